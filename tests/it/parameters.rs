//! Every parameter of every stock plugin changes the result.

use std::collections::BTreeMap;
use std::path::Path;

use bench_host_results::{Cell, Status};
use serde_json::Value;

use crate::sandbox::{CHECKOUT, Sandbox};

/// A plugin or `*`, a parameter, the values that must all give different results, and the other
/// arguments that they need. The first row that fits is taken.
type Case = (&'static str, &'static str, &'static [&'static str], &'static str);

const ALGORITHM_CASES: &[Case] = &[
    ("*", "step", &["0.25", "0.5"], ""),
    ("*", "step_scale", &["0.5", "1"], ""),
    ("*", "mu", &["0.01", "0.04"], ""),
    ("*", "mu_scale", &["0.25", "1"], ""),
    ("*", "horizon", &["3", "5"], ""),
    ("*", "accuracy", &["1e-4", "1e-11"], ""),
    ("*", "hessian", &["matrix", "products"], ""),
    ("*", "order", &["2", "3", "4"], "step=1"),
    ("*", "c", &["0.01", "0.1"], ""),
    ("*", "gamma0", &["0.5", "2"], ""),
    ("*", "batch", &["1", "3"], ""),
    ("barzilai-borwein", "variant", &["long", "short"], ""),
    ("barzilai-borwein", "memory", &["0", "1", "10"], "step=1000"),
    ("bregman-flow", "lagrangian", &["unified", "first", "second"], "rate=0.2"),
    ("bregman-flow", "schedule", &["hyperbolic", "polynomial", "exponential"], ""),
    ("bregman-flow", "degree", &["2", "3"], ""),
    ("bregman-flow", "rate", &["0.1", "0.2"], ""),
    ("bregman-flow", "speed", &["1", "2"], ""),
    ("cubic-newton", "adaptive", &["true", "false"], ""),
    ("fixed-step", "matrix", &["lower.csv", "diagonal.csv"], ""),
    ("fixed-step", "anti_transpose", &["true", "false"], "matrix=lower.csv"),
    ("heavy-ball", "momentum", &["0.3", "0.6"], ""),
    ("lbfgs", "memory", &["1", "2", "3", "10"], ""),
    ("nag-backtracking", "shrink", &["0.3", "0.5"], "step=1000"),
    ("nag-backtracking", "grow", &["1.1", "2"], ""),
    ("nag-original-flow", "rescaled", &["true", "false"], ""),
    ("nag-restart", "rule", &["gradient", "function"], "step=12"),
    ("sgd", "schedule", &["decreasing", "constant"], ""),
    ("unified-nag-adaptive", "t0", &["1", "2"], ""),
];

