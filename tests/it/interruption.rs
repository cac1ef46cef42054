//! Ctrl-C, a closed terminal, `kill -9` and a full disk lose nothing that had finished.

use std::process::Stdio;
use std::time::Duration;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::sandbox::{Sandbox, assert_mentions, numbers, signal, wait_until};

#[test]
fn ctrl_c_writes_the_tables_and_a_report_of_what_finished() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let mut host =
        sandbox.spawn("compare -a gd -a faulty-gd[fault=hang] -a nag-c -p toy -j 1 --out run");
    wait_until("the first cell", || {
        sandbox.run("compare --dry-run -a gd -p toy").stdout.contains("cached")
    });
    signal(&host, "INT");
    assert_eq!(host.wait().unwrap().code(), Some(130));
    let run = sandbox.stored("run");
    assert_eq!(
        (run.cells.len(), run.cells[0].key.algorithm.as_str(), run.manifest.unfinished),
        (1, "gd", 2)
    );
    assert_mentions(&sandbox.read("run/report.html"), &["interrupted"]);
}

/// Starts a run that hangs in its second cell, with this action for SIGHUP.
#[cfg(target_os = "linux")]
fn hanging_run(sandbox: &Sandbox, on_hangup: &str) -> std::process::Child {
    let mut command = std::process::Command::new("env");
    command.args([on_hangup, env!("CARGO_BIN_EXE_bench-host"), "compare", "--out=run", "-j1"]);
    command.args(["-a", "gd", "-a", "faulty-gd[fault=hang]", "-p", "toy", "--no-report"]);
    command.current_dir(sandbox.path("")).env("BENCH_HOST_CACHE", sandbox.cache());
    let host = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until("the first cell", || !sandbox.cached("cells").is_empty());
    host
}

#[test]
#[cfg(target_os = "linux")]
fn the_cache_is_not_cleared_while_a_run_uses_it() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let mut host = hanging_run(&sandbox, "--default-signal=HUP");
    let refusal = sandbox.run("cache clear");
    signal(&host, "HUP");
    host.wait().unwrap();
    assert_mentions(&refusal.expect(2).stderr, &["is using the cache", "nothing was removed"]);
    assert_eq!(sandbox.cached("cells").len(), 1);

    sandbox.run("cache clear").expect(0);
    assert!(sandbox.cached("cells").is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn sighup_writes_the_tables_also_without_a_terminal() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let mut host = hanging_run(&sandbox, "--default-signal=HUP");
    signal(&host, "HUP");
    assert_eq!(host.wait().unwrap().code(), Some(130));
    let run = sandbox.stored("run");
    assert_eq!((run.cells.len(), run.manifest.unfinished), (1, 1));
}

#[test]
#[cfg(target_os = "linux")]
fn sighup_stays_ignored_under_nohup() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let mut host = hanging_run(&sandbox, "--ignore-signal=HUP");
    signal(&host, "HUP");
    std::thread::sleep(Duration::from_millis(500));
    assert_eq!(host.try_wait().unwrap(), None);
    signal(&host, "TERM");
    assert_eq!(host.wait().unwrap().code(), Some(130));
}

#[test]
#[cfg(target_os = "linux")]
fn no_worker_outlives_a_host_that_is_killed() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let mut host = sandbox.spawn("compare -a faulty-gd[fault=hang,at=[1,2]] -p toy -j 2");
    let read = |path: String| std::fs::read_to_string(path).unwrap_or_default();
    let mut workers = Vec::new();
    wait_until("two workers", || {
        let threads = std::fs::read_dir(format!("/proc/{}/task", host.id())).unwrap().flatten();
        let children: String =
            threads.map(|thread| read(format!("{}/children", thread.path().display()))).collect();
        workers = children.split_whitespace().map(String::from).collect();
        workers.len() == 2
            && workers.iter().all(|id| read(format!("/proc/{id}/maps")).contains("problem_toy"))
    });
    host.kill().unwrap();
    host.wait().unwrap();
    // A process that has ended and is not yet reaped has no command line.
    wait_until("their end", || {
        workers.iter().all(|id| read(format!("/proc/{id}/cmdline")).is_empty())
    });
}

#[test]
fn killed_at_twenty_random_moments_a_run_ends_as_an_undisturbed_one() {
    let matrix = "-a faulty-gd[fault=slow,step_scale=linspace(0.1,1,20)] -a nag-c -p logistic --seeds 3 --iterations 40 -j 2";
    let undisturbed = Sandbox::with_plugin("misbehaving").compare(matrix);
    let (sandbox, mut seeded) = (Sandbox::with_plugin("misbehaving"), TestRunner::deterministic());
    let command = format!("compare {matrix} --no-report --out run");
    for _ in 0..20 {
        let mut host = sandbox.spawn(&command);
        std::thread::sleep(Duration::from_millis(
            (0..350_u64).new_tree(&mut seeded).unwrap().current(),
        ));
        host.kill().unwrap();
        host.wait().unwrap();
    }
    sandbox.run(&command).expect(0);
    assert_eq!(numbers(&sandbox.stored("run").cells), numbers(&undisturbed.cells));
}

#[test]
fn after_a_full_disk_the_same_command_resumes() {
    let sandbox = Sandbox::new();
    let command =
        "compare -a nag-c[step_scale=linspace(0.1,1,30)] -p logistic --no-report --out run";
    sandbox.run("list").expect(0);
    // Files may have 50 KiB, which is enough for a cell and too little for the table.
    let full = sandbox
        .shell(&format!(
            "ulimit -f 100; bench-host {}",
            command.replace("nag-c", "'nag-c").replace(")]", ")]'")
        ))
        .expect(1);
    assert_mentions(&full.stderr, &["cannot write", "run the command again"]);
    sandbox.run(command).expect(0);
    assert!(sandbox.stored("run").cells.iter().all(|cell| cell.record.cached));
}
