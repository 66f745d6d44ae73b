//! Which column of a table holds what.

use super::messages;
use crate::language::Text;
use crate::text::{plain_punctuation, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Name,
    Byte,
    Bit,
    Bits,
    Order,
    Values,
    Min,
    Max,
    Initial,
    Safe,
    Auto,
}

const TITLES: [(Column, &[&str]); 11] = [
    (Column::Name, &["name", "名称", "信号名称"]),
    (Column::Byte, &["byte", "字节"]),
    (Column::Bit, &["bit", "位", "起始位"]),
    (Column::Bits, &["bits", "位数", "位宽"]),
    (Column::Order, &["order", "byteorder", "endian", "字节序"]),
    (Column::Values, &["values", "取值"]),
    (Column::Min, &["min", "最小值"]),
    (Column::Max, &["max", "最大值"]),
    (Column::Initial, &["initial", "初始值", "初值"]),
    (Column::Safe, &["safe", "安全值", "安全侧值"]),
    (Column::Auto, &["auto", "自动"]),
];

impl Column {
    fn of(title: &str) -> Option<Self> {
        // A title may explain itself in brackets, or be spaced out to fill its cell.
        let title = plain_punctuation(title).to_lowercase();
        let title = title.split('(').next()?.replace(|c: char| c.is_whitespace() || c == '_', "");
        TITLES.iter().find(|(_, titles)| titles.contains(&&*title)).map(|(column, _)| *column)
    }
}

/// The known columns, each with its index and its title as the file has it.
pub struct Header(Vec<(Column, usize, String)>);

impl Header {
    pub fn is_in(cells: &[impl AsRef<str>]) -> bool {
        let has = |wanted| cells.iter().any(|cell| Column::of(cell.as_ref()) == Some(wanted));
        has(Column::Name) && has(Column::Byte)
    }

    pub fn of(cells: &[String]) -> Result<Self, Text> {
        let mut header = Self(Vec::new());
        for (index, title) in cells.iter().enumerate() {
            let Some(column) = Column::of(title) else { continue };
            if let Some(earlier) = header.title(column) {
                return Err(messages::repeated_column(quote(earlier), quote(title)));
            }
            header.0.push((column, index, title.trim().to_owned()));
        }
        Ok(header)
    }

    pub fn title(&self, column: Column) -> Option<&str> {
        self.0.iter().find(|known| known.0 == column).map(|known| known.2.as_str())
    }

    /// The text of a row's cell, unless it is empty.
    pub fn cell<'a>(&self, cells: &'a [String], column: Column) -> Option<&'a str> {
        let (_, index, _) = self.0.iter().find(|known| known.0 == column)?;
        Some(cells.get(*index)?.trim()).filter(|text| !text.is_empty())
    }

    pub fn is_blank(&self, cells: &[String]) -> bool {
        self.0.iter().all(|known| self.cell(cells, known.0).is_none())
    }
}
