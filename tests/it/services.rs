//! Rows, linear oracles, f* and the further kinds of claim, in each language.
//!
//! `centres` is f(x) = |x - c|²/2 + 1 with c = (4, 3, 5)/3, as a mean of three sparse rows. `claimant`
//! is gradient descent with the step 1/2, so x_k - c = -c/2^k, and each of its claims is an equality
//! for `scale=1`. On the unit cube, `corners` has the iterates x_k = (1 - 1/2^k)(1, 1, 1).

use bench_host_results::{Cell, Certificate, Status};

use crate::sandbox::{CHECKOUT, Sandbox, assert_close, assert_mentions, cell, fault_plugin};

const SQUARED_RADIUS: f64 = 50.0 / 9.0;

fn sandbox(has_python: bool) -> Sandbox {
    let sandbox = Sandbox::with_plugin("services");
    let source = |file| std::fs::read_to_string(fault_plugin(file)).unwrap();
    sandbox.write("bench_host.h", bench_host_abi::c::HEADER);
    sandbox.compile_c("bench-plugins/own.so", &source("services.c"));
    if has_python {
        sandbox.write("bench-plugins/own.py", source("services.py"));
    }
    sandbox
}

fn flags(flag: &str, specs: &[impl AsRef<str>]) -> String {
    specs.iter().map(|spec| format!("{flag} {} ", spec.as_ref())).collect()
}

fn assert_exact_claims(sandbox: &Sandbox, languages: &[&str]) {
    let named =
        |pattern: &str| -> Vec<_> { languages.iter().map(|l| pattern.replace('*', l)).collect() };
    let problems = flags("-p", &named("centres-*"));
    let run = |pattern| {
        let algorithms = flags("-a", &named(pattern));
        sandbox.compare(&format!("{algorithms}{problems}--iterations 20"))
    };

    let exact = run("claimant-*[kind=[0,1,2,3,4]]");
    assert_eq!(exact.cells.len(), 5 * languages.len().pow(2));
    for Cell { key, record, samples } in &exact.cells {
        let kind = key.algorithm.as_bytes()[key.algorithm.len() - 2] - b'0';
        let verdict = if kind == 4 { Certificate::Consistent } else { Certificate::Held };
        assert_eq!((record.certificate, record.samples_checked), (verdict, Some(20)), "{key:?}");
        assert_eq!((record.row_calls, record.oracle_calls), (Some(60), Some(21)));
        assert_eq!((record.rows, record.given_f_star), (Some(3), Some(true)));

        let (sample, distance) = (&samples[4], SQUARED_RADIUS.sqrt() / 16.0);
        assert_close(sample.distance.unwrap(), distance, 1e-12);
        let of_average = SQUARED_RADIUS / 2.0 * (15.0_f64 / 64.0).powi(2);
        let (bound, expected) = match kind {
            1 => (sample.bound, distance * distance / 2.0),
            2 => (sample.other_gap_bound, of_average),
            3 => (sample.grad_norm_bound, distance),
            _ => (sample.distance_bound, distance),
        };
        assert_close(bound.unwrap(), expected, 1e-12);
        if kind == 2 {
            assert_close(sample.other_gap.unwrap(), of_average, 1e-12);
            assert_eq!(sample.bound, None);
        }
    }

    for Cell { key, record, .. } in run("claimant-*[kind=[0,1,2,3],scale=0.9999]").cells {
        assert_eq!(
            (record.certificate, record.violated_at),
            (Certificate::Violated, Some(1)),
            "{key:?}"
        );
    }
    // The ratio to the bound is 2^k, which first exceeds 10^4 times the 21 iterates at k = 18.
    for Cell { key, record, .. } in run("claimant-*[kind=4,scale=0.5]").cells {
        assert_eq!(
            (record.certificate, record.violated_at),
            (Certificate::Violated, Some(18)),
            "{key:?}"
        );
    }
}

#[test]
fn each_kind_of_claim_holds_when_exact_and_fails_when_lowered_in_rust_and_c() {
    assert_exact_claims(&sandbox(false), &["rust", "c"]);
}

