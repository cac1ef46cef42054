//! The baselines, the flows and their parameters against `tests/reference/methods.py`.

use std::collections::{BTreeMap, BTreeSet};

use bench_host_results::{Certificate, Sample, Status};
use serde::Deserialize;

use crate::problems::stock_names;
use crate::sandbox::{Sandbox, reference};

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
    sandbox.write("steps.csv", std::fs::read(reference("steps.csv")).unwrap());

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
