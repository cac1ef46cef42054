//! The stock plugins `sklearn`, `scipy` and `benchopt`.

use std::path::Path;

use bench_host_results::{Cell, EndedBy, Run, Status};
use serde_json::Value;

use super::extension::{iterations, message};
use crate::sandbox::{CHECKOUT, Output, Sandbox, assert_mentions, cell};

const GRID: &str =
    "samples=60,features=5,density=0.6,storage=[dense,sparse],intercept=[true,false]";
const STRATEGIES: [&str; 3] = ["iteration", "tolerance", "callback"];

/// A wrong factor of 2 in lambda would leave a relative gap above 1e-4 on these problems.
#[track_caller]
fn assert_reaches_f_star(cell: &Cell) {
    let gap = cell.record.gap.zip(cell.starting_gap()).map(|(gap, start)| gap / start);
    let is_reached = gap.is_some_and(|gap| gap.abs() < 1e-10) && cell.record.status.is_ranked();
    assert!(is_reached, "{:?} has the relative gap {gap:?}: {}", cell.key, message(cell));
}

fn assert_all_differ(run: &Run) {
    let values = |cell: &Cell| -> Vec<_> { cell.samples.iter().map(|sample| sample.f).collect() };
    for (index, cell) in run.cells.iter().enumerate() {
        for other in run.cells[..index].iter().filter(|other| other.key.problem == cell.key.problem)
        {
            assert_ne!(values(cell), values(other), "{:?} repeats {:?}", cell.key, other.key);
        }
    }
}

#[track_caller]
fn assert_skipped(run: &Run, reasons: &[&str]) {
    assert_eq!(run.cells.len(), reasons.len());
    for (cell, reason) in run.cells.iter().zip(reasons) {
        assert_eq!(cell.record.status, Status::Skipped, "{:?}: {}", cell.key, message(cell));
        assert_mentions(message(cell), &[reason]);
    }
}

fn write_solver(sandbox: &Sandbox, file: &str, benchmark: &str, strategy: &str) {
    let choices = format!("BENCHMARK = {benchmark:?}\nSolver.sampling_strategy = {strategy:?}\n");
    sandbox.write(file, include_str!("descent.py").to_owned() + &choices);
}

#[test]
fn they_are_listed_and_described_without_starting_python() {
    let sandbox = Sandbox::new();
    sandbox.write("python", "#!/bin/sh\ntouch started\n");
    sandbox.shell("chmod +x python").expect(0);
    let run =
        |arguments| Output::of(sandbox.command(arguments).env("BENCH_HOST_PYTHON", "./python"));

    let listed = run("list").expect(0);
    assert_mentions(&listed.stdout, &["sklearn", "scipy", "benchopt"]);
    assert_eq!(listed.stderr, "");
    assert_mentions(&run("info sklearn").expect(0).stdout, &["liblinear", "the problem's data"]);
    run("compare -a gd -p toy --no-report").expect(0);
    assert!(!sandbox.path("started").exists());

    assert_mentions(&run("compare -a scipy -p toy").expect(2).stderr, &["cannot be loaded"]);
    assert!(sandbox.path("started").exists());
}

#[test]
#[ignore = "needs Python"]
fn the_stored_description_of_each_stock_python_plugin_is_current() {
    let sandbox = Sandbox::new();
    let listed: Value = serde_json::from_str(&sandbox.run("list --json").stdout).unwrap();
    let plugins = ["algorithms", "problems"].map(|kind| listed[kind].as_array().unwrap());
    let paths = plugins.into_iter().flatten().map(|plugin| plugin["path"].as_str().unwrap());
    let scripts: Vec<_> = paths.filter(|path| path.ends_with(".py")).collect();
    assert!(scripts.len() >= 3);
    for script in scripts {
        let read = || std::fs::read_to_string(Path::new(script).with_extension("json")).unwrap();
        let stored = read();
        let command = "python3 -B -m bench_host._describe";
        sandbox
            .shell(&format!("PYTHONPATH='{CHECKOUT}/framework/python' {command} {script}"))
            .expect(0);
        assert_eq!(stored, read(), "run `{command}` on the source of {script}");
    }
}

#[test]
#[ignore = "needs Python with scikit-learn"]
fn every_solver_of_sklearn_reaches_f_star() {
    let sandbox = Sandbox::new();
    for (problem, solvers) in [
        ("logistic", "lbfgs,liblinear,newton-cg,newton-cholesky,sag,saga"),
        ("least-squares", "cholesky,lsqr,sparse_cg,sag,saga,cd"),
        ("lasso", "cd"),
    ] {
        let specs = format!("-a sklearn[solver=[{solvers}]] -p {problem}[{GRID},lambda=3]");
        let run = sandbox.compare(&format!("{specs} --iterations 150 -j 1"));
        run.cells.iter().for_each(assert_reaches_f_star);
        assert_all_differ(&run);
    }

    sandbox.write("bench-plugins/model.py", include_str!("linear_model.py"));
    let run = sandbox.compare(
        "-a sklearn -p py-model[loss=[squared,logistic],l1=[0,0.02],l2=[0,0.1]] \
         -p py-model[nonnegative=true] --iterations 150 -j 1",
    );
    run.cells.iter().for_each(assert_reaches_f_star);
}

