//! Finding and opening plugin libraries.

use std::fs;

use bench_host_results::Status;
use serde_json::Value;

use crate::sandbox::{Output, Sandbox, assert_mentions, cell, test_plugin};

fn stock_library(sandbox: &Sandbox, name: &str) -> std::path::PathBuf {
    let listed: Value = serde_json::from_str(&sandbox.run("list --json").stdout).unwrap();
    let entry = listed["algorithms"].as_array().unwrap().iter().find(|entry| entry["name"] == name);
    entry.unwrap()["path"].as_str().unwrap().into()
}

#[test]
fn a_library_is_found_in_each_of_the_three_places() {
    let (sandbox, library) = (Sandbox::new(), fs::read(test_plugin("misbehaving")).unwrap());
    let is_listed = |output: Output| output.expect(0).stdout.contains("faulty-gd");
    sandbox.write("mine/libm.so", &library);
    assert!(!is_listed(sandbox.run("list")));
    assert!(is_listed(sandbox.run("list --plugin-dir mine")));
    assert!(is_listed(Output::of(
        sandbox.command("list").env("BENCH_HOST_PLUGINS", "nowhere:mine")
    )));
    sandbox.write("bench-plugins/libm.so", &library);
    let (run, output) =
        sandbox.compare_with_status("-a faulty-gd -p toy --plugin-dir ./bench-plugins/", 0);
    assert_eq!((run.cells[0].record.status, output.stderr.as_str()), (Status::Completed, ""));
}

#[test]
fn each_file_that_is_no_plugin_gives_one_warning_and_the_rest_load() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let whole = fs::read(test_plugin("misbehaving")).unwrap();
    sandbox.write("bench-plugins/a-text.so", "hello");
    sandbox.write("bench-plugins/b-cut.so", &whole[..whole.len() / 3]);
    sandbox.compile_c("bench-plugins/c-other.so", "int answer(void) { return 42; }");
    sandbox.compile_c(
        "bench-plugins/d-crash.so",
        "__attribute__((constructor)) void f(void) { __builtin_trap(); }",
    );
    sandbox.compile_c(
        "bench-plugins/e-magic.so",
        "char _1as_0lib_1header_0root_bmodule_bloader[4096];",
    );
    sandbox.write("bench-plugins/f-layout.so", fs::read(test_plugin("other-abi")).unwrap());
    sandbox.write("bench-plugins/README.md", "not a library, and not meant to be one");
    let (run, output) = sandbox.compare_with_status("-a faulty-gd -a gd -p toy", 0);
    assert_eq!(run.cells.len(), 2);
    let expected = [
        ["a-text.so", "cannot be loaded as a library"],
        ["b-cut.so", ""],
        ["c-other.so", "not a bench-host plugin"],
        ["d-crash.so", "while opening it"],
        ["e-magic.so", "ABI header"],
        ["f-layout.so", "its ABI types differ"],
    ];
    assert_eq!(output.stderr.lines().count(), expected.len(), "{}", output.stderr);
    for (line, pieces) in output.stderr.lines().zip(expected) {
        assert_mentions(line, &pieces);
    }
}

#[test]
fn plugins_with_the_same_name_need_a_tag_and_then_both_run() {
    let sandbox = Sandbox::new();
    sandbox.write("bench-plugins/libmine.so", fs::read(stock_library(&sandbox, "nag-c")).unwrap());
    assert_mentions(&sandbox.run("list").expect(0).stderr, &["2 algorithms are named `nag-c`"]);
    let refusal = sandbox.run("compare -a nag-c").expect(2).stderr;
    assert_mentions(
        &refusal,
        &["ambiguous", "`nag-c@stock`", "`nag-c@mine`", "bench-plugins/libmine.so"],
    );
    let run = sandbox.compare("-a nag-c@stock -a nag-c@mine[step_scale=1] -p toy");
    assert_eq!(cell(&run, "nag-c@stock").record.f, cell(&run, "nag-c@mine[step_scale=1]").record.f);
}

#[test]
fn a_damaged_stock_library_is_unpacked_again() {
    let sandbox = Sandbox::new();
    fs::write(stock_library(&sandbox, "nag-c"), "damaged").unwrap();
    assert_eq!(sandbox.compare_with_status("-a nag-c -p toy", 0).1.stderr, "");
}

#[test]
fn a_damaged_description_of_a_stock_library_is_made_again() {
    let sandbox = Sandbox::new();
    let expected = sandbox.run("list").expect(0).stdout;
    assert_eq!(sandbox.run("list").expect(0).stdout, expected);

    let mut files = sandbox.cached("stock");
    files.retain(|file| file.extension().unwrap() == "description");
    assert!(files.len() > 10);
    for file in files {
        std::fs::write(file, "damaged").unwrap();
    }
    assert_eq!(sandbox.run("list").expect(0).stdout, expected);
}
