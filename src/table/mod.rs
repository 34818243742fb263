//! One reader for every table that users bring: bytes, then a grid of cells, then dated series.
//!
//! The fuzz targets compile this folder on its own, so it imports only `error` and `files`.

mod bars;
mod columns;
mod dates;
mod encoding;
mod grid;
mod header;
mod kind;
mod layout;
mod numbers;
mod options;
mod series;
#[cfg(test)]
mod tests;
mod text;
mod words;
mod workbook;

use std::path::Path;

use crate::error::{Error, Result};
use crate::files;

pub(crate) use encoding::decode;
pub(crate) use grid::{Grid, quoted};
pub(crate) use kind::Kind;
pub(crate) use numbers::Decimal;
pub(crate) use options::ReadOptions;
pub(crate) use series::{Series, Table};
pub(crate) use words::{plain, same_name};

const MAX_FILE: u64 = 256 * files::MEGABYTE;

/// A value, or the place in the file and what to do about it.
pub(crate) type Parsed<T> = std::result::Result<T, String>;

/// The table of a text file, or one for each sheet of a workbook that holds dated numbers.
pub(crate) fn read_tables(path: &Path, options: &ReadOptions) -> Result<Vec<Table>> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    tables(&read_grids(path, options)?, &stem, options).map_err(|fault| Error::in_file(path, fault))
}

/// The cells of a text file, or of each sheet of a workbook.
pub(crate) fn read_grids(path: &Path, options: &ReadOptions) -> Result<Vec<Grid>> {
    grids(&files::read_bytes(path, MAX_FILE)?, options).map_err(|fault| Error::in_file(path, fault))
}

pub(crate) fn grids(bytes: &[u8], options: &ReadOptions) -> Parsed<Vec<Grid>> {
    if workbook::is_workbook(bytes) {
        return workbook::sheets(bytes, options.sheet.as_deref());
    }
    let text = options.encoding.map_or_else(|| decode(bytes), |encoding| encoding.decode(bytes).0.into_owned());
    Ok(vec![text::split(&text, options.separator)?])
}

/// A series that the file does not name is called after its sheet if there are several, and else `stem`.
pub(crate) fn tables(grids: &[Grid], stem: &str, options: &ReadOptions) -> Parsed<Vec<Table>> {
    let in_sheet = |grid: &Grid, fault: String| match &grid.sheet {
        Some(sheet) if grids.len() > 1 => format!("sheet `{sheet}`: {fault}; or choose another sheet with --sheet"),
        _ => fault,
    };
    let mut found = Vec::new();
    for grid in grids {
        let fallback = grid.sheet.as_deref().filter(|_| grids.len() > 1).unwrap_or(stem);
        let reshaped =
            if layout::has_dates_across(grid) { Some(grid.transposed()?) } else { layout::with_whole_dates(grid)? };
        let table = series::extract(reshaped.as_ref().unwrap_or(grid), fallback, options)
            .map_err(|fault| in_sheet(grid, fault))?;
        found.extend(table.map(|table| (grid, table)));
    }
    match &found[..] {
        [] if grids.iter().all(|grid| grid.rows() == 0) => Err("it is empty; give a table of dates and values".into()),
        [] => Err("no rows with a date and a number were found; give a table with a column of dates, or name that \
                   column with --date-column and the separator with --separator"
            .into()),
        // Sheets of notes do not change what the only table's series are called.
        [(grid, _)] if grids.len() > 1 => tables(std::slice::from_ref(*grid), stem, options),
        _ => Ok(found.into_iter().map(|(_, table)| table).collect()),
    }
}
