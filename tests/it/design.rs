//! `bench-host design`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::analyze::{analyze, worst};
use crate::sandbox::{Sandbox, assert_close, assert_mentions, reference, signal};
use crate::witnesses::assert_attained;

fn design(sandbox: &Sandbox, arguments: &str) -> Value {
    let output = sandbox.run(&format!("design --json {arguments}")).expect(0);
    serde_json::from_str(&output.stdout).unwrap()
}

/// Every row starts from the distance, also those for the gradient. Some published values are
/// rounded up, so a design may be slightly below them.
#[test]
fn the_best_published_methods_are_found() {
    let sandbox = Sandbox::new();
    let mut rows = csv::Reader::from_path(reference("designs.csv")).unwrap();
    let rows = rows.deserialize::<(String, u64, f64, String, f64, String)>().map(Result::unwrap);
    let checked = rows.map(|(family, steps, mu, metric, best, _)| {
        let setting = format!("--mu {mu} --metric {metric} --start distance");
        let found = design(&sandbox, &format!("--family {family} --iterations {steps} {setting}"));
        assert!((0.995..1.0001).contains(&(worst(&found) / best)), "{best}: {found}");
    });
    assert_eq!(checked.count(), 14);
}

#[test]
fn the_best_method_for_the_gradient_is_ogm_g_with_any_number_of_threads() {
    let (sandbox, flags) = (Sandbox::new(), "--iterations 4 --metric grad");
    let found = design(&sandbox, &format!("--family full {flags}"));
    assert_close(worst(&found), worst(&analyze(&sandbox, &format!("-a ogm-g {flags}"))), 1e-6);

    let line = format!("RAYON_NUM_THREADS=5 bench-host design --json --family full {flags}");
    let again: Value = serde_json::from_str(&sandbox.shell(&line).expect(0).stdout).unwrap();
    assert_eq!(again, found);
}

#[test]
fn a_design_runs_as_fixed_step_and_has_the_printed_worst_case() {
    let (sandbox, flags) = (Sandbox::new(), "--iterations 3 --mu 0.1 --metric distance");
    let found = design(&sandbox, &format!("--family steps {flags} --out best"));
    let spec = format!("fixed-step[matrix={}]", found["matrix"].as_str().unwrap());
    assert_close(worst(&analyze(&sandbox, &format!("-a {spec} {flags}"))), worst(&found), 1e-7);
    assert_attained(&sandbox, &spec, &found);
    assert_eq!(
        (&found["steps"][1], &found["h_matrix"][1][0]),
        (&found["h_matrix"][1][1], &0.0.into())
    );

    let output = sandbox.run("design --family steps --iterations 1").expect(0);
    assert_mentions(&output.stdout, &[": 0.125\n", "1.500000", "The search is local"]);
    assert_mentions(&output.stderr, &["the best worst case for N = 1"]);
}

#[test]
fn an_interrupt_keeps_the_best_method_so_far() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("design --family steps --iterations 16 --json --out best");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notices = BufReader::new(child.stderr.take().unwrap()).lines();
    assert_mentions(&notices.next().unwrap().unwrap(), &["so far"]);
    signal(&child, "INT");

    let output = child.wait_with_output().unwrap();
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &found["interrupted"]), (Some(130), &true.into()));
    let again = analyze(&sandbox, "-a fixed-step[matrix=best/1-design.mtx] --iterations 16");
    assert_close(worst(&again), worst(&found), 1e-6);
    assert!(worst(&found) < 1.0 / 66.0, "it is no better than steps of size 1");
}

#[test]
fn a_goal_without_a_solution_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    for (flags, reason) in [
        ("--iterations 2 --metric distance --start gap", "is unbounded"),
        ("--iterations 32", "1 to 31"),
    ] {
        let output = sandbox.run(&format!("design --family full {flags} --out out")).expect(2);
        assert_mentions(&output.stderr, &[reason]);
    }
    assert!(!sandbox.path("out").exists());
}
