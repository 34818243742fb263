//! The advice that each start date would have got, followed through what came after.

use rayon::prelude::*;

use super::{Adviser, Reason};
use crate::backtest::{Backtest, Contender, Walk, Window};
use crate::error::Result;
use crate::evaluate::{FixedMix, Glide};
use crate::prices::Returns;

impl Adviser {
    /// Windows run side by side, and each calls `progress` when it is done.
    pub fn backtest(&self, walk: &Walk, progress: impl Fn() + Sync) -> Result<Backtest> {
        let window = |steps| walk.split(steps).and_then(|(past, future)| self.window(&past, &future));
        let results: Vec<_> = walk.windows.par_iter().with_max_len(1).map(window).inspect(|_| progress()).collect();
        let count = |wanted| results.iter().flatten().filter(|(_, reason)| *reason == Some(wanted)).count();
        let moved = [(count(Reason::Lowered), "out of reach"), (count(Reason::Raised), "below the safest mix's mean")];
        let mut backtest = walk.gather(results.into_iter().map(|result| Ok(result?.0)).collect())?;
        for (count, cause) in moved.into_iter().filter(|&(count, _)| count > 0) {
            backtest.warnings.push(format!(
                "the target was {cause} in {count} of the backtest's windows, which aim at the nearest sensible one; \
                 their miss is still measured from yours"
            ));
        }
        Ok(backtest)
    }

    fn window(&self, past: &Returns, future: &Returns) -> Result<(Window, Option<Reason>)> {
        let advice = self.advise(past)?;
        let (chosen, pooled) = (advice.chosen(), &advice.without_regimes);
        let scenario = &chosen.task.scenario;
        let mut window = Window::open(scenario, future, chosen.estimates.fit.warnings.clone());
        window.target = pooled.aim.map(|aim| aim.asked.unwrap_or(aim.target));
        let mix = FixedMix::best(scenario)?;
        let glide = Glide::policy(scenario, &mix.weights).unwrap_or_else(|| mix.policy(scenario));
        window.tracks = vec![
            window.follow(Contender::Advised, &chosen.policy, scenario)?,
            window.follow(Contender::NoRegimes, &pooled.policy, &pooled.task.scenario)?,
            window.follow_blind(Contender::FixedMix, &mix.policy(scenario))?,
            window.follow_blind(Contender::GlidePath, &glide)?,
        ];
        Ok((window, chosen.aim.map(|aim| aim.reason)))
    }
}
