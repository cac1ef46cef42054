//! Deprecated aliases for released items that have moved or been renamed.

#![allow(deprecated)]

use std::ops::Deref;
use std::path::PathBuf;
use std::time::Duration;

use crate::catalog::{find_plugins, stock_plugins};
use crate::check::{Findings, check_algorithm_on};
use crate::event::Observer;
use crate::plan::{Plan, PlannedCell};

/// Moved to [`bench_host_suite::Budget`].
#[deprecated = "use `bench_host_suite::Budget`"]
pub type Budget = bench_host_suite::Budget;
/// Moved to [`bench_host_suite::Executor`].
#[deprecated = "use `bench_host_suite::Executor`"]
pub type Executor = bench_host_suite::Executor;
/// Moved to [`bench_host_suite::Experiment`].
#[deprecated = "use `bench_host_suite::Experiment`"]
pub type Experiment = bench_host_suite::Experiment;
/// Moved to [`bench_host_suite::Kind`].
#[deprecated = "use `bench_host_suite::Kind`"]
pub type Kind = bench_host_suite::Kind;
/// Moved to [`bench_host_suite::Limits`].
#[deprecated = "use `bench_host_suite::Limits`"]
pub type Limits = bench_host_suite::Limits;
/// Moved to [`bench_host_suite::Overrides`].
#[deprecated = "use `bench_host_suite::Overrides`"]
pub type Overrides = bench_host_suite::Overrides;
/// Moved to [`bench_host_suite::Recording`].
#[deprecated = "use `bench_host_suite::Recording`"]
pub type Recording = bench_host_suite::Recording;
/// Moved to [`bench_host_suite::Settings`].
#[deprecated = "use `bench_host_suite::Settings`"]
pub type Settings = bench_host_suite::Settings;
/// Moved to [`bench_host_suite::Slurm`].
#[deprecated = "use `bench_host_suite::Slurm`"]
pub type Slurm = bench_host_suite::Slurm;
/// Moved to [`bench_host_suite::Spec`].
#[deprecated = "use `bench_host_suite::Spec`"]
pub type Spec = bench_host_suite::Spec;
/// Moved to [`bench_host_suite::StockSuite`].
#[deprecated = "use `bench_host_suite::StockSuite`"]
pub type StockSuite = bench_host_suite::StockSuite;
/// Moved to [`bench_host_suite::Suite`].
#[deprecated = "use `bench_host_suite::Suite`"]
pub type Suite = bench_host_suite::Suite;
/// Moved to [`bench_host_loader::ParamInfo`].
#[deprecated = "use `bench_host_loader::ParamInfo`"]
pub type ParamInfo = bench_host_loader::ParamInfo;
/// Moved to [`bench_host_loader::Plugin`].
#[deprecated = "use `bench_host_loader::Plugin`"]
pub type Plugin = bench_host_loader::Plugin;
/// Moved to [`bench_host_loader::PluginInfo`].
#[deprecated = "use `bench_host_loader::PluginInfo`"]
pub type PluginInfo = bench_host_loader::PluginInfo;
/// Moved to [`bench_host_loader::StockLibrary`].
#[deprecated = "use `bench_host_loader::StockLibrary`"]
pub type StockLibrary = bench_host_loader::StockLibrary;
/// Moved to [`bench_host_check::Finding`].
#[deprecated = "use `bench_host_check::Finding`"]
pub type Finding = bench_host_check::Finding;
/// Moved to [`bench_host_check::Grade`].
#[deprecated = "use `bench_host_check::Grade`"]
pub type Grade = bench_host_check::Grade;
/// Moved to [`bench_host_text::Error`].
#[deprecated = "use `bench_host_text::Error`"]
pub type Error = bench_host_text::Error;
/// Moved to [`bench_host_text::Result`].
#[deprecated = "use `bench_host_text::Result`"]
pub type Result<T, E = bench_host_text::Error> = bench_host_text::Result<T, E>;
/// Renamed to [`PlannedCell`].
#[deprecated = "use `PlannedCell`"]
pub type Job<'a> = PlannedCell<'a>;

/// Moved to [`bench_host_suite::setting`].
#[deprecated = "use `bench_host_suite::setting`"]
pub mod setting {
    pub use bench_host_suite::setting::*;
}

/// Moved to [`bench_host_loader::cache_folder`].
#[deprecated = "use `bench_host_loader::cache_folder`"]
pub fn cache_folder() -> Result<PathBuf> {
    bench_host_loader::cache_folder()
}

impl Plan<'_> {
    /// Renamed to [`Plan::cells`].
    #[deprecated = "use `cells`"]
    pub fn jobs(&self) -> Vec<PlannedCell<'_>> {
        self.cells()
    }
}

/// Moved to [`bench_host_loader::Catalog`].
#[deprecated = "use `bench_host_loader::Catalog`"]
#[derive(Debug)]
pub struct Catalog(bench_host_loader::Catalog);

impl Catalog {
    /// Moved to [`find_plugins`].
    pub fn discover(
        stock: &[StockLibrary],
        folders: &[PathBuf],
        observer: &Observer,
    ) -> Result<Self> {
        find_plugins(stock, folders, observer).map(Self)
    }

    /// Moved to [`stock_plugins`].
    pub fn stock(stock: &[StockLibrary], observer: &Observer) -> Result<Self> {
        stock_plugins(stock, observer).map(Self)
    }
}

impl Deref for Catalog {
    type Target = bench_host_loader::Catalog;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl bench_host_suite::PluginLookup for Catalog {
    fn files_of(&self, kind: Kind, name: &str) -> Result<bench_host_suite::PluginFiles<'_>> {
        self.0.files_of(kind, name)
    }
}

/// The problems on which to test an algorithm.
#[deprecated = "give `check_algorithm_on` a suite"]
#[derive(Clone, Debug)]
pub struct Course {
    /// Easy problems, on which the algorithm must converge.
    pub easy: Vec<Spec>,
    /// A problem with negligible mu, used to estimate the sublinear rate of convergence.
    pub convex: Spec,
    /// A strongly convex problem, used to estimate the linear rate of convergence.
    pub strongly_convex: Spec,
    /// Problems on which worst-case bounds are nearly attained.
    pub hard: Vec<Spec>,
}

/// Replaced by [`check_algorithm_on`].
#[deprecated = "use `check_algorithm_on`"]
pub fn check_algorithm(
    spec: &Spec,
    course: &Course,
    catalog: &bench_host_loader::Catalog,
    observer: &Observer,
) -> Result<Findings> {
    use bench_host_check::{CONVEX, EASY, STRONGLY_CONVEX};
    let experiment = |title: &str, problems: &[Spec], iterations, record| Experiment {
        title: title.to_owned(),
        problems: problems.to_vec(),
        settings: Settings {
            iterations: Some(iterations),
            timeout: Some(Duration::from_secs(20)),
            record: Some(record),
            ..Settings::default()
        },
        ..Experiment::default()
    };
    let mut experiments = vec![experiment(EASY, &course.easy, 1000, Recording::All)];
    for (title, problem) in [(CONVEX, &course.convex), (STRONGLY_CONVEX, &course.strongly_convex)] {
        experiments.push(experiment(title, std::slice::from_ref(problem), 1000, Recording::Log));
    }
    for budget in [1, 5, 50] {
        experiments.push(experiment(
            &format!("hard, {budget}"),
            &course.hard,
            budget,
            Recording::All,
        ));
    }
    check_algorithm_on(spec, &Suite { experiments, ..Suite::default() }, catalog, observer)
}
