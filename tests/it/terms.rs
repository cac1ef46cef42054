//! The options `l1`, `constraint` and `radius` of the linear models, and their rows.

use bench_host_results::{Cell, Certificate, Record, Run, Status};

use crate::real_data;
use crate::sandbox::{Sandbox, assert_close, assert_mentions, numbers, reference};

const MODELS: [&str; 3] = ["logistic", "least-squares", "huber"];
const BOUNDED: &str = "constraint=[box,l1-ball,l2-ball,simplex]";

/// A sandbox that holds the data sets of `tests/reference/terms`.
fn with_awkward_data() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["one-hot.csv", "scaled.csv", "wide.csv", "separable.csv"] {
        sandbox.write(name, std::fs::read(reference("terms").join(name)).unwrap());
    }
    sandbox
}

/// Returns the record of each problem in a table of minima, with the table's value.
fn solve_table(sandbox: &Sandbox, table: &str) -> Vec<(Record, f64)> {
    let mut reader = csv::Reader::from_path(reference(table)).unwrap();
    let rows: Vec<(String, f64)> = reader.deserialize().map(Result::unwrap).collect();
    let problems: String = rows.iter().map(|(problem, _)| format!(" -p {problem}")).collect();
    let run = sandbox.compare(&format!("-a fista --iterations 1 {problems}"));
    assert_eq!(run.cells.len(), rows.len());
    run.cells.into_iter().zip(rows).map(|(cell, (_, value))| (cell.record, value)).collect()
}

/// Asserts that every cell reached f* within its error, which is near rounding error.
#[track_caller]
fn assert_ends_at_f_star(run: &Run) {
    for Cell { key, record, samples } in &run.cells {
        let (gap, error) = (record.gap.unwrap(), record.f_star_error.unwrap());
        assert_eq!(record.status, Status::Completed, "{key:?}: {record:?}");
        assert!(gap.abs() <= error && error < 1e-12 * samples[0].f, "{key:?}: {record:?}");
    }
}

#[test]
fn a_zero_weight_and_no_constraint_leave_the_problem_smooth() {
    let sandbox = Sandbox::new();
    for name in MODELS {
        let run = sandbox.compare(&format!(
            "-a nag-c -p {name}[lambda=2] -p {name}[lambda=2,l1=0,constraint=none] --iterations 9"
        ));
        let [plain, explicit] = &numbers(&run.cells)[..] else { panic!("{run:?}") };
        assert_eq!(plain.samples, explicit.samples);
        assert_eq!(plain.record.f_star_error, explicit.record.f_star_error);
    }
}

#[test]
fn a_radius_needs_a_bounded_set() {
    for options in ["radius=1", "constraint=none,l1=1,radius=2"] {
        let output = Sandbox::new().run(&format!("compare -a fista -p logistic[{options}]"));
        assert_mentions(&output.expect(2).stderr, &["`radius` needs a bounded set", "l1-ball"]);
    }
}

#[test]
fn a_method_without_a_prox_is_skipped_with_the_reason() {
    let run = Sandbox::new().compare("-a gd -p logistic[l1=1] -p huber[constraint=simplex]");
    for Cell { record, .. } in &run.cells {
        assert_eq!(record.status, Status::Skipped);
        assert_mentions(record.message.as_ref().unwrap(), &["for smooth problems"]);
    }
}

