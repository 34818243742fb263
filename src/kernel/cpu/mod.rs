//! The fused CPU kernel: blocks of episodes in vector registers, chunks of blocks on threads.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod lanes;
mod market;
mod noise;
mod rollout;
mod survey;

use rayon::prelude::*;

pub(crate) use survey::{Survey, draw_only, survey};

use super::{Batch, Cells, Environment, Kernel, Plan, Sums};
use crate::error::Result;
use lanes::{Instructions, Job, LANES, dispatch};
use rollout::{Block, Rollout, Setting};

/// Chunks that run between two rounds of adding up, for each thread. This bounds the memory.
const CHUNKS_PER_THREAD: usize = 16;

pub(super) struct CpuKernel {
    environment: Environment,
    cells: Cells,
    chunks: Vec<Chunk>,
}

/// The episodes that one thread runs at a time, and their sums.
struct Chunk {
    rollout: Rollout,
    blocks: Vec<Block>,
    table: Vec<f32>,
}

struct Work<'a> {
    chunk: &'a mut Chunk,
    setting: Setting<'a>,
    batch: Batch,
    first_episode: usize,
}

impl CpuKernel {
    pub fn new(environment: Environment, cells: Cells) -> Self {
        Self { environment, cells, chunks: Vec::new() }
    }

    /// Chunks depend on the batch alone and are added up in order, so threads do not change the sums.
    fn run_with(&mut self, plan: &Plan, batch: Batch, sums: &mut Sums, execute: impl Fn(Work) + Sync) {
        // A chunk must do enough steps to be worth its table of sums.
        let worthwhile = (sums.table.len() * 2 / plan.layout.steps()).min(batch.episodes / 4);
        let size = worthwhile.max(batch.episodes / 64).clamp(LANES, 2048).next_power_of_two();
        let at_once = batch.episodes.div_ceil(size).min(CHUNKS_PER_THREAD * rayon::current_num_threads());
        self.chunks.retain(|chunk| chunk.blocks.len() * LANES == size);
        self.chunks.resize_with(at_once, || Chunk {
            rollout: Rollout::new(&self.environment, &plan.layout),
            blocks: vec![Block::new(&self.environment); size / LANES],
            table: vec![0.0; sums.table.len()],
        });

        let setting = Setting { environment: &self.environment, cells: &self.cells, plan };
        sums.clear();
        for first in (0..batch.episodes).step_by(size * at_once) {
            let chunks = &mut self.chunks[..at_once.min((batch.episodes - first).div_ceil(size))];
            let numbered = chunks.par_iter_mut().with_max_len(1).enumerate();
            numbered.for_each(|(index, chunk)| {
                execute(Work { chunk, setting, batch, first_episode: first + index * size })
            });

            let length = plan.layout.segment_length();
            sums.table.par_chunks_mut(length).enumerate().for_each(|(segment, totals)| {
                for chunk in &*chunks {
                    totals
                        .iter_mut()
                        .zip(&chunk.table[segment * length..])
                        .for_each(|(total, &part)| *total += f64::from(part));
                }
            });
            for block in chunks.iter().flat_map(|chunk| &chunk.blocks) {
                (0..block.episodes).for_each(|lane| sums.add_end([block.base[lane], block.slope[lane]]));
            }
        }
    }

    #[cfg(test)]
    pub fn run_portably(&mut self, plan: &Plan, batch: Batch, sums: &mut Sums) {
        self.run_with(plan, batch, sums, |work| work.run(lanes::Portable));
    }
}

impl Kernel for CpuKernel {
    fn run(&mut self, plan: &Plan, batch: Batch, sums: &mut Sums) -> Result<()> {
        // Inside the pool, threads stay awake between the stages of a batch.
        rayon::scope(|_| self.run_with(plan, batch, sums, |work| dispatch(work)));
        Ok(())
    }
}

impl Job for Work<'_> {
    #[inline(always)]
    fn run(self, with: impl Instructions) {
        let Chunk { rollout, blocks, table } = self.chunk;
        let used = blocks.len().min((self.batch.episodes - self.first_episode).div_ceil(LANES));
        let (blocks, idle) = blocks.split_at_mut(used);
        idle.iter_mut().for_each(|block| block.episodes = 0);
        for (index, block) in blocks.iter_mut().enumerate() {
            block.start(self.setting, self.batch, self.first_episode + index * LANES);
        }
        for (segment, sums) in table.chunks_mut(self.setting.plan.layout.segment_length()).enumerate() {
            rollout.run(with, self.setting, segment, blocks, sums);
        }
    }
}
