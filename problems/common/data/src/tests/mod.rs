//! Tests of the readers, from the bytes of a file to a dataset.

mod file_variants;
mod properties;
mod refusals;

use bench_formats::{ReadOptions, Target};

use crate::options::Options;
use crate::{Dataset, Goal};

/// The rows of a dataset. The last number of each row is its target.
type Rows = Vec<Vec<f64>>;

fn dataset(bytes: &[u8], options: &Options, goal: Goal) -> Result<Dataset, String> {
    let dataset = bench_formats::read(bytes, bytes.len() as u64, &options.reading)
        .and_then(|contents| Dataset::from_contents(contents, options, goal));
    dataset.map_err(|fault| fault.in_file("file".as_ref()).to_string())
}

fn read_with(bytes: impl AsRef<[u8]>, options: &Options, goal: Goal) -> Result<Rows, String> {
    let Dataset { matrix, targets, .. } = dataset(bytes.as_ref(), options, goal)?;
    let row = |(row, target)| {
        let mut values = vec![0.0; matrix.columns()];
        matrix.for_each_in_row(row, |column, value| values[column] = value);
        values.push(target);
        values
    };
    Ok(targets.into_iter().enumerate().map(row).collect())
}

fn read(bytes: impl AsRef<[u8]>, goal: Goal) -> Result<Rows, String> {
    read_with(bytes, &Options::default(), goal)
}

fn target(column: &str) -> Options {
    reading(ReadOptions { target: Target::Column(column.into()), ..ReadOptions::default() })
}

fn reading(reading: ReadOptions) -> Options {
    Options { reading, ..Options::default() }
}
