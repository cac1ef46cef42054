//! `bench-host check`.

use crate::problems::stock_names;
use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn every_stock_plugin_passes() {
    let sandbox = Sandbox::new();
    let variants = [
        "logistic[power=[3,4],sigma=0.1]",
        "log-sum-exp[power=3,sigma=1,lambda=0]",
        "tensor[order=[2,4]]",
        "quadratic[rotate=true]",
    ];
    let names = ["algorithms", "problems"].into_iter().flat_map(|kind| stock_names(&sandbox, kind));
    for name in names.chain(variants.map(String::from)) {
        assert_mentions(
            &sandbox.run(&format!("check {name}")).expect(0).stdout,
            &["No fault found."],
        );
    }
}

#[test]
fn each_planted_fault_is_found_with_what_was_expected_and_seen() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    sandbox.run("check faulty-bowl").expect(0);
    sandbox.run("check faulty-gd").expect(0);
    for (spec, subject, pieces) in [
        (
            "faulty-bowl[lie=gradient]",
            "gradient",
            &["from finite differences", "0.5 times that", "at x = ("][..],
        ),
        ("faulty-bowl[lie=hessian]", "Hessian", &["0.5 times that"]),
        ("faulty-bowl[lie=l]", "L", &["at most L = 0.9", "but saw 1 between x = ("]),
        ("faulty-bowl[lie=mu,mu=1e-3]", "mu", &["at least 0.0011", "but saw 0.001 between"]),
        ("faulty-bowl[lie=optimum]", "optimum", &["expected no value below f*"]),
        ("faulty-bowl[lie=low]", "optimum", &["expected some point to reach f* = -1e-2"]),
        ("faulty-bowl[fault=nan]", "oracles", &["is NaN"]),
        ("faulty-bowl[fault=segfault]", "oracles", &["SIGSEGV"]),
        ("faulty-gd[boast=2.5]", "certificate", &["at iteration", "above its bound"]),
        ("faulty-nag[numerator=1]", "certificate", &["the energy is"]),
        ("faulty-gd[unseeded=true]", "determinism", &["two runs with seed 0", "at iteration 1"]),
        ("faulty-gd[fault=nan]", "finite output", &["not finite at iteration 6"]),
        ("faulty-gd[fault=panic]", "runs", &["a planted panic"]),
        ("faulty-gd[step_scale=1e-4]", "convergence", &["expected at most 0.01"]),
    ] {
        let text = sandbox.run(&format!("check {spec}")).expect(1).stdout;
        let line = text.lines().find(|line| line.starts_with(&format!("  FAILED  {subject} ")));
        assert_mentions(line.unwrap_or_else(|| panic!("{spec}:\n{text}")), pieces);
    }
}

#[test]
fn the_observed_rates_are_the_textbook_ones() {
    let sandbox = Sandbox::new();
    let power = |name: &str| -> f64 {
        let text = sandbox.run(&format!("check {name}")).expect(0).stdout;
        text.split("decreases like k^").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
    };
    assert!((power("gd") + 1.0).abs() < 0.1 && (power("nag-c") + 2.0).abs() < 0.1);
}
