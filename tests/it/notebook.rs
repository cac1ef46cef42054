//! The stream of events, the Python API, and the example notebook in a real kernel.

use std::process::Command;

use serde_json::{Value, json};

use crate::sandbox::{CHECKOUT, Output, Sandbox, assert_mentions};

fn events(output: &Output) -> Vec<Value> {
    assert_eq!(output.stderr, "");
    output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn with_events_a_run_prints_only_lines_of_json() {
    let command = "compare --events -a gd -a gd -a nag-c -p toy -j 1 --no-report --out run";
    let events = events(&Sandbox::new().run(command).expect(0));

    let names: Vec<_> = events.iter().map(|event| event["event"].as_str().unwrap()).collect();
    assert_eq!(names, ["warning", "started", "finished", "finished", "result", "stored"]);
    assert_eq!(events[1]["cells"], 2);
    assert_eq!((&events[2]["problem"], &events[2]["status"]), (&json!("toy"), &json!("completed")));
    assert_eq!(events[5]["path"], "run");
}

#[test]
fn with_events_an_error_is_the_last_event() {
    let events = events(&Sandbox::new().run("compare --events -a nag-x -p toy").expect(2));
    let last = events.last().unwrap();
    assert_eq!(last["event"], "error");
    assert_mentions(last["text"].as_str().unwrap(), &["there is no algorithm `nag-x`"]);
}

/// Runs one file of `tests/python` against this binary.
fn pytest(file: &str) {
    let sandbox = Sandbox::new();
    let mut command = Command::new("python3");
    sandbox.isolate(&mut command);
    command
        .args(["-B", "-m", "pytest", "-q", "-p", "no:cacheprovider"])
        .arg(format!("{CHECKOUT}/tests/python/{file}"))
        .env("PYTHONPATH", format!("{CHECKOUT}/framework/python"))
        .env("BENCH_HOST_BINARY", env!("CARGO_BIN_EXE_bench-host"));
    Output::of(&mut command).expect(0);
}

#[test]
#[ignore = "needs Python with pytest, polars and cloudpickle"]
fn python_runs_a_comparison_and_reads_its_results() {
    pytest("test_compare.py");
}

#[test]
#[ignore = "needs Python with pytest, polars and cloudpickle"]
fn the_cache_follows_the_definitions_of_a_python_session() {
    pytest("test_cache.py");
}

#[test]
#[ignore = "needs Python with pytest, polars, cloudpickle, pandas and SciPy"]
fn data_in_memory_is_read_exactly() {
    pytest("test_data.py");
}

#[test]
#[ignore = "needs Python with pytest, polars, cloudpickle, nbclient and ipykernel"]
fn notebooks_run_in_a_real_kernel() {
    pytest("test_kernel.py");
}

#[test]
#[ignore = "needs Python with pytest, polars and cloudpickle"]
fn python_designs_a_method_and_runs_it_on_its_witness() {
    pytest("test_design.py");
}
