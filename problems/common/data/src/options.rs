//! The parameters that every data problem takes.

use std::path::PathBuf;

use bench_formats::limits::{MAX_COLUMNS, MAX_ROWS};
use bench_formats::{ReadOptions, Target};
use bench_host_sdk::prelude::*;
use bench_matrix::Storage;

const FILE: &[&str] = &["data"];

pub(crate) const DATA: Param<PathBuf> = Param::file(
    "data",
    "A LIBSVM, CSV, TSV, space-separated or Matrix Market file, which may be compressed with gz, \
     bz2 or xz. Without a file, data is generated from the seed",
);
pub(crate) const SAMPLES: Param<usize> = Param::count("samples", "The number of rows to generate")
    .at_least(1.0)
    .at_most(MAX_ROWS as f64)
    .or("100")
    .excludes(FILE);
pub(crate) const DENSITY: Param<f64> =
    Param::real("density", "The fraction of generated entries that are not zero")
        .above(0.0)
        .at_most(1.0)
        .or("1")
        .excludes(FILE);
const FEATURES: Param<usize> = Param::count(
    "features",
    "The number of columns to generate (20 by default). With a file, the minimum number of columns",
)
.at_least(1.0)
.at_most(MAX_COLUMNS as f64);
const TARGET: Param<String> = Param::text(
    "target",
    "The column to predict, by name or by number from 1. The default is the last column",
)
.requires(FILE);
const DROP: Param<String> = Param::text(
    "drop",
    "The columns to leave out, by name or number. Put several in quotes, as in \
     drop=\"id,3\"",
)
.requires(FILE);
const MISSING: Param<String> = Param::choice(
    "missing",
    "Whether a missing cell causes an error, or its row is left out",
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
    Param::choice("decimal", "The decimal mark of a table", &["auto", "point", "comma"])
        .requires(FILE);
const POSITIVE: Param<String> =
    Param::text("positive", "The label that becomes y = 1. All other labels become y = 0")
        .requires(FILE);
const STANDARDIZE: Param<bool> = Param::flag(
    "standardize",
    "Transform each column to mean 0 and population standard deviation 1",
);
const INTERCEPT: Param<bool> = Param::flag(
    "intercept",
    "Append a column of ones. Its weight is penalised like the other weights",
);
const STORAGE: Param<String> = Param::choice(
    "storage",
    "How to store the matrix. `auto` chooses by the fraction of non-zeros. The choice affects only \
     speed and rounding",
    &["auto", "dense", "sparse"],
);

/// The kind of problem that the targets are used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Classification, in which each target is 0 or 1.
    Classify,
    /// Regression, in which a target can be any number.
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
            target: setup.optional(&TARGET)?.map_or(Target::Auto, Target::Column),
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