const PROBLEM_CASES: &[Case] = &[
    ("*", "lambda", &["0.5", "1"], ""),
    ("*", "power", &["2", "3", "4"], "sigma=1"),
    ("*", "sigma", &["0.5", "1"], "power=3"),
    ("*", "l1", &["0", "0.5", "1"], ""),
    (
        "*",
        "constraint",
        &["none", "nonnegative", "box", "l1-ball", "l2-ball", "simplex"],
        "data=short.csv,lambda=0.01",
    ),
    ("*", "radius", &["0.01", "0.02"], "constraint=box"),
    ("*", "samples", &["30", "40"], ""),
    ("*", "features", &["3", "4"], ""),
    ("*", "density", &["0.5", "1"], ""),
    ("*", "data", &["small.svm", "table.csv"], ""),
    ("*", "target", &["3", "4"], "data=table.csv"),
    ("*", "drop", &["1", "2"], "data=table.csv"),
    ("*", "missing", &["error", "drop", "keep"], "data=holes.csv,text=one-hot"),
    ("*", "header", &["true", "false"], "data=table.csv"),
    ("*", "decimal", &["point", "comma"], "data=marks.csv"),
    ("*", "targets", &["first.txt", "second.txt"], "data=table.csv"),
    ("*", "text", &["error", "drop", "one-hot"], "data=words.csv"),
    ("*", "percent", &["error", "fraction", "number"], "data=shares.csv"),
    ("quadratic", "skip", &["0", "2"], "matrix=stacked.csv"),
    ("quadratic", "sheet", &["Q", "R"], "matrix=sheets.xlsx"),
    ("quadratic", "format", &["libsvm", "table"], "matrix=symmetric.csv"),
    ("*", "skip", &["0", "1"], "data=table.csv"),
    ("*", "sheet", &["First", "Second"], "data=sheets.xlsx"),
    ("*", "format", &["libsvm", "table"], "data=table.csv"),
    ("*", "standardize", &["true", "false"], ""),
    ("*", "intercept", &["true", "false"], ""),
    ("*", "storage", &["dense", "sparse"], ""),
    ("*", "dim", &["2", "3"], ""),
    ("*", "cond", &["10", "100"], "dim=5"),
    ("huber", "delta", &["0.5", "1"], ""),
    ("interpolant", "points", &["gentle.json", "steep.json"], ""),
    ("log-sum-exp", "rho", &["0.5", "1"], ""),
    ("logistic", "positive", &["a", "b", "c"], "data=classes.csv"),
    ("quadratic", "matrix", &["symmetric.csv", "diagonal.csv"], ""),
    ("quadratic", "spectrum", &["log", "linear", "clustered"], ""),
    ("quadratic", "rotate", &["true", "false"], ""),
    ("ramp", "slope", &["0.01", "0.02"], ""),
    ("ramp", "mu", &["0", "0.1"], ""),
    ("toy", "mu", &["1e-3", "1e-4"], ""),
];

/// The cases whose first value makes the cell fail, because it does not suit the file.
const FAILS_AT_FIRST: [(&str, &str); 6] = [
    ("missing", "data=holes.csv,text=one-hot"),
    ("text", "data=words.csv"),
    ("percent", "data=shares.csv"),
    ("skip", "matrix=stacked.csv"),
    ("format", "matrix=symmetric.csv"),
    ("format", "data=table.csv"),
];