#[test]
#[ignore = "needs Python with scikit-learn"]
fn sklearn_skips_what_it_cannot_express() {
    let mut run = Sandbox::new().compare(
        "-a sklearn[solver=svd] -p logistic -p lasso -p huber -p least-squares[power=3,sigma=1] \
         -p least-squares[storage=sparse] -p toy -p least-squares -j 1",
    );
    assert_reaches_f_star(&run.cells.pop().unwrap());
    let reasons = ["`lbfgs`", "use `cd`", "`huber` loss", "`power` term", "sparse", "not offer"];
    assert_skipped(&run, &reasons);
}

#[test]
#[ignore = "needs Python with SciPy"]
fn every_method_of_scipy_reaches_f_star_on_the_counted_oracle() {
    let sandbox = Sandbox::new();
    let methods = "l-bfgs-b,BFGS,CG,TNC,SLSQP,Newton-CG,trust-ncg,trust-krylov,trust-constr,\
                   trust-exact,dogleg,Nelder-Mead,Powell";
    let run = sandbox.compare(&format!(
        "-a scipy[method=[{methods}]] -a scipy[options=\\\"maxcor=1\\\"] \
         -p logistic[samples=40,features=3] -j 1"
    ));
    for cell in &run.cells {
        assert_reaches_f_star(cell);
        assert!(cell.record.oracle_calls >= cell.record.iterations, "{:?}", cell.key);
    }
    assert_eq!(cell(&run, "scipy[method=Powell]").record.gradient_calls, Some(0));

    let run = sandbox.compare(&format!(
        "-a scipy[method=[{methods}]] -a scipy[options=\\\"maxcor=1\\\"] -p rosenbrock --calls 60 -j 1"
    ));
    assert!(run.cells.iter().all(|cell| cell.record.oracle_calls <= Some(60)));
    assert_all_differ(&run);

    let run = sandbox.compare(&format!("-a scipy -p logistic[{GRID}] -j 1"));
    run.cells.iter().for_each(assert_reaches_f_star);
    for (spec, piece) in [("method=lbfgs", "L-BFGS-B"), ("options=\\\"depth=2\\\"", "depth")] {
        let output = sandbox.run(&format!("compare -a scipy[{spec}] -p toy")).expect(2);
        assert_mentions(&output.stderr, &[piece]);
    }
}

#[test]
#[ignore = "needs Python with benchopt"]
fn a_benchopt_file_reaches_f_star_with_each_strategy() {
    let sandbox = Sandbox::new();
    for (benchmark, problem) in
        [("logreg_l2", "logistic"), ("ridge", "least-squares"), ("lasso", "lasso")]
    {
        let files = STRATEGIES.map(|strategy| format!("{benchmark}/{strategy}/scipy.py"));
        for (file, strategy) in files.iter().zip(STRATEGIES) {
            write_solver(&sandbox, file, benchmark, strategy);
        }
        let specs =
            format!("-a benchopt[file=[{}]] -p {problem}[{GRID},lambda=3]", files.join(","));
        sandbox
            .compare(&format!("{specs} --iterations 200"))
            .cells
            .iter()
            .for_each(assert_reaches_f_star);
    }
}

#[test]
#[ignore = "needs Python with benchopt"]
fn only_the_run_of_a_benchopt_solver_is_timed() {
    let sandbox = Sandbox::new();
    for strategy in ["iteration", "callback"] {
        write_solver(&sandbox, &format!("{strategy}.py"), "ridge", strategy);
    }
    let run = sandbox.compare(
        "-a benchopt[file=[iteration.py,callback.py]] -p least-squares --iterations 7 \
         -a benchopt[file=callback.py,options=\\\"step_scale=0.3\\\"]",
    );
    let [restarted, continued, shorter] = &run.cells[..] else { panic!() };
    assert_eq!(iterations(restarted), [0, 1, 2, 3, 4, 6, 7]);
    assert_eq!(iterations(continued), [0, 1, 2, 3, 4, 5, 6, 7]);
    assert_eq!(restarted.record.f, continued.record.f);
    assert!(shorter.record.f > continued.record.f);
    for cell in &run.cells {
        assert_eq!(cell.record.ended_by, Some(EndedBy::Iterations));
        assert!(cell.samples.iter().all(|sample| sample.seconds == sample.iteration as f64));
    }
}

