//! The tables as CSV and JSON.

use bench_host_results::{CellKey, Record, Run, Sample, StandingRecord};
use serde::Serialize;

use crate::Error;

/// One of a run's tables.
#[derive(Clone, Copy, Debug)]
pub enum Table {
    /// A row for each cell.
    Runs,
    /// A row for each sample.
    Traces,
    /// A row for each algorithm on each problem.
    Standings,
}

/// The table with the columns of its Parquet file. Null is an empty cell.
pub fn csv(run: &Run, table: Table) -> Result<String, Error> {
    let cells = run.cells.iter().map(|cell| (inert_key(&cell.key), cell));
    match table {
        Table::Runs => rows_to_csv(
            cells.map(|(key, cell)| (key, inert_record(&cell.record))),
            Default::default(),
        ),
        Table::Traces => {
            let rows = cells.flat_map(|(key, cell)| {
                cell.samples.iter().map(move |sample| (key.clone(), sample))
            });
            rows_to_csv(rows, (CellKey::default(), &Sample::default()))
        }
        Table::Standings => {
            rows_to_csv(run.standings_table().into_iter().map(inert_standing), Default::default())
        }
    }
}

/// `example` gives the header of a table without rows.
pub(super) fn rows_to_csv<R: Serialize>(
    rows: impl Iterator<Item = R>,
    example: R,
) -> Result<String, Error> {
    let (mut writer, mut rows) = (csv::Writer::from_writer(Vec::new()), rows.peekable());
    let is_empty = rows.peek().is_none();
    rows.chain(is_empty.then_some(example))
        .try_for_each(|row| writer.serialize(row))
        .map_err(Error::drawing)?;
    let text =
        String::from_utf8(writer.into_inner().map_err(Error::drawing)?).map_err(Error::drawing)?;
    Ok(if is_empty { text.split_inclusive('\n').take(1).collect() } else { text })
}

/// A spreadsheet takes a cell that begins like this for a formula, unless an apostrophe comes first.
pub(super) fn inert(text: &mut String) {
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        text.insert(0, '\'');
    }
}

fn inert_key(key: &CellKey) -> CellKey {
    let mut key = key.clone();
    let CellKey { experiment, algorithm, problem, algorithm_name, problem_name, seed: _ } =
        &mut key;
    [experiment, algorithm, problem, algorithm_name, problem_name].into_iter().for_each(inert);
    key
}

fn inert_record(record: &Record) -> Record {
    let mut record = record.clone();
    let Record { message, certificate_message, theorem, problem_notes, machine, .. } = &mut record;
    [message, certificate_message, theorem, problem_notes, machine]
        .into_iter()
        .flatten()
        .for_each(inert);
    record
}

fn inert_standing(mut row: StandingRecord) -> StandingRecord {
    let StandingRecord { experiment, problem, algorithm, label, chosen, .. } = &mut row;
    for text in [experiment, problem, algorithm, label].into_iter().chain(chosen) {
        inert(text);
    }
    row
}

/// An object with `manifest`, `runs`, `traces` and `standings`. What is unknown or not finite is null.
pub fn json(run: &Run) -> Result<String, Error> {
    #[derive(Serialize)]
    struct Row<'a, T> {
        #[serde(flatten)]
        key: &'a CellKey,
        #[serde(flatten)]
        rest: &'a T,
    }
    #[derive(Serialize)]
    struct Whole<'a> {
        manifest: &'a bench_host_results::Manifest,
        runs: Vec<Row<'a, Record>>,
        traces: Vec<Row<'a, Sample>>,
        standings: Vec<StandingRecord>,
    }
    let runs = run.cells.iter().map(|cell| Row { key: &cell.key, rest: &cell.record }).collect();
    let traces = run
        .cells
        .iter()
        .flat_map(|cell| cell.samples.iter().map(|rest| Row { key: &cell.key, rest }))
        .collect();
    Ok(serde_json::to_string(&Whole {
        manifest: &run.manifest,
        runs,
        traces,
        standings: run.standings_table(),
    })
    .map_err(Error::drawing)?
        + "\n")
}
