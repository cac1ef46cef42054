//! The stochastic methods. `methods.rs` compares their iterates with an independent implementation.

use std::collections::BTreeMap;

use bench_host_results::{Cell, Certificate, Sample, Status};

use crate::sandbox::{Sandbox, assert_close, assert_mentions, cell, reference};

/// The number of rows of `sparse.svm`.
const ROWS: u64 = 23;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sparse.svm", std::fs::read(reference("sparse.svm")).unwrap());
    sandbox
}

/// `-a` for each stochastic method, with these arguments.
fn all_methods(arguments: &str) -> String {
    ["sgd", "saga", "svrg", "katyusha"].map(|name| format!("-a {name}[{arguments}]")).join(" ")
}

fn last(cell: &Cell) -> &Sample {
    cell.samples.last().unwrap()
}

#[track_caller]
fn assert_same_values(a: &Cell, b: &Cell) {
    assert!(a.samples.len() == b.samples.len() && last(a).f != a.samples[0].f, "{:?}", a.key);
    for (x, y) in a.samples.iter().zip(&b.samples) {
        assert!((x.f - y.f).abs() <= 1e-12 * y.f, "{:?}: {x:?}\n{:?}: {y:?}", a.key, b.key);
    }
}

#[test]
fn lazy_steps_equal_dense_steps_for_every_separable_term() {
    let terms = [
        "lambda=0",
        "lambda=2",
        "lambda=0,l1=0.2",
        "lambda=2,l1=0.2",
        "constraint=nonnegative",
        "constraint=box,radius=0.1",
        "constraint=box,radius=0.1,l1=0.2",
    ];
    let problem = |term| {
        format!("-p huber[samples=90,features=40,density=0.08,{term},storage=[sparse,dense]]")
    };
    let methods = "-a sgd[batch=[1,7]] -a saga[batch=[1,7]] -a svrg[batch=[1,7]]";
    let run = Sandbox::new()
        .compare(&format!("{methods} {} --iterations 9", terms.map(problem).join(" ")));

    let is_lazy = |cell: &&Cell| cell.key.problem.contains("sparse");
    let (lazy, dense): (Vec<_>, Vec<_>) = run.cells.iter().partition(is_lazy);
    assert_eq!((lazy.len(), dense.len()), (42, 42));
    for (lazy, dense) in lazy.into_iter().zip(dense) {
        assert_same_values(lazy, dense);
        // Only the dense steps call the prox, which shows that two different paths were compared.
        let has_term = ["l1", "constraint"].iter().any(|term| lazy.key.problem.contains(term));
        assert_eq!((last(lazy).prox_calls, last(dense).prox_calls > 0), (0, has_term));
    }
}

#[test]
fn a_batch_of_all_rows_gives_the_deterministic_method() {
    let methods = "-a ista[step=0.2] -a sgd[step=0.2,batch=23,schedule=constant] \
                   -a saga[step=0.2,batch=23] -a svrg[step=0.2,batch=23]";
    for term in ["l1=0", "l1=0.5", "constraint=l2-ball,radius=0.2"] {
        let problem = format!("-p logistic[data=sparse.svm,storage=sparse,{term}] --iterations 20");
        let run = sandbox().compare(&format!("{methods} {problem}"));
        for cell in &run.cells[1..] {
            assert_same_values(cell, &run.cells[0]);
        }
        let run = sandbox().compare(&format!("-a katyusha[batch=23] --seeds 2 {problem}"));
        assert_same_values(&run.cells[0], &run.cells[1]);
    }
}

#[test]
fn an_iteration_samples_as_many_rows_as_there_are() {
    let methods = all_methods("batch=[1,5,23]");
    let run =
        sandbox().compare(&format!("{methods} -p logistic[data=sparse.svm] --iterations 200"));
    for cell in &run.cells {
        let Sample { row_calls, gradient_calls, oracle_calls, .. } = *last(cell);
        let (passes, anchors) = match cell.key.algorithm_name.as_str() {
            "sgd" => (200, 0..=0),
            "saga" => (201, 0..=0),
            // The anchor moves once in an iteration on average, with a standard deviation below 15.
            _ => (400, 150..=250),
        };
        assert_eq!((row_calls, oracle_calls), (passes * ROWS, passes + gradient_calls));
        assert!(anchors.contains(&gradient_calls), "{:?}: {gradient_calls}", cell.key);
    }
}

