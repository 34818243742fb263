//! Learning under a mandate, beside the JAX peer. Results are printed as Markdown.
//!
//!     REGIME_ALM_PYTHON=<a python with jax and optax> cargo bench --bench mandate [-- <section>...]
//!
//! With `REGIME_ALM_EARLIER` set to another build's binary, `judging` times that too.

mod case;
#[path = "../speed/rounds.rs"]
#[allow(dead_code, reason = "the other benchmark also uses its intervals")]
mod rounds;
mod scenarios;

use std::path::PathBuf;

use case::{Case, built_in, ours};
use rounds::medians;

/// Both sides meet the same paths, so this many tell their ratio well.
const PAIRED_PATHS: usize = 100_000;

type Section = fn(&[Case; 2]);

const SECTIONS: [(&str, Section); 6] = [
    ("throughput", throughput),
    ("sooner", sooner),
    ("judging", judging),
    ("scaling", scaling),
    ("seeds", seeds),
    ("elsewhere", elsewhere),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let cases = ["pension-limits", "eight-assets"].map(|name| Case::new(name, &built_in(name)));
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}\n");
            section(&cases);
        }
    }
}

fn header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn throughput(cases: &[Case; 2]) {
    header(&["Case", "Peer at its best batch", "Ours", "Ratio", "Peer's 256 x 1,000", "Our default loop"]);
    for case in cases {
        let peer_speed = |episodes: usize| {
            case.train_peer(&format!("--episodes {episodes} --iterations {}", 50_000 / episodes)).steps_per_second
        };
        let speeds = [64, 256, 1024].map(|episodes| (peer_speed(episodes), episodes));
        let (_, episodes) = speeds.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are three");
        let [peer, ours, ratio, peer_seconds, seconds] = medians(3, |seed| {
            let (peer, (ours, _)) =
                (case.train_peer("--episodes 256 --iterations 1000"), case.train(&format!("--seed {seed}")));
            let best = if episodes == 256 { peer.steps_per_second } else { peer_speed(episodes) };
            [best / 1e6, ours.steps_per_second / 1e6, ours.steps_per_second / best, peer.seconds, ours.seconds]
        });
        println!(
            "| {} | {peer:.1} M/s ({episodes}) | {ours:.0} M/s | {ratio:.1} | {peer_seconds:.1} s | {seconds:.1} s |",
            case.name
        );
    }
}

/// Episodes in all, rising by about half each time.
fn efforts(least: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(least), |effort| Some(effort * 3 / 2)).take_while(|&effort| effort < 1_200_000)
}

/// The peer is timed at its first run that gets there, and we at the first effort at which three seeds all do.
fn sooner(cases: &[Case; 2]) {
    header(&["Case", "Peer", "Its flags", "Ours", "Our flags", "Ratio"]);
    for (case, peers_least) in cases.iter().zip([30_000, 90_000]) {
        let best = case.variance(&case.train("--episodes 1024 --iterations 3000 --width 24").0, PAIRED_PATHS);
        let ours = efforts(12_000).find_map(|effort| {
            let flags = format!("--episodes 256 --iterations {}", effort / 256);
            let time = |seed: usize| {
                let (trained, _) = case.train(&format!("{flags} --seed {seed}"));
                (case.variance(&trained, PAIRED_PATHS) <= 1.02 * best).then_some(trained.seconds)
            };
            Some((time(0)?.max(time(1)?).max(time(2)?), flags))
        });
        let (seconds, flags) = ours.expect("our learner gets there");
        let (mut slowest, mut nearest) = (0.0, f64::INFINITY);
        let peer = efforts(peers_least).find_map(|effort| {
            let time = |(episodes, rate): (usize, f64)| {
                let flags = format!("--episodes {episodes} --iterations {} --rate {rate}", effort / episodes);
                let trained = case.train_peer(&flags);
                let ratio = case.variance_of_peer(&trained, PAIRED_PATHS) / best;
                (slowest, nearest) = (trained.seconds, ratio.min(nearest));
                (ratio <= 1.02).then_some((trained.seconds, flags))
            };
            [(64, 0.01), (128, 0.02), (256, 0.03)].into_iter().filter_map(time).min_by(|a, b| a.0.total_cmp(&b.0))
        });
        let (peer, its_flags) = peer.unwrap_or((slowest, format!("none: the nearest was {nearest:.3} times the best")));
        println!("| {} | {peer:.1} s | {its_flags} | {seconds:.2} s | {flags} | {:.1} |", case.name, peer / seconds);
    }
}

