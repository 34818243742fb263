//! The advice that each start date would have got, followed through what came after.

use super::{Advice, Adviser, Reason};
use crate::base::error::Result;
use crate::fund::policy::GlidePath;
use crate::judge::backtest::{Contender, Entrant, Field, Method};
use crate::judge::evaluate::{FixedMix, Glide};
use crate::judge::plan;
use crate::problem::rates::PREMIUM_MATURITY;
use crate::problem::scenario::Scenario;
use crate::read::prices::Returns;

impl Method for Adviser {
    fn scenario(&self, past: &Returns) -> Result<Scenario> {
        let (adviser, forecast, aim) = self.pooled(past)?;
        adviser.fund_in(&forecast, aim)
    }

    fn field(&self, past: &Returns) -> Result<Field> {
        let advice @ Advice { without_regimes: pooled, .. } = &self.advise(past)?;
        let (chosen, scenario) = (advice.chosen(), &advice.chosen().task.scenario);
        let mix = FixedMix::best(scenario)?;
        let glide = Glide::policy(scenario, &mix.weights).unwrap_or_else(|| mix.policy(scenario));
        let mut entrants = vec![
            Entrant::new(Contender::Advised, chosen.policy.clone(), scenario),
            Entrant::new(Contender::NoRegimes, pooled.policy.clone(), &pooled.task.scenario),
            Entrant::new(Contender::FixedMix, mix.policy(scenario), scenario),
            Entrant::new(Contender::GlidePath, glide, scenario),
        ];
        match self.appetite {
            Some(_) => entrants.extend(plan::rivals(chosen, &mix)?),
            None => {
                entrants.extend(sixty_forty(scenario).map(|usual| Entrant::new(Contender::SixtyForty, usual, scenario)))
            }
        }
        let moved = match chosen.aim.map(|aim| aim.reason) {
            Some(Reason::Lowered) => Some("out of reach"),
            Some(Reason::Raised) => Some("below the safest mix's mean"),
            _ => None,
        };
        let remark = |cause| {
            format!(
                "the target was {cause} in {{count}} of the backtest's windows, which aim at the nearest sensible one; \
                 their miss is still measured from yours"
            )
        };
        Ok(Field {
            entrants,
            target: pooled.aim.map(|aim| aim.asked.unwrap_or(aim.target)),
            fit_warnings: chosen.forecast.warnings(),
            remarks: moved.map(remark).into_iter().collect(),
            curves: self.pension.as_ref().map(|pension| pension.history.clone()),
        })
    }
}

/// Equity, and the bond fund whose maturity is nearest to ten years. `None` without both.
fn sixty_forty(scenario: &Scenario) -> Option<GlidePath> {
    let rates = scenario.rates()?;
    let mut weights = vec![0.0; scenario.assets().len()];
    (weights[rates.equity()?], weights[rates.bond_nearest(PREMIUM_MATURITY)?]) = (0.6, 0.4);
    Some(GlidePath::fixed(weights, scenario))
}
