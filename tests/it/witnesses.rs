//! The worst-case functions that `analyze` writes, and the problem `interpolant`.

use bench_host_results::Certificate;
use serde_json::Value;

use crate::analyze::{analyze, worst};
use crate::sandbox::{Sandbox, assert_close, assert_mentions};

/// Runs the method on its witness, and checks the initial condition and the result as the host
/// measures them.
pub fn assert_attained(sandbox: &Sandbox, algorithm: &str, found: &Value) {
    let (file, steps) = (found["witness"].as_str().unwrap(), &found["iterations"]);
    let run = sandbox
        .compare(&format!("-a {algorithm} -p interpolant[points={file}] --iterations {steps}"));
    let samples = &run.cells[0].samples;
    let measure = |quantity: &Value, index: usize| match quantity.as_str().unwrap() {
        "gap" => samples[index].gap.unwrap(),
        "grad" => samples[index].grad_norm.unwrap().powi(2),
        _ => samples[index].distance.unwrap().powi(2),
    };
    assert_close(measure(&found["start"], 0), 1.0, 1e-9);
    assert_close(measure(&found["metric"], samples.len() - 1), worst(found), 2e-4);
    assert_ne!(run.cells[0].record.certificate, Certificate::Violated);
}

#[test]
fn a_method_attains_its_worst_case_on_a_witness_that_passes_check() {
    let sandbox = Sandbox::new();
    for (algorithm, flags, dimension) in [
        ("ogm", "--iterations 3", 1),
        ("ogm-g", "--iterations 3 --metric grad", 1),
        ("gd", "--iterations 2 --start gap", 1),
        ("fista", "--iterations 3 --composite --metric grad", 2),
        ("fista", "--iterations 8 --composite --mu 0.1 --metric distance", 2),
    ] {
        let found = analyze(&sandbox, &format!("-a {algorithm} {flags} --out out"));
        assert_attained(&sandbox, algorithm, &found);
        assert!(found["witness_dimension"].as_u64().unwrap() <= dimension, "{flags}: {found}");

        let file = format!("1-{algorithm}-witness");
        sandbox.run(&format!("check interpolant[points=out/{file}.json]")).expect(0);
        assert_mentions(
            &sandbox.read(&format!("out/figures/{file}.svg")),
            &["worst-case function"],
        );
        assert_mentions(
            &sandbox.read("out/report.html"),
            &[&format!("interpolant[points={file}.json]")],
        );
    }
}

/// The points of |x|²/2, except that the second has this value instead of 2.
fn parabola(value: f64) -> String {
    let point =
        |x: f64, value: f64| format!(r#"{{"x": [{x}], "gradient": [{x}], "value": {value}}}"#);
    format!(r#"{{"mu": 0, "start": [1], "smooth": [{}, {}]}}"#, point(1.0, 0.5), point(2.0, value))
}

#[test]
fn a_bad_witness_file_is_refused_with_the_place_of_the_mistake() {
    let (sandbox, good) = (Sandbox::new(), parabola(2.0));
    for (text, fault) in [
        ("1,2\n".to_owned(), "at line 1"),
        (good[..60].to_owned(), "EOF while parsing"),
        (r#"{"tool": "bench-host"}"#.to_owned(), "unknown field `tool`"),
        (good.replace("\"mu\": 0", "\"mu\": 1"), "`mu` is 1"),
        (good.replace("\"x\": [2]", "\"x\": [2, 0]"), "in point 2 of `smooth`"),
        (good.replace("\"start\": [1]", "\"start\": [1e200]"), "`start` has a number above"),
        (parabola(1.9), "2 of `smooth`"),
    ] {
        sandbox.write("w.json", text);
        let (run, _) = sandbox.compare_with_status("-a gd -p interpolant[points=w.json]", 1);
        assert_mentions(run.cells[0].record.message.as_ref().unwrap(), &["w.json", fault]);
    }
}

#[test]
fn slightly_wrong_points_give_a_warning_and_a_function_of_the_class() {
    let sandbox = Sandbox::new();
    sandbox.write("w.json", parabola(2.0 + 1e-6));
    let (_, output) = sandbox.compare_with_status("-a gd -p interpolant[points=w.json]", 0);
    assert_mentions(
        &output.stderr,
        &["violate an interpolation inequality", "still in that class"],
    );
    sandbox.run("check interpolant[points=w.json]").expect(0);
}

#[test]
fn without_a_file_the_function_is_the_worst_case_of_five_gradient_steps() {
    let run = Sandbox::new().compare("-a gd -p interpolant --iterations 5");
    assert_close(run.cells[0].record.gap.unwrap(), 1.0 / 22.0, 1e-14);
}
