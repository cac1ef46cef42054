//! The methods and their parameters against `tests/reference/methods.py`, and the guarantees of the
//! optimal and the parameter-free methods.

use std::collections::{BTreeMap, BTreeSet};

use bench_host_results::{Cell, Certificate, Run, Sample, Status};
use serde::Deserialize;

use crate::problems::stock_names;
use crate::sandbox::{Sandbox, assert_close, cell, reference};

#[derive(Debug, Deserialize)]
struct Row {
    problem: String,
    algorithm: String,
    iterations: u64,
    iteration: usize,
    f: f64,
    grad_norm: Option<f64>,
}

fn rows(file: &str) -> Vec<Row> {
    csv::Reader::from_path(reference(file)).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn every_stock_algorithm_has_an_independent_reference() {
    let rows = [rows("traces.csv"), rows("methods.csv")];
    let covered: BTreeSet<_> =
        rows.iter().flatten().map(|row| row.algorithm.split('[').next().unwrap()).collect();
    let names = stock_names(&Sandbox::new(), "algorithms");
    let missing: Vec<_> = names.iter().filter(|name| !covered.contains(name.as_str())).collect();
    assert!(missing.is_empty(), "add {missing:?} to tests/reference/methods.py");
}

#[test]
fn every_method_follows_its_reference() {
    let mut groups = BTreeMap::<_, BTreeMap<_, Vec<Row>>>::new();
    for row in rows("methods.csv") {
        let group = groups.entry((row.problem.clone(), row.iterations)).or_default();
        group.entry(row.algorithm.clone()).or_default().push(row);
    }
    let sandbox = Sandbox::with_data();
    for file in ["steps.csv", "sparse.svm"] {
        sandbox.write(file, std::fs::read(reference(file)).unwrap());
    }

    let mut differences = Vec::new();
    for ((problem, iterations), algorithms) in &groups {
        let specs: String = algorithms.keys().map(|spec| format!(" -a {spec}")).collect();
        let run =
            sandbox.compare(&format!("-p {problem} --iterations {iterations} --record all{specs}"));
        assert_eq!(run.cells.len(), algorithms.len());
        for (cell, rows) in run.cells.iter().zip(algorithms.values()) {
            assert_eq!(cell.record.status, Status::Completed, "{:?}: {:?}", cell.key, cell.record);
            assert_ne!(cell.record.certificate, Certificate::Violated, "{:?}", cell.key);
            for row in rows {
                let sample = cell.samples.get(row.iteration);
                if !sample.is_some_and(|sample| agrees(sample, row, &cell.samples[0])) {
                    let found = sample.map(|sample| (sample.f, sample.grad_norm));
                    differences.push(format!("{found:?} for {row:?}"));
                }
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

/// A discrete method must agree to 1e-9, and a flow to 1e-6. Numbers that have fallen far below those
/// at the start are allowed the rounding of the start, or for a flow the integrator's tolerance.
fn agrees(sample: &Sample, row: &Row, start: &Sample) -> bool {
    let (relative, floor) =
        if row.algorithm.contains("flow") { (1e-6, 1e-11) } else { (1e-9, 1e-12) };
    let is_close = |found: f64, expected: f64, first: f64| {
        (found - expected).abs() <= relative * expected.abs() + floor * first
    };
    is_close(sample.f, row.f, start.f)
        && row.grad_norm.is_none_or(|expected| {
            is_close(sample.grad_norm.unwrap(), expected, start.grad_norm.unwrap())
        })
}

const RIVALS: &str = "-a item -a item[mu=0] -a triple-momentum -a silver -a adaptive-gd -a polyak";

#[track_caller]
fn assert_all_held(run: &Run) {
    for Cell { key, record, .. } in &run.cells {
        let outcome = (record.status, record.certificate);
        assert_eq!(outcome, (Status::Completed, Certificate::Held), "{key:?}: {record:?}");
    }
}

#[test]
fn the_rivals_keep_their_theorems_at_any_scale_and_from_an_optimal_start() {
    let problems = "-p faulty-bowl[l=1e3,mu=[1e-3,10,1e3],shift=[0,100],level=[0,-50]] \
                    -p faulty-bowl[radius=0,shift=[0,1]]";
    let sandbox = Sandbox::with_plugin("misbehaving");
    assert_all_held(&sandbox.compare(&format!("{RIVALS} {problems} --iterations 255")));
}

#[test]
fn the_rivals_stay_at_the_minimum_far_past_convergence() {
    let problems = "-p toy[mu=[1e-3,1e-2]] -p logistic[samples=6,features=2,lambda=0.1]";
    let methods = "-a item -a triple-momentum -a adaptive-gd -a polyak";
    let run = Sandbox::new().compare(&format!("{methods} {problems} --iterations 1e5"));
    assert_all_held(&run);
    for Cell { key, samples, .. } in &run.cells {
        let mut late = samples.iter().filter(|sample| sample.iteration > 1000);
        assert!(late.all(|sample| sample.gap.unwrap() < 1e-14), "{key:?}");
    }
}

#[test]
fn item_and_triple_momentum_attain_their_bounds_on_a_quadratic() {
    let sandbox = Sandbox::new();
    // The rows have the curvatures 1/2 and 50, and only the second is not optimal at the start.
    sandbox.write("two.csv", "1,0,0\n0,10,1\n");
    let problem = "least-squares[data=two.csv,lambda=0]";
    let run = sandbox.compare(&format!("-a item -a triple-momentum -p {problem} --iterations 30"));
    assert_all_held(&run);
    for sample in run.cells.iter().flat_map(|cell| &cell.samples[1..]) {
        assert_close(sample.distance.unwrap(), sample.distance_bound.unwrap(), 1e-5);
    }
}

#[test]
fn silver_claims_its_bound_one_step_before_each_power_of_two() {
    let run = Sandbox::new().compare("-a silver[step=1] -p toy --iterations 600");
    let Cell { record, samples, .. } = cell(&run, "silver[step=1]");
    assert_eq!((record.certificate, record.samples_checked), (Certificate::Held, Some(9)));
    // Here R² = 2, and (1 + √2)⁴ = 17 + 12 √2.
    let expected = 2.0 / (1.0 + (65.0 + 48.0 * 2_f64.sqrt()).sqrt());
    assert_close(samples[3].bound.unwrap(), expected, 1e-12);
    assert_eq!(samples[4].bound, None);
}

#[test]
fn frank_wolfe_keeps_its_bound_on_every_bounded_set() {
    let sets = "constraint=[box,l1-ball,l2-ball,simplex],radius=[0.1,10]";
    let run = Sandbox::with_data()
        .compare(&format!("-a frank-wolfe -p huber[data=small.svm,{sets}] --iterations 3000"));
    assert_all_held(&run);

    // The box of radius 0.1 in five variables has the squared diameter 0.2.
    let Cell { record, samples, .. } = &run.cells[0];
    assert_close(samples[8].bound.unwrap(), 2.0 * record.smoothness.unwrap() * 0.2 / 10.0, 1e-12);
    assert_eq!((samples[8].gradient_calls, samples[8].linear_oracle_calls), (8, 8));
}

#[test]
fn the_suites_of_these_methods_run_and_every_theorem_is_checked() {
    for suite in ["constrained", "stochastic --seeds 2 --calls 20", "vanishing-mu"] {
        for Cell { key, record, .. } in &Sandbox::new().compare(suite).cells {
            assert_eq!(record.status, Status::Completed, "{key:?}: {record:?}");
            let is_checked =
                [Certificate::Held, Certificate::Consistent].contains(&record.certificate);
            assert_eq!(is_checked, record.theorem.is_some(), "{key:?}: {record:?}");
        }
    }
}
