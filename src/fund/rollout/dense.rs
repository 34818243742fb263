//! A [`Perceptron`] in every lane, forward and back.

use crate::base::lanes::{Floats, Instructions, Job, PACKS, Pack, ZEROS, dispatch};
use crate::fund::policy::network::Perceptron;

/// Rows are computed this many at a time, so that each row that is read serves several.
const TILE: usize = 4;

pub(super) struct Dense {
    layers: Vec<Layer>,
    /// The units of each hidden layer, and the slopes of the loss in them.
    units: Vec<Vec<Floats>>,
    slopes: Vec<Vec<Floats>>,
}

struct Layer {
    inputs: usize,
    outputs: usize,
    /// By tile of outputs, then by each input and the bias.
    forward: Vec<[f32; TILE]>,
    /// By tile of inputs, then by each output and a bias of 0.
    backward: Vec<[f32; TILE]>,
    /// The gradient, laid out as `forward` and not yet summed over a pack's lanes. Empty without slopes.
    sums: Vec<Sums>,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Sums([Pack; TILE]);

fn tiled(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Vec<[f32; TILE]> {
    let tile = |first: usize, column| {
        std::array::from_fn(|at| if first + at < rows { entry(first + at, column) } else { 0.0 })
    };
    let mut tiles = Vec::with_capacity(rows.div_ceil(TILE) * columns);
    (0..rows).step_by(TILE).for_each(|first| tiles.extend((0..columns).map(|column| tile(first, column))));
    tiles
}

impl Dense {
    pub fn new(perceptron: &Perceptron) -> Self {
        let (mut rest, widths) = (&perceptron.weights[..], &perceptron.widths);
        let layer = |&[inputs, outputs]: &[usize; 2]| {
            let weights = rest.split_off(..(inputs + 1) * outputs).expect("the perceptron is whole");
            let weight =
                |input: usize, output: usize| if output < outputs { weights[input * outputs + output] } else { 0.0 };
            let forward = tiled(outputs, inputs + 1, |output, input| weight(input, output));
            Layer { inputs, outputs, forward, backward: tiled(inputs, outputs + 1, weight), sums: Vec::new() }
        };
        let units = widths[1..widths.len() - 1].iter().map(|&rows| vec![ZEROS; rows]).collect();
        Self { layers: widths.array_windows().map(layer).collect(), units, slopes: Vec::new() }
    }

    /// Makes room for the way back.
    pub fn with_slopes(mut self) -> Self {
        self.layers.iter_mut().for_each(|layer| layer.sums = vec![Sums([[0.0; 16]; TILE]); layer.forward.len()]);
        Self { slopes: self.units.clone(), ..self }
    }

    #[inline(never)]
    pub fn forward(&mut self, inputs: &[Floats], outputs: &mut [Floats]) {
        dispatch(Forward(self, inputs, outputs));
    }

    /// Adds to the gradient, for these slopes in the outputs.
    #[inline(never)]
    pub fn backward(&mut self, inputs: &[Floats], on_outputs: &[Floats]) {
        self.forward(inputs, &mut []);
        dispatch(Backward(self, inputs, on_outputs));
    }

    /// In the order of [`Perceptron::weights`].
    pub fn gradient(&self) -> Vec<f64> {
        let mut gradient = Vec::new();
        for Layer { inputs, outputs, sums, .. } in &self.layers {
            for input in 0..=*inputs {
                let sum = |output: usize| fold(sums[output / TILE * (inputs + 1) + input].0[output % TILE]);
                gradient.extend((0..*outputs).map(sum));
            }
        }
        gradient
    }
}

/// From inputs to as many outputs as there is room for.
struct Forward<'a>(&'a mut Dense, &'a [Floats], &'a mut [Floats]);

impl Job for Forward<'_> {
    #[inline(always)]
    fn run(self, with: impl Instructions) {
        let Self(Dense { layers, units, .. }, inputs, outputs) = self;
        for (depth, layer) in layers.iter().enumerate() {
            let (below, above) = units.split_at_mut(depth);
            let rows = below.last().map_or(inputs, Vec::as_slice);
            match above.first_mut() {
                Some(hidden) => combine(with, &layer.forward, rows, hidden, Gate::Own),
                None => combine(with, &layer.forward, rows, outputs, Gate::Open),
            }
        }
    }
}

/// With the inputs, and the slopes in the outputs.
struct Backward<'a>(&'a mut Dense, &'a [Floats], &'a [Floats]);

impl Job for Backward<'_> {
    #[inline(always)]
    fn run(self, with: impl Instructions) {
        let Self(Dense { layers, units, slopes }, inputs, on_outputs) = self;
        for (depth, layer) in layers.iter_mut().enumerate().rev() {
            let (below, above) = slopes.split_at_mut(depth);
            let (rows, above) =
                (units[..depth].last().map_or(inputs, Vec::as_slice), above.first().map_or(on_outputs, Vec::as_slice));
            for (slopes, sums) in above.chunks(TILE).zip(layer.sums.chunks_mut(rows.len() + 1)) {
                match slopes.len() {
                    TILE => add_products::<TILE>(with, slopes, rows, sums),
                    3 => add_products::<3>(with, slopes, rows, sums),
                    2 => add_products::<2>(with, slopes, rows, sums),
                    _ => add_products::<1>(with, slopes, rows, sums),
                }
            }
            if let Some(below) = below.last_mut() {
                combine(with, &layer.backward, above, below, Gate::Rows(rows));
            }
        }
    }
}

