//! The command that values a schedule of benefits.

mod flags;

use std::path::PathBuf;

use chrono::NaiveDate;
use serde_json::{Value, json};

use super::history::flags::iso_date;
use super::{assess, output};
use crate::error::{Error, Result};
use crate::files;
use crate::liability::{Curve, CurveFile, CurveOptions, QuoteKind, Schedule, ScheduleFile, Valuation};
use crate::report::format::{percent, years};
use crate::report::liability as report;
use crate::table::once_each;

/// Value a schedule of benefit payments on a yield curve: present value, duration and the risk from rates.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  regime-alm liability benefits.csv --rate 5%\n  \
    regime-alm liability benefits.csv --curve treasury.csv --date 2024-08-30 --out payments.svg")]
pub(super) struct Liability {
    /// A table of payments by year or by date: CSV or a workbook.
    file: PathBuf,
    /// A file of yield curves. Repeat it for files of other maturities or dates.
    #[arg(long, value_name = "FILE", required_unless_present = "rate", conflicts_with = "rate")]
    curve: Vec<PathBuf>,
    /// Discount at one rate, compounded once a year: 0.07 or 7%.
    #[arg(long, value_parser = flags::rate, allow_hyphen_values = true)]
    rate: Option<f64>,
    /// The valuation date, as YYYY-MM-DD [default: the curve's last date, or else the start of the schedule].
    #[arg(long, value_parser = iso_date)]
    date: Option<NaiveDate>,
    /// Add this to every zero rate: 0.005, 0.5% or 50bp.
    #[arg(long, value_parser = flags::rate_change, allow_hyphen_values = true, default_value = "0")]
    spread: f64,
    /// The shifts in rates whose effect to show, with commas between.
    #[arg(long, value_name = "SHIFTS", value_parser = flags::rate_change, value_delimiter = ',', allow_hyphen_values = true, default_value = "-1%,1%")]
    shift: Vec<f64>,
    /// The maturities of the key-rate durations.
    #[arg(long, value_name = "YEARS", value_parser = flags::maturity, value_delimiter = ',', default_value = "1,2,5,10,20,30,50")]
    key_rates: Vec<f64>,
    /// Draw the payments in this SVG file.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file in --out.
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    schedule_flags: flags::ScheduleFlags,
    #[command(flatten)]
    curve_flags: flags::CurveFlags,
}

/// The curve to discount on, and where it came from.
struct Basis {
    curve: Curve,
    date: Option<NaiveDate>,
    /// The longest maturity that was quoted.
    longest: Option<f64>,
    words: String,
    json: Value,
}

impl Liability {
    pub fn run(mut self) -> Result<()> {
        assess::check_out(self.out.as_deref(), self.overwrite)?;
        let file = ScheduleFile::read(&self.file, &self.schedule_flags.options())?;
        let mut warnings = Vec::new();
        let basis = match self.rate {
            Some(rate) => Basis::flat(rate),
            None => Basis::read(&self.curve, &self.curve_flags.options(), self.date, &mut warnings)?,
        };
        let (date, curve) = (self.date.or(basis.date), basis.curve.shifted(self.spread));
        let mut doubts = file.warnings.clone();
        let schedule = file.owed_on(date, &mut doubts).map_err(|fault| Error::in_file(&self.file, fault))?;
        warnings.extend(once_each(&doubts).iter().map(|doubt| format!("{}: {doubt}", self.file.display())));
        warnings.iter().for_each(output::warn);

        self.key_rates.sort_by(f64::total_cmp);
        self.key_rates.dedup();
        let valuation = Valuation::new(&schedule, &curve, &self.key_rates, &self.shift).ok_or_else(|| {
            Error::in_file(&self.file, "its benefits have no finite value above 0; check their signs and sizes")
        })?;
        if let Some(path) = &self.out {
            files::write_atomically(path, report::chart(&schedule, &curve, "Expected payments").svg())?;
            output::note(format!("The chart is in {}", path.display()));
        }
        let date = date.or(file.start);
        if self.json {
            let payments = schedule.payments.iter().map(|payment| {
                let (time, discount) = (payment.time, curve.discount(payment.time));
                json!({ "time": time, "benefits": payment.benefits, "contributions": payment.contributions, "discount_factor": discount })
            });
            let mut json = json!(valuation);
            json["date"] = json!(date);
            json["columns"] = json!({ "benefits": file.benefit_columns, "contributions": file.contribution_columns });
            json["timing"] = json!(file.timing.map(|timing| timing.name()));
            json["curve"] = basis.json;
            json["spread"] = json!(self.spread);
            json["payments"] = payments.collect();
            json["warnings"] = json!(warnings);
            return output::print_json(&json);
        }
        let mut summary = report::summary(&schedule, &valuation);
        summary.notes.push("Amounts are in the unit of the schedule.".to_owned());
        summary.notes.extend(basis.longest.and_then(|longest| extrapolation(&schedule, &curve, longest)));
        let tables = [
            summary,
            report::shifts(&valuation),
            report::key_rates(&valuation, &curve),
            report::payments(&schedule, &curve),
        ];
        let tables = tables.map(|table| table.to_string()).join("\n\n");
        output::print(format!("{}\n\n{tables}", understood(&file, &basis, self.spread, date)))
    }
}

