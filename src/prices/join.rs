//! Series joined by date into the returns of whole calendar periods.

use std::collections::BTreeMap;

use chrono::{Datelike, Days, NaiveDate};

use super::audit::audit;
use super::frequency::Frequency;
use super::pool::Cast;
use crate::error::{Error, Result};
use crate::table::{Kind, Series};

/// A larger return is no market's, and its square would swamp every sum.
const HIGHEST_GROWTH: f64 = 1e6;

/// The dates that count.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Dates", about = None, long_about = None)]
pub(crate) struct Period {
    /// Use no price before this date (YYYY-MM-DD).
    #[arg(long, value_name = "DATE", value_parser = iso_date)]
    pub from: Option<NaiveDate>,
    /// Use no price after this date (YYYY-MM-DD).
    #[arg(long, value_name = "DATE", value_parser = iso_date)]
    pub to: Option<NaiveDate>,
}

fn iso_date(text: &str) -> std::result::Result<NaiveDate, &'static str> {
    let date = text.parse::<NaiveDate>().ok().filter(|date| date.year() >= 1000);
    date.ok_or("give a date as YYYY-MM-DD, such as 2023-12-31")
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// Of the assets, cash and the liability. A series that was not measured has 0.
    pub returns: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Returns {
    pub frequency: Frequency,
    pub steps_per_year: f64,
    pub assets: Vec<String>,
    /// The series behind cash and the liability.
    pub cash: Option<String>,
    pub liability: Option<String>,
    /// Oldest first, and at least one. A return across a gap is left out.
    pub steps: Vec<Step>,
    /// The last period if it is not over, and the share of it that has passed.
    pub unfinished: Option<(Step, f64)>,
    pub warnings: Vec<String>,
}

impl Returns {
    /// Which series were read from files.
    pub fn measured(&self) -> Vec<bool> {
        [vec![true; self.assets.len()], vec![self.cash.is_some(), self.liability.is_some()]].concat()
    }

    /// The dates of the first price and of the last.
    pub fn span(&self) -> (NaiveDate, NaiveDate) {
        (self.steps[0].from, self.steps[self.steps.len() - 1].to)
    }

    pub fn part(&self, steps: std::ops::Range<usize>) -> Self {
        Self { steps: self.steps[steps].to_vec(), unfinished: None, warnings: Vec::new(), ..self.clone() }
    }
}

/// Without a `frequency`, returns are as fine as the coarsest series allows.
pub(crate) fn join(cast: &Cast, frequency: Option<Frequency>, period: Period) -> Result<Returns> {
    let mut warnings = cast.warnings.clone();
    let roles = cast.assets.iter().map(Some).chain([cast.cash.as_ref(), cast.liability.as_ref()]);
    let (mut levels, mut rate) = (Vec::new(), None);
    for (place, series) in roles.enumerate().filter_map(|(place, series)| Some((place, series?))) {
        let series = within(series, period)?;
        warnings.extend(audit(&series));
        if series.kind.is_rate() {
            rate = Some(series);
        } else {
            levels.push(Level::new(place, series)?);
        }
    }
    let frequency = common_frequency(&levels, frequency, &mut warnings)?;
    let (start, end) = overlap(&levels, rate.as_ref(), frequency, &mut warnings)?;
    let mut rows = common_rows(&levels, frequency, end, &mut warnings);
    rows.retain(|(date, _)| *date >= start);
    let on_weekends = rows.iter().take(100).filter(|(date, _)| !is_weekday(date)).count() > 20;
    let steps_per_year = if frequency == Frequency::Daily && on_weekends { 365.0 } else { frequency.steps_per_year() };
    let mut steps = Vec::new();
    for pair in rows.windows(2) {
        let ((from, before), (to, after)) = (&pair[0], &pair[1]);
        if frequency.is_gap(*from, *to) {
            warnings.push(format!("the return across the gap from {from} to {to} is left out"));
            continue;
        }
        let mut returns = vec![0.0; cast.assets.len() + 2];
        for ((level, before), after) in levels.iter().zip(before).zip(after) {
            let growth = after / before;
            if !(1.0 / HIGHEST_GROWTH..=HIGHEST_GROWTH).contains(&growth) {
                let jump = format!("`{}` has an impossible jump from {from} to {to}", level.series.name);
                return Err(Error::input(format!("{jump}; correct the value, or check --kind")));
            }
            returns[level.place] = growth - 1.0;
        }
        if let Some(rate) = &rate {
            // The rate that was known when the step began.
            let known = rate.dates.partition_point(|date| date <= from) - 1;
            returns[cast.assets.len()] = rate.values[known] * rate.kind.unit() / steps_per_year;
        }
        steps.push(Step { from: *from, to: *to, returns });
    }
    let unfinished = take_unfinished(&mut steps, &levels, frequency, rate.is_some());
    if steps.is_empty() {
        let advice = "give longer histories, a finer --frequency, or a wider --from and --to";
        return Err(Error::input(format!("the series share no whole {frequency} return; {advice}")));
    }
    let name = |series: &Series| series.name.clone();
    let (assets, cash) = (cast.assets.iter().map(name).collect(), cast.cash.as_ref().map(name));
    let liability = cast.liability.as_ref().map(name);
    Ok(Returns { frequency, steps_per_year, assets, cash, liability, steps, unfinished, warnings })
}

