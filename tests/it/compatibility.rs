//! What was built against, or stored by, the first release still works.

use bench_host_results::{Certificate, Status};

use crate::sandbox::{CHECKOUT, Sandbox, assert_close, assert_mentions};

/// A sandbox with a copy of this release's folder in `tests/frozen`.
pub fn frozen(release: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp -R '{CHECKOUT}'/tests/frozen/{release}/* .")).expect(0);
    sandbox
}

/// The frozen algorithm and problem of one language agree with the stock `gd`.
fn assert_pair_works(sandbox: &Sandbox, language: &str, folders: &str) {
    let run = sandbox.compare(&format!(
        "{folders} -a {language}-algorithm -a gd -p {language}-problem --iterations 9"
    ));
    assert!(run.cells.iter().all(|cell| cell.record.certificate == Certificate::Held), "{run:?}");
    assert_eq!(run.cells[0].record.f, run.cells[1].record.f);
    assert_close(run.cells[0].samples[0].gap.unwrap(), 48.2810331889723, 1e-13);
}

#[test]
fn a_library_on_the_first_abi_with_an_unknown_extension() {
    let sandbox = frozen(1);
    sandbox.shell("for crate in abi rust; do mv $crate/manifest.toml $crate/Cargo.toml; done; cd rust; cargo build --release").expect(0);
    let (run, output) = sandbox.compare_with_status(
        "--plugin-dir rust -a frozen-gd -a gd[step=0.5] -p frozen-parabola --iterations 2",
        0,
    );
    assert_eq!(
        (run.cells[0].record.gap, run.cells[1].record.gap, output.stderr.as_str()),
        (Some(0.5), Some(0.5), "")
    );
}

#[test]
fn source_for_the_first_sdk() {
    let sandbox = frozen(1);
    let build = "bench-host new $kind $kind; cp sdk/$kind.rs $kind/src/lib.rs; (cd $kind; cargo build --release)";
    sandbox.shell(&format!("for kind in algorithm problem; do {build}; done")).expect(0);
    assert_pair_works(&sandbox, "sdk", "--plugin-dir algorithm --plugin-dir problem");
}

#[test]
fn libraries_on_the_first_c_header() {
    let sandbox = frozen(1);
    sandbox.shell("for kind in algorithm problem; do cc -O2 -shared -fPIC -I abi/include c/$kind.c -o c/$kind.so -lm; done").expect(0);
    assert_pair_works(&sandbox, "c", "--plugin-dir c");
}

#[test]
fn a_c_library_that_has_grown_loads_and_one_of_another_version_does_not() {
    let sandbox = frozen(1);
    let source =
        sandbox.read("c/algorithm.c").replace("\"bench_host.h\"", "\"abi/include/bench_host.h\"");
    for (name, version) in [("grown", 1), ("other", 2)] {
        let root = format!(
            "static const void *more(const char *id) {{ return id; }}\n\
             const bh_library bench_host_library = {{{version}, sizeof(bh_library) + 64, &algorithm, 1, NULL, 0, 0, more}};"
        );
        sandbox.compile_c(
            &format!("bench-plugins/{name}.so"),
            &source.replace("BH_EXPORT(&algorithm, 1, NULL, 0);", &root),
        );
    }
    let (run, output) = sandbox.compare_with_status("-a c-algorithm -p toy", 0);
    assert_eq!(run.cells[0].record.status, Status::Completed);
    assert_mentions(&output.stderr, &["other.so: it has C ABI version 2"]);
}

#[test]
#[ignore = "needs Python with NumPy"]
fn files_for_the_first_python_package() {
    assert_pair_works(&frozen(1), "python", "--plugin-dir python");
}

#[test]
fn a_run_of_the_first_format() {
    let sandbox = frozen(1);
    let run = sandbox.stored("run");
    let statuses: Vec<_> =
        run.cells.iter().map(|cell| (cell.record.status.as_str(), cell.samples.len())).collect();
    assert_eq!(statuses, [("completed", 21), ("skipped", 0), ("completed", 21), ("completed", 21)]);
    // A row of the reference traces.
    assert_close(run.cells[2].samples[1].f, 0.005_399_500_5, 1e-15);
    assert_close(run.cells[2].samples[1].bound.unwrap(), 4.0, 1e-15);
    assert_eq!(run.cells[2].record.certificate, Certificate::Held);
    sandbox.run("report run").expect(0);
    assert_eq!(sandbox.compare("run/suite.toml").cells[2].record.f, run.cells[2].record.f);
}

#[test]
fn a_run_of_a_newer_format_is_refused_by_name() {
    let sandbox = frozen(1);
    sandbox.write(
        "run/manifest.json",
        sandbox.read("run/manifest.json").replace("\"format_version\": 1", "\"format_version\": 2"),
    );
    assert_mentions(
        &sandbox.run("report run").expect(2).stderr,
        &["run has format version 2", "upgrade"],
    );
}
