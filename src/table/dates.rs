//! Dates in any common spelling. A column is read as a whole, since one cell rarely shows its order.

use chrono::{DateTime, Datelike, Days, Months, NaiveDate, Utc};

use super::words::fold;

#[derive(Clone, Copy, Debug, Eq, PartialEq, clap::ValueEnum)]
pub(crate) enum DateOrder {
    /// 31/12/2024
    Dmy,
    /// 12/31/2024
    Mdy,
    /// 24/12/31
    Ymd,
}

/// How a date is written. The dates of one column share a form.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Form {
    Day,
    /// A month or a quarter, which stands for its last day.
    Period,
    // The rest are bare numbers, which need further evidence to count as dates.
    CompactDay,
    CompactMonth,
    Year,
    Serial,
    Epoch,
}

impl Form {
    pub fn is_bare(self) -> bool {
        self > Self::Period
    }
}

/// One cell, read as far as it can be alone. A year below 100 still lacks its century.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stamp {
    Day([u32; 3]),
    MonthEnd(u32, u32),
    /// Three numbers in the order written, which do not begin with a full year.
    Unordered([u32; 3]),
}

/// The beginnings of each month's name in English, German, French, Spanish, Portuguese, Italian, Dutch and Polish.
const MONTHS: [&str; 12] = [
    "jan ene gen sty",
    "feb fev lut",
    "mar mrz maer mrt maa",
    "apr avr abr kwi",
    "may mai mag mei maj",
    "jun juin giu cze",
    "jul juil lug lip",
    "aug aou ago sie",
    "sep set wrz",
    "oct okt out ott paz",
    "nov lis",
    "dec dez dic gru",
];
const FILLERS: &str = "st nd rd th of de er m 年 月 日 년 월 일 mon tue wed thu fri sat sun monday tuesday wednesday \
    thursday friday saturday sunday";

/// The date as written. A time of day and a time zone are dropped, never applied.
pub(super) fn stamp(text: &str) -> Option<(Form, Stamp)> {
    if text.len() > 64 {
        return None;
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    if is_digits(whole.strip_prefix('-').unwrap_or(whole)) && is_digits(fraction) {
        return bare(whole, fraction);
    }
    let (mut numbers, mut month, mut is_quarter) = (Vec::new(), None, false);
    for token in tokens(without_time(text)?) {
        if is_digits(token) {
            numbers.push((token.parse::<u32>().ok()?, token.len()));
            continue;
        }
        let word = fold(token);
        let named = MONTHS.iter().position(|names| names.split(' ').any(|name| word.starts_with(name)));
        match named.filter(|_| word.len() <= 12) {
            Some(index) if month.is_none() => month = Some(index as u32 + 1),
            None if word == "q" => is_quarter = true,
            None if FILLERS.split(' ').any(|filler| filler == word) => {}
            _ => return None,
        }
    }
    let stamp = match (month, &numbers[..]) {
        (None, &[(year, 4), (quarter, 1)] | &[(quarter, 1), (year, 4)]) if is_quarter => {
            Stamp::MonthEnd(year, 3 * quarter)
        }
        _ if is_quarter => return None,
        (Some(month), &[(year, 4), (day, 1 | 2)] | &[(day, 1 | 2), (year, 2 | 4)]) => Stamp::Day([year, month, day]),
        (Some(month), &[(year, 2 | 4)]) => Stamp::MonthEnd(year, month),
        (None, &[(year, 4), (month, 1 | 2), (day, 1 | 2)]) => Stamp::Day([year, month, day]),
        (None, &[(first, 1 | 2), (second, 1 | 2), (third, 2 | 4)]) => Stamp::Unordered([first, second, third]),
        (None, &[(digits, 8)]) if text.contains(':') => Stamp::Day([digits / 10_000, digits / 100 % 100, digits % 100]),
        // `1999,12` and `$1999.12` are prices.
        (None, &[(year, 4), (month, 1 | 2)]) if !text.contains(['.', ',']) => Stamp::MonthEnd(year, month),
        (None, &[(month, 1 | 2), (year, 4)]) if !text.contains(['.', ',']) => Stamp::MonthEnd(year, month),
        _ => return None,
    };
    let form = if matches!(stamp, Stamp::MonthEnd(..)) { Form::Period } else { Form::Day };
    let orders = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
    orders.into_iter().any(|order| stamp.date(order, |year| 2000 + year).is_some()).then_some((form, stamp))
}

fn without_time(text: &str) -> Option<&str> {
    let Some(colon) = text.find(':') else { return Some(text) };
    text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix([' ', 'T', '_'])
}

/// Runs of digits and runs of letters.
fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c: char| !c.is_alphanumeric());
        let digits = rest.chars().next()?.is_ascii_digit();
        let end = rest.find(|c: char| !c.is_alphanumeric() || c.is_ascii_digit() != digits).unwrap_or(rest.len());
        let (token, after) = rest.split_at(end);
        rest = after;
        Some(token)
    })
}

