//! The cells of a CSV or xlsx file, as text.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use calamine::{Data, Reader, Xlsx, XlsxError};

use super::header::Header;
use super::messages;
use crate::language::Text;
use crate::text::{self, Error, Place, quote};

const MAX_FILE_SIZE: u64 = 4 << 20;
const MAX_ROWS: usize = 20_000;
/// Cells to the right of these are ignored.
const MAX_COLUMNS: usize = 256;
const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// That of the old xls format, and of a workbook with a password.
const COMPOUND_MAGIC: &[u8] = b"\xD0\xCF\x11\xE0";

pub struct Sheet {
    /// How errors name it.
    pub file: PathBuf,
    pub name: String,
    pub rows: Vec<Row>,
}

pub struct Row {
    /// Counted from 1.
    pub number: usize,
    pub cells: Vec<String>,
}

/// Every sheet of the file, or the one that `path` names after a `#`.
pub fn read(path: &Path) -> Result<Vec<Sheet>, Error> {
    let (file, chosen) = split(path);
    let bytes = text::read_bytes(file, MAX_FILE_SIZE)?;
    if bytes.starts_with(COMPOUND_MAGIC) {
        return Err(Place::file(file).error(messages::old_workbook()));
    }
    if !bytes.starts_with(ZIP_MAGIC) {
        return Ok(vec![of_csv(file, &text::decode(file, &bytes)?)?]);
    }
    of_workbook(file, &bytes, chosen).map_err(|cause| Place::file(file).error(cause))
}

pub fn split(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|path| path.rsplit_once('#')) {
        Some((file, sheet)) if !path.exists() && Path::new(file).is_file() => {
            (Path::new(file), Some(sheet))
        }
        _ => (path, None),
    }
}

pub fn of_csv(file: &Path, text: &str) -> Result<Sheet, Error> {
    let splits_header = |line: &str, delimiter| {
        let cells: Vec<_> =
            line.split(delimiter).map(|cell| cell.trim().trim_matches('"')).collect();
        Header::is_in(&cells)
    };
    let delimiter = (text.lines())
        .find_map(|line| DELIMITERS.into_iter().find(|each| splits_header(line, *each)));
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter.unwrap_or(',') as u8)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut rows: Vec<Row> = Vec::new();
    let mut line_breaks_in_cells = 0;
    for record in reader.records() {
        let record = record.map_err(|error| Place::file(file).error(error))?;
        // The reader's position lies before the empty lines that it skips.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line(), at.byte()));
        let skipped = text.bytes().skip(byte as usize).take_while(|byte| b"\r\n".contains(byte));
        let line = line as usize + skipped.filter(|byte| *byte == b'\n').count();
        // A spreadsheet shows a cell of several lines in one row.
        let number = line.saturating_sub(line_breaks_in_cells);
        line_breaks_in_cells += record.as_slice().matches('\n').count();
        if record.as_slice().is_empty() {
            continue;
        }
        if rows.len() == MAX_ROWS {
            return Err(Place::line(file, number).error(messages::too_many_rows(MAX_ROWS)));
        }
        rows.push(Row { number, cells: record.iter().take(MAX_COLUMNS).map(Into::into).collect() });
    }
    Ok(Sheet { file: file.into(), name: String::new(), rows })
}

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn of_workbook(file: &Path, bytes: &[u8], chosen: Option<&str>) -> Result<Vec<Sheet>, Text> {
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(messages::bad_workbook)?;
    let mut names = workbook.sheet_names();
    if let Some(chosen) = chosen {
        if !names.iter().any(|name| name == chosen) {
            let names = Text::list(names.iter().map(|name| quote(name)));
            return Err(messages::no_such_sheet(quote(chosen), names));
        }
        names = vec![chosen.into()];
    }
    let sheet = |name: String| {
        let file = format!("{}#{name}", file.display()).into();
        Ok(Sheet { file, rows: rows(&mut workbook, &name)?, name })
    };
    names.into_iter().map(sheet).collect()
}

/// Reads cell by cell: a sheet's own size can be a million rows for the sake of one cell.
fn rows(workbook: &mut Workbook<'_>, sheet: &str) -> Result<Vec<Row>, Text> {
    let mut grid = Grid::default();
    {
        let mut cells = match workbook.worksheet_cells_reader(sheet) {
            Err(XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
            cells => cells.map_err(messages::bad_workbook)?,
        };
        while let Some(cell) = cells.next_cell().map_err(messages::bad_workbook)? {
            grid.put(cell.get_position(), Data::from(cell.get_value().clone()).to_string())?;
        }
    }
    // Cells merged downwards, such as one byte beside its four signals, hold for each row.
    for merged in workbook.merge_cells_by_sheet_name(sheet).map_err(messages::bad_workbook)? {
        grid.fill_down(merged.start, merged.end.0);
    }
    let row = |(index, cells)| Row { number: index as usize + 1, cells };
    Ok(grid.0.into_iter().map(row).collect())
}

#[derive(Default)]
struct Grid(BTreeMap<u32, Vec<String>>);

impl Grid {
    fn put(&mut self, (row, column): (u32, u32), text: String) -> Result<(), Text> {
        if !text.is_empty() && (column as usize) < MAX_COLUMNS {
            set(self.0.entry(row).or_default(), column as usize, text);
        }
        if self.0.len() > MAX_ROWS { Err(messages::too_many_rows(MAX_ROWS)) } else { Ok(()) }
    }

    fn fill_down(&mut self, (row, column): (u32, u32), last_row: u32) {
        let column = column as usize;
        let Some(text) = self.0.get(&row).and_then(|cells| cells.get(column)).cloned() else {
            return;
        };
        for (_, cells) in self.0.range_mut(row..=last_row.max(row)) {
            set(cells, column, text.clone());
        }
    }
}

fn set(cells: &mut Vec<String>, column: usize, text: String) {
    cells.resize(cells.len().max(column + 1), String::new());
    cells[column] = text;
}
