//! Chooses a sheet of an Excel workbook, and converts its cells to the records of a table.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Cursor;

use bench_host_text::{counted, excerpt, list, suggestion};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::records::{Record, Records, SAMPLE_ROWS, is_spreadsheet_error, trim};
use crate::cell::{Notation, NotationEvidence, is_numeral};
use crate::fault::{Fault, Read, refuse};
use crate::limits::MAX_SHEET_CELLS;
use crate::options::{ReadOptions, Role};
use crate::remarks::Remarks;

/// The size of Excel's grid.
const GRID: (u32, u32) = (1 << 20, 1 << 14);

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

enum Value {
    Number(f64),
    Text(String),
}

pub(super) struct Sheet {
    pub name: String,
    /// The filled cells of each row that has any, with their columns. Both are counted from 0.
    rows: BTreeMap<u32, Vec<(u32, Value)>>,
}

impl Sheet {
    /// Reads the sheet that the option `sheet` names, or else the first one that holds a table.
    pub fn choose(
        bytes: &[u8],
        options: &ReadOptions,
        role: Role,
        remarks: &mut Remarks,
    ) -> Read<Self> {
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| {
            Fault::new(format!(
                "the file is damaged, or is not a workbook ({}); save it again as `.xlsx` or CSV",
                excerpt(&error.to_string())
            ))
        })?;
        let name = match &options.sheet {
            Some(word) => named_sheet(&workbook.sheet_names(), word, remarks)?,
            None => first_table(&mut workbook, role, remarks)?,
        };
        remarks.note(format!("The table is the sheet `{}`.", excerpt(&name)));

        let sheet = Self::read(&mut workbook, name, usize::MAX)?;
        let (name, height) = (excerpt(&sheet.name), sheet.height());
        if height == 0 {
            refuse!("the sheet `{name}` is empty; choose another with `sheet`");
        }
        if options.skip >= height {
            refuse!(
                spec,
                "`skip={}` leaves nothing, because the sheet `{name}` has only {}; lower it",
                options.skip,
                counted(height, "row")
            );
        }
        if sheet.rows.len() * sheet.columns(0).len() > MAX_SHEET_CELLS {
            refuse!(
                "the values of the sheet `{name}` span more than the limit of {MAX_SHEET_CELLS} \
                 cells; remove the stray values, or save the table as CSV"
            );
        }
        Ok(sheet)
    }

    /// Reads up to `max_rows` filled rows. The cells are streamed, because calamine's own grid would
    /// take memory for every empty cell between them.
    fn read(workbook: &mut Workbook, name: String, max_rows: usize) -> Read<Self> {
        let mut rows = BTreeMap::<u32, Vec<(u32, Value)>>::new();
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(Fault::damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(Fault::damaged)? {
            let (row, column) = cell.pos;
            if row >= GRID.0 || column >= GRID.1 {
                return Err(Fault::damaged("a cell lies outside the sheet"));
            }
            if rows.len() >= max_rows && !rows.contains_key(&row) {
                break;
            }
            if let Some(value) = Value::of(cell.value, cell.formula.is_some()) {
                rows.entry(row).or_default().push((column, value));
            }
        }
        Ok(Self { name, rows })
    }

    /// Returns the number of rows up to the last filled one.
    fn height(&self) -> usize {
        self.rows.last_key_value().map_or(0, |(&row, _)| row as usize + 1)
    }

    /// Returns the columns from the first filled one to the last, below the `skipped` rows.
    fn columns(&self, skipped: usize) -> std::ops::Range<u32> {
        let columns = self.rows.range(skipped as u32..).flat_map(|(_, row)| row).map(|cell| cell.0);
        columns.clone().min().unwrap_or(0)..columns.max().map_or(0, |last| last + 1)
    }

    /// Returns whether most rows have several cells, of which one is a number.
    fn holds_table(&self) -> bool {
        let is_sample = |row: &&Vec<(u32, Value)>| {
            row.len() >= 2 && row.iter().any(|(_, value)| value.is_numeral())
        };
        let samples = self.rows.values().filter(is_sample).count();
        samples >= 2 && 2 * samples >= self.rows.len()
    }

    /// Returns the notation of the numbers that are stored as text.
    pub fn notation(&self) -> Notation {
        let mut evidence = NotationEvidence::default();
        for (_, value) in self.rows.values().flatten() {
            if let Value::Text(text) = value {
                evidence.add(text);
            }
        }
        evidence.conclude(false)
    }

    /// Returns a record for each row after the `skipped` ones, with numbers written in `notation`.
    pub fn records(&self, skipped: usize, notation: Notation) -> Records<'_> {
        let columns = self.columns(skipped);
        Box::new((skipped..self.height()).map(move |row| {
            let mut record =
                Record { line: row + 1, lines: 1, has_fixed_columns: true, ..Record::default() };
            let Some(values) = self.rows.get(&(row as u32)) else { return record };
            record.cells.resize(columns.len(), Cow::Borrowed(""));
            for (column, value) in values {
                record.cells[(column - columns.start) as usize] = value.text(notation);
            }
            record.has_only_text = values.iter().all(|(_, value)| matches!(value, Value::Text(_)));
            // A sheet has no quotes to protect a value such as `#1`, so a comment has to stand alone.
            let first = record.cell(0);
            record.is_comment =
                values.len() == 1 && first.starts_with('#') && !is_spreadsheet_error(first);
            record
        }))
    }
}

