//! A cached cell is used only if all its inputs are unchanged.

use std::fs;

use bench_host_results::Run;

use crate::sandbox::{Output, Sandbox, assert_mentions, numbers};

const MATRIX: &str = "-a gd -a faulty-gd -p logistic[data=small.svm] -p toy --iterations 20";

fn cached(run: &Run) -> Vec<bool> {
    run.cells.iter().map(|cell| cell.record.cached).collect()
}

fn warmed() -> (Sandbox, Run) {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let run = sandbox.compare(MATRIX);
    assert_eq!(cached(&run), [false; 4]);
    (sandbox, run)
}

#[test]
fn adding_an_algorithm_runs_only_its_cells_on_the_stored_optimum() {
    let (sandbox, first) = warmed();
    let again = sandbox.compare(MATRIX);
    assert_eq!((cached(&again), numbers(&again.cells)), (vec![true; 4], numbers(&first.cells)));
    let more = sandbox.compare(&format!("{MATRIX} -a nag-c --timeout 1h"));
    assert_eq!(cached(&more), [true, true, false, true, true, false]);
    assert_eq!(more.cells[2].record.setup_seconds, first.cells[0].record.setup_seconds);
    assert_eq!(cached(&sandbox.compare(&format!("{MATRIX} --no-cache"))), [false; 4]);
}

#[test]
fn the_cache_key_depends_on_content_and_not_on_spelling_or_path() {
    let (sandbox, _) = warmed();
    fs::rename(sandbox.path("small.svm"), sandbox.path("moved.svm")).unwrap();
    let run = sandbox
        .compare("-a gd[step_scale=1.0] -p logistic[data=moved.svm,lambda=1e0] --iterations 20");
    assert_eq!(
        (cached(&run), run.cells[0].key.algorithm.as_str()),
        (vec![true], "gd[step_scale=1.0]")
    );
}

#[test]
fn changed_data_a_rebuilt_plugin_or_another_budget_is_never_served_stale() {
    let (sandbox, first) = warmed();
    let reasons =
        |extra: &str| sandbox.run(&format!("compare --dry-run {MATRIX} {extra}")).expect(0).stdout;
    assert_mentions(&reasons(""), &["0 cells would run, of 4"]);
    assert_mentions(
        &reasons("--record all"),
        &["run: the budget or the recording changed", "4 cells"],
    );
    assert_mentions(&reasons("--threads 2"), &["run: the number of threads changed"]);
    assert_mentions(&reasons("--seeds 2"), &["run: not in the cache", "4 cells would run, of 8"]);
    sandbox.write("small.svm", sandbox.read("small.svm").replacen("1.476", "1.477", 1));
    assert_mentions(&reasons(""), &["run: the data changed", "2 cells"]);
    let library = sandbox.path("bench-plugins/libmisbehaving.so");
    fs::write(&library, [fs::read(&library).unwrap(), vec![0]].concat()).unwrap();
    assert_mentions(&reasons(""), &["run: the algorithm's library changed", "3 cells"]);
    let run = sandbox.compare(MATRIX);
    assert_eq!(cached(&run), [false, false, true, false]);
    assert_ne!(run.cells[0].record.f_star, first.cells[0].record.f_star);
}

#[test]
fn a_fault_is_tried_again_and_a_timeout_only_with_another_limit() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let run = |limit: &str| {
        cached(
            &sandbox
                .compare_with_status(
                    &format!("-a faulty-gd[fault=[error,hang]] -p toy --timeout {limit}"),
                    1,
                )
                .0,
        )
    };
    assert_eq!(
        [run("50ms"), run("50ms"), run("60ms")],
        [[false, false], [false, true], [false, false]]
    );
}

#[test]
fn a_damaged_entry_is_recomputed() {
    let (sandbox, first) = warmed();
    for (place, path) in
        sandbox.cached("cells").into_iter().chain(sandbox.cached("optima")).enumerate()
    {
        let mut bytes = fs::read(&path).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(&path, &bytes[..if place % 2 == 0 { bytes.len() } else { 10 }]).unwrap();
    }
    assert_mentions(
        &sandbox.run(&format!("compare --dry-run {MATRIX}")).stdout,
        &["its cache entry is damaged"],
    );
    let again = sandbox.compare(MATRIX);
    assert_eq!((cached(&again), numbers(&again.cells)), (vec![false; 4], numbers(&first.cells)));
}