fn is_weekday(date: &NaiveDate) -> bool {
    date.weekday().num_days_from_monday() < 5
}

fn within(series: &Series, Period { from, to }: Period) -> Result<Series> {
    let (from, to) = (from.unwrap_or(NaiveDate::MIN), to.unwrap_or(NaiveDate::MAX));
    let first = series.dates.partition_point(|&date| date < from);
    // A rate holds until the next one, so the last before the period still counts.
    let first = first.saturating_sub(usize::from(series.kind.is_rate()));
    let end = series.dates.partition_point(|&date| date <= to);
    if first >= end {
        let (name, first, last) = (&series.name, series.dates[0], series.dates[series.dates.len() - 1]);
        let span = format!("it runs from {first} to {last}");
        return Err(Error::input(format!("`{name}` has no value between --from and --to: {span}; widen them")));
    }
    Ok(Series {
        dates: series.dates[first..end].to_vec(),
        values: series.values[first..end].to_vec(),
        repeated: series.repeated.iter().copied().filter(|date| (from..=to).contains(date)).collect(),
        ..series.clone()
    })
}

/// Prices, or returns compounded into an index.
struct Level {
    /// Its place in a step's returns.
    place: usize,
    frequency: Frequency,
    series: Series,
}

impl Level {
    fn new(place: usize, mut series: Series) -> Result<Self> {
        let (frequency, is_price, unit) = (Frequency::of(&series), series.kind == Kind::Price, series.kind.unit());
        let is_ruin = |&value: &f64| if is_price { value <= 0.0 } else { value * unit <= -1.0 };
        if let Some(at) = series.values.iter().position(is_ruin) {
            let (name, value, date) = (&series.name, series.values[at], series.dates[at]);
            let what = if is_price { "a price must be above 0" } else { "a return must be above -100 %" };
            let advice = format!("correct it, pass --missing {value}, or check --kind");
            return Err(Error::input(format!("`{name}` is {value} on {date}, but {what}; {advice}")));
        }
        if !is_price {
            let compound = |level: &mut f64, value: &f64| {
                *level *= 1.0 + value * unit;
                Some(*level)
            };
            series.values = std::iter::once(1.0).chain(series.values.iter().scan(1.0, compound)).collect();
            series.dates.insert(0, frequency.start(series.dates[0]) - Days::new(1));
        }
        Ok(Self { place, frequency, series })
    }
}

fn common_frequency(levels: &[Level], wanted: Option<Frequency>, warnings: &mut Vec<String>) -> Result<Frequency> {
    let coarsest = levels.iter().max_by_key(|level| level.frequency).expect("a cast has an asset");
    let (name, own) = (&coarsest.series.name, coarsest.frequency);
    let frequency = wanted.unwrap_or(own);
    if frequency < own {
        let advice = format!("give {frequency} prices, or take {own} steps");
        return Err(Error::input(format!("`{name}` is {own}, which is too coarse for {frequency} returns; {advice}")));
    }
    if let Some(finer) = levels.iter().find(|level| level.frequency < own) {
        let (start, other) = (coarsest.series.dates[0], &finer.series.name);
        warnings.push(format!(
            "mixed frequencies: `{name}` is {own} from {start} and `{other}` is {}; each {frequency} period takes the \
             last value that is dated in it",
            finer.frequency
        ));
    }
    Ok(frequency)
}