fn named_sheet(names: &[String], word: &str, remarks: &mut Remarks) -> Read<String> {
    let by_name = names.iter().find(|name| name.trim().to_lowercase() == word.to_lowercase());
    let by_number = word.parse::<usize>().ok().and_then(|number| names.get(number.checked_sub(1)?));
    if let (Some(named), Some(numbered)) = (by_name, by_number)
        && named != numbered
    {
        remarks.warn(format!(
            "`sheet={word}` selects the sheet with that name, because a name comes before a \
             number. To select sheet number {word}, give its name, `{}`.",
            excerpt(numbered)
        ));
    }
    match by_name.or(by_number) {
        Some(name) => Ok(name.clone()),
        None => refuse!(
            spec,
            "`sheet={}` does not match any sheet; {}",
            excerpt(word),
            suggestion(word, names)
        ),
    }
}

/// Returns the name of the first visible sheet that holds a table of numbers. If none does, it
/// returns the longest. For targets, a sheet with a single column comes first.
fn first_table(workbook: &mut Workbook, role: Role, remarks: &mut Remarks) -> Read<String> {
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            sheets.push(Sheet::read(workbook, sheet.name, SAMPLE_ROWS)?);
        }
    }

    let is_column = |sheet: &&Sheet| match role {
        Role::Targets(samples) => {
            sheet.columns(0).len() == 1 && sheet.rows.len() >= samples.min(SAMPLE_ROWS)
        }
        _ => false,
    };
    let mut candidates: Vec<&Sheet> = sheets.iter().filter(is_column).collect();
    if candidates.is_empty() {
        candidates.extend(sheets.iter().filter(|sheet| sheet.holds_table()));
    }
    if candidates.is_empty() {
        candidates.extend(sheets.iter().filter(|sheet| !sheet.rows.is_empty()));
        candidates.sort_by_key(|sheet| std::cmp::Reverse(sheet.rows.len()));
    }

    let [chosen, others @ ..] = &candidates[..] else {
        refuse!("every visible sheet of the workbook is empty; check the file, or set `sheet`")
    };
    if !others.is_empty() {
        remarks.warn(format!(
            "The workbook has several sheets that may hold the data, and `{}` was read. Set \
             `sheet` to confirm it, or to read one of {}.",
            excerpt(&chosen.name),
            list(&others.iter().map(|sheet| &sheet.name).collect::<Vec<_>>())
        ));
    }
    Ok(chosen.name.clone())
}

impl Value {
    /// Returns `None` for an empty cell. A date becomes text, as it does in a CSV file.
    fn of(data: DataRef, has_formula: bool) -> Option<Self> {
        let text = match data {
            DataRef::Int(value) => return Some(Self::Number(value as f64)),
            DataRef::Float(value) => return Some(Self::Number(value)),
            // A library that writes formulas does not compute them.
            DataRef::Empty if has_formula => "=…".to_owned(),
            DataRef::Empty => return None,
            DataRef::SharedString(text) => text.to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
            DataRef::Bool(value) => if value { "TRUE" } else { "FALSE" }.to_owned(),
            DataRef::Error(error) => error.to_string(),
            DataRef::DateTime(time) if !(0.0..3e6).contains(&time.as_f64()) => "#DATE!".to_owned(),
            DataRef::DateTime(time) => {
                let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        };
        let text = trim(&text);
        (!text.is_empty()).then(|| Self::Text(text.to_owned()))
    }

    fn is_numeral(&self) -> bool {
        match self {
            Self::Number(_) => true,
            Self::Text(text) => is_numeral(text),
        }
    }

    /// Returns text that `notation` reads as exactly this value.
    fn text(&self, notation: Notation) -> Cow<'_, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(value) if notation.has_decimal_comma() => {
                value.to_string().replace('.', ",").into()
            }
            Self::Number(value) => value.to_string().into(),
        }
    }
}
