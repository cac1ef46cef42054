//! `--calls` and `--seconds`.

use bench_host_results::{Cell, Certificate, EndedBy, Status};
use proptest::prelude::*;

use crate::sandbox::{Sandbox, assert_mentions, cell, numbers};

const MIXED: &str = "-a nag-c -a ogm -a nag-backtracking -a lbfgs -a newton -a nag-c-flow -a tensor \
                     -p logistic[lambda=1e-6,features=40]";

proptest! {
    #![proptest_config(crate::sandbox::seeded(8))]

    #[test]
    fn a_cell_ends_at_its_last_iterate_within_the_calls(calls in 1..700_u64) {
        let sandbox = Sandbox::new();
        let limited = sandbox.compare(&format!("{MIXED} --calls {calls}"));
        let whole = sandbox.compare(&format!("{MIXED} --iterations {calls} --record all"));
        for (limited, whole) in limited.cells.iter().zip(&whole.cells) {
            let expected = whole.samples.iter().rfind(|sample| sample.oracle_calls <= calls).unwrap();
            let Cell { key, record, .. } = limited;
            prop_assert_eq!(
                (record.status, record.iterations, record.oracle_calls, record.f),
                (Status::Completed, Some(expected.iteration), Some(expected.oracle_calls), Some(expected.f)),
                "{:?}", key
            );
        }
    }
}

#[test]
fn calls_allow_as_many_iterations_unless_those_are_given() {
    let sandbox = Sandbox::new();
    let ending = |flags: &str| {
        let record =
            sandbox.compare(&format!("-a ogm -p toy[mu=1e-9] {flags}")).cells.remove(0).record;
        (record.iterations.unwrap(), record.ended_by.unwrap(), record.certificate)
    };
    assert_eq!(ending("--calls 2500"), (2500, EndedBy::Iterations, Certificate::Held));
    assert_eq!(ending("--calls 2500 --iterations 7"), (7, EndedBy::Iterations, Certificate::Held));
    assert_eq!(ending("--calls 7 --iterations 2500"), (7, EndedBy::Calls, Certificate::None));
}

#[test]
fn the_last_iterate_within_the_calls_is_found_in_a_long_run() {
    let run = Sandbox::with_native_faults()
        .compare("-a c-claimer[waste=3] -p toy[mu=1e-9] --calls 400000");
    let record = &run.cells[0].record;
    assert_eq!((record.iterations, record.oracle_calls), (Some(133_333), Some(399_999)));
}

#[test]
fn seconds_end_a_cell_as_completed_and_skip_a_method_that_must_know_its_iterations() {
    let sandbox = Sandbox::with_native_faults();
    let algorithms = "-a gd -a ogm -a ogm-g -a nag-c-flow -a nag-g-flow -a c-planner";
    let run = sandbox.compare(&format!("{algorithms} -p toy[mu=1e-9] --seconds 0.05"));
    let Cell { record, samples, .. } = cell(&run, "gd");
    assert_eq!((record.status, record.budget), (Status::Completed, None));
    assert_eq!(record.ended_by, Some(EndedBy::Seconds));
    assert!(samples[samples.len() - 2].seconds <= 0.05);
    // The last sample is past the budget, unless the machine stalled inside an iteration.
    assert!(record.seconds.unwrap() > 0.05 || record.message.is_some());
    for Cell { record, .. } in &run.cells[1..] {
        assert_eq!(record.status, Status::Skipped);
        assert_mentions(record.message.as_ref().unwrap(), &["must know its number of iterations"]);
    }

    let run = sandbox.compare(&format!("{algorithms} -p toy --seconds 1h --iterations 12"));
    assert!(run.cells.iter().all(|cell| cell.record.status == Status::Completed));
    assert_eq!(cell(&run, "c-planner").samples[1].x1, Some(12.0));
}

#[test]
fn seconds_end_an_iteration_that_would_never_end() {
    let run =
        Sandbox::with_native_faults().compare("-a c-claimer[waste=1e15] -p toy --seconds 20ms");
    let record = &run.cells[0].record;
    assert_eq!((record.status, record.iterations), (Status::Completed, Some(0)));
}

#[test]
fn a_suite_takes_the_budgets_and_the_stored_suite_keeps_them() {
    let sandbox = Sandbox::new();
    let suite = "calls = 30\nseconds = '1h'\ncost = 'iterations'\n\
                 algorithms = ['nag-backtracking']\nproblems = ['toy']";
    sandbox.write("s.toml", suite);
    let (first, again) =
        (sandbox.compare("s.toml"), sandbox.compare("run-0/suite.toml --no-cache"));
    let record = &first.cells[0].record;
    assert_eq!(
        (record.budget, record.budget_calls, record.budget_seconds),
        (Some(30), Some(30), Some(3600.0))
    );
    assert_eq!(
        (numbers(&first.cells), &first.manifest.costs),
        (numbers(&again.cells), &again.manifest.costs)
    );
    assert!(!sandbox.compare("s.toml --calls 31 --iterations 30").cells[0].record.cached);
}

#[test]
fn a_wrong_budget_is_refused_with_the_right_form() {
    for (flag, advice) in [
        ("--calls 0", "a whole number from 1"),
        ("--calls 2.5", "a whole number from 1"),
        ("--seconds -1", "write it like 500ms"),
        ("--seconds nan", "write it like 500ms"),
        ("--cost time", "choose `calls`, `seconds` or `iterations`"),
    ] {
        assert_mentions(
            &Sandbox::new().run(&format!("compare {flag}")).expect(2).stderr,
            &[advice],
        );
    }
}
