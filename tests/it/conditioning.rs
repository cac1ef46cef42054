//! The optima and the constants of data that is badly scaled or nearly collinear.

use bench_host_results::{Cell, Status};

use crate::sandbox::{Sandbox, assert_close};

const TIMESTAMPS: &str = include_str!("../faults/data/timestamps.csv");

/// `timestamps.csv` with other columns in place of its first, which `columns` makes from the row's number.
fn with_times(columns: impl Fn(f64) -> Vec<f64>) -> String {
    let row = |(k, line): (usize, &str)| {
        let first: String = columns(k as f64).iter().map(|entry| format!("{entry:e},")).collect();
        format!("{first}{}\n", line.split_once(',').unwrap().1)
    };
    TIMESTAMPS.lines().skip(1).enumerate().map(row).collect()
}

#[test]
fn a_column_of_timestamps_has_its_optimum() {
    let sandbox = Sandbox::new();
    sandbox.write("times.csv", TIMESTAMPS);
    let newton = "-a newton[hessian=[auto,matrix,products]]";
    let run =
        sandbox.compare(&format!("{newton} -p logistic[data=times.csv,intercept=true,lambda=0]"));
    for Cell { record, .. } in &run.cells {
        assert_close(record.f_star.unwrap(), 0.482_761_498_846_776, 1e-14);
        assert!(
            record.gap.unwrap().abs() < 1e-12 && record.f_star_error.unwrap() < 1e-10,
            "{record:?}"
        );
    }
}

/// Beside an intercept, each of these spans what the row's number does.
#[test]
fn the_optimum_does_not_depend_on_a_columns_offset_or_unit() {
    let sandbox = Sandbox::new();
    sandbox.write("centred.csv", with_times(|k| vec![k - 15.0]));
    sandbox.write("seconds.csv", with_times(|k| vec![1.6e9 + k]));
    sandbox.write("milliseconds.csv", with_times(|k| vec![1.6e12 + k]));
    sandbox.write("nanoseconds.csv", with_times(|k| vec![1.6e18 + 3.6e12 * k]));
    sandbox.write("tiny.csv", with_times(|k| vec![(1e6 + k) * 2_f64.powi(-100)]));
    sandbox.write("twice.csv", with_times(|k| vec![1.6e9 + k, 1.6e9 + k]));
    sandbox.write("two-clocks.csv", with_times(|k| vec![1.6e9 + 60.0 * k, 4e5 + k]));
    let files = "centred.csv,seconds.csv,milliseconds.csv,nanoseconds.csv,tiny.csv,twice.csv,two-clocks.csv";
    for problem in ["logistic[", "huber[delta=0.2,", "least-squares["] {
        let run = sandbox
            .compare(&format!("-a newton -p {problem}data=[{files}],intercept=true,lambda=0]"));
        let expected = run.cells[0].record.f_star.unwrap();
        for Cell { key, record, .. } in &run.cells {
            let (found, error) = (record.f_star.unwrap(), record.f_star_error.unwrap());
            assert_eq!(record.status, Status::Completed, "{key:?}: {record:?}");
            assert!((found - expected).abs() <= error.min(1e-9), "{key:?}: {record:?}");
            assert!(record.gap.unwrap().abs() <= error && error < 1e-4, "{key:?}: {record:?}");
        }
    }
}

#[test]
fn the_penalty_counts_in_the_variables_of_the_data() {
    let sandbox = Sandbox::new();
    sandbox.write("times.csv", TIMESTAMPS);
    let data = "data=times.csv,intercept=true";
    let run = sandbox.compare(&format!(
        "-a newton -p logistic[{data},lambda=[1e-12,1]] -p huber[{data},lambda=1e-9] \
         -p logistic[{data},lambda=0,power=3,sigma=[1e-18,0.1]]"
    ));
    for Cell { key, record, .. } in &run.cells {
        let error = record.f_star_error.unwrap();
        assert!(record.gap.unwrap().abs() <= error && error < 1e-10, "{key:?}: {record:?}");
    }
}

#[test]
fn a_moderate_offset_needs_no_change_of_variables() {
    let sandbox = Sandbox::new();
    sandbox.write("times.csv", with_times(|k| vec![1e5 + k / 8.0]));
    let data = "data=times.csv,intercept=true";
    let run = sandbox.compare(&format!("-a newton -p logistic[{data}] -p huber[{data},delta=0.2]"));
    for Cell { key, record, .. } in &run.cells {
        let error = record.f_star_error.unwrap();
        assert!(record.gap.unwrap().abs() <= error && error < 1e-13, "{key:?}: {record:?}");
    }
}

#[test]
fn classes_that_a_timestamp_separates_have_no_optimum() {
    let sandbox = Sandbox::new();
    let rows: String = (0..20).map(|k| format!("{},{}\n", 1_600_000_000 + k, k / 10)).collect();
    sandbox.write("times.csv", format!("t,y\n{rows}"));
    let (run, output) =
        sandbox.compare_with_status("-a gd -p logistic[data=times.csv,intercept=true,lambda=0]", 0);
    assert!(run.cells[0].record.f_star.is_none() && output.stderr.contains("no minimiser"));
}

