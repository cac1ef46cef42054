//! Public data sets, which are not in the repository. `BENCH_HOST_DATA` names their folder.

use bench_host_results::Status;
use serde::Deserialize;

use crate::sandbox::{Sandbox, assert_close, assert_mentions, reference};

/// A sandbox in which the data's folders are available.
pub fn sandbox() -> Sandbox {
    let data = std::env::var_os("BENCH_HOST_DATA").expect("BENCH_HOST_DATA must name the data");
    let sandbox = Sandbox::new();
    for folder in ["libsvm", "csv", "mtx", "nist", "format"] {
        let source =
            std::path::Path::new(&data).join(folder).canonicalize().expect("a folder of data");
        std::os::unix::fs::symlink(source, sandbox.path(folder)).unwrap();
    }
    sandbox
}

#[derive(Debug, Deserialize)]
struct Optimum {
    problem: String,
    dimension: u64,
    f_star: f64,
    smoothness: f64,
    mu: f64,
}

#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn every_reference_optimum_matches() {
    // The table has ten digits of L and mu.
    const PRINTED: f64 = 5e-10;
    let sandbox = sandbox();
    for row in csv::Reader::from_path(reference("optima.csv")).unwrap().deserialize() {
        let row: Optimum = row.unwrap();
        let run = sandbox.compare(&format!("-a fista -p {} --iterations 1", row.problem));
        let record = &run.cells[0].record;
        assert_eq!(record.dimension, Some(row.dimension), "{row:?}");
        assert_close(record.f_star.unwrap(), row.f_star, 1e-11);
        assert!(record.f_star_error.unwrap() <= 1e-11 * row.f_star.abs(), "{record:?}");
        let ratios = [record.smoothness.unwrap() / row.smoothness, row.mu / record.mu.unwrap()];
        assert!(
            ratios.iter().all(|ratio| (1.0 - PRINTED..1.01).contains(ratio)),
            "{ratios:?} for {row:?}"
        );
    }
}

#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn nists_certified_residuals_are_met() {
    let sandbox = sandbox();
    for (name, rows, squares) in
        [("Longley", 16, 836_424.055_505_915), ("Norris", 36, 26.617_398_529_422_4)]
    {
        let problem = format!("least-squares[data=nist/{name}.dat,intercept=true,lambda=0]");
        let run = sandbox.compare(&format!("-a newton -p {problem}"));
        assert_close(run.cells[0].record.f_star.unwrap(), squares / (2 * rows) as f64, 1e-12);
    }
}

#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn a_wide_compressed_set_gets_its_optimum() {
    let run = sandbox()
        .compare("-a lbfgs -p logistic[data=libsvm/news20.bz2,positive=1] --iterations 3000");
    let record = &run.cells[0].record;
    assert_eq!(record.dimension, Some(62_061));
    assert!(
        record.f_star_error.unwrap() < 1e-15 && record.gap.unwrap().abs() < 1e-12,
        "{record:?}"
    );
}

#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn real_separable_sets_are_known_as_such() {
    let run = sandbox().compare("-a gd -p logistic[lambda=0,data=[libsvm/mushrooms,libsvm/a9a,csv/sonar.csv,libsvm/heart_scale,libsvm/australian]] --iterations 1");
    let has_optimum: Vec<_> = run.cells.iter().map(|cell| cell.record.f_star.is_some()).collect();
    assert_eq!(has_optimum, [false, false, false, true, true]);
}

