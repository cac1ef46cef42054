//! Writes a table of flat, optional columns as a Parquet file.
//!
//! polars writes the file's structure and compresses its pages. The values are encoded here, because
//! polars is built without optimisation, and because most columns consist of a few long runs.
//!
//! The footer has no Arrow schema. Parquet's own schema describes every column fully.

mod buffer;
mod encoding;

use std::io::Write;

use polars_parquet::parquet::error::ParquetResult;
use polars_parquet::parquet::write::{FileWriter, WriteOptions};
use polars_parquet::write::{
    CompressionOptions, Compressor, DynIter, DynStreamingIterator, SchemaDescriptor, Version,
};

pub(crate) use self::buffer::{ColumnBuffer, ColumnType, Value};

/// Rows are written in groups of at least this many, which limits the memory use.
const ROWS_PER_GROUP: usize = 50_000;

pub(crate) struct TableWriter<W: Write> {
    file: FileWriter<W>,
    /// The rows that have not been written yet.
    columns: Vec<ColumnBuffer>,
}

impl<W: Write> TableWriter<W> {
    pub fn new(file: W, columns: &[(&'static str, ColumnType)]) -> Self {
        let fields = columns.iter().map(|&(name, of_type)| of_type.field(name)).collect();
        let schema = SchemaDescriptor::new("root".into(), fields);
        // This option adds an index of the pages' statistics. A column has one page in each group,
        // so that index would only repeat the statistics of the groups.
        let options = WriteOptions { write_statistics: false, version: Version::V1 };
        let author = concat!("bench-host version ", env!("CARGO_PKG_VERSION"));
        Self {
            file: FileWriter::new(file, schema, options, Some(author.to_owned())),
            columns: columns.iter().map(|&(_, of_type)| ColumnBuffer::new(of_type)).collect(),
        }
    }

    /// Adds rows. `fill` must add the same number of values to every column.
    pub fn append(&mut self, fill: impl FnOnce(&mut [ColumnBuffer])) -> ParquetResult<()> {
        fill(&mut self.columns);
        if self.columns[0].rows() >= ROWS_PER_GROUP { self.write_group() } else { Ok(()) }
    }

    /// Writes the remaining rows and the footer, and flushes the file.
    pub fn finish(mut self) -> ParquetResult<()> {
        if self.columns[0].rows() > 0 {
            self.write_group()?;
        }
        self.file.end(None)?;
        Ok(())
    }

    fn write_group(&mut self) -> ParquetResult<()> {
        let rows = self.columns[0].rows();
        let descriptors = self.file.schema().columns().to_vec();
        let chunks = self.columns.iter_mut().zip(descriptors).map(|(column, described)| {
            assert_eq!(column.rows(), rows, "the columns have different lengths");
            let pages = column.take_pages(described.descriptor).into_iter().map(Ok);
            let pages = Compressor::new(pages, CompressionOptions::Snappy, Vec::new());
            Ok(DynStreamingIterator::new(pages))
        });
        self.file.write(rows as u64, DynIter::new(chunks))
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

        for (rows, run) in [(0, 1), (1, 1), (9, 2), (60_001, 1), (20_000, 17), (3000, 3000)] {
            let expected = || (0..rows).map(|row| number(row, run));
            let mut bytes = Vec::new();
            let mut writer = TableWriter::new(&mut bytes, &columns);
            for n in expected() {
                let fill = |columns: &mut [ColumnBuffer]| {
                    columns[0].push(n.map(Value::Integer), 1);
                    columns[1].push(n.map(float).map(Value::Float), 1);
                    columns[2].push(n.map(|n| Value::Boolean(n % 3 == 0)), 1);
                    columns[3].push(n.map(text).as_deref().map(Value::Text), 1);
                    columns[4].push(None, 1);
                };
                writer.append(fill).unwrap();
            }
            writer.finish().unwrap();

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
