use rand::RngExt;

use super::*;
use crate::filter::Signal;
use crate::market::{Episodes, History, stream};
use crate::policy::tests::breach;
use crate::scenario::Scenario;
use crate::train::Settings;

/// Every limit, costs and cash flows at once.
const EVERYTHING: &str = "[limits]\nmin_weight = { equity = -0.3, bonds = -0.4 }\nmax_weight = { bonds = 1.1 }\n\
                          max_borrowing = 0.1\nmax_leverage = 1.3\n\
                          [costs]\nproportional = { equity = 0.003, bonds = 0.001 }\n\
                          [cash_flows]\ncontributions = [0.02, 0.04]\nbenefit_share = 0.05";

/// Two years of three-regimes, with these tables.
fn short_task(target: f64, tables: &str) -> Task {
    let text = Scenario::load("three-regimes").unwrap().text.replace("years = 15", "years = 2");
    let scenario = Scenario::parse("test", &format!("{text}\n{tables}")).unwrap().with_target(target);
    let rough_guide = Settings { degree: Some(1), signal_degree: Some(1), ..Settings::default() };
    let settings = Settings { episodes: Some(96), iterations: Some(6), ..rough_guide };
    Task { scenario, settings, history: None }
}

/// A policy whose every weight matters, unlike the first one.
fn scrambled(learner: &NetworkLearner, size: f32) -> NetworkPolicy {
    let (mut policy, mut random) = (learner.policy_at(&learner.state), stream(7, 0));
    policy.perceptron.weights.fill_with(|| size * random.random_range(-1.0..1.0));
    policy
}

fn finish(learner: &mut NetworkLearner) -> StoredPolicy {
    while !learner.is_finished() {
        learner.iterate().unwrap();
    }
    learner.policy()
}

fn distance(first: &[f64], second: &[f64]) -> f64 {
    let squares = first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    (squares / second.iter().map(|b| b * b).sum::<f64>()).sqrt()
}

#[test]
fn the_graph_matches_the_plain_policy_and_its_finite_differences() {
    for tables in [EVERYTHING, "", "[limits]\nmax_borrowing = 0", "[costs]\nproportional = { equity = 0.004 }"] {
        let mut task = short_task(0.06, tables);
        task.settings.width = Some(5);
        let learner = NetworkLearner::new(&task).unwrap();
        let policy = scrambled(&learner, 0.4);
        let plain = |policy: &NetworkPolicy| -> Vec<f64> {
            (0..200).map(|path| learner.sampler.follow(policy, path, |_, _| ())).collect()
        };
        let graph = rollout(&learner.sampler, &policy, &learner.compute, 0..200);
        assert!(distance(&graph.surpluses, &plain(&policy)) < 1e-4, "{tables}");

        let loss = |weight: usize, change: f32| {
            let mut moved = policy.clone();
            moved.perceptron.weights[weight] += change;
            plain(&moved).iter().map(|surplus| (surplus - policy.guide.affine.multiplier).powi(2)).sum::<f64>()
        };
        let slopes: Vec<f64> = (0..graph.gradient.len()).map(|i| (loss(i, 1e-4) - loss(i, -1e-4)) / 2e-4).collect();
        assert!(distance(&graph.gradient, &slopes) < 0.01, "{tables}: {}", distance(&graph.gradient, &slopes));
    }
}

#[cfg(any(feature = "ndarray", feature = "wgpu"))]
fn agrees_with_flex(backend: Backend) {
    let learner = NetworkLearner::new(&short_task(0.06, EVERYTHING)).unwrap();
    let (policy, paths) = (scrambled(&learner, 0.3), 0..GRAPH_EPISODES as u64);
    let [flex, other] = [Backend::Flex, backend]
        .map(|backend| rollout(&learner.sampler, &policy, &backend.open().unwrap().single(), paths.clone()));
    assert!(distance(&other.surpluses, &flex.surpluses) < 1e-4);
    assert!(distance(&other.gradient, &flex.gradient) < 5e-3);
}

#[test]
#[cfg(feature = "ndarray")]
fn ndarray_agrees_with_flex() {
    agrees_with_flex(Backend::Ndarray);
}

