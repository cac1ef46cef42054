//! `list`, `info` and `--dry-run`.

use serde_json::Value;

use crate::sandbox::{CHECKOUT, Output, Sandbox, assert_mentions};

#[test]
fn list_names_plugins_and_suites_as_text_and_as_json() {
    let sandbox = Sandbox::new();
    assert_mentions(&sandbox.run("list").expect(0).stdout, &["unified-nag", "logistic", "quick"]);
    let listed: Value = serde_json::from_str(&sandbox.run("list --json").expect(0).stdout).unwrap();
    let toy =
        listed["problems"].as_array().unwrap().iter().find(|entry| entry["name"] == "toy").unwrap();
    assert_eq!([&toy["params"][0]["name"], &toy["params"][0]["default"]], ["mu", "1e-3"]);
    assert!(toy["path"].as_str().unwrap().starts_with(sandbox.cache().to_str().unwrap()));
}

#[test]
fn info_gives_the_rule_and_each_parameters_range_and_default() {
    let text = Sandbox::new().run("info nag-sc").expect(0).stdout;
    assert_mentions(
        &text,
        &["(1 - r)^k", "step: a number > 0; not with `step_scale`", "default 1"],
    );
}

#[test]
fn a_dry_run_lists_the_cells_without_reading_data_or_writing_a_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("broken", "not data");
    let output = sandbox
        .run("compare --dry-run -a gd -p logistic[data=broken,lambda=[1,2]] --seeds 2")
        .expect(0);
    assert_mentions(&output.stdout, &["logistic[data=broken,lambda=2]", "4 cells would run, of 4"]);
    assert!(!sandbox.path("bench-results").exists());
}

/// `cargo install --git` refuses a repository with two binaries.
#[test]
fn the_workspace_has_one_binary() {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    cargo.args(["metadata", "--format-version=1", "--no-deps"]).current_dir(CHECKOUT);
    assert_eq!(Output::of(&mut cargo).expect(0).stdout.matches(r#""kind":["bin"]"#).count(), 1);
}