impl Basis {
    fn flat(rate: f64) -> Self {
        let words = format!("a flat {} a year", report::rate(rate));
        Self {
            curve: Curve::flat(rate),
            date: None,
            longest: None,
            words,
            json: json!({ "kind": "flat", "rate": rate }),
        }
    }

    fn read(
        paths: &[PathBuf],
        options: &CurveOptions,
        date: Option<NaiveDate>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (file, name, mut doubts) = (CurveFile::read(paths, options)?, CurveFile::name(paths), Vec::new());
        let (date, quotes) = file.on(date, &mut doubts).map_err(|fault| Error::input(format!("{name}: {fault}")))?;
        let of_date = date.map_or(String::new(), |date| format!(" of {date}"));
        let curve = quotes.curve().map_err(|fault| Error::input(format!("{name}: the curve{of_date}: {fault}")))?;
        warnings.extend_from_slice(&file.warnings);
        warnings.extend(doubts.iter().map(|doubt| format!("{name}: {doubt}")));
        let (kind, compounding, unit) = (quotes.kind.name(), quotes.compounding.name(), file.unit.name());
        let quoted = match quotes.kind {
            QuoteKind::Par => format!("par yields{of_date} ({unit}, {compounding} coupons)"),
            QuoteKind::Discount => format!("discount factors{of_date}"),
            _ => format!("{kind} rates{of_date} ({unit}, {compounding} compounding)"),
        };
        let column = file.column.as_ref().map_or(String::new(), |column| format!("`{column}`, "));
        let point = |&(maturity, quote): &(f64, f64)| json!({ "maturity": maturity, "quote": quote, "discount_factor": curve.discount(maturity) });
        let points: Vec<Value> = quotes.points.iter().map(point).collect();
        let json = json!({ "kind": kind, "date": date, "column": file.column, "unit": unit, "compounding": compounding, "points": points });
        Ok(Self { curve, date, longest: Some(quotes.longest()), words: format!("{column}{quoted}"), json })
    }
}

/// How the files were read, so that a wrong guess shows.
fn understood(file: &ScheduleFile, basis: &Basis, spread: f64, date: Option<NaiveDate>) -> String {
    let sum = |columns: &[String]| format!("`{}`", columns.join("` + `"));
    let timing = file
        .timing
        .map_or("when each row says".to_owned(), |timing| format!("at the {} of each period", timing.name()));
    let spread = if spread == 0.0 { String::new() } else { format!(", with a spread of {}", report::rate(spread)) };
    let lines = [
        Some(format!("Benefits:       {}, paid {timing}", sum(&file.benefit_columns))),
        (!file.contribution_columns.is_empty()).then(|| format!("Contributions:  {}", sum(&file.contribution_columns))),
        Some(format!("Discounted at:  {}{spread}", basis.words)),
        date.map(|date| format!("Valued on:      {date}")),
    ];
    lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn extrapolation(schedule: &Schedule, curve: &Curve, longest: f64) -> Option<String> {
    let beyond = schedule.discounted(curve, |payment| if payment.time > longest { payment.benefits } else { 0.0 });
    let (share, longest) = (beyond / schedule.present_value(curve), years(longest));
    (share >= 0.001)
        .then(|| format!("{} of the value lies past the curve's {longest}, at its last forward rate.", percent(share)))
}
