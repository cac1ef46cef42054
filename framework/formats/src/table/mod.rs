//! Reads tables: text with commas, semicolons, tabs, bars or spaces between its cells, or a sheet of
//! a workbook.
//!
//! Both become records. The first records decide the layout, and then every record is either read as
//! a sample or counted as something else.

mod body;
mod delimiter;
mod features;
mod header;
mod ids;
mod layout;
mod naming;
mod paired;
mod records;
mod rows;
mod shape;
mod summary;
mod thousands;
mod unlike;
mod workbook;

use bench_host_text::{Decoded, counted, excerpt};

use self::features::Selection;
use self::layout::Layout;
use self::paired::{Pairing, TargetColumn};
use self::records::{Delimiter, Record, Records};
use self::rows::{RowReader, Samples};
use self::workbook::Sheet;
use crate::cell::{Notation, NotationEvidence};
use crate::columns::Columns;
use crate::contents::{Contents, locate};
use crate::fault::{Read, refuse};
use crate::limits::MAX_COLUMNS;
use crate::options::{ReadOptions, Role, Target, TextFeatures};
use crate::remarks::Remarks;
use crate::source::Text;

pub(crate) fn read_text(text: Text, options: &ReadOptions, role: Role) -> Read<Contents> {
    let skipped = text.skipped;
    let Decoded { text, guessed_encoding } = text.decode()?;
    let mut remarks = Remarks::default();
    if let Some(encoding) = guessed_encoding {
        remarks.note(format!("The file is not in UTF-8, and was decoded as {encoding}."));
    }
    read_decoded(&text, skipped, options, role, remarks)
}

/// Reads a file of NIST's Statistical Reference Datasets, from its header `Data: y x1 x2 …` on.
pub(crate) fn read_nist(text: Text, options: &ReadOptions, role: Role) -> Read<Contents> {
    let skipped = text.skipped;
    let text = text.decode()?.text;
    let table = text.trim_start_matches("Data:");
    let mut options = options.clone();
    if options.target == Target::Auto && table.split_whitespace().next() == Some("y") {
        options.target = Target::Column("1".to_owned());
    }

    let mut remarks = Remarks::default();
    remarks.note(format!("Skipped NIST's description, which has {}.", counted(skipped, "line")));
    read_decoded(table, skipped, &options, role, remarks)
}

fn read_decoded(
    text: &str,
    skipped: usize,
    options: &ReadOptions,
    role: Role,
    mut remarks: Remarks,
) -> Read<Contents> {
    let delimiter = delimiter::find(text, skipped, options, role)?;
    let records = &|| delimiter.records(text, skipped);

    let mut options = options.clone();
    if role.is_paired()
        && options.decimal_mark == Some(',')
        && !paired::takes_decimal_comma(records(), delimiter, role, &mut remarks)
    {
        options.decimal_mark = None;
    }

    // Semicolons are used in locales where `1.200` means 1200.
    let expects_comma = delimiter == Delimiter(b';');
    let may_have_commas = text.contains(if delimiter == Delimiter::COMMA { '"' } else { ',' });
    let notation = match options.decimal_mark {
        Some(mark) => Some(Notation::with_mark(mark)),
        None if expects_comma || may_have_commas => None,
        None => Some(NotationEvidence::default().conclude(false)),
    };

    let may_group_with_points =
        options.decimal_mark.is_none() && delimiter != Delimiter::COMMA && text.contains('.');
    let table =
        Table { records, skipped, noun: "line", notation, expects_comma, may_group_with_points };
    table.read(&options, role, remarks)
}

pub(crate) fn read_workbook(bytes: &[u8], options: &ReadOptions, role: Role) -> Read<Contents> {
    let mut remarks = Remarks::default();
    let sheet = Sheet::choose(bytes, options, role, &mut remarks)?;
    let notation = options.decimal_mark.map_or_else(|| sheet.notation(), Notation::with_mark);

    let skipped = options.skip;
    let records = &|| sheet.records(skipped, notation);
    let table = Table {
        records,
        skipped,
        noun: "row",
        notation: Some(notation),
        expects_comma: false,
        may_group_with_points: false,
    };
    locate(table.read(options, role, remarks), |origin| {
        origin.has_rows = true;
        origin.enclose(&format!("sheet `{}`", excerpt(&sheet.name)));
    })
}

