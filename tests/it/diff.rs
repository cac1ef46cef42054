//! `diff`.

use proptest::prelude::*;

use crate::sandbox::{CHECKOUT, Sandbox, assert_mentions};

#[test]
fn diff_names_what_changed_beyond_noise() {
    let sandbox = Sandbox::new();
    let source =
        std::fs::read_to_string(format!("{}/tests/frozen/1/c/algorithm.c", CHECKOUT)).unwrap();
    sandbox.write("bench_host.h", bench_host_abi::c::HEADER);
    let build = |out: &str, step: &str, more: &str| {
        sandbox.compile_c(
            "bench-plugins/m.so",
            &source.replace(
                "return status;\n\n    double *x",
                &format!("return status;\n{step};\ndouble *x"),
            ),
        );
        sandbox.run(&format!(
            "compare -a c-algorithm -a nag-c -p logistic --seeds 3 --no-report --out {out} {more}"
        ));
    };
    build("old", "", "");
    build("same", "s *= 0.999", "-a gd --iterations 2000");
    build("slow", "s /= 2", "");
    let l = sandbox.stored("old").cells[2].record.smoothness.unwrap();
    let on_seed_2 = format!("if (run->constants.smoothness[0] == {l:e}) return BH_FAILED");
    build("broken", &on_seed_2, "");
    build("stalled", &on_seed_2.replace("return BH_FAILED", "s /= 1000"), "");
    assert_mentions(
        &sandbox.run("diff old same").expect(0).stdout,
        &["only new  gd", "0 worse, 0 better, 2 within noise"],
    );
    assert_mentions(
        &sandbox.run("diff old slow").expect(1).stdout,
        &["worse  c-algorithm", "reaching 1e-", "calls, now", "3 of 3 seeds", "1 within noise"],
    );
    assert_mentions(&sandbox.run("diff slow old").expect(0).stdout, &["better  c-algorithm"]);
    assert_mentions(
        &sandbox.run("diff old broken").expect(1).stdout,
        &["was completed, now failed", "1 of 3 seeds"],
    );
    assert_mentions(&sandbox.run("diff old stalled").expect(1).stdout, &["1 of 3 seeds"]);
    sandbox.run("compare -a gd -p toy --no-report --out other").expect(0);
    assert_mentions(&sandbox.run("diff old other").expect(2).stderr, &["in common"]);
}

#[test]
fn diff_finds_a_new_timeout_and_ignores_how_numbers_are_written() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    sandbox.run("compare -a gd -p toy[mu=1e-3] --no-report --out old").expect(0);
    sandbox.run("compare -a gd -p toy[mu=0.001] --no-report --out new").expect(0);
    assert_mentions(&sandbox.run("diff old new").expect(0).stdout, &["1 within noise"]);
    let slow = "compare -a faulty-gd[fault=slow] -p toy --iterations 2000 --no-report";
    sandbox.run(&format!("{slow} --out whole")).expect(0);
    sandbox.run(&format!("{slow} --timeout 100ms --out cut")).expect(0);
    assert_mentions(
        &sandbox.run("diff whole cut").expect(1).stdout,
        &["was completed, now timeout"],
    );
}

/// Runs `c-claimer` after this edit of its source, into the folder `out`.
fn run_edited(sandbox: &Sandbox, (from, to): (&str, &str), arguments: &str, out: &str) {
    let source =
        std::fs::read_to_string(format!("{CHECKOUT}/tests/faults/plugins/claimer.c")).unwrap();
    assert!(source.contains(from));
    sandbox.compile_c("bench-plugins/claimer.so", &source.replace(from, to));
    sandbox.run(&format!("compare -a c-claimer {arguments} --no-report --out {out}")).expect(0);
}

#[test]
fn the_same_iterates_at_a_higher_cost_are_worse() {
    let sandbox = Sandbox::with_native_faults();
    for arguments in [
        "-p nesterov-chain[dim=301]",
        "-p nesterov-chain[dim=301] --calls 300",
        "-p toy --tolerance 1e-6",
        "-p logistic",
        "-p logistic[samples=5,lambda=0]",
    ] {
        run_edited(&sandbox, ("call < waste", "call < 1"), arguments, "old");
        for calls in ["10", "2", "1 + (k % 4 == 0)"] {
            run_edited(&sandbox, ("call < waste", &format!("call < {calls}")), arguments, "new");
            assert_mentions(
                &sandbox.run("diff old new").expect(1).stdout,
                &["worse  c-claimer", "calls"],
            );
            assert_mentions(&sandbox.run("diff new old").expect(0).stdout, &["better  c-claimer"]);
        }
    }
}

#[test]
fn a_cell_that_converged_and_now_does_not_is_worse() {
    let sandbox = Sandbox::with_native_faults();
    // The gap is (1 - s/100)^(2k) of its start, so s = 1 takes 688 iterations and s = 0.99 takes 695.
    let arguments = "-p toy[mu=0] --tolerance 1e-6 --iterations 690";
    run_edited(&sandbox, ("x[i] -= s * g[i]", "x[i] -= g[i], s = 0"), arguments, "old");
    run_edited(&sandbox, ("x[i] -= s * g[i]", "x[i] -= 0.99 * g[i], s = 0"), arguments, "new");
    assert_mentions(
        &sandbox.run("diff old new").expect(1).stdout,
        &["was converged, now completed"],
    );
}

#[test]
fn a_method_that_now_ends_early_is_worse() {
    let sandbox = Sandbox::with_native_faults();
    run_edited(&sandbox, ("k == end", "k == 0"), "-p toy[mu=1e-4]", "old");
    run_edited(&sandbox, ("k == end", "k == 600"), "-p toy[mu=1e-4]", "new");
    assert_mentions(&sandbox.run("diff old new").expect(1).stdout, &["worse  c-claimer"]);
}

proptest! {
    #![proptest_config(crate::sandbox::seeded(10))]

    #[test]
    fn another_budget_or_recording_is_no_change(old in 20..3000, new in 20..3000, all in any::<bool>()) {
        let sandbox = Sandbox::new();
        let matrix = "-a gd -a nag-c -a nag-sc -a heavy-ball -a lbfgs -a nag-backtracking \
                      -p toy[mu=[1e-3,1e-7]] -p logistic[lambda=1e-3] -p nesterov-chain --no-report";
        let record = if all { "all" } else { "log" };
        sandbox.run(&format!("compare {matrix} --iterations {old} --out old")).expect(0);
        sandbox.run(&format!("compare {matrix} --calls {new} --record {record} --out new")).expect(0);
        assert_mentions(&sandbox.run("diff old new").expect(0).stdout, &["0 worse, 0 better"]);
    }
}
