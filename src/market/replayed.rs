//! One sequence of steps as a source of paths, each of which starts further on in it.

use super::{Block, Draw, PathSource, PathStream};
use crate::lanes::{LANES, each};

/// A path wraps round at the end, so that every step counts equally often.
pub(crate) struct Replayed {
    /// The belief before each step, and its returns.
    pub steps: Vec<(Vec<f64>, Vec<f64>)>,
    /// The steps from one path's start to that of the next.
    pub stride: usize,
}

impl PathSource for Replayed {
    fn block(&self) -> Block {
        Block::new(self.steps[0].1.len(), self.steps[0].0.len())
    }

    fn open(&self, _: Draw, first: usize) -> Box<dyn PathStream + '_> {
        Box::new(ReplayedStream { source: self, next: first * self.stride })
    }
}

struct ReplayedStream<'a> {
    source: &'a Replayed,
    /// The place of the first lane.
    next: usize,
}

impl PathStream for ReplayedStream<'_> {
    fn fill(&mut self, block: &mut Block) {
        let Replayed { steps, stride } = self.source;
        for step in 0..block.steps() {
            let lanes: [_; LANES] = std::array::from_fn(|lane| &steps[(self.next + lane * stride) % steps.len()]);
            // The true regime is not known, so the likeliest stands for it.
            if let Some(regimes) = block.regimes_mut(step) {
                regimes.0 = lanes.map(|(belief, _)| crate::filter::most_likely(belief) as u32);
            }
            let (signals, returns) = block.step_mut(step);
            signals.iter_mut().enumerate().for_each(|(place, row)| *row = each!(lane => lanes[lane].0[place] as f32));
            returns.iter_mut().enumerate().for_each(|(place, row)| *row = each!(lane => lanes[lane].1[place] as f32));
            self.next += 1;
        }
    }
}
