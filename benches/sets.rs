//! Times the loading of a scenario set from CSV and measures the memory that training on it takes, at 20,000 paths of
//! 100 steps and 10 series and at ten times the paths. It needs 2.5 GB of temporary files, and Linux for
//! the memory and the processor time.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const PATHS: usize = 20_000;
const STEPS: usize = 100;
const SERIES: usize = 10;
const BAR_SECONDS: f64 = 5.0;
/// When this is set the bench is the command line, and says at its end what it took.
const AS_COMMAND: &str = "REGIME_ALM_BENCH_COMMAND";
const SCENARIO: &str = r#"
problem = { years = 25, steps_per_year = 4, wealth = 1.0, liability = 1.0, target = 0.3 }
objective = { kind = "shortfall" }
limits = { max_leverage = 1.0 }
market = { paths = "set.csv", assets = ["a", "b", "c", "d", "e", "f", "g", "h"] }
"#;

struct Cost {
    seconds: f64,
    processor_seconds: f64,
    megabytes: f64,
}

fn main() -> ExitCode {
    if std::env::var_os(AS_COMMAND).is_some() {
        let code = regime_alm::cli::main();
        // User and system time, in hundredths of a second, and the peak of resident memory in kB.
        let ticks = own_figure("stat", ") ", 11) + own_figure("stat", ") ", 12);
        println!("\n{} {}", ticks / 100.0, own_figure("status", "VmHWM:", 0) * 1024.0 / 1e6);
        return code;
    }
    let scratch = tempfile::tempdir().expect("a temporary folder");
    std::fs::write(scratch.path().join("fund.toml"), SCENARIO).expect("there is room");
    let [small, large] = [PATHS, 10 * PATHS].map(|paths| {
        write_set(&scratch.path().join("set.csv"), paths).expect("there is room");
        let load = run(scratch.path(), "simulate fund.toml --paths 1 --out one.csv --overwrite");
        let train = run(scratch.path(), "train fund.toml --out run --overwrite --json");
        let allowed = 3.0 * (4 * paths * STEPS * SERIES) as f64 / 1e6 + 200.0;
        println!(
            "{paths} paths: loaded in {:.1} s ({:.1} s of processor time); loaded and trained in {:.1} s ({:.1} s), with \
             {:.0} MB at the peak (the bar is {allowed:.0} MB)",
            load.seconds, load.processor_seconds, train.seconds, train.processor_seconds, train.megabytes
        );
        assert!(train.megabytes < allowed, "training takes too much memory");
        [load.seconds, train.seconds, train.megabytes]
    });
    assert!(small[0] < BAR_SECONDS, "loading is too slow");
    assert!(small.iter().zip(large).all(|(small, large)| large <= 11.0 * small), "the cost grows too fast");
    ExitCode::SUCCESS
}

/// The word at `place` after `mark` in one of this process's files in /proc, or 0 where there are none.
fn own_figure(file: &str, mark: &str, place: usize) -> f64 {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).unwrap_or_default();
    text.split_once(mark).and_then(|(_, rest)| rest.split_whitespace().nth(place)?.parse().ok()).unwrap_or(0.0)
}

fn run(folder: &Path, line: &str) -> Cost {
    let (mut command, start) = (Command::new(std::env::current_exe().expect("the bench has a path")), Instant::now());
    command.args(line.split(' ')).current_dir(folder).env(AS_COMMAND, "1").env("RAYON_NUM_THREADS", "2");
    let output = command.output().expect("the bench starts itself");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8_lossy(&output.stdout);
    let mut figures = text.split_whitespace().rev().map(|word| word.parse().expect("a number"));
    let [megabytes, processor_seconds] = [(); 2].map(|()| figures.next().expect("two figures"));
    Cost { seconds: start.elapsed().as_secs_f64(), processor_seconds, megabytes }
}

/// Returns have eight decimals. The rows go by step and then by path, which is the harder order to read.
fn write_set(path: &Path, paths: usize) -> std::io::Result<()> {
    let (mut out, mut random) = (BufWriter::new(File::create(path)?), Xoshiro256PlusPlus::seed_from_u64(1));
    let mut cells = |size: f64| {
        let cell = |_| format!(",{:.8}", size * random.random_range(-1.0..1.3));
        (0..4096).map(cell).collect::<Vec<_>>()
    };
    let (risky, safe) = (cells(0.1), cells(0.02));
    writeln!(out, "path,step,a,b,c,d,e,f,g,h,cash,liability")?;
    for (step, path) in (0..STEPS).flat_map(|step| (0..paths).map(move |path| (step, path))) {
        write!(out, "{path},{step}")?;
        for series in 0..SERIES {
            let cells = if series < SERIES - 2 { &risky } else { &safe };
            out.write_all(cells[random.random_range(0..cells.len())].as_bytes())?;
        }
        writeln!(out)?;
    }
    out.flush()
}