#[test]
fn a_method_that_does_not_apply_is_skipped_with_the_reason() {
    for (arguments, reason) in [
        (all_methods("batch=24") + " -p logistic[data=sparse.svm]", "can be at most 23"),
        (all_methods("batch=1") + " -p toy", "not a finite sum"),
        ("-a katyusha -p lasso[samples=3]".to_owned(), "needs mu > 0"),
    ] {
        let run = sandbox().compare(&format!("-a ista {arguments} --iterations 1"));
        for Cell { record, .. } in &run.cells[1..] {
            assert_eq!(record.status, Status::Skipped);
            assert_mentions(record.message.as_ref().unwrap(), &[reason]);
        }
    }
}

/// One run is violated only if it is far above its bound, so the mean is a much stricter test.
#[test]
fn the_mean_over_seeds_is_below_the_bound() {
    const SEEDS: usize = 20;
    let problems = "-p logistic[data=sparse.svm,lambda=1,storage=sparse] \
                    -p least-squares[data=sparse.svm,lambda=20,l1=0.5]";
    let methods = all_methods("batch=[1,5]") + " -a sgd[schedule=constant]";
    let run = sandbox().compare(&format!("{methods} {problems} --iterations 12 --seeds {SEEDS}"));

    let mut ratios = BTreeMap::<_, Vec<f64>>::new();
    for Cell { key, record, samples } in &run.cells {
        assert_eq!(record.certificate, Certificate::Consistent, "{key:?}: {record:?}");
        for sample in &samples[1..] {
            let ratio = match sample.bound {
                Some(bound) => sample.gap.unwrap() / bound,
                None => (sample.distance.unwrap() / sample.distance_bound.unwrap()).powi(2),
            };
            ratios.entry((&key.problem, &key.algorithm, sample.iteration)).or_default().push(ratio);
        }
    }
    for (case, ratios) in ratios {
        assert!(ratios.len() == SEEDS && ratios[0] != ratios[1], "{case:?}");
        assert!(ratios.iter().sum::<f64>() <= SEEDS as f64, "{case:?}: {ratios:?}");
    }
}

#[test]
fn the_bounds_at_the_default_steps_are_the_published_ones() {
    let sandbox = Sandbox::new();
    sandbox.write("three.csv", "2,0,1\n0,1,3\n1,1,0\n");
    let run = sandbox
        .compare("-a saga -a svrg -p least-squares[data=three.csv,lambda=1.5] --iterations 2");
    // The ridge term is |x|²/2, and is all the strong convexity that a single row has.
    let (m, l, row_mu, mu) = (3.0, 5.0, 1.0, run.cells[0].record.mu.unwrap());
    let start = &run.cells[0].samples[0];
    let (r2, gap) = (start.distance.unwrap().powi(2), start.gap.unwrap());
    let bound = |name| last(cell(&run, name)).distance_bound.unwrap().powi(2);

    let factor: f64 = 1.0 - row_mu / (2.0 * (row_mu * m + l));
    assert_close(bound("saga"), factor.powi(6) * (r2 + m * gap / (row_mu * m + l)), 1e-9);
    let (eta, factor) = (1.0 / (6.0 * l), f64::max(1.0 - mu / (6.0 * l), 1.0 - 0.5 / m));
    assert_close(bound("svrg"), factor.powi(6) * (r2 + 8.0 * eta * eta * l * gap * m), 1e-9);
}

#[test]
fn the_theorems_cover_the_default_step_and_no_longer_one() {
    let problems = "-p logistic[samples=[1,300],features=3,lambda=[1e-3,1e5]]";
    let methods = all_methods("step_scale=[0.3,1,1.001]");
    for Cell { key, record, .. } in
        &Sandbox::new().compare(&format!("{methods} {problems} --iterations 3")).cells
    {
        let is_long = key.algorithm.contains("1.001");
        let expected = if is_long { Certificate::PremisesUnmet } else { Certificate::Consistent };
        assert_eq!(record.certificate, expected, "{key:?}: {record:?}");
    }
}

#[test]
fn variance_reduction_reaches_rounding_error_and_stays_consistent_there() {
    let problem = "least-squares[data=sparse.svm,storage=sparse";
    let problems = format!(
        "-p {problem},l1=[0,0.5,1e3]] -p {problem},constraint=[nonnegative,l1-ball,simplex]]"
    );
    let methods = "-a saga -a svrg -a katyusha";
    for Cell { key, record, .. } in
        &sandbox().compare(&format!("{methods} {problems} --iterations 1500")).cells
    {
        assert_eq!(record.certificate, Certificate::Consistent, "{key:?}: {record:?}");
        assert!(record.gap.unwrap() < 1e-14, "{key:?}: {record:?}");
    }
}
