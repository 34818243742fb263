//! Finds the close among open, high, low and close by the numbers alone, for headings in any language.

const LEAST_ROWS: usize = 10;
pub(super) const MOST_COLUMNS: usize = 8;

/// `columns` hold the same rows, oldest first. Two of them must bound two others on every row. Of those two, the
/// close is the one that the other starts from on the next row.
pub(super) fn close(columns: &[Vec<f64>]) -> Option<usize> {
    let (count, rows) = (columns.len(), columns.first()?.len());
    if rows < LEAST_ROWS || count > MOST_COLUMNS {
        return None;
    }
    let rows_above = |one: usize, other: usize| columns[one].iter().zip(&columns[other]).filter(|(a, b)| a > b).count();
    let distance = |today: usize, yesterday: usize| -> f64 {
        columns[today][1..].iter().zip(&columns[yesterday]).map(|(now, before)| (now - before).abs()).sum()
    };
    let is_bounded = |open: usize, close: usize| {
        let near = || {
            (0..count)
                .filter(move |&at| at != open && at != close && distance(at, close) < 3.0 * distance(close, close))
        };
        near().any(|high| rows_above(open, high) + rows_above(close, high) == 0)
            && near().any(|low| rows_above(low, open) + rows_above(low, close) == 0)
    };
    let pairs = (0..count).flat_map(|open| (0..count).map(move |close| (open, close)));
    let mut crossing = pairs.filter(|&(open, close)| rows_above(open, close).min(rows_above(close, open)) * 5 >= rows);
    let found =
        crossing.find(|&(open, close)| distance(open, close) < 0.7 * distance(close, open) && is_bounded(open, close));
    found.map(|(_, close)| close)
}