fn bare(whole: &str, fraction: &str) -> Option<(Form, Stamp)> {
    let number: i64 = whole.parse().ok()?;
    let of = |date: NaiveDate| Stamp::Day([date.year() as u32, date.month(), date.day()]);
    let epoch = |per_second: i64| DateTime::from_timestamp(number / per_second, 0).map(|at| of(at.date_naive()));
    let (small, is_whole) = (number as u32, fraction.bytes().all(|digit| digit == b'0'));
    let (form, stamp) = match number.unsigned_abs().checked_ilog10()? + 1 {
        9 | 10 => (Form::Epoch, epoch(1)?),
        12 | 13 => (Form::Epoch, epoch(1_000)?),
        18 | 19 => (Form::Epoch, epoch(1_000_000_000)?),
        _ if number < 0 => return None,
        4 if fraction.is_empty() && (1600..2400).contains(&number) => (Form::Year, Stamp::MonthEnd(small, 12)),
        4 if fraction.len() == 2 => (Form::CompactMonth, Stamp::MonthEnd(small, fraction.parse().ok()?)),
        // A spreadsheet that holds 1990.10 as a number drops the last zero.
        4 if fraction == "1" => (Form::CompactMonth, Stamp::MonthEnd(small, 10)),
        5 => (Form::Serial, of(NaiveDate::from_ymd_opt(1899, 12, 30)? + Days::new(number as u64))),
        6 if is_whole => (Form::CompactMonth, Stamp::MonthEnd(small / 100, small % 100)),
        8 if is_whole => (Form::CompactDay, Stamp::Day([small / 10_000, small / 100 % 100, small % 100])),
        _ => return None,
    };
    stamp.date(DateOrder::Ymd, |_| 0).map(|_| (form, stamp))
}

impl Stamp {
    /// Year, month and day; a month's end has no day.
    fn parts(self, order: DateOrder) -> (u32, u32, Option<u32>) {
        match (self, order) {
            (Self::MonthEnd(year, month), _) => (year, month, None),
            (Self::Day([year, month, day]), _)
            | (Self::Unordered([day, month, year]), DateOrder::Dmy)
            | (Self::Unordered([month, day, year]), DateOrder::Mdy)
            | (Self::Unordered([year, month, day]), DateOrder::Ymd) => (year, month, Some(day)),
        }
    }

    pub fn date(self, order: DateOrder, with_century: impl Fn(u32) -> u32) -> Option<NaiveDate> {
        let (year, month, day) = self.parts(order);
        let year =
            Some(if year < 100 { with_century(year) } else { year }).filter(|year| (1000..4000).contains(year))?;
        let date = NaiveDate::from_ymd_opt(year as i32, month, day.unwrap_or(1))?;
        if day.is_some() { Some(date) } else { (date + Months::new(1)).pred_opt() }
    }
}

/// Why a column's dates could not be read. The numbers are places in the column.
#[derive(Debug, PartialEq)]
pub(super) enum Doubt {
    /// No order reads this cell along with the others.
    Invalid(usize),
    /// Two orders read every cell, and differ on this one.
    Ambiguous(usize, [DateOrder; 2]),
}

pub(super) struct Dates {
    pub dates: Vec<NaiveDate>,
    /// The order, where the cells have one to choose.
    pub order: Option<DateOrder>,
    /// Whether only the even spacing of the dates told day from month.
    pub by_spacing: bool,
}

