//! Reads and writes the Parquet files of cells and standings.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufWriter;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;
use std::{mem, slice};

use polars::prelude::*;
use polars_parquet::parquet::error::ParquetResult;

use crate::column::Row;
use crate::parquet::{ColumnBuffer, write_table};
use crate::schema::CALL_COLUMNS;
use crate::spool::Piece;
use crate::{
    Cell, CellKey, Error, ProblemResults, Record, Run, Sample, StandingRecord, TraceSpool,
};

/// The rows of a cell are added to the columns in slices of this many, which fit the processor's
/// cache.
const ROWS_PER_SLICE: usize = 64;

pub(crate) fn write_runs(cells: &[Cell], spool: &TraceSpool, path: &Path) -> Result<(), Error> {
    let fill = |cell: &Cell, columns: &mut [ColumnBuffer]| {
        let mut record = cell.record.clone();
        spool.restore_texts(&cell.key, &mut record);
        append(columns, &cell.key, &[record], !cell.was_given_data());
        Ok(())
    };
    let columns = [CellKey::COLUMNS, Record::COLUMNS].concat();
    write(path, |file| write_table(file, &columns, cells.iter().map(|cell| (cell, 1)), fill))
}

pub(crate) fn write_traces(cells: &[Cell], spool: &TraceSpool, path: &Path) -> Result<(), Error> {
    let parts = cells.iter().flat_map(|cell| {
        spool.pieces(cell).into_iter().map(move |piece| {
            let rows = piece.samples();
            ((&cell.key, piece), rows)
        })
    });
    let fill = |(key, piece): (&CellKey, Piece), columns: &mut [ColumnBuffer]| {
        for alike in piece.read()?.chunk_by(|a, b| a.has_call_counts() == b.has_call_counts()) {
            append(columns, key, alike, alike[0].has_call_counts());
        }
        Ok(())
    };
    let columns = [CellKey::COLUMNS, Sample::COLUMNS].concat();
    write(path, |file| write_table(file, &columns, parts, fill))
}

pub(crate) fn write_standings(run: &Run, path: &Path) -> Result<(), Error> {
    let fill = |results: ProblemResults, columns: &mut [ColumnBuffer]| {
        StandingRecord::append(&results.standing_records(), 1, &[], columns);
        Ok(())
    };
    let parts = run.by_problem_without_copies().into_iter().map(|results| {
        let rows = results.algorithms.len();
        (results, rows)
    });
    let mut bytes = Vec::new();
    write_table(&mut bytes, StandingRecord::COLUMNS, parts, fill).map_err(Error::writing(path))?;
    crate::write_atomically(path, &bytes)
}

pub(crate) fn read_standings(path: &Path) -> Result<Vec<StandingRecord>, Error> {
    read(path, |frame| StandingRecord::from_frame(&frame))
}

/// Creates a file with the contents that `encode` writes, and waits until they are stored.
fn write(
    path: &Path,
    encode: impl FnOnce(BufWriter<&File>) -> ParquetResult<()>,
) -> Result<(), Error> {
    let write = || -> PolarsResult<()> {
        let file = File::create(path)?;
        encode(BufWriter::new(&file))?;
        Ok(crate::confirm_written(&file)?)
    };
    write().map_err(Error::writing(path))
}

/// Adds rows that begin with the same key. An algorithm that was given the data has no call counts.
fn append<R: Row>(columns: &mut [ColumnBuffer], key: &CellKey, rows: &[R], has_call_counts: bool) {
    let nulls = if has_call_counts { &[] } else { CALL_COLUMNS };
    let (of_key, others) = columns.split_at_mut(CellKey::COLUMNS.len());
    CellKey::append(slice::from_ref(key), rows.len(), &[], of_key);
    for rows in rows.chunks(ROWS_PER_SLICE) {
        R::append(rows, 1, nulls, others);
    }
}

pub(crate) fn read_cells(runs: &Path, traces: &Path) -> Result<Vec<Cell>, Error> {
    let mut samples = read(traces, samples_by_cell)?;
    read(runs, |frame| {
        let rows = CellKey::from_frame(&frame)?.into_iter().zip(Record::from_frame(&frame)?);
        let cell =
            |(key, record)| Cell { samples: samples.remove(&key).unwrap_or_default(), key, record };
        Ok(rows.map(cell).collect())
    })
}

/// Returns the samples of each cell, sorted by iteration.
fn samples_by_cell(mut traces: DataFrame) -> PolarsResult<HashMap<CellKey, Vec<Sample>>> {
    for &name in CALL_COLUMNS {
        let counts = match traces.column(name) {
            // The counts of an algorithm that was given the data are null.
            Ok(counts) => counts.i64()?.fill_null_with_values(0)?.into_column(),
            // A run that was stored before a kind of call existed made no calls of that kind.
            Err(_) => Column::new_scalar(name.into(), 0_i64.into(), traces.height()),
        };
        traces.with_column(counts)?;
    }
    let cells = traces.group_by_stable(CellKey::COLUMNS.iter().map(|&(name, _)| name))?;
    let keys = CellKey::from_frame(&DataFrame::new_infer_height(cells.keys())?)?;
    let mut rows = Sample::from_frame(&traces)?;

    let mut samples_by_cell = HashMap::new();
    for (key, group) in keys.into_iter().zip(cells.get_groups().iter()) {
        let take = |row: IdxSize| mem::take(&mut rows[row as usize]);
        let mut samples: Vec<_> = match group {
            GroupsIndicator::Idx((_, indices)) => indices.iter().copied().map(take).collect(),
            GroupsIndicator::Slice([first, count]) => (first..first + count).map(take).collect(),
        };
        samples.sort_by_key(|sample| sample.iteration);
        samples_by_cell.insert(key, samples);
    }
    Ok(samples_by_cell)
}

fn read<T>(path: &Path, convert: impl FnOnce(DataFrame) -> PolarsResult<T>) -> Result<T, Error> {
    let read = || convert(ParquetReader::new(File::open(path)?).finish()?);
    without_panics(read).map_err(Error::reading(path))
}

/// Calls `read`, and converts a panic into an error. polars panics on some damaged files, which
/// must be reported like any other invalid input.
fn without_panics<T>(read: impl FnOnce() -> PolarsResult<T>) -> PolarsResult<T> {
    thread_local!(static IS_READING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static MUTE: Once = Once::new();
    MUTE.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let is_polars =
                std::thread::current().name().is_some_and(|name| name.starts_with("polars"));
            if !(is_polars || IS_READING.get()) {
                print(info);
            }
        }));
    });
    IS_READING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(false);
    result.unwrap_or_else(|_| polars_bail!(ComputeError: "the file is damaged"))
}