struct Table<'a, 'b> {
    /// Starts a pass over the table.
    records: &'b dyn Fn() -> Records<'a>,
    /// The number of lines before the first record.
    skipped: usize,
    /// "line", or "row" for a sheet.
    noun: &'static str,
    /// How the numbers are written, unless the cells have to show it.
    notation: Option<Notation>,
    /// Whether the delimiter is usually used together with a decimal comma.
    expects_comma: bool,
    /// Whether the points in the numbers could be thousands separators.
    may_group_with_points: bool,
}

impl<'a> Table<'a, '_> {
    fn read(&self, options: &ReadOptions, role: Role, mut remarks: Remarks) -> Read<Contents> {
        let TargetColumn { header, ignores_blank_lines } = match role {
            Role::Targets(samples) => TargetColumn::of(
                (self.records)(),
                samples,
                &options.target,
                self.noun,
                &mut remarks,
            )?,
            _ => TargetColumn { header: options.header, ignores_blank_lines: false },
        };
        let layout = Layout::of((self.records)(), header, role, self.noun, &mut remarks)?;
        if options.format.is_none() {
            layout::refuse_bare_matrix_market(self.rows(&layout))?;
        }

        let columns = &Columns { names: &layout.names, count: layout.shape.width };
        let first_row = self.rows(&layout).next().filter(|_| layout.names.is_empty());
        if let Some(row) = &first_row {
            naming::refuse_name_in_data(row, columns, options, role, self.noun)?;
        }
        let mut selection = Selection::new(&layout, columns, options, role, &mut remarks)?;
        naming::warn_about_numbers(&layout, columns, options, role, &mut remarks);
        if let Some(row) = first_row.filter(|_| header.is_none()) {
            naming::warn_about_unused_name(&row, &layout, &selection, self.noun, &mut remarks);
        }
        if options.text != TextFeatures::Error {
            let rows = self.rows(&layout).filter(|row| !layout.shape.is_footer(row));
            selection.set_text_apart(rows, options.text, columns, &mut remarks);
        }
        let notation = self.notation.unwrap_or_else(|| self.infer_notation(&layout, &selection));
        if notation.has_decimal_comma() {
            remarks.note("The decimal mark of the file is the comma.".to_owned());
        } else if self.may_group_with_points {
            thousands::warn_about_points(self.rows(&layout), &selection, columns, &mut remarks);
        }

        let selection = &selection;
        let reader = RowReader { layout: &layout, columns, selection, options, role, notation };
        let may_omit_cells = (self.noun == "row" || columns.count == 1) && !ignores_blank_lines;
        let pairing = role.is_paired().then(|| Pairing::new(&layout, selection, may_omit_cells));
        let Samples { mut rows, categorical, mut labels, incomplete, mut alignment } =
            body::read((self.records)(), reader, pairing, self.skipped, self.noun, &mut remarks)?;
        if rows.rows() == 0 && !incomplete.is_empty() {
            reader.refuse_empty_column()?;
        }
        if role.is_paired() && options.header.is_none() {
            alignment.column_numbers = paired::column_numbers((self.records)(), &layout);
        }
        alignment.may_have_header = options.header.is_none() && layout.header_line.is_none();
        if role == Role::Features && categorical.is_empty() {
            alignment.column_names = layout.names.clone();
            alignment.column_names.resize(columns.count, String::new());
            alignment.feature_columns = selection.numeric.clone();
        }
        labels.target_advice = ", or name another column with `target`";
        if role != Role::Matrix {
            let samples = rows.rows() + incomplete.len();
            ids::warn(&rows, samples, &selection.numeric, columns, &mut remarks);
        }

        let mut count = selection.numeric.len();
        if !categorical.is_empty() {
            (rows, count) =
                features::one_hot(&rows, &categorical, selection, columns, &mut remarks);
        }
        if count > MAX_COLUMNS {
            refuse!(
                "`text=one-hot` gives more than the limit of {MAX_COLUMNS} columns; leave out the \
                 column with the most values with `drop`"
            );
        }
        Ok(Contents { rows, columns: count, labels, remarks, incomplete, alignment })
    }

    /// Returns the rows below the header, which may include a footer and totals.
    fn rows(&self, layout: &Layout) -> impl Iterator<Item = Record<'a>> {
        (self.records)().filter(move |record| {
            record.line >= layout.first_line && record.is_row() && !layout.repeats_heading(record)
        })
    }

    fn infer_notation(&self, layout: &Layout, selection: &Selection) -> Notation {
        let mut evidence = NotationEvidence::default();
        for record in self.rows(layout) {
            for column in selection.numeric_and_target() {
                evidence.add(record.cell(column));
            }
        }
        evidence.conclude(self.expects_comma)
    }
}