#[test]
fn mu_loses_only_the_condition_number_of_the_scaled_columns() {
    // AᵀA/m = [[c² + v, c], [c, 1]] for times of mean c and variance v. Its determinant is v, and its
    // larger eigenvalue is its trace to 18 digits.
    let sandbox = Sandbox::new();
    for (spacing, loss) in [(3.6e6, 1e-8), (3600.0, 1e-8), (1.0, 1e-5)] {
        let rows: String =
            (0..30).map(|k| format!("{},{}\n", 1.6e9 + spacing * f64::from(k), k % 3)).collect();
        sandbox.write("times.csv", format!("t,y\n{rows}"));
        let run = sandbox.compare("-a gd -p least-squares[data=times.csv,intercept=true,lambda=0]");
        let (mean, variance) = (1.6e9 + 14.5 * spacing, spacing * spacing * 899.0 / 12.0);
        let share = run.cells[0].record.mu.unwrap() * (mean * mean + variance + 1.0) / variance;
        assert!((1.0 - loss..=1.0).contains(&share), "{share} at {spacing}");
    }
}

#[test]
fn the_newton_step_is_right_on_a_large_hessian_of_small_numbers() {
    // With this step, the cubic term is negligible, so one iteration solves a quadratic.
    let (sandbox, n) = (Sandbox::new(), 200);
    let entries: String = (1..=n).map(|i| format!("{i} {i} 3e-14\n")).collect();
    let beside: String = (2..=n).map(|i| format!("{i} {} -1e-14\n", i - 1)).collect();
    let banner = "%%MatrixMarket matrix coordinate real symmetric";
    sandbox.write("q.mtx", format!("{banner}\n{n} {n} {}\n{entries}{beside}", 2 * n - 1));
    let run =
        sandbox.compare("-a cubic-newton[step=1e60] -p quadratic[matrix=q.mtx] --iterations 1");
    assert!(run.cells[0].samples[1].distance.unwrap() < 1e-12, "{:?}", run.cells[0].samples[1]);
}

#[test]
fn a_timestamp_among_many_columns_keeps_the_optimum() {
    // Above 400 columns the reference solve uses conjugate gradients. The one-hot columns add
    // up to an intercept.
    let sandbox = Sandbox::new();
    for (name, offset) in [("centred", -450.0), ("times", 1.6e9)] {
        let row = |k: u32| {
            let (target, group) = (f64::from(k * k % 7), k * 7 % 450 + 2);
            format!("{target} 1:{} {group}:1\n", offset + f64::from(k * 13 % 901))
        };
        sandbox.write(&format!("{name}.svm"), (0..900).map(row).collect::<String>());
    }
    let run =
        sandbox.compare("-a gd -p huber[data=[centred.svm,times.svm],lambda=0] --iterations 1");
    assert_close(run.cells[1].record.f_star.unwrap(), run.cells[0].record.f_star.unwrap(), 1e-12);
}

/// The columns are 1 and 1 + ε y, with targets y = ±1. The point (-t, t) therefore has the value
/// (1 - ε t)²/2, and it is in each of the sets for t = R/2.
#[test]
fn f_star_or_its_error_accounts_for_almost_equal_columns_on_a_large_set() {
    let sandbox = Sandbox::new();
    for power in [30, 34, 37, 40, 42] {
        let epsilon = 0.5_f64.powi(power);
        let row = |y: f64| format!("{y} 1:1 2:{}\n", 1.0 + epsilon * y);
        sandbox.write("close.svm", [1.0, -1.0, -1.0, 1.0].map(row).concat());
        let radius = 0.25 / epsilon;
        let options =
            format!("[data=close.svm,lambda=0,constraint=[box,l1-ball,l2-ball],radius={radius}]");
        let run = sandbox.compare(&format!(
            "-a ista -p huber{options} -p least-squares{options} --iterations 1"
        ));
        for Cell { key, record, .. } in &run.cells {
            let lowest = record.f_star.unwrap() - record.f_star_error.unwrap();
            assert!(lowest <= 0.875 * 0.875 / 2.0, "{key:?}: {record:?}");
        }
    }
}

/// With a huge `delta`, `huber` is ridge regression. It takes conjugate gradients at this size, and
/// `least-squares` takes a factorisation.
#[test]
fn an_iterative_reference_solve_finds_the_minimiser_of_a_direct_one() {
    let size = "samples=60,features=450,lambda=[10,0.01]";
    let specs = format!("-a gd -p huber[delta=1e9,{size}] -p least-squares[{size}]");
    let cells = Sandbox::new().compare(&format!("{specs} --iterations 1")).cells;
    for (iterative, direct) in cells[..2].iter().zip(&cells[2..]) {
        assert_close(iterative.record.f_star.unwrap(), direct.record.f_star.unwrap(), 1e-13);
        let [found, expected] = [iterative, direct].map(|cell| cell.samples[0].distance.unwrap());
        assert_close(found, expected, 1e-11);
    }
}

/// The reference is from Newton's method with exact line searches in NumPy. Strong convexity bounds its
/// error by 2e-12.
#[test]
fn huber_has_its_optimum_when_the_targets_are_far_above_delta() {
    let (sandbox, mut state) = (Sandbox::new(), 1_i64);
    let mut draw = || {
        state = state * 48_271 % 2_147_483_647;
        (state % 201 - 100) as f64
    };
    let row = |_| {
        let features: String = (0..60).map(|_| format!("{},", draw() / 64.0)).collect();
        format!("{features}{}\n", draw() * 1e5)
    };
    sandbox.write("large.csv", (0..200).map(row).collect::<String>());
    let run = sandbox.compare("-a gd -p huber[data=large.csv,lambda=1e-6] --iterations 1");
    let record = &run.cells[0].record;
    assert_close(record.f_star.unwrap(), 3_848_346.108_857_986_5, 1e-13);
    assert!(record.f_star_error.unwrap() < 1e-6, "{record:?}");
}
