//! Speed beside the JAX peer, and how it scales. Results are printed as Markdown.
//!
//!     REGIME_ALM_PYTHON=<a python with jax and optax> cargo bench --bench speed [-- <section>...]

mod accuracy;
mod ours;
mod peer;
mod rounds;

use std::time::Instant;

use ours::Case;
use regime_alm::Signal;
use rounds::{medians, rounds};

type Section = fn(&[Case; 2]);

const SECTIONS: [(&str, Section); 6] = [
    ("throughput", throughput),
    ("accuracy", accuracy::time_to_one_percent),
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
        let peer_speed =
            |episodes: usize| peer::train(case, episodes, (40_000_000 / (episodes * steps)).max(4), 0).steps_per_second;
        let batches = [64, 256, 1024, 4096, 16_384].into_iter().filter(|episodes| episodes * steps < 12_000_000);
        let peer = batches.map(|episodes| (peer_speed(episodes), episodes));
        let (_, episodes) = peer.max_by(|a, b| a.0.total_cmp(&b.0)).expect("some batch fits");
        let [peer, ours, ratio, limit, share] = medians(7, |seed| {
            let (peer, ours) = (peer_speed(episodes), case.train(&format!("--seed {seed}")).steps_per_second);
            let (began, episodes) = (Instant::now(), 200_000_000 / steps);
            regime_alm::bench::draw_random_numbers(&case.scenario, episodes);
            let limit = (episodes * steps) as f64 / began.elapsed().as_secs_f64();
            [peer / 1e6, ours / 1e6, ours / peer, limit / 1e6, 100.0 * ours / limit]
        });
        println!(
            "| {case} | {peer:.1} M/s ({episodes}) | {ours:.0} M/s | {ratio:.1} | {limit:.0} M/s | {share:.0} % |"
        );
    }
}

/// Two processes share nothing, so they show the most that the machine gives to a second thread.
fn threads(cases: &[Case; 2]) {
    println!("| Case | Two threads over one | Two one-thread processes over one |\n|---|---|---|");
    for case in cases {
        let twin = case.twin();
        let speed = |case: &Case, threads| case.train_on(threads, "--iterations 20").steps_per_second;
        let side_by_side = || {
            std::thread::scope(|scope| {
                let other = scope.spawn(|| speed(&twin, 1));
                speed(case, 1) + other.join().expect("the twin trains")
            })
        };
        let figures = rounds(101, |_| {
            let (two, one, processes) = (speed(case, 2), speed(case, 1), side_by_side());
            [two / one, processes / one]
        });
        let [threads, processes] = figures.map(|figure| {
            let [low, high] = figure.interval();
            format!("{:.2} ({low:.2} to {high:.2})", figure.median())
        });
        println!("| {case} | {threads} | {processes} |");
    }
}

fn mlp(cases: &[Case; 2]) {
    println!("| Case | MLP's time over the polynomials', to convergence |\n|---|---|");
    for case in cases {
        let seconds = |model, seed| case.train(&format!("--model {model} --seed {seed}")).seconds;
        let [ratio] = medians(21, |seed| [seconds("mlp", seed) / seconds("polynomial", seed)]);
        println!("| {case} | {ratio:.2} |");
    }
}

fn scaling([pension, paper]: &[Case; 2]) {
    let seconds = |case: &Case, episodes: usize| case.train(&format!("--episodes {episodes} --iterations 10")).seconds;
    let finer = pension.with("steps_per_year = 12", "steps_per_year = 120");
    let [more, longer] = medians(9, |_| {
        let (more, base, longer) = (seconds(pension, 163_840), seconds(pension, 16_384), seconds(&finer, 16_384));
        [more / base, longer / base]
    });
    println!("| Change | Time over the base's |\n|---|---|");
    println!("| 163,840 episodes for 16,384 | {more:.1} |\n| 1,200 steps for 120 | {longer:.1} |");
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
