//! The flags behind the library's options for reading and fitting prices.

use chrono::{Datelike, NaiveDate};
use clap::builder::PossibleValue;
use clap::{ArgMatches, Args, Command, FromArgMatches, ValueEnum};
use encoding_rs::Encoding;

use crate::estimate::{Caution, Estimator, FitOptions};
use crate::prices::{Basis, Dated, Frequency, Kind, PerSeries, Period, ReadOptions, Roles};
use crate::table::{DateOrder, Decimal, Keep, Parsed, TableOptions};

/// Lets a command flatten `$options`, which `$flags` describe and convert to, though the library knows no clap.
macro_rules! flags_of {
    ($options:ty, $flags:ty) => {
        impl FromArgMatches for $options {
            fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
                <$flags>::from_arg_matches(matches).map(<$flags>::options)
            }

            fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
                Self::from_arg_matches(matches).map(|options| *self = options)
            }
        }

        impl Args for $options {
            fn augment_args(command: Command) -> Command {
                <$flags>::augment_args(command)
            }

            fn augment_args_for_update(command: Command) -> Command {
                <$flags>::augment_args_for_update(command)
            }
        }
    };
}

/// Lets a flag take the variants of `$choice`, by their `name()`.
macro_rules! values_of {
    ($choice:ty: $($variant:ident $(= $help:literal)?),+) => {
        impl ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new(self.name())$(.help($help))?),+
                })
            }
        }
    };
}
pub(in crate::cli) use values_of;

flags_of!(ReadOptions, ReadFlags);
flags_of!(Period, PeriodFlags);
flags_of!(Roles, RoleFlags);
flags_of!(Estimator, FitFlags);
values_of!(Frequency: Daily, Weekly, Monthly, Quarterly, Yearly);
values_of!(DateOrder: Dmy = "31/12/2024", Mdy = "12/31/2024", Ymd = "24/12/31");
values_of!(Decimal: Point = "1,234.5", Comma = "1.234,5");
values_of!(Keep: First, Last);
values_of!(Kind: Price, Return, ReturnPercent, LogReturn, LogReturnPercent, GrossReturn, GrossReturnPercent, Rate, RatePercent);
values_of!(Basis: Total, Excess, LongShort);
values_of!(Dated: Start, End, Next);

#[derive(Args)]
#[command(next_help_heading = "Reading files (each is guessed unless given)", about = None, long_about = None)]
struct ReadFlags {
    /// The sheet of a workbook.
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding of a text file, such as windows-1251 or shift_jis.
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// The character between cells, or `tab` or `space`.
    #[arg(long, value_name = "CHARACTER", value_parser = separator)]
    separator: Option<u8>,
    /// The decimal mark.
    #[arg(long, value_enum)]
    decimal: Option<Decimal>,
    /// The order of day, month and year in dates such as 01/02/03.
    #[arg(long, value_enum)]
    date_order: Option<DateOrder>,
    /// Add this to times in UTC before their dates are taken. 0 keeps the dates as written.
    #[arg(long, value_name = "HOURS", value_parser = hours, allow_negative_numbers = true)]
    utc_offset: Option<f64>,
    /// Where a row's date lies in the period whose close it holds: start, end, or next for the period after. May be
    /// repeated.
    #[arg(long, value_name = "[SERIES=]WHERE", value_parser = for_series::<Dated>)]
    dated: Vec<(Option<String>, Dated)>,
    /// Pass over this many lines at the top, to reach a later table.
    #[arg(long, value_name = "LINES")]
    skip: Option<usize>,
    /// The column of dates, by heading or by number from 1.
    #[arg(long, value_name = "COLUMN")]
    date_column: Option<String>,
    /// In a long table, the column that names each row's series.
    #[arg(long, value_name = "COLUMN")]
    name_column: Option<String>,
    /// A column of values to read, rather than the adjusted close. May be repeated.
    #[arg(long, value_name = "COLUMN")]
    column: Vec<String>,
    /// What the values are: price, return, log-return, gross-return or rate; add -percent to all but the first if 1 is
    /// 1 %. May be repeated.
    #[arg(long, value_name = "[SERIES=]KIND", value_parser = for_series::<Kind>)]
    kind: Vec<(Option<String>, Kind)>,
    /// What a return is measured over: total, or excess or long-short, to which cash is added. May be repeated.
    #[arg(long, value_name = "[SERIES=]BASIS", value_parser = for_series::<Basis>)]
    basis: Vec<(Option<String>, Basis)>,
    /// A further mark of a missing value. May be repeated.
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Which row of the file counts where a date has several values.
    #[arg(long, value_enum)]
    duplicates: Option<Keep>,
}