const FILES: [(&str, &str); 15] = [
    ("gentle.json", r#"{"mu":0,"start":[9],"smooth":[{"x":[1],"gradient":[1],"value":0.5}]}"#),
    ("steep.json", r#"{"mu":0,"start":[9],"smooth":[{"x":[2],"gradient":[2],"value":2}]}"#),
    ("short.csv", "0.1,-0.2,1\n0.2,-0.1,1\n-0.1,0.1,0\n0.1,0.3,0\n"),
    ("lower.csv", "1,0\n0.5,1.5\n"),
    ("diagonal.csv", "1,0\n0,2\n"),
    ("symmetric.csv", "2,1\n1,2\n"),
    ("table.csv", "1.5,4,0,1\n2.5,-1,1,1\n-3,2,1,0\n5,0.5,0,1\n0.5,7,1,0\n6,3,1,1\n"),
    ("holes.csv", "1.5,EU,1\n2.5,NA,1\n-3,AS,0\n5,EU,1\n0.5,AS,0\n"),
    ("marks.csv", "1,500;4;1\n2,250;-1;1\n-3,125;2;0\n5,750;1;1\n1,250;7;0\n"),
    ("first.txt", "1\n0\n1\n0\n0\n1\n"),
    ("second.txt", "0\n0\n1\n1\n0\n1\n"),
    ("words.csv", "1.5,red,1\n2.5,blue,1\n-3,red,0\n5,red,1\n0.5,blue,0\n"),
    ("shares.csv", "1.5,4%,1\n2.5,1%,1\n-3,2%,0\n5,9%,1\n0.5,7%,0\n"),
    ("stacked.csv", "9,9\n9,9\n2,1\n1,2\n"),
    ("classes.csv", "1.5,4,a\n2.5,-1,b\n-3,2,c\n5,0.5,a\n0.5,7,b\n6,3,c\n"),
];

#[test]
fn every_parameter_of_every_algorithm_changes_the_result() {
    // A tensor method needs a mu of order 3, and that term leaves the others no L.
    check("algorithms", ALGORITHM_CASES, |name| {
        let term = if name.contains("tensor") { ",power=3,sigma=0.05" } else { "" };
        format!("-p logistic[data=small.svm,lambda=0.1{term}] --iterations 12")
    });
}

#[test]
fn every_parameter_of_every_problem_changes_the_result() {
    check("problems", PROBLEM_CASES, |_| "-a nag-backtracking --iterations 3".to_owned());
}

/// `flags` gives the other arguments of `compare`, for the named plugin.
fn check(kind: &str, cases: &[Case], flags: impl Fn(&str) -> String) {
    let sandbox = Sandbox::with_data();
    for (name, text) in FILES {
        sandbox.write(name, text);
    }
    let workbook = Path::new(CHECKOUT).join("tests/faults/data/sheets.xlsx");
    sandbox.write("sheets.xlsx", std::fs::read(workbook).unwrap());
    let listed: Value = serde_json::from_str(&sandbox.run("list --json").stdout).unwrap();
    let mut runs = BTreeMap::<_, Vec<&str>>::new();
    for plugin in listed[kind].as_array().unwrap() {
        // The plugins that need Python have tests of their own, such as `outside_solvers.rs`.
        if plugin["path"].as_str().unwrap().ends_with(".py") {
            continue;
        }
        let name = plugin["name"].as_str().unwrap();
        for param in plugin["params"].as_array().unwrap() {
            runs.entry((case_of(name, param, cases), flags(name))).or_default().push(name);
        }
    }

    let flag = if kind == "algorithms" { "-a" } else { "-p" };
    for (((_, key, values, others), flags), names) in runs {
        let separator = if others.is_empty() { "" } else { "," };
        let arguments = format!("{key}=[{}]{separator}{others}", values.join(","));
        let specs: String =
            names.iter().map(|name| format!(" {flag} {name}[{arguments}]")).collect();
        let first_fails = FAILS_AT_FIRST.contains(&(key, others));
        let (run, _) = sandbox.compare_with_status(&(flags + &specs), i32::from(first_fails));
        assert_eq!(run.cells.len(), names.len() * values.len(), "{specs}");
        for cells in run.cells.chunks(values.len()) {
            for (at, cell) in cells.iter().enumerate().skip(1) {
                assert_eq!(cell.record.status, Status::Completed, "{:?}", cell.key);
                for earlier in &cells[..at] {
                    assert!(differ(key, earlier, cell), "{:?} repeats {:?}", cell.key, earlier.key);
                }
            }
        }
    }
}

/// The case of a parameter, which must try each of its choices.
fn case_of(plugin: &str, param: &Value, cases: &[Case]) -> Case {
    let key = param["name"].as_str().unwrap();
    let case = cases.iter().find(|case| ["*", plugin].contains(&case.0) && case.1 == key);
    let case = *case.unwrap_or_else(|| panic!("add a case for `{key}` of `{plugin}`"));
    // No file is valid in two formats, so the tests of the readers try the other values of `format`.
    for choice in param["choices"].as_array().unwrap().iter().filter(|_| key != "format") {
        let is_tried = choice == "auto" || case.2.contains(&choice.as_str().unwrap());
        assert!(is_tried, "add {choice} to the case for `{key}` of `{plugin}`");
    }
    case
}

/// Whether the values differ by more than rounding, unless the parameter is meant to change something
/// else.
fn differ(key: &str, a: &Cell, b: &Cell) -> bool {
    let mut pairs = a.samples.iter().zip(&b.samples);
    match key {
        // It changes the order of the sums.
        "storage" => pairs.any(|(a, b)| (a.f, a.grad_norm) != (b.f, b.grad_norm)),
        _ if a.record.status == Status::Failed => b.record.status == Status::Completed,
        "hessian" => pairs.any(|(a, b)| a.hessian_calls != b.hessian_calls),
        _ => pairs.any(|(a, b)| (a.f - b.f).abs() > 1e-11 * a.f.abs()),
    }
}
