//! `manifest.json`: where, when and with what a run was made.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::CostUnit;

/// The layout of a run's folder that this release writes.
pub const FORMAT_VERSION: u64 = 1;

/// The value of [`Manifest::tool`], by which a folder is known to be a run.
pub const TOOL: &str = "bench-host";

/// The provenance of a run. A field that a stored manifest lacks takes its default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    /// Always [`TOOL`].
    pub tool: String,
    /// The [`FORMAT_VERSION`] of the release that wrote it.
    pub format_version: u64,
    /// That release.
    pub version: String,
    /// The suite's title.
    pub title: String,
    /// The description of each experiment that has one, by its title.
    pub descriptions: BTreeMap<String, String>,
    /// The unit of cost of each experiment, by its title. One that is absent is measured in calls.
    pub costs: BTreeMap<String, CostUnit>,
    /// When the run began, in RFC 3339.
    pub created: String,
    /// The command, quoted for a shell.
    pub command: String,
    /// The folder that the command ran in.
    pub working_directory: String,
    /// The computer.
    pub machine: Machine,
    /// How many cells ran at a time.
    pub jobs: usize,
    /// How many threads each of them had.
    pub threads: usize,
    /// The libraries that the run used.
    pub plugins: Vec<LibraryFile>,
    /// The files that its specs name.
    pub data: Vec<DataFile>,
    /// How many cells of the plan are not in the tables, because the run was interrupted.
    pub unfinished: usize,
    /// For merged runs, the manifest of each. The fields about one command are then empty.
    pub sources: Vec<Manifest>,
}

/// A computer, as far as it bears on timings.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Machine {
    /// Its name.
    pub hostname: String,
    /// The operating system, its release and the architecture.
    pub system: String,
    /// The processor's model.
    pub cpu: String,
    /// The cores that the run could use.
    pub cores: usize,
}

/// A plugin library.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LibraryFile {
    /// The plugins of it that ran.
    pub names: Vec<String>,
    /// Where it was loaded from.
    pub path: String,
    /// Its hash.
    pub sha256: String,
    /// Whether it came with bench-host.
    pub stock: bool,
    /// Whether it was built without optimisation.
    pub debug_build: bool,
}

/// An input file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DataFile {
    /// Where it was read from.
    pub path: String,
    /// Its hash.
    pub sha256: String,
}
