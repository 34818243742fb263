//! The fused GPU kernel, in CubeCL. A batch uploads the plan, and reads back one table of sums.

mod binning;
mod market;
mod rollout;
mod shape;

use bytemuck::{Pod, cast_slice};
use cubecl::prelude::{BufferArg, Client, CubeCount, CubeDim};
use cubecl::server::Handle;

use super::sums::SAMPLE;
use super::{Batch, Cells, Environment, Kernel, Layout, Plan, Sums};
use crate::error::{Error, Result};
use shape::Shape;

const THREADS: usize = 64;
/// The floats in the buffer of records, well under wgpu's 128 MiB for a buffer.
const RECORD_FLOATS: usize = 1 << 23;
/// The loop iterations in one launch. lavapipe silently stops a thread after 65,535.
const LOOP_BUDGET: usize = 20_000;
const MAX_EPISODES: usize = 16_384;
const MAX_PIECE: usize = 64;
/// Into how many groups episodes are dealt for the sums over steps, and for those over segments.
const STEP_GROUPS: usize = 256;
const SEGMENT_GROUPS: usize = 16;

/// Words or floats on the device.
struct Buffer(Handle, usize);

impl Buffer {
    fn of<T: Pod>(client: &Client, values: &[T]) -> Self {
        Self(client.create_from_slice(cast_slice(values)), values.len())
    }

    fn zeros(client: &Client, length: usize) -> Self {
        Self::of(client, &vec![0u32; length])
    }

    fn argument(&self) -> BufferArg {
        // SAFETY: the length is that of the slice of 32-bit values which the handle was made from.
        unsafe { BufferArg::from_raw_parts(self.0.clone(), self.1) }
    }
}

/// Records that are to be added into the table.
struct Binned {
    values: usize,
    stride: usize,
    bins: usize,
    groups: usize,
    offset: usize,
}

pub(super) struct GpuKernel {
    client: Client,
    shape: Shape,
    constants: Vec<u32>,
    /// The most episodes, and the most steps, of one launch.
    chunk: usize,
    piece: usize,
    laws: Buffer,
    of_box: Buffer,
    words: Buffer,
    floats: Buffer,
    bins: Buffer,
    records: Buffer,
    partial: Buffer,
}

impl GpuKernel {
    /// The wgpu backend must be open.
    pub fn new(environment: &Environment, cells: &Cells, layout: &Layout) -> Self {
        let client = cubecl::Device::Wgpu(Default::default()).client();
        let (shape, laws) = shape::describe(environment, cells, layout);
        let longest = (0..layout.segments()).map(|segment| layout.segment(segment).len()).max().unwrap_or(1);
        let piece = (LOOP_BUDGET / shape.work).clamp(1, longest.min(MAX_PIECE));
        let record = (piece * layout.step_moments()).max(layout.segment_moments());
        let chunk = (RECORD_FLOATS / record).min(MAX_EPISODES);
        let partial = (layout.pairs_offset() * STEP_GROUPS).max(layout.segment_length() * SEGMENT_GROUPS);
        Self {
            constants: shape::constants(&shape, &laws),
            laws: Buffer::of(&client, &laws),
            of_box: Buffer::of(&client, &cells.of_box),
            words: Buffer::zeros(&client, (market::WORDS + 1) * chunk),
            floats: Buffer::zeros(&client, (rollout::BELIEF + shape.regimes) * chunk),
            bins: Buffer::zeros(&client, piece * chunk),
            records: Buffer::zeros(&client, record * chunk),
            partial: Buffer::zeros(&client, partial),
            client,
            shape,
            chunk,
            piece,
        }
    }