/// The first and last dates that every series covers.
fn overlap(
    levels: &[Level],
    rate: Option<&Series>,
    frequency: Frequency,
    warnings: &mut Vec<String>,
) -> Result<(NaiveDate, NaiveDate)> {
    let last = |series: &Series| series.dates[series.dates.len() - 1];
    let of_level = |level: &Level| {
        let (start, end) = (frequency.start(level.series.dates[0]), last(&level.series));
        (start, if level.frequency == frequency { frequency.next(end) - Days::new(1) } else { end })
    };
    // The last rate pays for one more step, and may be a few days stale when that begins.
    let of_rate = |rate: &Series| {
        let stale = Frequency::of(rate).next(last(rate)) + Days::new(if frequency == Frequency::Daily { 7 } else { 4 });
        (rate.dates[0], frequency.next(stale) - Days::new(1))
    };
    let spans =
        levels.iter().map(|level| (&level.series, of_level(level))).chain(rate.map(|rate| (rate, of_rate(rate))));
    let (late, (start, _)) = spans.clone().max_by_key(|(_, span)| span.0).expect("a cast has an asset");
    let (early, (_, end)) = spans.clone().min_by_key(|(_, span)| span.1).expect("a cast has an asset");
    if start > end {
        let (ends, starts) = (format!("`{}` ends on {}", early.name, last(early)), late.dates[0]);
        let advice = "give series that overlap, or leave one out with --assets";
        return Err(Error::input(format!("{ends}, before `{}` starts on {starts}; {advice}", late.name)));
    }
    if levels.iter().any(|level| (start - of_level(level).0).num_days() > 7) {
        warnings.push(format!(
            "`{}` starts late, on {}; earlier values of the others are left out",
            late.name, late.dates[0]
        ));
    }
    if levels.iter().any(|level| (last(&level.series) - end).num_days() > 7) {
        warnings.push(format!(
            "`{}` ends early, on {}; later values of the others are left out",
            early.name,
            last(early)
        ));
    }
    Ok((start, end))
}

/// Each period in which every series has a value: the date by which all were known, and the last value of each.
fn common_rows(
    levels: &[Level],
    frequency: Frequency,
    end: NaiveDate,
    warnings: &mut Vec<String>,
) -> Vec<(NaiveDate, Vec<f64>)> {
    let mut periods: BTreeMap<NaiveDate, (NaiveDate, Vec<Option<f64>>)> = BTreeMap::new();
    for (index, Level { series, .. }) in levels.iter().enumerate() {
        for (&date, &value) in series.dates.iter().zip(&series.values).take_while(|&(&date, _)| date <= end) {
            let (known, values) =
                periods.entry(frequency.start(date)).or_insert_with(|| (date, vec![None; levels.len()]));
            (*known, values[index]) = (date.max(*known), Some(value));
        }
    }
    let shared = || periods.values().skip_while(|(_, values)| values.contains(&None));
    for (index, Level { series, .. }) in levels.iter().enumerate() {
        let mut lacking = shared().filter(|(_, values)| values[index].is_none());
        if let Some((date, _)) = lacking.next() {
            let (name, count) = (&series.name, lacking.count() + 1);
            warnings
                .push(format!("`{name}` lacks {count} of the others' dates, first {date}; those are left out for all"));
        }
    }
    shared().filter_map(|(date, values)| Some((*date, values.iter().copied().collect::<Option<_>>()?))).collect()
}

/// Removes the last step if its period was not over when the prices ended.
fn take_unfinished(
    steps: &mut Vec<Step>,
    levels: &[Level],
    frequency: Frequency,
    has_rate: bool,
) -> Option<(Step, f64)> {
    let finer = levels.iter().map(|level| level.frequency).filter(|&own| own < frequency).max()?;
    let (to, next) = steps.last().map(|step| (step.to, frequency.next(step.to)))?;
    let is_over = match finer {
        // The last weekday of a month may be a holiday.
        Frequency::Daily => {
            let left = to.iter_days().skip(1).take_while(|date| *date < next).filter(is_weekday).count();
            left <= usize::from(frequency > Frequency::Weekly)
        }
        Frequency::Weekly => to + Days::new(7) >= next,
        _ => finer.next(to) >= next,
    };
    let mut step = steps.pop_if(|_| !is_over)?;
    let share = ((to - step.from).num_days() as f64 * frequency.steps_per_year() / 365.25).min(1.0);
    if has_rate {
        let cash = step.returns.len() - 2;
        step.returns[cash] *= share;
    }
    levels.iter().all(|level| level.frequency < frequency).then_some((step, share))
}
