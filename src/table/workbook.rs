//! The sheets of an Excel or OpenDocument workbook as grids.

use std::io::Cursor;

use calamine::{Data, Reader};

use super::Parsed;
use super::grid::{Cell, Grid};
use super::words::same_name;

/// Told by the first bytes, since downloads often carry the wrong extension.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

pub(super) fn sheets(bytes: &[u8], wanted: Option<&str>) -> Parsed<Vec<Grid>> {
    let unreadable = |error: calamine::Error| {
        format!("it is not a readable workbook ({error}); unpack it if it is an archive, or save it again as .xlsx")
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let chosen: Vec<&String> =
        names.iter().filter(|name| wanted.is_none_or(|wanted| same_name(name, wanted))).collect();
    if let (Some(wanted), []) = (wanted, &chosen[..]) {
        return Err(format!("it has no sheet `{wanted}`; give --sheet one of: {}", names.join(", ")));
    }
    let mut grids = Vec::new();
    for name in chosen {
        let range = workbook.worksheet_range(name).map_err(unreadable)?;
        let mut grid = Grid::default();
        grid.sheet = Some(name.clone());
        let top = range.start().map_or(0, |(row, _)| row as usize);
        for (index, row) in range.rows().enumerate() {
            let cells: Vec<(String, bool)> = row.iter().map(spell).collect();
            grid.push(top + index + 1, cells.iter().map(|(text, numeric)| Cell { text, numeric: *numeric }))?;
        }
        grids.push(grid);
    }
    Ok(grids)
}

/// A cell's text, and whether it is a number.
fn spell(data: &Data) -> (String, bool) {
    match data {
        Data::DateTime(moment) if moment.is_datetime() && (1.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            (format!("{year:04}-{month:02}-{day:02}"), false)
        }
        other => (other.to_string(), matches!(other, Data::Int(_) | Data::Float(_))),
    }
}
