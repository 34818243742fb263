//! The series of several files, pooled by name, and the part that each plays.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::scenario::MAX_ASSETS;
use crate::table::{Kind, ReadOptions, Series, Table, read_tables, same_name};

/// Which series plays which part.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Roles of the series", about = None, long_about = None)]
pub(crate) struct Roles {
    /// The risky assets, as SERIES or NAME=SERIES [default: all series without another role].
    #[arg(long, value_name = "SERIES,...", value_delimiter = ',')]
    pub assets: Vec<String>,
    /// The interest rate, returns or account value of cash [default: a series called cash or RF, or the only rate].
    #[arg(long, value_name = "SERIES")]
    pub cash: Option<String>,
    /// The index that the liability follows [default: a series called liability].
    #[arg(long, value_name = "SERIES")]
    pub liability_index: Option<String>,
}

/// Series by their names in lower case, so that the order of files and columns leaves no trace.
pub(crate) struct Prices {
    series: BTreeMap<String, Series>,
    /// The workbook and the sheet of each series that came from one of several sheets.
    sheets: BTreeMap<String, (PathBuf, String)>,
    pub warnings: Vec<String>,
}

/// The series in their roles. Each asset carries the name that it has in the scenario.
#[derive(Clone)]
pub(crate) struct Cast {
    pub assets: Vec<Series>,
    pub cash: Option<Series>,
    pub liability: Option<Series>,
    pub warnings: Vec<String>,
}

/// Refuses `--column` and `--kind` flags that name nothing in these tables.
pub(crate) fn check_flags<'a>(tables: impl Iterator<Item = &'a Table> + Clone, options: &ReadOptions) -> Result<()> {
    if !options.column.is_empty() && !tables.clone().any(|table| table.has_given_column) {
        let labels =
            tables.flat_map(|table| table.series.iter().map(|series| &series.column).chain(&table.unread_columns));
        let (wanted, labels) = (options.column.join(", "), listing(labels.collect::<std::collections::BTreeSet<_>>()));
        return Err(Error::input(format!("no column of numbers is called `{wanted}`; give --column one of: {labels}")));
    }
    let names = tables.flat_map(|table| &table.series).map(|series| &series.name);
    let mut named = options.kind.iter().filter_map(|(name, _)| name.as_ref());
    match named.find(|name| !names.clone().any(|known| same_name(known, name))) {
        Some(name) => Err(Error::input(format!("--kind names no series `{name}`; use one of: {}", listing(names)))),
        None => Ok(()),
    }
}

fn listing<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<&str> = names.into_iter().map(String::as_str).collect();
    let more = if names.len() > 12 { format!(" and {} more", names.len() - 12) } else { String::new() };
    names[..names.len().min(12)].join(", ") + &more
}

impl Prices {
    /// `options` apply to the files in `only`, or to all if that is empty.
    pub fn read(files: &[PathBuf], options: &ReadOptions, only: &[PathBuf]) -> Result<Self> {
        if let Some(stranger) = only.iter().find(|file| !files.contains(file)) {
            return Err(Error::in_file(
                stranger,
                "--for-file names it, but it is no price file here; spell both alike",
            ));
        }
        let mut prices = Self { series: BTreeMap::new(), sheets: BTreeMap::new(), warnings: Vec::new() };
        let mut files: Vec<&PathBuf> = files.iter().collect();
        files.sort();
        let (guessed, mut read) = (ReadOptions::default(), Vec::new());
        for file in files {
            let options = if only.is_empty() || only.contains(file) { options } else { &guessed };
            read.push((file, read_tables(file, options)?));
        }
        check_flags(read.iter().flat_map(|(_, tables)| tables), options)?;
        for (file, tables) in read {
            let is_one_of_several = tables.len() > 1;
            for table in tables {
                prices.warnings.extend(table.warnings.iter().map(|warning| format!("{}: {warning}", file.display())));
                for series in table.series {
                    let sheet = table.sheet.clone().filter(|_| is_one_of_several);
                    prices.sheets.extend(sheet.map(|sheet| (series.name.to_lowercase(), (file.clone(), sheet))));
                    prices.add(series).map_err(|fault| Error::in_file(file, fault))?;
                }
            }
        }
        Ok(prices)
    }