#[test]
#[ignore = "needs Python"]
fn each_kind_of_claim_holds_when_exact_and_fails_when_lowered_in_python() {
    assert_exact_claims(&sandbox(true), &["rust", "python"]);
}

fn assert_steps_in_the_cube(sandbox: &Sandbox, algorithms: &[&str], problems: &[&str]) {
    let specs = flags("-a", algorithms) + &flags("-p", problems);
    let (run, output) =
        sandbox.compare_with_status(&format!("{specs} --iterations 9 --calls 4"), 0);
    for Cell { key, record, samples } in &run.cells {
        assert_eq!(record.certificate, Certificate::Held, "{key:?}: {record:?}");
        assert_eq!((samples[4].linear_oracle_calls, record.cut_short), (4, Some(true)));
        assert_close(samples[4].gap.unwrap(), 1.0 / 16.0 + 3.0 / 512.0, 1e-12);
        assert_close(samples[4].bound.unwrap(), 3.0 / 16.0, 1e-12);
        assert_mentions(
            record.certificate_message.as_ref().unwrap(),
            &["before its last iteration"],
        );
    }
    assert_mentions(&(output.stdout + &output.stderr), &["lower `--iterations`"]);
    for problem in problems {
        assert_mentions(
            &sandbox.run(&format!("check {problem}")).expect(0).stdout,
            &["diameter", "rows"],
        );
    }
}

#[test]
fn a_linear_oracle_works_with_or_without_a_prox_in_rust_and_c() {
    let problems = ["centres-rust[box=1]", "centres-rust[box=2]", "centres-c[box=2]"];
    assert_steps_in_the_cube(&sandbox(false), &["corners-rust", "corners-c"], &problems);
}

#[test]
#[ignore = "needs Python"]
fn a_linear_oracle_works_in_python() {
    assert_steps_in_the_cube(&sandbox(true), &["corners-python"], &["cube-python"]);
}

#[test]
fn a_method_is_skipped_with_the_reason_where_the_problem_lacks_what_it_uses() {
    let sandbox = sandbox(false);
    for (algorithm, problem, reason) in [
        ("fista", "centres-c[box=2]", "it needs a prox"),
        ("gd", "centres-c[box=2]", "for smooth problems"),
        ("claimant-c", "centres-rust[box=1]", "for smooth problems"),
        ("claimant-rust", "toy", "not a finite sum"),
        ("corners-c", "centres-c", "a bounded set"),
        ("corners-rust", "lasso", "a bounded set"),
    ] {
        let run = sandbox.compare(&format!("-a {algorithm} -p {problem} -a ista -p ramp"));
        let record = &run.cells[0].record;
        assert_eq!(record.status, Status::Skipped);
        assert_mentions(record.message.as_ref().unwrap(), &[reason]);
    }
}

#[test]
fn a_budget_of_calls_counts_rows_and_the_report_shows_passes_and_who_knew_f_star() {
    let sandbox = sandbox(false);
    let output =
        sandbox.run("compare -a claimant-rust -a gd -p centres-c --calls 7 --out run").expect(0);
    let run = sandbox.stored("run");
    let record = &cell(&run, "claimant-rust").record;
    assert_eq!(
        (record.iterations, record.row_calls, record.oracle_calls),
        (Some(6), Some(18), Some(7))
    );

    assert_mentions(
        &(output.stdout + &output.stderr),
        &["gave f* to `claimant-rust`", "one random run"],
    );
    assert_mentions(&sandbox.read("run/report.html"), &["it was given f*"]);
    let figure = |name| format!("run/figures/01-centres-c-{name}.svg");
    assert_mentions(&sandbox.read(&figure("gap-vs-oracle-calls")), &["passes over the data"]);
    assert!(sandbox.path(&figure("distance-vs-iterations")).exists());
    assert!(!sandbox.path(&figure("gap-vs-gradient-calls")).exists());
}

