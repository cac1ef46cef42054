//! The problem library and the baselines.

use bench_host_results::{Cell, Certificate, Status};
use serde_json::Value;

use crate::sandbox::{Sandbox, assert_close, assert_mentions, cell};

/// The stock plugins that run without Python.
pub fn stock_names(sandbox: &Sandbox, kind: &str) -> Vec<String> {
    let listed: Value = serde_json::from_str(&sandbox.run("list --json").stdout).unwrap();
    listed[kind]
        .as_array()
        .unwrap()
        .iter()
        .filter(|entry| !entry["path"].as_str().unwrap().ends_with(".py"))
        .map(|entry| entry["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn every_algorithm_makes_progress_on_every_problem_that_it_accepts() {
    let sandbox = Sandbox::new();
    let size =
        |name: &str| if name.contains("chain") || name == "quadratic" { "[dim=12]" } else { "" };
    let algorithms: String =
        stock_names(&sandbox, "algorithms").iter().map(|name| format!(" -a {name}")).collect();
    let problems: String = stock_names(&sandbox, "problems")
        .iter()
        .map(|name| format!(" -p {name}{}", size(name)))
        .collect();
    let run = sandbox.compare(&format!("--iterations 400{algorithms}{problems}"));
    assert_eq!(run.cells.len(), 39 * 12);
    for Cell { key, record, samples } in &run.cells {
        let (algorithm, problem) = (key.algorithm_name.as_str(), key.problem_name.as_str());
        let is_stochastic = ["sgd", "saga", "svrg", "katyusha"].contains(&algorithm);
        let is_skipped = match problem {
            _ if algorithm == "frank-wolfe" => true,
            _ if is_stochastic => {
                !["logistic", "least-squares", "huber", "lasso"].contains(&problem)
            }
            "lasso" | "ramp" => {
                !["ista", "fista", "nag-restart", "nag-backtracking"].contains(&algorithm)
            }
            "rosenbrock" if ["adaptive-gd", "polyak"].contains(&algorithm) => false,
            "rosenbrock" => {
                !["nag-backtracking", "barzilai-borwein", "lbfgs", "newton", "cubic-newton"]
                    .contains(&algorithm)
            }
            "huber" => algorithm.contains("tensor"),
            "interpolant" if algorithm.contains("newton") || algorithm.contains("tensor") => true,
            "nesterov-chain" | "interpolant" => {
                algorithm.starts_with("nag-sc") || algorithm == "triple-momentum"
            }
            _ => false,
        };
        if is_skipped {
            assert!(
                record.status == Status::Skipped && record.message.is_some(),
                "{key:?}: {record:?}"
            );
            continue;
        }
        assert_eq!(record.status, Status::Completed, "{key:?}: {record:?}");
        let has_theorem = record.theorem.is_some() && problem != "rosenbrock";
        let verdict = if is_stochastic { Certificate::Consistent } else { Certificate::Held };
        let expected = if has_theorem { verdict } else { Certificate::None };
        assert_eq!(record.certificate, expected, "{key:?}: {record:?}");
        assert!(record.gap.unwrap() < 0.02 * samples[0].gap.unwrap(), "{key:?}: {record:?}");
        assert!(
            samples.iter().all(|s| s.gap.unwrap() >= -record.f_star_error.unwrap()),
            "{key:?}: {record:?}"
        );
    }
}

#[test]
fn independent_solvers_end_at_the_reference_optimum() {
    let problems = "-p logistic[features=[20,450]] -p least-squares[features=[20,150],lambda=[0,1]] \
                    -p huber[delta=[1,0.01],lambda=[0,1]] -p log-sum-exp[lambda=[0,1]] -p lasso[features=[20,150]] \
                    -p quadratic[rotate=true,spectrum=[log,linear,clustered]] -p least-squares[power=3,sigma=1]";
    let run = Sandbox::new().compare(&format!(
        "-a nag-backtracking[grow=1.05] -a nag-restart -a newton {problems} --iterations 2e4"
    ));
    for results in run.by_problem() {
        let best = results.cells().filter_map(|cell| cell.record.gap).fold(f64::INFINITY, f64::min);
        let (start, error) =
            (results.cells().find_map(Cell::starting_gap).unwrap(), results.precision_floor());
        assert!(
            best.abs() <= error && error < 1e-12 * start,
            "{}: {best:e}, {error:e}",
            results.problem
        );
        assert!(
            results.cells().all(|cell| cell.record.certificate <= Certificate::Held),
            "{results:?}"
        );
    }
}

#[test]
fn the_fast_baselines_are_fast() {
    let methods = "-a gd -a heavy-ball -a nag-restart[rule=[gradient,function]] -a barzilai-borwein[variant=[long,short]] \
                   -a lbfgs -a newton[hessian=[matrix,products]] -a cubic-newton[hessian=[matrix,products]]";
    let run = Sandbox::new()
        .compare(&format!("{methods} -p quadratic[cond=1000] --tolerance 1e-10 --iterations 1e5"));
    let iterations: Vec<_> = run.cells.iter().map(|cell| cell.record.iterations.unwrap()).collect();
    assert!(run.cells.iter().all(|cell| cell.record.status == Status::Converged));
    // A rate of 1 - 1/√cond takes √1000 ln(1e10) = 728 iterations, and a restart may lose half of it.
    assert!(
        iterations[0] > 5000 && iterations[1..7].iter().all(|&count| count < 2 * 728),
        "{iterations:?}"
    );
    assert!(
        iterations[7] == 1 && iterations[8..].iter().all(|&count| count < 20),
        "{iterations:?}"
    );
    let lbfgs = cell(&run, "lbfgs").samples.last().unwrap();
    assert!(lbfgs.oracle_calls < 2 * lbfgs.iteration && lbfgs.value_calls == lbfgs.gradient_calls);
}

#[test]
fn fista_follows_beck_and_teboulles_recurrence_and_ista_is_gd_on_a_smooth_problem() {
    let run =
        Sandbox::new().compare("-a fista[step=20] -a ista -a gd -p toy[mu=0] --iterations 30");
    let (mut x, mut y, mut t) = (1.0, 1.0, 1.0_f64);
    for sample in &run.cells[0].samples[1..] {
        let (next, next_t) = (0.8 * y, (1.0 + (1.0 + 4.0 * t * t).sqrt()) / 2.0);
        (x, y, t) = (next, next + (t - 1.0) / next_t * (next - x), next_t);
        assert!((sample.x2.unwrap() - x).abs() < 1e-15);
    }
    assert_eq!(run.cells[1].record.f, run.cells[2].record.f);
}

#[test]
fn the_lassos_gradient_norm_is_that_of_the_gradient_mapping() {
    // F = (x - 3)²/2 + |x| has L = 1, and from 0 the step goes to its minimiser 2.
    let sandbox = Sandbox::new();
    sandbox.write("one.svm", "3 1:1\n");
    let run = sandbox.compare("-a ista -p lasso[data=one.svm,lambda=1] --iterations 3");
    let Cell { record, samples, .. } = &run.cells[0];
    assert_close(record.f_star.unwrap(), 2.5, 1e-15);
    assert_close(samples[0].grad_norm.unwrap(), 2.0, 1e-15);
    assert!(samples[3].grad_norm.unwrap() < 1e-15 && samples[3].prox_calls == 3);
}

#[test]
fn no_first_order_method_beats_a_chains_lower_bound_and_the_bound_is_attained() {
    let sandbox = Sandbox::new();
    let run = sandbox.compare("-a ogm -a unified-nag -a lbfgs -a newton -p nesterov-chain[dim=60] -p nesterov-chain-sc[dim=60] --iterations 50");
    for Cell { key, samples, .. } in &run.cells {
        assert_close(samples[0].lower_bound.unwrap(), samples[0].gap.unwrap(), 1e-13);
        assert_eq!(samples[1].lower_bound.is_none(), key.algorithm == "newton");
        assert!(
            samples
                .iter()
                .all(|s| s.lower_bound.is_none_or(|bound| s.gap.unwrap() >= bound * (1.0 - 1e-12))),
            "{key:?}"
        );
    }
    let short = sandbox
        .compare("-a gd -p nesterov-chain[dim=7] -p nesterov-chain-sc[dim=7] --iterations 1");
    for (long, short) in [&run.cells[0], &run.cells[4]].into_iter().zip(&short.cells) {
        assert_close(
            long.samples[7].lower_bound.unwrap(),
            short.record.f_star.unwrap() - long.record.f_star.unwrap(),
            1e-13,
        );
    }
}

#[test]
fn separable_data_without_a_penalty_has_no_minimiser() {
    let sandbox = Sandbox::with_data();
    // Wholly separable by x1 - x2; separable in part, with two rows on the plane; one-sided column.
    sandbox.write("whole.svm", "1 1:2 2:1\n1 1:-1 2:-2\n0 1:1 2:2\n0 1:-2 2:-1\n");
    sandbox.write("part.svm", "1 1:2 2:1\n1 1:-1 2:-2\n1 1:1 2:1\n0 1:1 2:1\n0 1:3 2:3\n");
    sandbox.write("column.svm", "1 1:1 2:1\n0 1:1\n1 1:1\n");
    let (run, output) = sandbox.compare_with_status(
        "-a nag-c -p logistic[lambda=0,data=[whole.svm,part.svm,column.svm,small.svm]]",
        0,
    );
    assert_eq!(
        output.stderr.matches("has no minimiser; set `lambda` above 0").count(),
        3,
        "{}",
        output.stderr
    );
    for Cell { record, samples, .. } in &run.cells[..3] {
        assert_eq!(
            (record.status, record.f_star, record.certificate),
            (Status::Completed, None, Certificate::None)
        );
        assert!(samples.iter().all(|sample| sample.gap.is_none() && sample.grad_norm.is_some()));
    }
    assert!(run.cells[3].record.f_star.is_some());
}

#[test]
fn an_invalid_matrix_fails_its_own_cells_only() {
    let sandbox = Sandbox::new();
    let banner = "%%MatrixMarket matrix coordinate real general\n";
    sandbox.write("lopsided.mtx", format!("{banner}2 2 3\n1 1 2\n2 1 1\n2 2 2\n"));
    sandbox.write("saddle.csv", "1,2\n2,1\n");
    sandbox.write("tall.csv", "1,2\n2,1\n3,4\n");
    sandbox.write("good.csv", "2,1\n1,2\n");
    let (run, _) = sandbox.compare_with_status(
        "-a gd -p quadratic[matrix=[lopsided.mtx,saddle.csv,tall.csv,good.csv]]",
        1,
    );
    let faults = [
        &["lopsided.mtx", "(1, 2) is 0 but (2, 1) is 1", "`symmetric`"][..],
        &["eigenvalue of -1"],
        &["3 x 2"],
    ];
    for (cell, pieces) in run.cells.iter().zip(faults) {
        assert_eq!(cell.record.status, Status::Failed);
        assert_mentions(cell.record.message.as_ref().unwrap(), pieces);
    }
    assert_eq!(
        (run.cells[3].record.status, run.cells[3].record.f_star),
        (Status::Completed, Some(-3.0))
    );
}

#[test]
fn a_suite_may_be_saved_in_any_encoding() {
    let sandbox = Sandbox::new();
    let text =
        "title = \"Étude\"\r\niterations = 2\r\nalgorithms = [\"gd\"]\r\nproblems = [\"toy\"]\r\n";
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [format!("\u{FEFF}{text}").into_bytes(), utf16, text.chars().map(|c| c as u8).collect()]
    {
        sandbox.write("suite.toml", bytes);
        assert_eq!(sandbox.compare("suite.toml").manifest.title, "Étude");
    }
}

#[test]
fn the_other_stock_suites_run_and_break_no_theorem() {
    for suite in ["conditioning", "misspecified-mu", "baselines"] {
        for Cell { key, record, .. } in Sandbox::new().compare(suite).cells {
            assert!(
                record.status.is_ranked() && record.certificate != Certificate::Violated,
                "{key:?}: {record:?}"
            );
        }
    }
}

#[test]
fn the_lasso_is_solved_exactly_where_columns_depend_on_each_other() {
    // The third column is the sum of the others, and so the cheap way to their common part. With
    // u = x1 + x3 and v = x2 + x3 the penalty is max(u, v), so u = 4 - 1/2 and v = 2.
    let sandbox = Sandbox::new();
    sandbox.write("sum.csv", "1,0,1,4\n0,1,1,2\n0,0,0,0\n0,0,0,0\n");
    let wide = "lasso[samples=50,features=200,lambda=[1e-6,0.01,1]]";
    let run = sandbox.compare(&format!("-a fista -p lasso[data=sum.csv,lambda=0.5] -p {wide}"));
    assert_close(run.cells[0].record.f_star.unwrap(), (0.125 + 0.5 * 3.5) / 4.0, 1e-15);
    for Cell { record, .. } in &run.cells {
        assert!(record.f_star_error.unwrap() < 1e-13 * record.f_star.unwrap(), "{record:?}");
        assert!(record.gap.unwrap() >= -record.f_star_error.unwrap(), "{record:?}");
        assert_eq!(record.certificate, Certificate::Held);
    }
}

#[test]
fn extreme_parameters_are_no_fault_of_the_method() {
    let sandbox = Sandbox::new();
    sandbox.write("tiny.csv", "1e-12,2e-12,1e-12\n3e-12,1e-12,0\n1e-12,1e-12,2e-12\n");
    for matrix in [
        "-a nag-backtracking[step=[1e-18,1e300]] -p quadratic[dim=3,cond=1] -p huber[lambda=0]",
        "-a nag-sc-flow[mu=1e-300] -a unified-tensor-flow[order=8] -p toy",
        "-a nag-g-flow -a ogm-g-flow -p least-squares[data=tiny.csv,lambda=0]",
        "-a tensor[order=[3,4]] -p logistic[samples=20,features=3,lambda=1e12]",
    ] {
        for Cell { key, record, .. } in sandbox.compare(&format!("{matrix} --iterations 300")).cells
        {
            let outcome = (record.status, record.certificate);
            assert_eq!(outcome, (Status::Completed, Certificate::Held), "{key:?}: {record:?}");
        }
    }
}

#[test]
fn the_lasso_warns_when_its_start_is_already_optimal() {
    let sandbox = Sandbox::new();
    sandbox.write("plain.csv", include_str!("../faults/data/plain.csv"));
    let compare = |lambda: f64| {
        let arguments = format!("-a fista -p lasso[data=plain.csv,lambda={lambda}]");
        let (run, output) = sandbox.compare_with_status(&arguments, 0);
        (run.cells[0].samples[0].gap.unwrap(), output.stderr)
    };
    for lambda in [1.995, 100.0] {
        let (gap, warnings) = compare(lambda);
        assert!(gap.abs() < 1e-15, "{gap}");
        assert_mentions(&warnings, &["already optimal", "lambda_max = 1.994;"]);
    }
    let (gap, warnings) = compare(1.993);
    assert!(gap > 1e-10 && !warnings.contains("lambda_max"), "{gap}: {warnings}");
}
