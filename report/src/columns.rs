//! Tables for a terminal, where a Chinese character is two columns wide.

use std::fmt::Display;

use rssp_config::text::escape;
use unicode_width::UnicodeWidthStr;

/// The rows with their cells lined up. Each line starts with `indent` and ends in a newline.
pub fn columns<Cell: Display>(
    indent: &str,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell>>,
) -> String {
    let rows: Vec<Vec<String>> = (rows.into_iter())
        .map(|row| row.into_iter().map(|cell| escape(&cell.to_string())).collect())
        .collect();
    let mut widths = Vec::new();
    for row in &rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().max(*width);
        }
    }
    let mut table = String::new();
    for row in &rows {
        let mut line = indent.to_owned();
        for (cell, width) in row.iter().zip(&widths) {
            line += cell;
            line += &" ".repeat(width - cell.width() + 2);
        }
        table += line.trim_end();
        table.push('\n');
    }
    table
}

#[cfg(test)]
mod tests {
    #[test]
    fn chinese_lines_up_and_control_characters_do_not_pass() {
        let table = super::columns(" ", [["延时", "1"], ["a\n", "2"]]);
        assert_eq!(table, " 延时  1\n a\\n   2\n");
    }
}