pub(super) fn resolve(stamps: &[Stamp], given: Option<DateOrder>) -> Result<Dates, Doubt> {
    use DateOrder::{Dmy, Mdy, Ymd};
    let has_choice = stamps.iter().any(|stamp| matches!(stamp, Stamp::Unordered(_)));
    let chosen = |order, dates, by_spacing| Ok(Dates { dates, order: has_choice.then_some(order), by_spacing });
    if let Some(order) = given.or((!has_choice).then_some(Ymd)) {
        return chosen(order, read(stamps, order).map_err(Doubt::Invalid)?, false);
    }
    let (mut readings, mut furthest) = (Vec::new(), 0);
    for order in [Dmy, Mdy, Ymd] {
        match read(stamps, order) {
            Ok(dates) => readings.push((order, dates)),
            Err(place) => furthest = furthest.max(place),
        }
    }
    // A two-digit year seldom comes first. It does if the dates then lie closer and are no less in order.
    if let [(_, usual), .., (Ymd, year_first)] = &readings[..] {
        let is_closer = span(year_first) * 3 < span(usual);
        match turns(year_first).cmp(&turns(usual)) {
            std::cmp::Ordering::Less if is_closer => readings = readings.split_off(readings.len() - 1),
            std::cmp::Ordering::Equal if is_closer => {}
            _ => readings.truncate(readings.len() - 1),
        }
    }
    match &readings[..] {
        [] => Err(Doubt::Invalid(furthest)),
        [(order, dates)] => chosen(*order, dates.clone(), false),
        [(order, dates), (rival, others), ..] => match dates.iter().zip(others).position(|(one, other)| one != other) {
            None => chosen(*order, dates.clone(), false),
            Some(_) if is_even(dates) && !is_even(others) => chosen(*order, dates.clone(), true),
            Some(_) if is_even(others) && !is_even(dates) => chosen(*rival, others.clone(), true),
            Some(place) => Err(Doubt::Ambiguous(place, [*order, *rival])),
        },
    }
}

/// The dates under one order, or the place of the first that it cannot read.
fn read(stamps: &[Stamp], order: DateOrder) -> Result<Vec<NaiveDate>, usize> {
    let mut seen = [false; 100];
    stamps
        .iter()
        .map(|stamp| stamp.parts(order).0)
        .filter(|&year| year < 100)
        .for_each(|year| seen[year as usize] = true);
    // Two-digit years end before the longest run of years that do not occur, or else this year.
    let absent_after = |year: usize| (1..100).take_while(|ahead| !seen[(year + ahead) % 100]).count();
    let this_year = Utc::now().year() as usize % 100;
    let last = (0..100).filter(|&year| seen[year]).max_by_key(|&year| (absent_after(year), year == this_year));
    let last = last.map_or(0, |last| last + if last <= this_year + 20 { 2000 } else { 1900 }) as u32;
    let with_century = |year: u32| last - (last - year) % 100;
    stamps.iter().enumerate().map(|(place, stamp)| stamp.date(order, with_century).ok_or(place)).collect()
}

fn span(dates: &[NaiveDate]) -> i64 {
    dates.iter().max().zip(dates.iter().min()).map_or(0, |(last, first)| (*last - *first).num_days())
}

/// How many steps run against the column's main direction.
pub(super) fn turns(dates: &[NaiveDate]) -> usize {
    let count = |ordering| dates.windows(2).filter(|pair| pair[0].cmp(&pair[1]) == ordering).count();
    count(std::cmp::Ordering::Less).min(count(std::cmp::Ordering::Greater))
}

/// Whether more than twelve dates come at steady intervals, as the first of each month does.
fn is_even(dates: &[NaiveDate]) -> bool {
    let mut dates = dates.to_vec();
    dates.sort_unstable();
    dates.dedup();
    let gaps = dates.windows(2).map(|pair| (pair[1] - pair[0]).num_days());
    dates.len() > 12 && gaps.clone().max().zip(gaps.min()).is_some_and(|(most, least)| most <= least + 8)
}