    /// Series of one name are pieces of one history, and must agree where they overlap.
    fn add(&mut self, series: Series) -> std::result::Result<(), String> {
        let Some(known) = self.series.get_mut(&series.name.to_lowercase()) else {
            self.series.insert(series.name.to_lowercase(), series);
            return Ok(());
        };
        let (name, fix) = (&series.name, "rename one of them, or choose a sheet with --sheet");
        if known.kind != series.kind {
            return Err(format!("`{name}` is also in another file or sheet, as another kind; give its --kind, {fix}"));
        }
        let mut values: BTreeMap<_, _> = known.dates.iter().copied().zip(known.values.iter().copied()).collect();
        for (&date, &value) in series.dates.iter().zip(&series.values) {
            if let Some(other) = values.insert(date, value).filter(|&other| other != value) {
                return Err(format!("`{name}` is {value} on {date}, but {other} in another file or sheet; {fix}"));
            }
        }
        (known.dates, known.values) = values.into_iter().unzip();
        self.warnings.push(format!("`{name}` comes in several pieces, which are joined by date"));
        Ok(())
    }

    /// `wanted` are the assets of a scenario, in its order. Without it, the assets are ordered by name.
    pub fn cast(&self, roles: &Roles, wanted: Option<&[String]>) -> Result<Cast> {
        let mut warnings = self.warnings.clone();
        let role = |given: &Option<String>, flag: &str, usual: &str| match given {
            Some(name) => self.find(name, flag).map(Some),
            None => Ok(self.series.get(usual)),
        };
        let liability = role(&roles.liability_index, "--liability-index", "liability")?;
        let rates: Vec<&Series> = self.series.values().filter(|series| series.kind.is_rate()).collect();
        let only_rate = || rates.first().copied().filter(|_| rates.len() == 1);
        // As a price, `RF` is a ticker.
        let risk_free = self.series.get("rf").filter(|series| series.kind != Kind::Price);
        let cash = role(&roles.cash, "--cash", "cash")?.or(risk_free).or_else(only_rate);
        if cash.is_none() && !rates.is_empty() {
            let names = listing(rates.iter().map(|series| &series.name));
            return Err(Error::input(format!("{names} are all interest rates; choose the rate of cash with --cash")));
        }
        let is_free = |series: &&Series| {
            !series.kind.is_rate() && [cash, liability].into_iter().flatten().all(|taken| taken.name != series.name)
        };
        let mut assets = match &roles.assets[..] {
            [] => self.all_assets(self.series.values().filter(is_free).collect())?,
            given => given.iter().map(|entry| self.asset(entry)).collect::<Result<_>>()?,
        };
        assets.sort_by_key(|series| series.name.to_lowercase());
        let is_excess = |name: &str| name.ends_with("-rf") || name.contains("excess");
        for Series { name, .. } in assets.iter().filter(|series| is_excess(&series.name.to_lowercase())) {
            warnings
                .push(format!("`{name}` is taken as a total return; if it is an excess return, add cash to it first"));
        }
        if let Some(pair) = assets.windows(2).find(|pair| same_name(&pair[0].name, &pair[1].name)) {
            return Err(Error::input(format!("--assets has `{}` twice; give each asset once", pair[0].name)));
        }
        if let Some(wanted) = wanted {
            assets = match_assets(assets, wanted, &mut warnings)?;
        }
        if assets.len() > MAX_ASSETS {
            let (count, names) = (assets.len(), listing(assets.iter().map(|series| &series.name)));
            let advice = format!("choose up to {MAX_ASSETS} with --assets: {names}");
            return Err(Error::input(format!("{count} risky assets are past the limit; {advice}")));
        }
        if let Some(Series { name, .. }) = assets.iter().chain(liability).find(|series| series.kind.is_rate()) {
            let advice = format!("give a total-return index, or pass --kind {name}=price if it is one");
            return Err(Error::input(format!(
                "`{name}` is read as an interest rate, which only cash can be; {advice}"
            )));
        }
        let cash = cash.map(|cash| as_cash(cash.clone(), &mut warnings)).transpose()?;
        Ok(Cast { assets, cash, liability: liability.cloned(), warnings })
    }