#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn each_format_sample_is_read_or_refused() {
    let sandbox = sandbox();
    for (problem, file, outcome) in [
        ("least-squares[data", "svmlight_classification.txt", "6 rows, 21 columns, 7 non-zeros"),
        ("least-squares[data", "svmlight_invalid_order.txt", "1 row, 15 columns, 3 non-zeros"),
        ("least-squares[data", "svmlight_invalid.txt", "line 1: the target `python`"),
        ("logistic[data", "svmlight_invalid.txt", "line 1: the label `python`"),
        ("logistic[data", "svmlight_multilabel.txt", "several labels"),
        ("least-squares[data", "nist_ex1.mtx", "5 rows, 4 columns, 6 non-zeros"),
        ("least-squares[data", "nist_ex1_freeformat.mtx", "5 rows, 4 columns, 6 non-zeros"),
        (
            "least-squares[data",
            "windows_lineendings_nist_ex1_more_freeformat.mtx",
            "5 rows, 4 columns, 6 non-zeros",
        ),
        ("quadratic[matrix", "nist_ex1.mtx", "entry (1, 4) is 6 but (4, 1) is 0"),
        ("quadratic[matrix", "eye3_complex.mtx", "3 rows, 3 columns, 3 non-zeros"),
        (
            "quadratic[matrix",
            "matrix_coordinate_real_general.mtx.gz",
            "3 rows, 3 columns, 3 non-zeros",
        ),
        ("quadratic[matrix", "array_symmetric.mtx", "an eigenvalue of -43.6"),
        ("quadratic[matrix", "coordinate_symmetric_row.mtx", "an eigenvalue of -11.9"),
        ("quadratic[matrix", "bcsstk01.mtx", "without its banner"),
        ("least-squares[data", "bcsstk01.mtx", "without its banner"),
    ] {
        let status = i32::from(!outcome.contains("non-zero"));
        let (run, _) = sandbox.compare_with_status(
            &format!("-a gd --iterations 1 -p {problem}=format/{file}]"),
            status,
        );
        let record = &run.cells[0].record;
        assert_mentions(
            record.problem_notes.as_ref().or(record.message.as_ref()).unwrap(),
            &[outcome],
        );
    }
}

#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn an_id_column_is_warned_of() {
    let problems = "-p logistic[data=csv/wisc_bc_data.csv,target=diagnosis] -p least-squares[data=csv/Advertising.csv] \
                    -p logistic[data=csv/breast-cancer-wisconsin.data,missing=drop] -p logistic[data=csv/sonar.csv]";
    let (_, output) = sandbox().compare_with_status(&format!("-a gd --iterations 1 {problems}"), 0);
    assert_mentions(&output.stderr, &["`drop=id`", "`drop=1`"]);
    assert_eq!(output.stderr.lines().count(), 2, "{}", output.stderr);
}

/// The values are scikit-learn's, to the digits shown.
#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn the_lasso_is_solved_on_one_hot_data() {
    let run =
        sandbox().compare("-a fista -p lasso[data=[libsvm/mushrooms,libsvm/a9a]] --iterations 1");
    for (cell, expected) in run.cells.iter().zip([0.001_594_69, 0.224_542_78]) {
        assert!((cell.record.f_star.unwrap() - expected).abs() < 5e-9, "{:?}", cell.record);
        assert!(cell.record.f_star_error.unwrap() < 1e-14, "{:?}", cell.record);
    }
}

#[derive(Debug, Deserialize)]
struct Calls {
    data: String,
    memory: u32,
    calls: f64,
}

/// `lbfgs_calls.py` counts the calls that SciPy needs.
#[test]
#[ignore = "needs BENCH_HOST_DATA"]
fn lbfgs_needs_about_as_many_calls_as_scipy_at_each_memory() {
    let sandbox = sandbox();
    for row in csv::Reader::from_path(reference("lbfgs-calls.csv")).unwrap().deserialize() {
        let Calls { data, memory, calls } = row.unwrap();
        let run = sandbox.compare(&format!(
            "-a lbfgs[memory={memory}] -p logistic[data=libsvm/{data},lambda=1] --tolerance 1e-9"
        ));
        let record = &run.cells[0].record;
        assert_eq!(record.status, Status::Converged, "{data}, {memory}: {record:?}");
        assert_close(record.oracle_calls.unwrap() as f64, calls, 0.25);
    }
}