#[test]
fn seeds_together_refute_a_bound_in_expectation_that_one_run_cannot() {
    let sandbox = sandbox(false);
    let printed = |scale| {
        let arguments = format!("-a claimant-c[kind=4,scale={scale}] -p centres-c --iterations 5");
        let (run, output) = sandbox.compare_with_status(&format!("{arguments} --seeds 5"), 0);
        assert!(run.cells.iter().all(|cell| cell.record.certificate == Certificate::Consistent));
        output.stdout + &output.stderr
    };
    // The product of five ratios 2^k first exceeds 4 · 6 · 10^4 at k = 4.
    assert_mentions(&printed(0.5), &["refute its bound in expectation", "iteration 4", "16 times"]);
    assert!(!printed(1.0).contains("refute"));
}

#[test]
#[ignore = "needs Python"]
fn a_true_mean_is_consistent_although_single_runs_exceed_it_a_hundred_times() {
    let (run, output) =
        sandbox(true).compare_with_status("-a lottery -p centres-c --iterations 100 --seeds 8", 0);
    assert!(run.cells.iter().all(|cell| cell.record.certificate == Certificate::Consistent));
    let messages: Vec<_> =
        run.cells.iter().filter_map(|c| c.record.certificate_message.clone()).collect();
    assert_mentions(&messages.concat(), &["100 times its bound in expectation"]);
    assert!(!(output.stdout + &output.stderr).contains("Together"));
}

#[test]
#[ignore = "needs Python"]
fn check_finds_each_mistake_in_rows_and_terms() {
    let sandbox = sandbox(true);
    for (problem, mistake) in [
        ("centres-python[fault=sum]", "do not average"),
        ("centres-python[fault=batch]", "`batch_gradient`"),
        ("centres-python[fault=starts]", "`row_starts`"),
        ("centres-python[fault=term]", "separable term"),
        ("centres-python[fault=smoothness]", "at most 1.32 per unit"),
        ("centres-python[fault=mu]", "at least 1 in every row"),
        ("cube-python[fault=inside]", "to minimise c.u"),
        ("cube-python[fault=outside]", "expected a feasible point"),
        ("cube-python[fault=diameter]", "1.73205 apart"),
        ("rescaled-python", "u = prox(x)"),
    ] {
        let printed = sandbox.run(&format!("check {problem}")).expect(1).stdout;
        assert_mentions(&printed.split_whitespace().collect::<Vec<_>>().join(" "), &[mistake]);
    }
    let (run, _) = sandbox.compare_with_status("-a claimant-c -p centres-python[fault=sum]", 1);
    assert_mentions(run.cells[0].record.message.as_ref().unwrap(), &["do not average"]);
}

#[test]
#[ignore = "needs Python"]
fn a_wrong_request_for_rows_fails_with_the_reason() {
    let arguments = "-a misuse[fault=[high,negative,empty,length,premise]] -p centres-c";
    let (run, _) = sandbox(true).compare_with_status(arguments, 1);
    let reasons = ["from 0 to 2", "not negative", "empty batch", "both must be 2"];
    for (cell, reason) in run.cells.iter().zip(reasons) {
        assert_eq!(cell.record.status, Status::Failed);
        assert_mentions(cell.record.message.as_ref().unwrap(), &[reason]);
    }
    let record = &run.cells[4].record;
    assert_eq!(record.certificate, Certificate::PremisesUnmet);
    assert_mentions(record.certificate_message.as_ref().unwrap(), &["for each row", "mu = 1"]);
}

