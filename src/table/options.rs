//! The flags that override each of the reader's guesses.

use clap::ValueEnum;
use encoding_rs::Encoding;

use super::Parsed;
use super::dates::DateOrder;
use super::kind::Kind;
use super::numbers::Decimal;
use super::words::same_name;

/// Which of two rows with one date counts.
#[derive(Clone, Copy, Debug, Eq, PartialEq, ValueEnum)]
pub(crate) enum Keep {
    First,
    Last,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading files (each is guessed unless given)", about = None, long_about = None)]
pub(crate) struct ReadOptions {
    /// The sheet of a workbook.
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The encoding of a text file, such as windows-1251 or shift_jis.
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// The character between cells, or `tab` or `space`.
    #[arg(long, value_name = "CHARACTER", value_parser = separator)]
    pub separator: Option<u8>,
    /// The decimal mark.
    #[arg(long, value_enum)]
    pub decimal: Option<Decimal>,
    /// The order of day, month and year in dates such as 01/02/03.
    #[arg(long, value_enum)]
    pub date_order: Option<DateOrder>,
    /// Pass over this many lines at the top, to reach a later table.
    #[arg(long, value_name = "LINES")]
    pub skip: Option<usize>,
    /// The column of dates, by heading or by number from 1.
    #[arg(long, value_name = "COLUMN")]
    pub date_column: Option<String>,
    /// In a long table, the column that names each row's series.
    #[arg(long, value_name = "COLUMN")]
    pub name_column: Option<String>,
    /// A column of values to read, rather than the adjusted close. May be repeated.
    #[arg(long, value_name = "COLUMN")]
    pub column: Vec<String>,
    /// What the values are: price, return, return-percent, rate or rate-percent. May be repeated.
    #[arg(long, value_name = "[SERIES=]KIND", value_parser = kind)]
    pub kind: Vec<(Option<String>, Kind)>,
    /// A further mark of a missing value. May be repeated.
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// Which row of the file counts where a date has several values.
    #[arg(long, value_enum)]
    pub duplicates: Option<Keep>,
}

impl ReadOptions {
    /// The kind given for this series, or else for all.
    pub(super) fn kind_of(&self, series: &str) -> Option<Kind> {
        let named = self.kind.iter().rfind(|(name, _)| name.as_ref().is_some_and(|name| same_name(name, series)));
        named.or_else(|| self.kind.iter().rfind(|(name, _)| name.is_none())).map(|&(_, kind)| kind)
    }
}

fn encoding(label: &str) -> Parsed<&'static Encoding> {
    Encoding::for_label(label.as_bytes()).ok_or_else(|| "give a name such as utf-8, utf-16le or windows-1250".into())
}

fn separator(text: &str) -> Parsed<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[mark] if mark.is_ascii_punctuation() && mark != b'"' => Ok(mark),
        _ => Err("give one punctuation mark, `tab` or `space`".into()),
    }
}

fn kind(text: &str) -> Parsed<(Option<String>, Kind)> {
    let (name, kind) = text.rsplit_once('=').map_or((None, text), |(name, kind)| (Some(name.to_owned()), kind));
    let kind = Kind::from_str(kind, true).map_err(|_| "give price, return, return-percent, rate or rate-percent")?;
    Ok((name, kind))
}
