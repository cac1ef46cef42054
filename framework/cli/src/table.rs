//! Tables for the terminal.

use comfy_table::{CellAlignment, Table, presets};

/// Formats the rows as aligned columns without borders. The columns in `numeric` are right-aligned.
pub(crate) fn table<R>(rows: impl IntoIterator<Item = R>, numeric: &[usize]) -> String
where
    R: IntoIterator<Item: ToString>,
{
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    table.add_rows(
        rows.into_iter().map(|row| row.into_iter().map(|c| c.to_string()).collect::<Vec<_>>()),
    );
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((2, 0));
        if numeric.contains(&index) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}
