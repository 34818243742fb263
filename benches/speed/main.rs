//! Speed beside the JAX peer, and how it scales. Results are printed as Markdown.
//!
//!     REGIME_ALM_PYTHON=<a python with jax and optax> cargo bench --bench speed [-- <section>...]

mod ours;
mod peer;

use std::time::Instant;

use ours::{Case, Trained, median};
use regime_alm::Signal;

type Section = fn(&[Case; 2]);

const SECTIONS: [(&str, Section); 6] = [
    ("throughput", throughput),
    ("accuracy", time_to_one_percent),
    ("threads", threads),
    ("mlp", mlp),
    ("scaling", scaling),
    ("wgpu", wgpu),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let cases = [Case::new("pension", Signal::Bayes), Case::new("paper", Signal::Observed)];
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}\n");
            section(&cases);
        }
    }
}

fn throughput(cases: &[Case; 2]) {
    println!(
        "| Case | Peer at its best batch | Ours, default | Ratio | Random numbers alone | Our share |\n|---|---|---|---|---|---|"
    );
    for case in cases {
        let steps = case.scenario.steps();
        let peer = [64, 256, 1024, 4096, 16_384].into_iter().filter(|episodes| episodes * steps < 12_000_000).map(
            |episodes| {
                let iterations = (40_000_000 / (episodes * steps)).max(4);
                (peer::train(case, episodes, iterations, 0).steps_per_second, episodes)
            },
        );
        let (peer, episodes) = peer.max_by(|a, b| a.0.total_cmp(&b.0)).expect("some batch fits");
        let ours = median(5, |seed| case.train(&format!("--seed {seed}")).steps_per_second);
        let limit = median(5, |_| {
            let (began, episodes) = (Instant::now(), 200_000_000 / steps);
            regime_alm::bench::draw_random_numbers(&case.scenario, episodes);
            (episodes * steps) as f64 / began.elapsed().as_secs_f64()
        });
        let [peer_millions, our_millions, limit_millions] = [peer, ours, limit].map(|speed| speed / 1e6);
        println!(
            "| {case} | {peer_millions:.1} M/s ({episodes}) | {our_millions:.0} M/s | {:.1} | {limit_millions:.0} M/s | {:.0} % |",
            ours / peer,
            100.0 * ours / limit
        );
    }
}

/// The least time in which two of three seeds end within 1 % of the optimum, and the settings for it.
/// Each batch size gets ever more iterations, until it succeeds or is slower than the best so far.
fn quickest(batches: &[usize], least_iterations: f64, train: impl Fn(usize, usize, usize) -> Trained) -> (f64, String) {
    let mut best = (f64::INFINITY, String::new());
    for &episodes in batches {
        'longer: for iterations in (0..14).map(|power| (least_iterations * 1.41f64.powi(power)).round() as usize) {
            let (mut hits, mut misses) = (Vec::new(), 0);
            while hits.len() < 2 && misses < 2 {
                match train(episodes, iterations, hits.len() + misses) {
                    run if run.seconds > 1.2 * best.0 => break 'longer,
                    run if run.variance_ratio <= 1.01 => hits.push(run.seconds),
                    // One seed this far off says enough about the settings.
                    run if run.variance_ratio > 1.025 => misses = 2,
                    _ => misses += 1,
                }
            }
            if let [first, second] = hits[..] {
                if (first + second) / 2.0 < best.0 {
                    best = ((first + second) / 2.0, format!("{iterations} x {episodes}"));
                }
                break;
            }
        }
    }
    best
}

fn time_to_one_percent([pension, paper]: &[Case; 2]) {
    println!(
        "| Case | Peer (iterations x episodes) | Ours, at the peer's degrees | Ratio | Ours, at our default degrees | Ratio |"
    );
    println!("|---|---|---|---|---|---|");

    let searches = [(pension, [128, 64, 256, 32], 32.0, "--signal-degree 3"), (paper, [64, 32, 128, 16], 100.0, "")];
    for (case, batches, least_iterations, signal_degree) in searches {
        let peer = quickest(&batches, least_iterations, |episodes, iterations, seed| {
            peer::train(case, episodes, iterations, seed)
        });
        print!("| {case} | {:.3} s ({}) |", peer.0, peer.1);
        for degrees in [format!("--degree 3 {signal_degree}"), String::new()] {
            let ours =
                quickest(&[16_384, 8192, 4096, 3072, 2048, 1024, 512, 256], 2.0, |episodes, iterations, seed| {
                    case.train(&format!("{degrees} --episodes {episodes} --iterations {iterations} --seed {seed}"))
                });
            print!(" {:.4} s ({}) | {:.0} |", ours.0, ours.1, peer.0 / ours.0);
        }
        println!();
    }
}

fn threads(cases: &[Case; 2]) {
    println!("| Case | Two threads over one |\n|---|---|");
    for case in cases {
        let speed = |threads| case.train_on(threads, "--iterations 20").steps_per_second;
        println!("| {case} | {:.2} |", median(7, |_| speed(2) / speed(1)));
    }
}

fn mlp(cases: &[Case; 2]) {
    println!("| Case | MLP's time over the polynomials', to convergence |\n|---|---|");
    for case in cases {
        let seconds = |model, seed| case.train(&format!("--model {model} --seed {seed}")).seconds;
        println!("| {case} | {:.2} |", median(5, |seed| seconds("mlp", seed) / seconds("polynomial", seed)));
    }
}

fn scaling([pension, paper]: &[Case; 2]) {
    let seconds = |case: &Case, episodes: usize| case.train(&format!("--episodes {episodes} --iterations 10")).seconds;
    let finer = pension.with("steps_per_year = 12", "steps_per_year = 120");
    println!("| Change | Time over the base's |\n|---|---|");
    println!(
        "| 163,840 episodes for 16,384 | {:.1} |",
        median(5, |_| seconds(pension, 163_840) / seconds(pension, 16_384))
    );
    println!("| 1,200 steps for 120 | {:.1} |", median(5, |_| seconds(&finer, 16_384) / seconds(pension, 16_384)));
    match paper.peak_megabytes("--episodes 100000 --iterations 4") {
        Some(megabytes) => println!("\n100,000 episodes of 2,520 steps peak at {megabytes:.0} MB."),
        None => println!("\nPeak memory is measured on Linux only."),
    }
}

fn wgpu([pension, _]: &[Case; 2]) {
    // The first iterations compile the kernels, so the speed is taken from those that follow.
    let speed = |engine: &str, episodes: usize, more: usize| {
        let seconds = |n| {
            pension.train(&format!("--backend wgpu --engine {engine} --episodes {episodes} --iterations {n}")).seconds
        };
        (episodes * pension.scenario.steps() * more) as f64 / (seconds(1 + more) - seconds(1))
    };
    pension.train("--backend wgpu --engine tensor --episodes 4096 --iterations 1");
    let (fused, tensor) = (speed("fused", 4096, 30), speed("tensor", 4096, 1));
    let began = Instant::now();
    let ratio = pension.train("--backend wgpu").variance_ratio;
    println!("| Fused | Tensor | Ratio | Default `train`, start to exit | Its variance ratio |\n|---|---|---|---|---|");
    let seconds = began.elapsed().as_secs_f64();
    println!(
        "| {:.1} M/s | {:.2} M/s | {:.0} | {seconds:.1} s | {ratio:.4} |",
        fused / 1e6,
        tensor / 1e6,
        fused / tensor
    );
}
