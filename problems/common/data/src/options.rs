//! The parameters that every data problem takes.

use std::path::PathBuf;

use bench_host_sdk::prelude::*;
use bench_matrix::Storage;

use bench_formats::limits::{MAX_COLUMNS, MAX_ROWS};
use bench_formats::{ReadOptions, Target};

const FILE: &[&str] = &["data"];

pub(crate) const DATA: Param<PathBuf> = Param::file(
    "data",
    "A LIBSVM, CSV, TSV, space-separated or Matrix Market file, plain or in gz, bz2 or xz. \
     Without it, data is generated from the seed",
);
pub(crate) const SAMPLES: Param<usize> = Param::count("samples", "The rows to generate")
    .at_least(1.0)
    .at_most(MAX_ROWS as f64)
    .or("100")
    .excludes(FILE);
pub(crate) const DENSITY: Param<f64> =
    Param::real("density", "The share of generated entries that are not zero")
        .above(0.0)
        .at_most(1.0)
        .or("1")
        .excludes(FILE);
const FEATURES: Param<usize> = Param::count(
    "features",
    "The columns to generate (20), or with a file the least number of columns",
)
.at_least(1.0)
.at_most(MAX_COLUMNS as f64);
const TARGET: Param<String> =
    Param::text("target", "The column to predict, by name or by number from 1 (the last)")
        .requires(FILE);
const DROP: Param<String> =
    Param::text("drop", "Columns to leave out, by name or number. Quote several: drop=\"id,3\"")
        .requires(FILE);
const MISSING: Param<String> = Param::choice(
    "missing",
    "Whether a missing cell is an error, or drops its row",
    &["error", "drop"],
)
.requires(FILE);
const HEADER: Param<String> = Param::choice(
    "header",
    "Whether a table's first row names its columns",
    &["auto", "true", "false"],
)
.requires(FILE);
const DECIMAL: Param<String> =
    Param::choice("decimal", "A table's decimal mark", &["auto", "point", "comma"]).requires(FILE);
const POSITIVE: Param<String> =
    Param::text("positive", "The label that is y = 1; every other is y = 0").requires(FILE);
const STANDARDIZE: Param<bool> =
    Param::flag("standardize", "Give each column mean 0 and population deviation 1");
const INTERCEPT: Param<bool> =
    Param::flag("intercept", "Add a last column of ones, which is penalised like the rest");
const STORAGE: Param<String> = Param::choice(
    "storage",
    "How to hold the matrix; `auto` goes by its share of zeros. It changes only speed and rounding",
    &["auto", "dense", "sparse"],
);

/// What the targets are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// They are 0 or 1.
    Classify,
    /// They are any numbers.
    Regress,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub reading: ReadOptions,
    pub positive: Option<String>,
    pub standardize: bool,
    pub intercept: bool,
    pub storage: Storage,
}

impl Options {
    pub fn declare(info: Info, goal: Goal) -> Info {
        let info = info.param(&DATA).param(&SAMPLES).param(&FEATURES).param(&DENSITY);
        let info = if goal == Goal::Classify { info.param(&POSITIVE) } else { info };
        let info = info.param(&TARGET).param(&DROP).param(&MISSING).param(&HEADER).param(&DECIMAL);
        info.param(&STANDARDIZE).param(&INTERCEPT).param(&STORAGE)
    }

    pub fn new(setup: &Setup, goal: Goal) -> Result<Self> {
        let reading = ReadOptions {
            target: setup.optional(&TARGET)?.map_or(Target::Usual, Target::Column),
            drop: setup.optional(&DROP)?,
            drop_missing: setup.get(&MISSING)? == "drop",
            header: setup.get(&HEADER)?.parse().ok(),
            decimal_mark: match setup.get(&DECIMAL)?.as_str() {
                "point" => Some('.'),
                "comma" => Some(','),
                _ => None,
            },
            features: setup.optional(&FEATURES)?,
        };
        Ok(Self {
            reading,
            positive: if goal == Goal::Classify { setup.optional(&POSITIVE)? } else { None },
            standardize: setup.get(&STANDARDIZE)?,
            intercept: setup.get(&INTERCEPT)?,
            storage: match setup.get(&STORAGE)?.as_str() {
                "dense" => Storage::Dense,
                "sparse" => Storage::Sparse,
                _ => Storage::Auto,
            },
        })
    }
}
