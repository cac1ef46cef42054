//! Public Rust items that have moved or were renamed still have their old paths.

#![expect(deprecated)]

#[expect(unused_imports, reason = "the test is that these paths exist")]
use bench_host_engine::{
    Budget, Catalog, Course, Error, Executor, Experiment, Finding, Grade, Job, Kind, Limits,
    Overrides, ParamInfo, Plugin, PluginInfo, Recording, Result, Settings, Slurm, Spec,
    StockLibrary, StockSuite, Suite, cache_folder, check_algorithm, setting,
};
#[expect(unused_imports, reason = "the test is that these paths exist")]
use bench_host_results::{Contest, Entrant, Shelf};

use crate::sandbox::Sandbox;

#[test]
fn the_old_names_of_grouped_results_give_the_same_results() {
    let run = Sandbox::new().compare("-a gd -a nag-c -p toy --iterations 10");
    let contests: Vec<Contest> = run.contests();
    let entrants: &[Entrant] = &contests[0].entrants;
    let names: Vec<_> = entrants.iter().map(|entrant| &entrant.cells[0].key.algorithm).collect();
    assert_eq!(names, ["gd", "nag-c"]);
}