    fn find(&self, name: &str, flag: &str) -> Result<&Series> {
        self.series.get(&name.trim().to_lowercase()).ok_or_else(|| {
            let known = listing(self.series.values().map(|series| &series.name));
            Error::input(format!("{flag} names no series `{name}`; use one of: {known}"))
        })
    }

    /// A series' own name may hold `=`, as `EURUSD=X` does.
    fn asset(&self, entry: &str) -> Result<Series> {
        match entry.split_once('=').filter(|_| self.find(entry, "").is_err()) {
            Some((name, series)) => {
                Ok(Series { name: name.trim().to_owned(), ..self.find(series, "--assets")?.clone() })
            }
            None => self.find(entry, "--assets").cloned(),
        }
    }

    fn all_assets(&self, free: Vec<&Series>) -> Result<Vec<Series>> {
        let mut sheets: Vec<_> =
            free.iter().filter_map(|series| self.sheets.get(&series.name.to_lowercase())).collect();
        sheets.sort();
        sheets.dedup();
        if let Some(pair) = sheets.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let file = &pair[0].0;
            let names = listing(sheets.iter().filter(|(other, _)| other == file).map(|(_, sheet)| sheet));
            let advice = "choose one with --sheet, or name the series with --assets";
            return Err(Error::in_file(file, format!("several sheets hold prices ({names}); {advice}")));
        }
        if free.is_empty() {
            let known = listing(self.series.values().map(|series| &series.name));
            let advice = "add a file of prices, or say what a series is with --kind";
            return Err(Error::input(format!("no risky asset is left among the series ({known}); {advice}")));
        }
        Ok(free.into_iter().cloned().collect())
    }
}

/// By name. Only one series for one asset needs no name, since nothing can be mixed up.
fn match_assets(assets: Vec<Series>, wanted: &[String], warnings: &mut Vec<String>) -> Result<Vec<Series>> {
    let one = |name: &String| {
        let found = match (&assets[..], wanted) {
            ([only], [_]) if !same_name(&only.name, name) => {
                warnings.push(format!("the series `{}` stands for the scenario's asset `{name}`", only.name));
                Some(only)
            }
            _ => assets.iter().find(|series| same_name(&series.name, name)),
        };
        let missing = || {
            let known = listing(assets.iter().map(|series| &series.name));
            let advice = format!("add its prices, or pass --assets {name}=SERIES with one of: {known}");
            Error::input(format!("no series is called like the scenario's asset `{name}`; {advice}"))
        };
        found.map(|series| Series { name: name.clone(), ..series.clone() }).ok_or_else(missing)
    };
    wanted.iter().map(one).collect()
}

/// The role settles what the numbers alone could not: a cash account hardly falls, so what does is a rate.
fn as_cash(mut cash: Series, warnings: &mut Vec<String>) -> Result<Series> {
    let name = &cash.name;
    if cash.kind == Kind::Price && cash.could_be_rate() {
        warnings.push(format!("`{name}` is taken as a yearly rate in percent; --kind overrides it"));
        cash.kind = Kind::RatePercent;
    }
    let is_tiny = cash.values.iter().all(|value| value.abs() < 0.3) && cash.values.iter().any(|&value| value != 0.0);
    if cash.kind == Kind::RatePercent && !cash.kind_is_stated && is_tiny {
        return Err(Error::input(format!(
            "the unit of `{name}` is ambiguous, since it stays below 0.3; pass --kind {name}=rate if 0.05 is 5 % a year, \
             {name}=rate-percent if it is 0.05 % a year, or {name}=return if it is the return of one row"
        )));
    }
    Ok(cash)
}
