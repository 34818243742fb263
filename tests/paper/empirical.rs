//! `reproduce empirical`, and the script that gets prices for it.

use chrono::{Datelike, NaiveDate};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::common::{Sandbox, failed, number, project, python, real_data, succeeded};

const STUDY: &str = "reproduce empirical --index index.csv --stocks stocks.csv --iterations 10";

/// Made-up weekdays from 1990 with a crash every five years. The stock `LATE` starts late.
fn made_up_prices() -> Sandbox {
    let weekdays = NaiveDate::from_ymd_opt(1990, 1, 1).unwrap().iter_days();
    let weekdays = weekdays.filter(|date| date.weekday().number_from_monday() < 6).take(8000);
    let mut files = ["Date,Index\n", "Date,=AAA,BBB,CCC,LATE\n", "DATE,DTB3\n"].map(String::from);
    let (mut random, mut prices) = (Xoshiro256PlusPlus::seed_from_u64(1), [100.0f64; 4]);
    for (day, date) in weekdays.enumerate() {
        let market = if day % 1260 > 1000 { -0.002 } else { 0.001 } + random.random_range(-0.01..0.01);
        for (price, (beta, noise)) in prices.iter_mut().zip([(1.0, 0.0), (1.0, 0.005), (1.0, 0.005), (1.5, 0.005)]) {
            *price *= 1.0 + beta * market + noise * random.random_range(-1.0..1.0);
        }
        let ([index, a, b, c], late) = (prices, if day > 100 { format!("{:.4}", prices[0]) } else { String::new() });
        files[0] += &format!("{date},{index:.4}\n");
        files[1] += &format!("{date},{a:.4},{b:.4},{c:.4},{late}\n");
        files[2] += &format!("{date},{:.2}\n", 3.0 + (day as f64 / 500.0).sin());
    }
    let sandbox = Sandbox::new();
    ["index.csv", "stocks.csv", "tbill.csv"].iter().zip(files).for_each(|(name, text)| sandbox.write(name, text));
    sandbox
}

#[test]
fn it_gives_every_method_under_both_protocols() {
    let sandbox = made_up_prices();
    let study = sandbox.json(&format!("{STUDY} --tbill tbill.csv --out study"));
    assert_eq!(study["rows"].as_array().unwrap().len(), 6);
    assert_eq!(study["bear_markets"].as_array().unwrap().len(), 6);
    for row in study["rows"].as_array().unwrap() {
        assert!(number(&row["reproduced"]["variance"]) > 0.0 && number(&row["no_hindsight"]["variance"]) > 0.0);
    }
    let betas = sandbox.read("study/betas.csv");
    assert!(betas.contains("'=AAA,") && !betas.contains("LATE"), "{betas}");
    assert!(sandbox.read("study/figure-5.svg").contains("bear"));

    let swapped = |line: &str| [0, 3, 2, 1, 4].map(|column| line.split(',').nth(column).unwrap()).join(",") + "\n";
    sandbox.write("stocks.csv", sandbox.read("stocks.csv").lines().map(swapped).collect::<String>());
    let unpaid = sandbox.command(&format!("{STUDY} --json")).output().unwrap();
    let warnings = String::from_utf8_lossy(&unpaid.stderr).into_owned();
    assert!(warnings.contains("LATE") && warnings.contains("--tbill") && warnings.contains("80 of 80"), "{warnings}");
    let unpaid: serde_json::Value = serde_json::from_str(&succeeded(unpaid)).unwrap();
    assert_eq!(unpaid["rows"][0]["reproduced"], study["rows"][0]["reproduced"]);
    assert!(number(&unpaid["rows"][0]["no_hindsight"]["mean"]) < number(&study["rows"][0]["no_hindsight"]["mean"]));
}

#[test]
fn data_that_cannot_carry_the_study_is_refused_with_the_fix() {
    let sandbox = made_up_prices();
    assert!(sandbox.refusal("reproduce empirical").contains("fetch_prices.py"));
    assert!(sandbox.refusal(&format!("{STUDY} --to 2010-01-01")).contains("30 years"));
    assert!(sandbox.refusal("reproduce empirical --index stocks.csv --stocks index.csv").contains("4 series"));
    assert!(sandbox.refusal("reproduce empirical --index index.csv --stocks index.csv").contains("two stocks"));
    assert!(sandbox.refusal(&format!("{STUDY} --tbill index.csv")).contains("interest rate"));

    let without_1995 =
        |name| sandbox.read(name).lines().filter(|line| !line.starts_with("1995")).collect::<Vec<_>>().join("\n");
    sandbox.write("tbill.csv", without_1995("tbill.csv"));
    assert!(sandbox.refusal(&format!("{STUDY} --tbill tbill.csv")).contains("no rate for 1995-01"));
    sandbox.write("index.csv", without_1995("index.csv"));
    assert!(sandbox.refusal(STUDY).contains("between 1994-12-30 and 1996-01-01"));
    assert!(!sandbox.path("runs").exists());
}

#[test]
#[ignore = "needs real data"]
fn real_prices_give_the_known_bear_markets_and_36_stocks() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("reproduce empirical --iterations 10 --json");
    for (flag, file) in [("--index", "sp500-index"), ("--stocks", "stocks-1993-2023"), ("--tbill", "tbill-3m")] {
        command.arg(flag).arg(real_data(&format!("history/{file}.csv")));
    }
    let study: serde_json::Value = serde_json::from_str(&succeeded(command.output().unwrap())).unwrap();
    let bears = study["bear_markets"].as_array().unwrap().iter();
    let bears: Vec<_> = bears.map(|bear| (bear["peak"].as_str().unwrap(), bear["trough"].as_str())).collect();
    let expected = [
        ("1998-07-17", Some("1998-08-31")),
        ("2000-03-24", Some("2002-10-09")),
        ("2007-10-09", Some("2008-11-20")),
        ("2009-01-06", Some("2009-03-09")),
        ("2011-04-29", Some("2011-10-03")),
        ("2018-09-20", Some("2018-12-24")),
        ("2020-02-19", Some("2020-03-23")),
        ("2022-01-03", None),
    ];
    assert_eq!(bears, expected);
    let stocks = study["stocks"].as_array().unwrap();
    assert_eq!((stocks.len(), stocks.iter().filter(|stock| stock["trained_on"] == true).count()), (142, 36));
    assert_eq!([&study["samples"][0]["blocks"], &study["samples"][1]["blocks"]], [2521 * 36, 121 * 36]);
}

#[test]
#[ignore = "needs Python"]
fn the_script_copies_prices_out_of_a_wheel_to_where_the_study_looks() {
    let sandbox = made_up_prices();
    let pack = "import gzip, zipfile\n\
                with zipfile.ZipFile('made-up.whl', 'w') as wheel:\n \
                for ours, theirs in ('index', 'index'), ('stocks', 'dataset'):\n  \
                wheel.writestr(f'skfolio/datasets/data/sp500_{theirs}.csv.gz', gzip.compress(open(f'{ours}.csv', 'rb').read()))";
    succeeded(python().args(["-c", pack]).current_dir(sandbox.path("")).output().unwrap());
    let fetch = || {
        let script = project("experiments/fetch_prices.py");
        python().arg(script).args(["--wheel", "made-up.whl"]).current_dir(sandbox.path("")).output().unwrap()
    };
    assert!(succeeded(fetch()).contains("example use only"));
    assert!(sandbox.run("reproduce empirical --iterations 10").contains("over 3 stocks"));
    assert!(failed(fetch(), 2).contains("--overwrite"));
}