/// Adds halves, which vectorises where a running sum does not.
fn fold(pack: Pack) -> f64 {
    let quarter: [f32; 4] = std::array::from_fn(|at| (pack[at] + pack[at + 8]) + (pack[at + 4] + pack[at + 12]));
    ((quarter[0] + quarter[2]) + (quarter[1] + quarter[3])).into()
}

/// What must be above 0 for a sum to be kept.
#[derive(Clone, Copy)]
enum Gate<'a> {
    Open,
    Own,
    Rows(&'a [Floats]),
}

/// Each row of `out` becomes a weighted sum of `rows`.
#[inline(always)]
fn combine<I: Instructions>(with: I, weights: &[[f32; TILE]], rows: &[Floats], out: &mut [Floats], gate: Gate) {
    for (tile, (out, weights)) in out.chunks_mut(TILE).zip(weights.chunks(rows.len() + 1)).enumerate() {
        let gate = if let Gate::Rows(gates) = gate { Gate::Rows(&gates[tile * TILE..]) } else { gate };
        match (out.len(), I::IS_ROOMY) {
            (1, _) => combine_tile::<1, PACKS>(with, weights, rows, out, gate),
            (2, true) => combine_tile::<2, PACKS>(with, weights, rows, out, gate),
            (2, false) => combine_tile::<2, 2>(with, weights, rows, out, gate),
            (3, true) => combine_tile::<3, PACKS>(with, weights, rows, out, gate),
            (3, false) => combine_tile::<3, 1>(with, weights, rows, out, gate),
            (_, true) => combine_tile::<TILE, PACKS>(with, weights, rows, out, gate),
            (_, false) => combine_tile::<TILE, 1>(with, weights, rows, out, gate),
        }
    }
}

/// The sums of `ROWS` rows stay in registers, for `WIDE` packs at a time.
#[inline(always)]
fn combine_tile<const ROWS: usize, const WIDE: usize>(
    with: impl Instructions,
    weights: &[[f32; TILE]],
    rows: &[Floats],
    out: &mut [Floats],
    gate: Gate,
) {
    for part in 0..PACKS / WIDE {
        let mut sums = [[[0.0; 16]; WIDE]; ROWS];
        for at in 0..ROWS {
            sums[at] = [[weights[rows.len()][at]; 16]; WIDE];
        }
        for (row, weights) in rows.iter().zip(weights) {
            let packs = row.packs().as_chunks::<WIDE>().0[part];
            for at in 0..ROWS {
                for pack in 0..WIDE {
                    sums[at][pack] = with.multiply_add([weights[at]; 16], packs[pack], sums[at][pack]);
                }
            }
        }
        for at in 0..ROWS {
            for (pack, &sum) in (part * WIDE..).zip(&sums[at]) {
                out[at].packs_mut()[pack] = match gate {
                    Gate::Open => sum,
                    Gate::Own => with.gated(sum, sum),
                    Gate::Rows(gates) => with.gated(sum, gates[at].packs()[pack]),
                };
            }
        }
    }
}

/// Adds the product of each of `COUNT` `slopes` with each of the `rows`, and then with 1, to its sum.
#[inline(always)]
fn add_products<const COUNT: usize>(with: impl Instructions, slopes: &[Floats], rows: &[Floats], sums: &mut [Sums]) {
    let (slopes, ones): ([Floats; COUNT], _) = (*slopes.first_chunk().expect("there are so many"), [Floats::all(1.0)]);
    let (sums, biases) = sums.split_at_mut(rows.len());
    add_to(with, &slopes, rows, sums);
    add_to(with, &slopes, &ones, biases);
}

#[inline(always)]
fn add_to<const COUNT: usize>(with: impl Instructions, slopes: &[Floats; COUNT], rows: &[Floats], sums: &mut [Sums]) {
    for (&row, sums) in rows.iter().zip(sums) {
        for (slope, kept) in slopes.iter().zip(&mut sums.0) {
            let mut sum = *kept;
            for pack in 0..PACKS {
                sum = with.multiply_add(slope.packs()[pack], row.packs()[pack], sum);
            }
            *kept = sum;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::lanes::{Portable, each};
    use crate::market::stream;

    /// ARM runs the portable path.
    #[test]
    fn the_portable_path_gives_the_same_bits() {
        let (mut random, widths) = (stream(1, 0), vec![7, 14, 13, 3]);
        let weights = (0..Perceptron::parameters(&widths)).map(|_| random.random_range(-1.0..1.0)).collect();
        let rows = [(); 10].map(|()| each!(_lane => random.random_range(-2.0..2.0)));
        let (perceptron, (inputs, on_outputs)) = (Perceptron { widths, weights }, rows.split_at(7));
        let [best, portable] = [false, true].map(|is_portable| {
            let (mut dense, mut outputs) = (Dense::new(&perceptron).with_slopes(), [ZEROS; 3]);
            if is_portable {
                Forward(&mut dense, inputs, &mut outputs).run(Portable);
                Backward(&mut dense, inputs, on_outputs).run(Portable);
            } else {
                dense.forward(inputs, &mut outputs);
                dense.backward(inputs, on_outputs);
            }
            (outputs.map(|row| row.0), dense.gradient())
        });
        assert!(best == portable && best.1[0] != 0.0 && best.0[2] != ZEROS.0);
    }
}