#[test]
#[cfg(feature = "wgpu")]
#[ignore = "needs a wgpu adapter"]
fn wgpu_agrees_with_flex_on_the_largest_graph() {
    agrees_with_flex(Backend::Wgpu);
}

#[test]
fn no_weights_break_a_limit_and_a_ruined_fund_stays_in_cash() {
    let mut task = short_task(0.06, EVERYTHING);
    let learner = NetworkLearner::new(&task).unwrap();
    task.scenario.problem.wealth = 0.05;
    let (poor, mut ruined) = (Sampler::new(&task), 0);
    for size in [0.3, 3.0, 300.0] {
        let policy = scrambled(&learner, size);
        for (sampler, path) in (0..1000).flat_map(|path| [(&learner.sampler, path), (&poor, path)]) {
            sampler.follow(&policy, path, |state, holdings| {
                ruined += usize::from(state.wealth <= 0.0);
                assert!(breach(&task.scenario.mandate, state.wealth, holdings) < 1e-10, "{state:?} {holdings:?}");
            });
        }
    }
    assert!(ruined > 0);
}

#[test]
fn neither_resuming_nor_threads_change_a_bit() {
    let task = short_task(0.06, EVERYTHING);
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let unbroken = on(1).install(|| finish(&mut NetworkLearner::new(&task).unwrap()));
    let resumed = on(3).install(|| {
        let [mut first, mut second] = [(); 2].map(|()| NetworkLearner::new(&task).unwrap());
        (0..3).for_each(|_| assert!(first.iterate().is_ok()));
        second.restore(serde_json::from_str(&first.save().to_string()).unwrap()).unwrap();
        finish(&mut second)
    });
    assert_eq!(unbroken, resumed);
    assert_eq!(serde_json::from_str::<StoredPolicy>(&serde_json::to_string(&resumed).unwrap()).unwrap(), unbroken);
    assert!(unbroken.fits(&task.scenario) && !unbroken.fits(&Scenario::load("pension-limits").unwrap()));
}

#[test]
fn a_state_of_another_size_is_refused() {
    let mut task = short_task(0.06, EVERYTHING);
    let saved = NetworkLearner::new(&task).unwrap().save();
    task.settings.depth = Some(3);
    assert!(matches!(NetworkLearner::new(&task).unwrap().restore(saved), Err(Error::Input(_))));
}

#[test]
fn divergence_keeps_the_last_finite_state() {
    let mut learner = NetworkLearner::new(&short_task(0.06, "")).unwrap();
    learner.state.weights.fill(1e20);
    let before = learner.save();
    let message = learner.iterate().unwrap_err().to_string();
    assert!(message.contains("diverged in iteration 1") && message.contains("--episodes"), "{message}");
    assert_eq!(learner.save(), before);
}

fn assert_on_target(task: &Task) {
    let mut learner = NetworkLearner::new(task).unwrap();
    let policy = finish(&mut learner);
    let miss = learner.sampler.outcomes(&policy, 0..60_000).miss();
    assert!(miss.abs() < tolerance(&task.scenario.problem), "{:?}: {miss}", task.settings.signal);
}

#[test]
fn every_signal_ends_on_the_target() {
    for signal in [Signal::Observed, Signal::Bayes, Signal::Prior, Signal::ExpectedState] {
        let mut task = short_task(0.06, EVERYTHING);
        task.settings.signal = signal;
        assert_on_target(&task);
    }
}

/// In this history equity earns far more than the scenario says, so only a learner that draws from it can reach
/// the target.
#[test]
fn history_takes_the_place_of_the_simulator() {
    let mut task = short_task(0.2, EVERYTHING);
    assert!(NetworkLearner::new(&task).is_err());
    let mut episode = Episodes::Simulated(&task.scenario.market).start(8, 0);
    let mut returns: Vec<Vec<f64>> = (0..400).map(|_| episode.advance().to_vec()).collect();
    returns.iter_mut().for_each(|row| row[0] += 0.04);
    task.history = Some(History { returns, measured: vec![true, true, false, false], block: 4.0 });
    assert_on_target(&task);
}