#[test]
#[ignore = "needs Python with benchopt"]
fn a_benchopt_file_is_skipped_on_the_problem_of_another_benchmark() {
    let sandbox = Sandbox::new();
    write_solver(&sandbox, "alone.py", "lasso", "iteration");
    write_solver(&sandbox, "lasso/solvers/descent.py", "lasso", "iteration");
    sandbox.write("lasso/objective.py", "class Objective:\n    name = 'Lasso Regression'\n");
    let run = sandbox.compare(
        "-a benchopt[file=[alone.py,lasso/solvers/descent.py]] -p least-squares \
         -a benchopt[file=alone.py,benchmark=logreg_l2]",
    );
    assert_skipped(&run, &["with an l1 penalty", "`lasso`", "`logreg_l2`"]);
    let run = sandbox.compare("-a benchopt[file=alone.py] -p lasso[lambda=101]");
    assert_skipped(&run, &["the weight is too large"]);

    let output = sandbox.run("compare -a benchopt[file=alone.py,options=\\\"step=1\\\"] -p lasso");
    assert_mentions(&output.expect(2).stderr, &["no parameter `step`", "step_scale"]);
}

#[test]
#[ignore = "needs Python with scikit-learn"]
fn sklearn_and_scipy_solve_a_problem_with_its_term_or_skip_it() {
    let sandbox = Sandbox::new();
    let data = "samples=60,features=5,density=0.6,storage=[dense,sparse],lambda=[0,3]";
    let run = sandbox.compare(&format!(
        "-a sklearn -p logistic[{data},l1=0.5] -p least-squares[{data},l1=2] \
         -p least-squares[{data},l1=[0,2],constraint=nonnegative] --iterations 150 -j 1"
    ));
    run.cells.iter().for_each(assert_reaches_f_star);

    let run = sandbox.compare(
        "-a sklearn -a scipy -p logistic[constraint=nonnegative] \
         -p least-squares[constraint=[box,l1-ball,l2-ball,simplex]] -j 1",
    );
    let reasons = ["no constraint", "`box`", "`l1-ball`", "`l2-ball`", "`simplex`"];
    assert_skipped(&run, reasons.map(|reason| [reason, "for smooth problems"]).as_flattened());
}

#[test]
#[ignore = "needs Python with benchopt"]
fn a_benchopt_file_solves_a_problem_with_its_term_or_skips_it() {
    let sandbox = Sandbox::new();
    for benchmark in ["lasso", "nnls"] {
        write_solver(&sandbox, &format!("{benchmark}.py"), benchmark, "iteration");
    }
    let compare = |file: &str, options: &[&str]| {
        let problems: String =
            options.iter().map(|options| format!(" -p least-squares[{options}]")).collect();
        sandbox.compare(&format!("-a benchopt[file={file}] {problems} --iterations 200 -j 1"))
    };
    let nonnegative = "lambda=0,constraint=nonnegative";
    assert_reaches_f_star(&compare("lasso.py", &["lambda=0,l1=3"]).cells[0]);
    assert_reaches_f_star(&compare("nnls.py", &[nonnegative]).cells[0]);
    assert_skipped(&compare("nnls.py", &["lambda=0"]), &["with the constraint x >= 0"]);
    assert_skipped(
        &compare("lasso.py", &[nonnegative, "l1=3", "constraint=box"]),
        &["a negative entry", "`l2` and `l1`", "`box`"],
    );
}

#[test]
#[ignore = "needs Python with scikit-learn and benchopt"]
fn a_missing_package_names_its_pip_install_and_is_noticed_once_it_is_there() {
    let sandbox = Sandbox::new();
    let compare = |specs: &str| {
        let mut command =
            sandbox.command(&format!("compare {specs} -p lasso --no-report --out out"));
        Output::of(command.env("PYTHONPATH", sandbox.path("site-packages"))).expect(0);
        sandbox.stored("out")
    };
    let absent = "raise ModuleNotFoundError('absent', name='sklearn')";
    sandbox.write("site-packages/sklearn.py", absent);
    assert_skipped(&compare("-a sklearn"), &["pip install scikit-learn"]);

    write_solver(&sandbox, "solver.py", "lasso", "iteration");
    let imports = "with safe_import_context() as late:\n    import special_solver\n";
    sandbox.write("solver.py", sandbox.read("solver.py") + imports);
    let specs = "-a benchopt[file=solver.py] --iterations 100";
    assert_skipped(&compare(specs), &["pip install special_solver"]);
    sandbox.write("site-packages/special_solver.py", "");
    assert_reaches_f_star(&compare(specs).cells[0]);

    assert!(compare(specs).cells[0].record.cached);
    sandbox.write("site-packages/special_solver.py", "VERSION = 2");
    assert!(!compare(specs).cells[0].record.cached);
}