#[test]
#[ignore = "needs Python"]
fn leaving_a_domain_is_an_unmet_premise_and_an_excess_within_a_rough_f_star_is_not_held() {
    let sandbox = sandbox(true);
    for Cell { key, record, .. } in
        sandbox.compare("-a nag-c -a nag-sc -a fista -p half-space").cells
    {
        assert_eq!(
            (record.status, record.certificate),
            (Status::Diverged, Certificate::PremisesUnmet),
            "{key:?}"
        );
    }
    // Its theorem is about an average, so an iterate outside the domain does not violate it.
    let run = sandbox.compare("-a adaptive-gd[step=0.01] -p half-space");
    assert_ne!(run.cells[0].record.certificate, Certificate::Violated);

    // The gap at iteration 1 is 25/36, which exceeds the bound by 0.7 and by 7 times the error of f*.
    let run = sandbox.compare("-a claimant-c[kind=1,scale=[0.999,0.99]] -p rough-minimum");
    let verdicts: Vec<_> = run.cells.iter().map(|cell| cell.record.certificate).collect();
    assert_eq!(verdicts, [Certificate::Held, Certificate::None]);
}

#[test]
#[ignore = "needs Python"]
fn the_example_of_the_docs_is_consistent_with_its_theorem() {
    let read = |file| std::fs::read_to_string(format!("{CHECKOUT}/{file}")).unwrap();
    let (sandbox, example) = (Sandbox::new(), read("examples/minibatch_sgd.py"));
    for block in read("docs/stochastic.md").split("```python").skip(1) {
        let lines = block.lines().take_while(|line| *line != "```").map(str::trim);
        assert_mentions(&example, &lines.collect::<Vec<_>>());
    }

    sandbox.write("bench-plugins/example.py", example);
    sandbox.run("check ridge").expect(0);
    let run = sandbox.compare("-a minibatch-sgd -p ridge --iterations 5");
    let record = &run.cells[0].record;
    assert_eq!((record.certificate, record.row_calls), (Certificate::Consistent, Some(1000)));
}

#[test]
#[ignore = "needs Python"]
fn a_problem_with_state_still_offers_its_rows() {
    let run = sandbox(true).compare("-a claimant-c -p restless --iterations 4");
    assert_close(run.cells[0].samples[4].distance.unwrap(), SQUARED_RADIUS.sqrt() / 16.0, 1e-12);
}

#[test]
fn a_users_plugin_keeps_a_name_that_a_later_release_gave_to_a_stock_one() {
    let sandbox = sandbox(false);
    let source = std::fs::read_to_string(fault_plugin("services.c")).unwrap();
    sandbox.compile_c("bench-plugins/own.so", &source.replace("claimant-c", "sgd"));
    let (run, output) =
        sandbox.compare_with_status("-a sgd -a sgd@stock -p centres-c --iterations 4", 0);
    assert_eq!(cell(&run, "sgd").record.theorem.as_deref(), Some("exact"));
    assert_eq!(cell(&run, "sgd@stock").record.given_f_star, Some(false));
    assert_mentions(&output.stderr, &["write `sgd@stock`"]);
}

#[test]
#[ignore = "needs Python"]
fn a_false_claim_about_another_point_is_caught_between_two_samples() {
    let run = sandbox(true).compare("-a stray-point -p centres-c --iterations 300");
    assert_eq!(run.cells[0].record.violated_at, Some(217));
}

#[test]
fn a_rise_that_the_theorem_allows_is_not_divergence() {
    let specs = "-a frank-wolfe -p logistic[constraint=l2-ball,radius=1e9] --iterations 5";
    let Cell { record, samples, .. } = &Sandbox::new().compare(specs).cells[0];
    assert!(samples[1].gap.unwrap() > 1e15 * samples[0].gap.unwrap());
    assert_eq!((record.status, record.certificate), (Status::Completed, Certificate::Held));
}

#[test]
#[ignore = "needs Python"]
fn a_large_constant_in_f_gets_a_warning_and_does_not_confirm_a_false_bound() {
    // At iteration 1, the second bound is too low by 0.007, which is 8 times the error of f*.
    let specs = "-a claimant-c[kind=1,scale=[1,0.99]] -p raised --iterations 20";
    let (run, output) = sandbox(true).compare_with_status(specs, 0);
    let verdicts: Vec<_> = run.cells.iter().map(|cell| cell.record.certificate).collect();
    assert_eq!(verdicts, [Certificate::Held, Certificate::None]);
    assert_mentions(&output.stderr, &["subtract a constant from f"]);
}