impl ReadFlags {
    fn options(self) -> ReadOptions {
        let table = TableOptions {
            sheet: self.sheet,
            encoding: self.encoding,
            separator: self.separator,
            decimal: self.decimal,
            date_order: self.date_order,
            utc_offset: self.utc_offset,
            skip: self.skip,
            date_column: self.date_column,
            name_column: self.name_column,
            missing: self.missing,
            duplicates: self.duplicates,
        };
        let (kind, basis, dated) = (PerSeries(self.kind), PerSeries(self.basis), PerSeries(self.dated));
        ReadOptions { table, column: self.column, kind, basis, dated }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Dates", about = None, long_about = None)]
struct PeriodFlags {
    /// Use no price before this date (YYYY-MM-DD).
    #[arg(long, value_name = "DATE", value_parser = iso_date)]
    from: Option<NaiveDate>,
    /// Use no price after this date (YYYY-MM-DD).
    #[arg(long, value_name = "DATE", value_parser = iso_date)]
    to: Option<NaiveDate>,
}

impl PeriodFlags {
    fn options(self) -> Period {
        Period { from: self.from, to: self.to }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Roles of the series", about = None, long_about = None)]
struct RoleFlags {
    /// The risky assets, as SERIES or NAME=SERIES [default: all series without another role].
    #[arg(long, value_name = "SERIES,...", value_delimiter = ',')]
    assets: Vec<String>,
    /// The interest rate, returns or account value of cash [default: a series called cash or RF, or the only rate].
    #[arg(long, value_name = "SERIES")]
    cash: Option<String>,
    /// The index that the liability follows [default: a series called liability].
    #[arg(long, value_name = "SERIES")]
    liability_index: Option<String>,
}

impl RoleFlags {
    fn options(self) -> Roles {
        Roles { assets: self.assets, cash: self.cash, liability_index: self.liability_index }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Fitting", about = None, long_about = None)]
struct FitFlags {
    /// How the market is estimated.
    #[arg(long, value_enum, default_value = "likelihood")]
    estimates: Method,
    /// The number of regimes [default: 2, or for cautious estimates as the evidence has it].
    #[arg(long, value_name = "K")]
    regimes: Option<usize>,
    /// Your own long-run yearly returns, as decimals. The other estimates are then cautious.
    #[arg(long, value_name = "SERIES=MEAN,...", value_delimiter = ',', value_parser = expectation)]
    expect: Vec<(String, f64)>,
    /// Let the return of cash differ by regime, and count as evidence of it.
    #[arg(long)]
    switching_cash: bool,
    /// The number of starting points of the search.
    #[arg(long, value_name = "N", default_value_t = FitOptions::default().starts)]
    starts: usize,
    /// The most iterations from one starting point.
    #[arg(long, value_name = "N", default_value_t = FitOptions::default().max_iterations)]
    max_iterations: usize,
    /// The seed of every random stream.
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// Maximum likelihood.
    Likelihood,
    /// Those of `advise`: means and correlations are shrunk, and cash follows its recent rates.
    Cautious,
}

impl FitFlags {
    fn options(self) -> Estimator {
        let Self { estimates, regimes, expect, switching_cash, starts, max_iterations, seed } = self;
        let usual = FitOptions::default().regimes;
        let search = FitOptions { regimes: regimes.unwrap_or(usual), switching_cash, starts, max_iterations, seed };
        match estimates == Method::Cautious || !expect.is_empty() {
            true => Estimator::Cautious(Caution { regimes, expect, search }),
            false => Estimator::Likelihood(search),
        }
    }
}

/// `SERIES=MEAN`. A series' own name may hold `=`.
pub(super) fn expectation(text: &str) -> Parsed<(String, f64)> {
    let parsed = text.rsplit_once('=').and_then(|(name, mean)| Some((name.to_owned(), mean.trim().parse().ok()?)));
    parsed.ok_or_else(|| "write it as equity=0.06, for 6 % a year".into())
}

pub(in crate::cli) fn encoding(label: &str) -> Parsed<&'static Encoding> {
    Encoding::for_label(label.as_bytes()).ok_or_else(|| "give a name such as utf-8, utf-16le or windows-1250".into())
}

pub(in crate::cli) fn separator(text: &str) -> Parsed<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[mark] if mark.is_ascii_punctuation() && mark != b'"' => Ok(mark),
        _ => Err("give one punctuation mark, `tab` or `space`".into()),
    }
}

fn hours(text: &str) -> Parsed<f64> {
    text.parse().ok().filter(|hours| (-12.0..=14.0).contains(hours)).ok_or_else(|| "give hours from -12 to 14".into())
}

pub(in crate::cli) fn iso_date(text: &str) -> Parsed<NaiveDate> {
    let date = text.parse::<NaiveDate>().ok().filter(|date| date.year() >= 1000);
    date.ok_or_else(|| "give a date as YYYY-MM-DD, such as 2023-12-31".into())
}

/// `VALUE` or `SERIES=VALUE`.
fn for_series<T: ValueEnum>(text: &str) -> Parsed<(Option<String>, T)> {
    let (name, value) = text.rsplit_once('=').map_or((None, text), |(name, value)| (Some(name.to_owned()), value));
    let names = T::value_variants().iter().filter_map(|value| Some(value.to_possible_value()?.get_name().to_owned()));
    Ok((name, T::from_str(value, true).map_err(|_| format!("give one of: {}", Vec::from_iter(names).join(", ")))?))
}