    /// Adds `episodes` of the batch, from `first` on, into `table`.
    fn run_chunk(&self, plan: &Plan, [tables, key, table]: [&Buffer; 3], first: usize, episodes: usize) {
        let (client, layout, shape, count) = (&self.client, &plan.layout, self.shape, episodes as u32);
        let Self { laws, of_box, words, floats, bins, records, .. } = self;
        let (cubes, threads) = grid(episodes);
        // SAFETY: every thread first checks that it has an episode. `new` sized the buffers for
        // `chunk` episodes and `piece` steps, and cells, regimes and rows are clamped when picked.
        unsafe {
            let [laws, of_box, tables, key, words, floats] =
                [laws, of_box, tables, key, words, floats].map(Buffer::argument);
            let (first, wealth, liability) = (first as u32, plan.wealth, plan.liability);
            rollout::start::launch_unchecked(
                client,
                cubes.clone(),
                threads,
                laws,
                of_box,
                tables,
                key,
                words,
                floats,
                count,
                first,
                wealth,
                liability,
                shape,
            );
        }
        for segment in 0..layout.segments() {
            let (steps, offset) = (layout.segment(segment), segment * layout.segment_length());
            let by_cell = Binned {
                values: layout.step_moments(),
                stride: layout.step_stride(),
                bins: layout.cells,
                groups: STEP_GROUPS,
                offset,
            };
            for step in steps.clone().step_by(self.piece) {
                let length = self.piece.min(steps.end - step);
                let actor = plan.critic.len();
                let [step, length, opens, actor, flows] =
                    [step, length, usize::from(step == steps.start), actor, plan.critic.len() + plan.actor.len()]
                        .map(|n| n as u32);
                let piece = rollout::PieceLaunch::new(step, length, opens, actor, flows);
                let [laws, of_box, tables, words, floats, bins, records] =
                    [laws, of_box, tables, words, floats, bins, records].map(Buffer::argument);
                // SAFETY: as above.
                unsafe {
                    rollout::roll::launch_unchecked(
                        client,
                        cubes.clone(),
                        threads,
                        laws,
                        of_box,
                        tables,
                        words,
                        floats,
                        bins,
                        records,
                        count,
                        piece,
                        shape,
                        self.constants.clone(),
                    );
                }
                self.gather(&by_cell, count, length);
            }
            self.total(&by_cell, table);

            let [words, floats, bins, records] = [words, floats, bins, records].map(Buffer::argument);
            // SAFETY: as above.
            unsafe {
                rollout::close::launch_unchecked(
                    client,
                    cubes.clone(),
                    threads,
                    words,
                    floats,
                    bins,
                    records,
                    count,
                    shape,
                )
            };
            let (values, stride, offset) =
                (layout.segment_moments(), layout.segment_stride(), offset + layout.pairs_offset());
            let by_pair = Binned { values, stride, bins: layout.cells.pow(2), groups: SEGMENT_GROUPS, offset };
            self.gather(&by_pair, count, 1);
            self.total(&by_pair, table);
        }
        let ends = Binned {
            values: 5,
            stride: 5,
            bins: 1,
            groups: STEP_GROUPS,
            offset: layout.segments() * layout.segment_length(),
        };
        let ([floats, bins, records, sums], sample) =
            ([floats, bins, records, table].map(Buffer::argument), ends.offset as u32 + 5);
        // SAFETY: as above, and the table has room for the sample after the ends.
        unsafe {
            rollout::finish::launch_unchecked(
                client,
                cubes,
                threads,
                floats,
                bins,
                records,
                sums,
                count,
                first as u32,
                sample,
            )
        };
        self.gather(&ends, count, 1);
        self.total(&ends, table);
    }

    fn gather(&self, binned: &Binned, episodes: u32, count: u32) {
        let (cubes, threads) = grid(binned.values * binned.groups);
        let [bins, records, partial] = [&self.bins, &self.records, &self.partial].map(Buffer::argument);
        let [values, stride, groups] = [binned.values, binned.stride, binned.groups].map(|n| n as u32);
        // SAFETY: it reads the records just written, and `partial` was sized for every bin and group.
        unsafe {
            binning::gather::launch_unchecked(
                &self.client,
                cubes,
                threads,
                bins,
                records,
                partial,
                episodes,
                count,
                values,
                stride,
                groups,
            )
        };
    }

    fn total(&self, binned: &Binned, table: &Buffer) {
        let (cubes, threads) = grid(binned.bins * binned.stride);
        let [entries, groups, offset] = [binned.bins * binned.stride, binned.groups, binned.offset].map(|n| n as u32);
        // SAFETY: `partial` and the table were both sized from the layout that gave these entries.
        unsafe {
            binning::total::launch_unchecked(
                &self.client,
                cubes,
                threads,
                self.partial.argument(),
                table.argument(),
                entries,
                groups,
                offset,
            )
        };
    }
}

fn grid(threads: usize) -> (CubeCount, CubeDim) {
    (CubeCount::Static(threads.div_ceil(THREADS) as u32, 1, 1), CubeDim::new_1d(THREADS as u32))
}

impl Kernel for GpuKernel {
    fn run(&mut self, plan: &Plan, batch: Batch, sums: &mut Sums) -> Result<()> {
        let tables = Buffer::of(&self.client, &[&plan.critic, &plan.actor, plan.flows.as_flattened()].concat());
        let (key, table) =
            (Buffer::of(&self.client, &batch.key), Buffer::zeros(&self.client, sums.table.len() + 5 + 2 * SAMPLE));
        for first in (0..batch.episodes).step_by(self.chunk) {
            self.run_chunk(plan, [&tables, &key, &table], first, self.chunk.min(batch.episodes - first));
        }
        let bytes = self
            .client
            .read_one(table.0)
            .map_err(|error| Error::failed(format!("the GPU failed: {error}; pass `--backend flex`")))?;
        let (totals, sample) = cast_slice::<u8, f32>(&bytes).split_at(sums.table.len() + 5);
        sums.table.iter_mut().chain(&mut sums.ends).zip(totals).for_each(|(sum, &total)| *sum = total.into());
        sums.sample.clear();
        sums.sample.extend(sample.as_chunks::<2>().0.iter().take(batch.episodes.min(SAMPLE)));

        // A driver that cuts loops short loses steps without a word, so they are counted.
        let layout = &plan.layout;
        let counted: f64 = (0..layout.segments() * layout.cells)
            .map(|at| sums.steps(at / layout.cells, at % layout.cells).count())
            .sum();
        if (counted / (batch.episodes * layout.steps()) as f64 - 1.0).abs() > 1e-4 {
            return Err(Error::failed(
                "the GPU driver lost some steps of the batch; update it, or pass `--backend flex`",
            ));
        }
        Ok(())
    }
}
