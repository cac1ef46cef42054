//! Mistakes that a plugin's author might make, inserted into the C template.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::sandbox::{Sandbox, assert_mentions};

/// A sandbox with the project `bench-plugins/mine`, built after these replacements.
fn with_edits(edits: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .shell("mkdir bench-plugins; cd bench-plugins; bench-host new algorithm mine --lang c")
        .expect(0);
    let mut source = sandbox.read("bench-plugins/mine/mine.c");
    for (from, to) in edits {
        assert!(source.contains(from), "{from}");
        source = source.replace(from, to);
    }
    sandbox.write("bench-plugins/mine/mine.c", source);
    assert_mentions(&sandbox.run("list").expect(0).stderr, &["mine is not built; run `make`"]);
    sandbox.shell("cd bench-plugins/mine; cc -shared -fPIC -O2 mine.c -o libmine.so").expect(0);
    sandbox
}

#[test]
fn a_loop_that_ignores_the_stop_fails_and_keeps_its_samples() {
    let sandbox =
        with_edits(&[("status == BH_OK; k++", "; k++"), ("!= BH_OK) break", "== 99) break")]);
    let (run, output) = sandbox.compare_with_status("-a mine -a gd -p toy --iterations 50", 1);
    assert_mentions(&output.stdout, &["kept going after it was told to stop"]);
    assert!(run.cells.iter().all(|cell| cell.samples.len() == 51));
}

#[test]
fn claims_without_a_theorem_and_a_bound_that_is_nan_do_not_pass() {
    let forgetful = with_edits(&[("status = run->certify(run, &theorem, &claim);", "")]);
    assert_mentions(&forgetful.run("check mine").expect(1).stdout, &["states no theorem"]);
    let nan =
        with_edits(&[(".has = BH_ENERGY,", ".has = BH_GAP, .gap = {.distance = 0.0 / 0.0},")]);
    assert_mentions(&nan.run("check mine").expect(1).stdout, &["its bound is NaN"]);
    let analysis = nan.run("analyze -a mine --iterations 3").expect(0);
    assert_mentions(&analysis.stdout, &["its bound is not finite"]);
}

#[test]
fn an_algorithm_that_never_reports_is_told_so() {
    let sandbox = with_edits(&[("status == BH_OK; k++", "0; k++")]);
    let report = sandbox.run("check mine").expect(1).stdout;
    assert_mentions(&report, &["FAILED  runs", "without reporting an iterate"]);
    let (run, _) = sandbox.compare_with_status("-a mine -p toy", 1);
    assert_eq!(run.cells[0].record.status, bench_host_results::Status::Failed);
}

#[test]
fn an_edit_without_a_build_is_warned_of_and_an_old_copy_has_a_name() {
    let sandbox = with_edits(&[]);
    assert_eq!(sandbox.run("list").expect(0).stderr, "");
    let source = File::options().write(true).open(sandbox.path("bench-plugins/mine/mine.c"));
    source.unwrap().set_modified(SystemTime::now() + Duration::from_secs(60)).unwrap();
    sandbox.shell("mkdir old; cp bench-plugins/mine/libmine.so old").expect(0);
    let (run, output) =
        sandbox.compare_with_status("-a mine@mine -a mine@old -p toy --plugin-dir old", 0);
    assert_mentions(&output.stderr, &["mine has changed since it was built"]);
    assert_eq!(run.manifest.plugins.len(), 3);
}