/// f is ((x1 - 3)² + (x2 + 1)²) / 4, so each minimiser is a prox of (3, -1).
#[test]
fn the_start_and_the_minimum_have_their_closed_forms() {
    let sandbox = Sandbox::new();
    sandbox.write("identity.csv", "1,0,3\n0,1,-1\n");
    let shrunk = 2.0 / 10_f64.sqrt();
    for (options, l1, start, [a, b]) in [
        ("l1=0.5", 0.5, 0.0, [2.5, -0.5]),
        ("constraint=nonnegative,l1=1", 1.0, 0.0, [2.0, 0.0]),
        ("constraint=box,radius=2", 0.0, 0.0, [2.0, -1.0]),
        ("constraint=l1-ball,radius=3", 0.0, 0.0, [2.5, -0.5]),
        ("constraint=l2-ball,radius=2", 0.0, 0.0, [3.0 * shrunk, -shrunk]),
        ("constraint=simplex", 0.0, 0.5, [1.0, 0.0]),
        ("constraint=simplex,radius=8,l1=7", 7.0, 4.0, [6.0, 2.0_f64]),
    ] {
        let objective = |a: f64, b: f64| {
            ((a - 3.0).powi(2) + (b + 1.0).powi(2)) / 4.0 + l1 * (a.abs() + b.abs()) / 2.0
        };
        let problem = format!("least-squares[data=identity.csv,lambda=0,{options}]");
        let (run, output) =
            sandbox.compare_with_status(&format!("-a ista -p {problem} --iterations 1"), 0);
        let Cell { record, samples, .. } = &run.cells[0];
        assert_eq!(output.stderr, "");
        assert_close(samples[0].f, objective(start, start), 1e-15);
        assert_close(record.f_star.unwrap(), objective(a, b), 1e-15);
        assert_close(samples[0].distance.unwrap(), (a - start).hypot(b - start), 1e-15);
    }
}

/// `tests/reference/terms.py` computes the table. Its values are attained at feasible points.
#[test]
fn f_star_matches_an_interior_point_solver_on_awkward_data() {
    for (record, attained) in solve_table(&with_awkward_data(), "terms/optima.csv") {
        let (f_star, error) = (record.f_star.unwrap(), record.f_star_error.unwrap());
        assert!(f_star <= attained + error && attained < f_star + 1e-9, "{attained}: {record:?}");
        assert!(error < 1e-12, "{record:?}");
    }
}

#[test]
fn a_proximal_method_converges_to_x_star_on_every_set() {
    let terms =
        [format!("{BOUNDED},radius=[1e-8,0.3,30]"), "constraint=[none,nonnegative]".to_owned()];
    let mut problems = String::new();
    for (name, term) in MODELS.iter().flat_map(|name| terms.iter().map(move |term| (name, term))) {
        problems += &format!(" -p {name}[samples=30,features=6,density=0.5,l1=[0,0.5],{term}]");
    }
    let run = Sandbox::new().compare(&format!("-a ista --iterations 1500 {problems}"));
    assert_ends_at_f_star(&run);
    for Cell { key, record, samples } in &run.cells {
        let distance = samples.last().unwrap().distance.unwrap();
        assert!(distance < 1e-12, "{key:?}: {distance:e}");
        assert_eq!(record.certificate, Certificate::Held, "{key:?}: {record:?}");
    }
}

#[test]
fn a_solution_with_many_non_zeros_is_found_without_a_factorisation() {
    let size = "samples=900,features=1200,density=0.01";
    let run = Sandbox::new().compare(&format!(
        "-a nag-restart --iterations 800 -p least-squares[{size},l1=0.1] \
         -p logistic[{size},constraint=[l1-ball,simplex],radius=150] \
         -p huber[{size},constraint=[box,l2-ball],radius=0.5]"
    ));
    assert_ends_at_f_star(&run);
    assert!(run.cells.iter().all(|cell| cell.samples.last().unwrap().distance.unwrap() < 1e-10));
}

#[test]
fn a_penalty_of_higher_order_can_have_a_term() {
    let run = Sandbox::new().compare(&format!(
        "-a nag-backtracking --iterations 1000 -p huber[features=5,power=4,sigma=1,l1=2,{BOUNDED}]"
    ));
    assert_ends_at_f_star(&run);
}

