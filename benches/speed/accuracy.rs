//! The time to come within 1 % of the optimum, with each side at its best settings.

use crate::ours::{Case, Trained};
use crate::peer;
use crate::rounds::medians;

const OUR_BATCHES: [usize; 10] = [16_384, 12_288, 8192, 6144, 4096, 3072, 2048, 1024, 512, 256];

/// Settings at which two of three seeds end within 1 % of the optimum.
struct Found {
    episodes: usize,
    iterations: usize,
    seconds: f64,
}

impl std::fmt::Display for Found {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} x {}", self.iterations, self.episodes)
    }
}

/// Each batch size gets ever more iterations, until it succeeds or is clearly slower than the best so far.
fn quickest(batches: &[usize], least_iterations: f64, train: impl Fn(usize, usize, usize) -> Trained) -> Found {
    let mut best = Found { episodes: 0, iterations: 0, seconds: f64::INFINITY };
    for &episodes in batches {
        'longer: for iterations in (0..14).map(|power| (least_iterations * 1.41f64.powi(power)).round() as usize) {
            let (mut hits, mut misses) = (Vec::new(), 0);
            while hits.len() < 2 && misses < 2 {
                match train(episodes, iterations, hits.len() + misses) {
                    run if run.seconds > 1.5 * best.seconds => break 'longer,
                    run if run.variance_ratio <= 1.01 => hits.push(run.seconds),
                    // One seed this far off says enough about the settings.
                    run if run.variance_ratio > 1.025 => misses = 2,
                    _ => misses += 1,
                }
            }
            if let [first, second] = hits[..] {
                if (first + second) / 2.0 < best.seconds {
                    best = Found { episodes, iterations, seconds: (first + second) / 2.0 };
                }
                break;
            }
        }
    }
    assert!(best.seconds.is_finite(), "no settings came within 1 %");
    best
}

pub fn time_to_one_percent([pension, paper]: &[Case; 2]) {
    println!(
        "| Case | Peer (iterations x episodes) | Ours, at the peer's degrees | Ratio | Ours, at our default degrees | Ratio |"
    );
    println!("|---|---|---|---|---|---|");

    let searches = [(pension, [128, 64, 256, 32], 32.0, "--signal-degree 3"), (paper, [64, 32, 128, 16], 100.0, "")];
    for (case, batches, least_iterations, signal_degree) in searches {
        let theirs = quickest(&batches, least_iterations, |episodes, iterations, seed| {
            peer::train(case, episodes, iterations, seed)
        });
        let train = |degrees: &str, episodes: usize, iterations: usize, seed: usize| {
            case.train(&format!("{degrees} --episodes {episodes} --iterations {iterations} --seed {seed}"))
        };
        let ours = [format!("--degree 3 {signal_degree}"), String::new()].map(|degrees| {
            (
                quickest(&OUR_BATCHES, 2.0, |episodes, iterations, seed| train(&degrees, episodes, iterations, seed)),
                degrees,
            )
        });
        // The search picks lucky times, and takes minutes, so its winners are timed again in turns.
        let [peer, low, low_ratio, default, default_ratio] = medians(9, |seed| {
            let peer = peer::train(case, theirs.episodes, theirs.iterations, seed).seconds;
            let [low, default] =
                ours.each_ref().map(|(found, degrees)| train(degrees, found.episodes, found.iterations, seed).seconds);
            [peer, low, peer / low, default, peer / default]
        });
        println!(
            "| {case} | {peer:.3} s ({theirs}) | {low:.4} s ({}) | {low_ratio:.1} | {default:.4} s ({}) | {default_ratio:.1} |",
            ours[0].0, ours[1].0
        );
    }
}
