//! Sums records by bin in two stages, with no atomics, so that a run repeats bit for bit.

use cubecl::prelude::*;

/// Episodes are dealt into `groups`. Each thread adds one value of one group's records into partial
/// sums of its own, which lie by bin, then value, then group.
#[cube(launch_unchecked)]
#[expect(clippy::too_many_arguments, reason = "each size is an argument")]
pub(super) fn gather(
    bins: &[u32],
    records: &[f32],
    partial: &mut [f32],
    episodes: u32,
    count: u32,
    values: u32,
    stride: u32,
    groups: u32,
) {
    let group = ABSOLUTE_POS as u32 % groups;
    let value = ABSOLUTE_POS as u32 / groups;
    if value < values {
        for record in 0..count {
            let mut episode = group;
            while episode < episodes {
                let bin = bins[(record * episodes + episode) as usize];
                partial[((bin * stride + value) * groups + group) as usize] +=
                    records[((record * values + value) * episodes + episode) as usize];
                episode += groups;
            }
        }
    }
}

/// Adds each entry's partial sums to `table`, from `offset` on, and clears them.
#[cube(launch_unchecked)]
pub(super) fn total(partial: &mut [f32], table: &mut [f32], entries: u32, groups: u32, offset: u32) {
    if ABSOLUTE_POS < entries as usize {
        let mut sum = 0.0f32;
        for group in 0..groups as usize {
            sum += partial[ABSOLUTE_POS * groups as usize + group];
            partial[ABSOLUTE_POS * groups as usize + group] = 0.0f32;
        }
        table[offset as usize + ABSOLUTE_POS] += sum;
    }
}