#[test]
fn an_inactive_constraint_keeps_the_minimum_of_the_smooth_problem() {
    let sandbox = with_awkward_data();
    sandbox.write("times.csv", include_str!("../faults/data/timestamps.csv"));
    for problem in [
        "least-squares[data=one-hot.csv,target=y,drop=label",
        "huber[data=scaled.csv,target=y,drop=label,delta=1e-4",
        "logistic[data=times.csv,intercept=true",
    ] {
        let run = sandbox.compare(&format!(
            "-a fista --iterations 1 -p {problem},lambda=0] \
             -p {problem},lambda=0,constraint=[box,l1-ball,l2-ball],radius=1e12]"
        ));
        let smooth = &run.cells[0].record;
        for Cell { key, record, .. } in &run.cells[1..] {
            let error = record.f_star_error.unwrap() + smooth.f_star_error.unwrap();
            let difference = (record.f_star.unwrap() - smooth.f_star.unwrap()).abs();
            assert!(difference <= error && error < 1e-9, "{key:?}: {record:?}");
        }
    }
}

#[test]
fn separable_data_has_a_minimum_unless_the_term_lets_x_grow() {
    let sandbox = with_awkward_data();
    let problem = "logistic[target=label,drop=y,lambda=0";
    let (run, output) = sandbox.compare_with_status(
        &format!(
            "-a fista --iterations 1 -p {problem},data=separable.csv,{BOUNDED},radius=1e8] \
             -p {problem},data=[separable.csv,one-hot.csv],constraint=nonnegative]"
        ),
        0,
    );
    let (bounded, unbounded) = run.cells.split_at(4);
    for Cell { record, .. } in bounded {
        assert!(record.f_star.unwrap() + record.f_star_error.unwrap() < 1e-13, "{record:?}");
    }
    assert!(unbounded.iter().all(|cell| cell.record.f_star.is_none()));
    assert_mentions(&output.stderr, &["has no minimiser"]);
}

#[test]
fn wide_data_that_can_be_fitted_exactly_has_the_minimum_zero() {
    let problem =
        format!("huber[samples=12,features=90,delta=0.001,lambda=0,{BOUNDED},radius=100]");
    let run = Sandbox::new().compare(&format!("-a fista --iterations 1 -p {problem}"));
    for Cell { key, record, samples } in &run.cells {
        assert!(record.f_star.unwrap() + record.f_star_error.unwrap() < 1e-15, "{record:?}");
        assert!(samples[0].distance.is_some(), "{key:?} has no x*");
    }
}

#[test]
fn check_accepts_the_rows_the_prox_and_the_linear_oracle() {
    let sandbox = Sandbox::with_data();
    for (problem, has_linear_oracle) in [
        ("logistic[data=small.svm,storage=sparse,constraint=l1-ball]", true),
        ("least-squares[features=4,constraint=simplex,radius=1e8]", true),
        ("huber[features=1,constraint=box,radius=1e-8]", true),
        ("huber[features=9,density=0.1,constraint=nonnegative,l1=1]", false),
        ("logistic[features=4,constraint=l2-ball,l1=1]", false),
    ] {
        let output = sandbox.run(&format!("check {problem}")).expect(0);
        assert_mentions(&output.stdout, &["rows", "prox"]);
        assert_eq!(output.stdout.contains("linear oracle"), has_linear_oracle, "{}", output.stdout);
    }
}

#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn every_reference_optimum_with_a_term_matches() {
    for (record, expected) in solve_table(&real_data::sandbox(), "optima-terms.csv") {
        assert_close(record.f_star.unwrap(), expected, 1e-12);
        assert!(record.f_star_error.unwrap() < 1e-13 * expected, "{record:?}");
    }
}

/// The value is that of scikit-learn's `Lasso` with `tol=1e-14`.
#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn a_large_lasso_is_solved_to_rounding_error() {
    let run = real_data::sandbox()
        .compare("-a fista -p lasso[data=libsvm/news20.bz2,lambda=100] --iterations 1");
    let record = &run.cells[0].record;
    assert_close(record.f_star.unwrap(), 21.129_716_676_718_648, 1e-14);
    assert!(record.f_star_error.unwrap() < 1e-12, "{record:?}");
}