#[test]
fn a_long_trace_is_reused_whole_and_never_in_part() {
    let sandbox = Sandbox::new();
    let arguments = "-a gd -p toy --iterations 9000 --record all";
    let (first, again) = (sandbox.compare(arguments), sandbox.compare(arguments));
    assert_eq!((cached(&first), cached(&again)), (vec![false], vec![true]));
    assert!(first.cells[0].samples.iter().map(|sample| sample.iteration).eq(0..=9000));
    assert!(first.cells[0].samples == again.cells[0].samples);

    let path = &sandbox.cached("cells")[0];
    let mut bytes = fs::read(path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(path, bytes).unwrap();
    let listing = sandbox.run(&format!("compare --dry-run {arguments}")).stdout;
    assert_mentions(&listing, &["its cache entry is damaged"]);
}

#[test]
fn two_runs_may_share_the_cache() {
    let sandbox = Sandbox::new();
    let command = |out| {
        format!(
            "compare -a nag-c[step_scale=linspace(0.1,1,40)] -p logistic --no-report --out {out}"
        )
    };
    for mut child in ["a", "b"].map(|out| sandbox.spawn(&command(out))) {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(numbers(&sandbox.stored("a").cells), numbers(&sandbox.stored("b").cells));
    assert_eq!(sandbox.cached("cells").len(), 40);
}

#[test]
fn a_cache_that_cannot_be_written_gives_a_warning() {
    let sandbox = Sandbox::new();
    fs::create_dir_all(sandbox.cache()).unwrap();
    fs::write(sandbox.cache().join("cells"), "in the way").unwrap();
    let (run, output) = sandbox.compare_with_status("-a gd -a nag-c -p toy", 0);
    assert_eq!(
        (run.cells.len(), output.stderr.matches("cannot write to the cache").count()),
        (2, 1)
    );
}

#[test]
fn the_cache_is_shown_and_cleared_and_the_users_files_in_it_stay() {
    let (sandbox, _) = warmed();
    fs::write(sandbox.cache().join("cells/notes.txt"), "mine").unwrap();
    assert_mentions(
        &sandbox.run("cache").expect(0).stdout,
        &[sandbox.cache().to_str().unwrap(), "2  optima"],
    );
    sandbox.run("cache clear").expect(0);
    assert_eq!(sandbox.cached(""), [sandbox.cache().join("cells/notes.txt")]);
    assert_eq!(cached(&sandbox.compare(MATRIX)), [false; 4]);
}

#[test]
fn the_least_recently_used_cells_make_room_for_new_ones() {
    let sandbox = Sandbox::new();
    let cell = |scale| format!("-a gd[step_scale={scale}] -p toy --iterations 10000 --record all");
    let run = |limit: &str, scale| {
        let mut command = sandbox.command(&format!("compare --no-report {}", cell(scale)));
        Output::of(command.env("BENCH_HOST_CACHE_LIMIT", limit))
    };
    for scale in [0.1, 0.2, 0.1] {
        run("1G", scale).expect(0);
    }
    let size = sandbox.cached("cells")[0].metadata().unwrap().len();
    run(&format!("{}K", size * 28 / 10 / 1024), 0.3).expect(0);

    let is_cached = |scale| {
        let listing = sandbox.run(&format!("compare --dry-run {}", cell(scale))).expect(0).stdout;
        listing.contains("0 cells would run")
    };
    assert_eq!([0.1, 0.2, 0.3].map(is_cached), [true, false, true]);
    assert_mentions(&run("plenty", 0.1).expect(2).stderr, &["BENCH_HOST_CACHE_LIMIT"]);
    assert_mentions(&sandbox.run("cache").expect(0).stdout, &["limited to 2.00 GiB"]);
}

#[test]
#[ignore = "needs `unshare`, and permission to mount a folder in a private namespace"]
fn the_stock_libraries_avoid_a_noexec_mount_or_the_error_names_it() {
    let sandbox = Sandbox::new();
    let info = |home: &str, temporary: &str| {
        sandbox.shell(&format!(
            "mkdir -p noexec; unset XDG_CACHE_HOME XDG_DATA_HOME
            export BENCH_HOST_CACHE=$PWD/noexec/cache HOME=$PWD/{home} TMPDIR=$PWD/{temporary}
            unshare -rm sh -ec 'mount -t tmpfs -o noexec tmpfs noexec; bench-host info gd'"
        ))
    };
    assert_mentions(&info("home", "noexec").expect(0).stdout, &["/home/.cache/bench-host/stock/"]);
    assert_mentions(&info("noexec", "other").expect(0).stdout, &["/other/bench-host-0/stock/"]);
    assert_mentions(&info("noexec", "noexec").expect(2).stderr, &["mounted `noexec`"]);
}
