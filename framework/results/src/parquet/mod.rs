//! Writes a table of flat, optional columns as a Parquet file.
//!
//! polars writes the file's structure. The pages are encoded and compressed here, because polars is
//! built without optimisation, and because most columns consist of a few long runs.
//!
//! The footer has no Arrow schema. Parquet's own schema describes every column fully.

mod buffer;
mod encoding;

use std::cell::LazyCell;
use std::io::Write;

use polars_parquet::parquet::error::{ParquetError, ParquetResult};
use polars_parquet::parquet::fallible_streaming_iterator;
use polars_parquet::parquet::page::CompressedPage;
use polars_parquet::parquet::write::{FileWriter, WriteOptions};
use polars_parquet::write::{DynIter, DynStreamingIterator, SchemaDescriptor, Version};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

pub(crate) use self::buffer::{ColumnBuffer, ColumnType, Value};

/// Rows are written in groups of at least this many, which limits the memory use.
const ROWS_PER_GROUP: usize = 25_000;
/// This many groups are encoded in parallel.
const GROUPS_AT_A_TIME: usize = 4;

/// Writes a table, and flushes the file.
///
/// Each of `parts` comes with its number of rows. `fill` adds that many values to every column.
pub(crate) fn write_table<Part: Send>(
    file: impl Write,
    columns: &[(&'static str, ColumnType)],
    mut parts: impl Iterator<Item = (Part, usize)>,
    fill: impl Fn(Part, &mut [ColumnBuffer]) -> std::io::Result<()> + Sync,
) -> ParquetResult<()> {
    let fields = columns.iter().map(|&(name, of_type)| of_type.field(name)).collect();
    let schema = SchemaDescriptor::new("root".into(), fields);
    // This option adds an index of the pages' statistics. A column has one page in each group,
    // so that index would only repeat the statistics of the groups.
    let options = WriteOptions { write_statistics: false, version: Version::V1 };
    let author = concat!("bench-host version ", env!("CARGO_PKG_VERSION"));
    let mut file = FileWriter::new(file, schema.clone(), options, Some(author.to_owned()));

    let encode = |parts: Vec<Part>| {
        let mut buffers: Vec<_> =
            columns.iter().map(|&(_, of_type)| ColumnBuffer::new(of_type)).collect();
        for part in parts {
            fill(part, &mut buffers)?;
        }
        RowGroup::new(buffers, &schema)
    };
    let threads = LazyCell::new(|| ThreadPoolBuilder::new().num_threads(GROUPS_AT_A_TIME).build());
    loop {
        let groups = std::iter::from_fn(|| next_group(&mut parts)).take(GROUPS_AT_A_TIME);
        let groups: Vec<_> = groups.collect();
        if groups.is_empty() {
            break;
        }
        // The tables must also be written if the system allows no more threads.
        let encoded: Vec<_> = if groups.len() > 1
            && let Ok(threads) = &*threads
        {
            threads.install(|| groups.into_par_iter().map(encode).collect())
        } else {
            groups.into_iter().map(encode).collect()
        };
        for group in encoded {
            group?.write(&mut file)?;
        }
    }
    file.end(None)?;
    Ok(())
}

/// Returns the parts of the next group of rows, or `None` if there are no more rows.
fn next_group<Part>(parts: &mut impl Iterator<Item = (Part, usize)>) -> Option<Vec<Part>> {
    let (mut group, mut total) = (Vec::new(), 0);
    while total < ROWS_PER_GROUP
        && let Some((part, rows)) = parts.next()
    {
        group.push(part);
        total += rows;
    }
    (total > 0).then_some(group)
}

/// A group of rows, with the compressed pages of each column.
struct RowGroup {
    rows: usize,
    columns: Vec<Vec<CompressedPage>>,
}

impl RowGroup {
    fn new(buffers: Vec<ColumnBuffer>, schema: &SchemaDescriptor) -> ParquetResult<Self> {
        let (rows, mut columns) = (buffers[0].rows(), Vec::new());
        for (buffer, described) in buffers.into_iter().zip(schema.columns()) {
            assert_eq!(buffer.rows(), rows, "the columns have different lengths");
            columns.push(buffer.into_pages(described.descriptor.clone())?);
        }
        Ok(Self { rows, columns })
    }

    fn write(self, file: &mut FileWriter<impl Write>) -> ParquetResult<()> {
        let chunks = self.columns.iter().map(|pages| {
            let pages =
                fallible_streaming_iterator::convert(pages.iter().map(Ok::<_, ParquetError>));
            Ok(DynStreamingIterator::new(pages))
        });
        file.write(self.rows as u64, DynIter::new(chunks))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use polars::prelude::{ParquetReader, SerReader};

    use super::*;

    /// Returns a number that changes after every `run` rows, or a null for every seventh run.
    fn number(row: usize, run: usize) -> Option<i64> {
        let index = row / run;
        (index % 7 != 3).then_some((index * 7919 % 70_001) as i64 - 500)
    }

    #[test]
    fn polars_reads_back_runs_of_every_length_in_every_type() {
        use ColumnType::{Boolean, Float, Integer, Text};
        let special = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 0.0];
        let float = |n: i64| special.get(n as usize % 50).copied().unwrap_or(n as f64 / 3.0);
        let text = |n: i64| "é".repeat(n as usize % 3) + &n.to_string()[1..];
        let columns = [("i", Integer), ("f", Float), ("b", Boolean), ("t", Text), ("none", Text)];

        for (rows, run) in [(0, 1), (1, 1), (9, 2), (125_001, 1), (20_000, 17), (3000, 3000)] {
            let expected = || (0..rows).map(|row| number(row, run));
            let mut bytes = Vec::new();
            let fill = |n: Option<i64>, columns: &mut [ColumnBuffer]| {
                columns[0].push(n.map(Value::Integer), 1);
                columns[1].push(n.map(float).map(Value::Float), 1);
                columns[2].push(n.map(|n| Value::Boolean(n % 3 == 0)), 1);
                columns[3].push(n.map(text).as_deref().map(Value::Text), 1);
                columns[4].push(None, 1);
                Ok(())
            };
            write_table(&mut bytes, &columns, expected().map(|n| (n, 1)), fill).unwrap();

            let frame = ParquetReader::new(Cursor::new(bytes)).finish().unwrap();
            assert!(frame["i"].i64().unwrap().iter().eq(expected()));
            let bits = frame["f"].f64().unwrap().iter().map(|x| x.map(f64::to_bits));
            assert!(bits.eq(expected().map(|n| n.map(float).map(f64::to_bits))));
            let flags = expected().map(|n| n.map(|n| n % 3 == 0));
            assert!(frame["b"].bool().unwrap().iter().eq(flags));
            let texts = frame["t"].str().unwrap().iter().map(|text| text.map(str::to_owned));
            assert!(texts.eq(expected().map(|n| n.map(text))));
            assert_eq!(frame["none"].null_count(), rows);
        }
    }
}
