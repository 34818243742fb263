use chrono::Datelike;
use rand::RngExt;

use super::*;
use crate::market::stream;

const PLAN: Plan = Plan { seed: 1, iterations: Some(20), report: &|_| () };

/// Made-up weekdays from 1990 with a crash every five years, and stocks of beta 1, 1 and 2.
fn record(days: usize) -> Record {
    let all = NaiveDate::from_ymd_opt(1990, 1, 1).unwrap().iter_days();
    let mut random = stream(7, 0);
    let drift = |day: usize| if day % 1260 > 1000 { -0.002 } else { 0.001 };
    let returns: Vec<f64> = (0..days).map(|day| drift(day) + random.random_range(-0.01..0.01)).collect();
    let mut prices = |beta: f64, noise: f64| {
        let grow = |price: &mut f64, index: &f64| {
            *price *= 1.0 + beta * index + noise * random.random_range(-1.0..1.0);
            Some(*price)
        };
        returns.iter().scan(100.0, grow).collect::<Vec<f64>>()
    };
    Record {
        dates: all.filter(|date| date.weekday().number_from_monday() < 6).take(days).collect(),
        index: prices(1.0, 0.0),
        stocks: [1.0, 1.0, 2.0].map(|beta| (format!("beta {beta}"), prices(beta, 0.005))).into(),
        rates: Some(vec![0.03; days]),
    }
}

#[test]
fn blocks_overlap_and_stay_inside_the_training_years() {
    let found = empirical(&record(8000), PLAN).unwrap();
    assert_eq!(found.stocks.iter().map(|stock| stock.trained_on).collect::<Vec<_>>(), [true, true, false]);
    assert!((found.stocks[2].beta - 2.0).abs() < 0.03);
    assert_eq!([found.samples[0].blocks, found.samples[1].blocks], [2 * 2521, 2 * 121]);
    assert!(found.samples[1].test_from >= found.samples[0].test_from);
    for panel in Panel::both(&record(8000)).unwrap() {
        assert_eq!(panel.block(0).start, panel.training().start);
        assert_eq!(panel.block(panel.blocks() - 1).end, panel.test().start);
    }
}

#[test]
fn without_hindsight_nothing_of_the_test_years_reaches_a_policy() {
    let (plain, mut changed) = (record(8000), record(8000));

    changed.index[5041..].iter_mut().for_each(|price| *price *= 2.0);
    changed.rates.as_mut().unwrap()[5041..].fill(0.07);
    for (_, prices) in &mut changed.stocks {
        prices[5041..].iter_mut().for_each(|price| *price *= 1.5);
    }
    let [plain, changed] = [plain, changed].map(|record| empirical(&record, PLAN).unwrap().rows);
    for (plain, changed) in plain.iter().zip(&changed).filter(|(row, _)| row.frequency == "daily") {
        assert_eq!(plain.no_hindsight_fit, changed.no_hindsight_fit, "{}", plain.name);
        assert_ne!(plain.no_hindsight, changed.no_hindsight);
    }
}

#[test]
fn classical_control_meets_the_target_in_its_own_model() {
    for row in empirical(&record(8000), PLAN).unwrap().rows.iter().filter(|row| row.name == "Classical") {
        let found = row.filtered_market.unwrap();
        assert!((found.mean - 8.0).abs() < 3.0 * found.variance.sqrt() && found.variance < 0.5, "{found:?}");
    }
}

#[test]
fn cash_follows_the_protocol() {
    let ([_, panel], scenario) = (Panel::both(&record(8000)).unwrap(), Scenario::load("paper").unwrap());
    let yearly_cash = |protocol, method| {
        let world = World { panel: &panel, protocol, method, scenario: &scenario };
        let path = world.realised(&world.first_estimates().unwrap(), 0, panel.test(), &mut stream(0, 0));
        let mut rates: Vec<_> = path.returns.iter().map(|r| (((1.0 + r.cash).powi(12) - 1.0) * 1e4).round()).collect();
        rates.sort_by(f64::total_cmp);
        rates.dedup();
        rates
    };
    assert_eq!(yearly_cash(Protocol::Published, Method::Poemv1), [500.0, 2000.0]);
    assert_eq!(yearly_cash(Protocol::NoHindsight, Method::Poemv1), [304.0]);
    assert!(matches!(yearly_cash(Protocol::Published, Method::Emv)[..], [rate] if 1500.0 < rate && rate < 1800.0));
}

#[test]
fn records_that_cannot_carry_the_study_are_refused() {
    let refusal = |record: Record| empirical(&record, PLAN).err().unwrap().to_string();
    assert!(refusal(record(7000)).contains("30 years"));
    let rising: Vec<f64> = (0..8000).map(|day| f64::from(1000 + day + day % 3)).collect();
    let stocks = vec![("same".to_owned(), rising.clone())];
    assert!(refusal(Record { index: rising, stocks, ..record(8000) }).contains("a bull and a bear market"));
}

#[test]
fn without_a_beta_in_range_the_nearest_stocks_stand_in_with_a_warning() {
    assert_eq!(panel::like_the_index(&[0.89, 0.9, 1.1, 1.11]), (vec![1, 2], None));
    let (chosen, warning) = panel::like_the_index(&[2.0, 0.8, 1.15, 0.1, 0.7, 1.4, 0.5]);
    assert_eq!(chosen, [2, 1, 4, 5, 6]);
    assert!(warning.unwrap().contains("the 5 whose betas are nearest 1"));
}