fn judging([_, case]: &[Case; 2]) {
    header(&["Binary", "`evaluate`", "`report`"]);
    let earlier = std::env::var_os("REGIME_ALM_EARLIER").map(|path| ("earlier", PathBuf::from(path), 1));
    for (name, binary, count) in [("this", ours().to_owned(), 5)].into_iter().chain(earlier) {
        // The time to judge a network does not depend on how well it was trained.
        case.run(&binary, &format!("train plan.toml --out {name} --iterations 20"));
        let [evaluate, report] = medians(count, |_| {
            ["evaluate", "report"].map(|command| case.run(&binary, &format!("{command} {name}")).seconds)
        });
        println!("| {name} | {evaluate:.2} s | {report:.2} s |");
    }
}

fn scaling([_, case]: &[Case; 2]) {
    let longer = Case::new("longer", &built_in("eight-assets").replace("steps_per_year = 12", "steps_per_year = 120"));
    let [episodes, steps] = medians(3, |_| {
        let seconds =
            |case: &Case, episodes: usize| case.train(&format!("--episodes {episodes} --iterations 100")).0.seconds;
        let base = seconds(case, 512);
        [seconds(case, 5120) / base, seconds(&longer, 512) / base]
    });
    println!("Ten times the episodes take {episodes:.1} times as long, and ten times the steps {steps:.1} times.\n");
    header(&["Case", "Flags", "Training loop", "Peak memory"]);
    let [wide, long, both] =
        [(32, 12), (2, 252), (32, 252)].map(|(assets, steps)| scenarios::random(1, assets, 10, steps));
    for (case, flags) in
        [(&wide, ""), (&long, ""), (&both, "--iterations 20"), (case, "--episodes 1000000 --iterations 1")]
    {
        let (trained, cost) = case.train(flags);
        println!("| {} | {flags} | {:.1} s | {:.0} MB |", case.name, trained.seconds, cost.peak_megabytes);
    }
}

fn seeds(cases: &[Case; 2]) {
    header(&["Case", "Best", "Median", "Worst", "Iterations", "Warnings"]);
    for case in cases {
        let judged = |seed: usize| {
            let (trained, _) = case.train(&format!("--seed {seed}"));
            (case.variance(&trained, 1_000_000), trained.result)
        };
        let mut runs: Vec<_> = (41..=50).map(judged).collect();
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let iterations = || runs.iter().filter_map(|run| run.1["iterations"].as_u64());
        let warnings: usize = runs.iter().filter_map(|run| run.1["warnings"].as_array()).map(Vec::len).sum();
        let (least, most) = (iterations().min().unwrap_or(0), iterations().max().unwrap_or(0));
        println!(
            "| {} | {:.5} | {:.5} | {:.5} | {least} to {most} | {warnings} |",
            case.name, runs[0].0, runs[5].0, runs[9].0
        );
    }
}

fn elsewhere(_: &[Case; 2]) {
    header(&["Case", "Ours, worst of three seeds", "Peer, 256 x 2,000", "Ratio"]);
    let shapes = [(2, 20, 4), (3, 5, 12), (5, 30, 1), (12, 15, 4), (20, 8, 4)].into_iter().zip(10..);
    let random = shapes.map(|((assets, years, steps), seed)| scenarios::random(seed, assets, years, steps));
    for case in [scenarios::three_regimes()].into_iter().chain(random) {
        let ours = (0..3)
            .map(|seed| case.variance(&case.train(&format!("--seed {seed}")).0, PAIRED_PATHS))
            .fold(0.0, f64::max);
        let peer = case.variance_of_peer(&case.train_peer("--episodes 256 --iterations 2000"), PAIRED_PATHS);
        println!("| {} | {ours:.5} | {peer:.5} | {:.3} |", case.name, ours / peer);
    }
}
