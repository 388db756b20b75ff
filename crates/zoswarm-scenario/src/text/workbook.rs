//! This module writes a workbook's sheet as text whose cells are separated by tabs, with a line for each of its rows.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{Data, DataRef, Range, Reader, Sheets, Xlsx, XlsxError};
use zoswarm_core::words::list;
use zoswarm_document::quoted;

use super::number::UNCOMPUTED;
use crate::memory;

/// A sheet is held as a full rectangle. Each cell was measured to take this much on its way there and into the text.
const BYTES_FOR_CELL: f64 = 130.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct SheetChoice<'a> {
    pub name: Option<&'a str>,
    /// The scenario leaves out some columns or rows, so a formula without a value is an error only where it is used.
    pub is_read_in_part: bool,
}

/// `awaits_calculation` says that the program which wrote the workbook may have left 0 as each formula's value.
pub(super) fn read(bytes: &[u8], sheet: SheetChoice, awaits_calculation: bool) -> Result<Vec<u8>, String> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let choose = || {
        let names = list(names.iter().map(|name| quoted(name)));
        format!("choose one of its sheets that holds the table, with `sheet`; it has {names}")
    };
    let mut filled = None;
    for name in names.iter().filter(|name| sheet.name.is_none_or(|sheet| sheet == *name)) {
        let survey = match &mut workbook {
            // A sheet that holds a chart has no cells to survey.
            Sheets::Xlsx(workbook) => Survey::of(workbook, name, awaits_calculation).unwrap_or_default(),
            _ => Survey::default(),
        };
        memory::require(BYTES_FOR_CELL * survey.cells())
            .map_err(|lack| format!("its sheet {} {lack}", quoted(name)))?;
        let cells = workbook.worksheet_range(name).map_err(unreadable)?;
        if !cells.is_empty() && filled.replace((cells, survey)).is_some() {
            return Err(choose());
        }
    }
    let (cells, survey) = filled.ok_or_else(choose)?;
    if let Some((&column, rows)) = survey.uncomputed.first_key_value().filter(|_| !sheet.is_read_in_part) {
        let row = rows[0];
        let header = row.checked_sub(1).and_then(|above| cells.get_value((above, column)));
        let name = if let Some(Data::String(name)) = header { format!(" ({})", quoted(name)) } else { String::new() };
        return Err(format!(
            "column {}{name} holds formulas that were never computed, from row {} on; open the workbook in a spreadsheet program and save it again, or list the `columns` that you need",
            letters(column),
            row + 1
        ));
    }
    Ok(as_text(&cells, &survey))
}

fn as_text(cells: &Range<Data>, survey: &Survey) -> Vec<u8> {
    let Some([least, most]) = survey.corners.or(cells.start().zip(cells.end()).map(Into::into)) else {
        return Vec::new();
    };
    let mut text = "\n".repeat(least.0 as usize);
    for row in least.0..=most.0 {
        let text_in = |column: u32| match survey.uncomputed.get(&column) {
            Some(rows) if rows.binary_search(&row).is_ok() => UNCOMPUTED.into(),
            _ => cells.get_value((row, column)).map(cell_text).unwrap_or_default(),
        };
        text += &(least.1..=most.1).map(text_in).collect::<Vec<_>>().join("\t");
        text.push('\n');
    }
    text.into()
}

fn unreadable(error: calamine::Error) -> String {
    format!("it is a workbook that cannot be opened ({error}); save the sheet as CSV")
}

/// A survey goes through a sheet's cells without keeping them.
#[derive(Default)]
struct Survey {
    /// These are the least row and column that hold a value or an uncomputed formula, and the greatest.
    corners: Option<[(u32, u32); 2]>,
    /// Each column in which no formula has a value has the rows of its formulas.
    uncomputed: BTreeMap<u32, Vec<u32>>,
}

impl Survey {
    fn of(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str, awaits_calculation: bool) -> Result<Self, XlsxError> {
        let mut survey = Survey::default();
        let mut formulas = BTreeMap::<u32, Vec<u32>>::new();
        let mut computed = BTreeSet::new();
        let mut has_only_zeros = true;
        let mut reader = workbook.worksheet_cells_reader(sheet)?;
        while let Some(cell) = reader.next_cell_with_formula()? {
            let (row, column) = cell.pos;
            let has_value = cell.value != DataRef::Empty;
            if has_value {
                survey.include(cell.pos);
            }
            if cell.formula.is_some() {
                formulas.entry(column).or_default().push(row);
                computed.extend(has_value.then_some(column));
                has_only_zeros &= cell.value == DataRef::Float(0.0);
            }
        }
        if awaits_calculation && has_only_zeros {
            computed.clear();
        }
        for (column, rows) in formulas.into_iter().filter(|(column, _)| !computed.contains(column)) {
            for &row in &rows {
                survey.include((row, column));
            }
            survey.uncomputed.insert(column, rows);
        }
        Ok(survey)
    }

    fn include(&mut self, (row, column): (u32, u32)) {
        let [least, most] = self.corners.get_or_insert([(row, column); 2]);
        *least = (least.0.min(row), least.1.min(column));
        *most = (most.0.max(row), most.1.max(column));
    }

    fn cells(&self) -> f64 {
        let side = |least: u32, most: u32| f64::from(most - least) + 1.0;
        self.corners.map_or(0.0, |[least, most]| side(least.0, most.0) * side(least.1, most.1))
    }
}

/// Names a column that counts from 0 as a spreadsheet does: A to Z, and then AA.
fn letters(column: u32) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

fn cell_text(cell: &Data) -> String {
    match cell {
        // With an exponent, its point cannot be taken for a mark between thousands.
        Data::Float(number) if number.fract() != 0.0 => format!("{number:e}"),
        Data::String(text) => format!("\"{}\"", text.replace('"', "\"\"").replace(['\t', '\n', '\r'], " ")),
        Data::DateTime(time) if !time.is_duration() => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        Data::DateTime(time) => (time.as_f64() * 86_400.0).to_string(),
        other => other.to_string(),
    }
}
