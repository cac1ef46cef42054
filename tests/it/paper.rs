//! The claims of Kim and Yang's paper, on the real plugins.

use bench_host_results::{Cell, Certificate, Run, Sample, Status};

use crate::sandbox::{Sandbox, assert_close, cell};

const SMALL: &str = "-p logistic[data=small.svm,lambda=0.05]";
const CUBIC: &str = "-p logistic[data=small.svm,lambda=0,power=3,sigma=0.05]";

/// The largest difference of two runs' values at equal iterations, over the starting gap.
fn difference(a: &Cell, b: &Cell) -> f64 {
    // A method with several calls in each iteration has two more samples, around the common cost.
    let twin = |sample: &Sample| b.samples.iter().find(|twin| twin.iteration == sample.iteration);
    let pairs: Vec<_> =
        a.samples.iter().filter_map(|sample| Some((sample, twin(sample)?))).collect();
    assert!(
        pairs.len() + 2 >= a.samples.len().max(b.samples.len()),
        "{:?}",
        [&a.record, &b.record]
    );
    let differences = pairs.iter().map(|(a, b)| (a.f - b.f).abs());
    differences.fold(0.0, f64::max) / a.starting_gap().unwrap()
}

fn between(run: &Run, a: usize, b: usize) -> f64 {
    difference(&run.cells[a], &run.cells[b])
}

#[test]
fn on_the_toy_problem_the_gap_stays_down_from_the_known_iterations() {
    let methods =
        "-a nag-c[step=1] -a nag-sc[step=1] -a unified-nag[step=1] --iterations 3000 --record all";
    let reach = |problem: &str, fraction| {
        let run = Sandbox::new().compare(&format!("{methods} -p {problem}"));
        let both = |cell: &Cell| {
            [cell.reach(fraction).touches, cell.reach(fraction).stays].map(|s| s.unwrap().iteration)
        };
        run.cells.iter().map(both).collect::<Vec<_>>()
    };
    assert_eq!(
        reach("toy[mu=1e-3]", 1e-6).iter().map(|[_, stays]| *stays).collect::<Vec<_>>(),
        [1270, 246, 284]
    );
    assert_eq!(reach("toy[mu=1e-7]", 1e-3), [[38, 92], [16, 632], [38, 92]]);
}

#[test]
fn the_adaptive_scheme_is_the_original_nag() {
    for (mu, t0) in [(0.0025, 1.0), (0.0025, 30.0), (0.0, 0.3_f64)] {
        let gamma0 =
            if mu > 0.0 { mu / (f64::sqrt(mu) * t0 / 2.0).tanh().powi(2) } else { 4.0 / (t0 * t0) };
        let pair = format!(
            "-a unified-nag-adaptive[mu={mu},t0={t0}] -a nag-original[mu={mu},gamma0={gamma0}]"
        );
        let run = Sandbox::with_data().compare(&format!("{pair} {SMALL} --iterations 100"));
        assert!(between(&run, 0, 1) < 1e-13);
        assert_close(
            run.cells[0].samples[40].bound.unwrap(),
            run.cells[1].samples[40].bound.unwrap(),
            1e-11,
        );
        assert_close(run.cells[0].samples[0].model_time.unwrap(), t0, 1e-13);
    }
}

#[test]
fn each_discrete_method_tends_to_its_flow() {
    let sandbox = Sandbox::with_data();
    for (method, flow, problem, order, horizon) in [
        ("nag-c[", "nag-c-flow[", SMALL, 2, 8.0),
        ("nag-sc[", "nag-sc-flow[", SMALL, 2, 8.0),
        ("unified-nag[", "unified-nag-flow[", SMALL, 2, 8.0),
        ("unified-nag-adaptive[", "unified-nag-flow[", SMALL, 2, 8.0),
        ("nag-original[gamma0=0.5,", "nag-original-flow[gamma0=0.5,", SMALL, 2, 8.0),
        ("ogm[", "ogm-flow[", SMALL, 2, 8.0),
        ("ogm-g[", "ogm-g-flow[", SMALL, 2, 8.0),
        ("unified-tensor[order=2,", "unified-nag-flow[", SMALL, 2, 8.0),
        ("tensor[", "unified-tensor-flow[mu=0,", CUBIC, 3, 12.0),
        ("unified-tensor[", "unified-tensor-flow[", CUBIC, 3, 12.0),
    ] {
        let errors = [100, 1000, 10_000].map(|n| {
            let s = (horizon / f64::from(n)).powi(order);
            between(
                &sandbox.compare(&format!(
                    "-a {method}step={s}] -a {flow}step={s}] {problem} --iterations {n}"
                )),
                0,
                1,
            )
        });
        // At order p the Taylor step moves x by h^(p/(p-1)) in a time h, so the error goes like h^(1/(p-1)).
        let (gain, last) = if order == 2 { (3.0, 5e-3) } else { (0.85 * 10_f64.sqrt(), 5e-2) };
        assert!(
            errors[1] < errors[0] / gain && errors[2] < errors[1] / gain && errors[2] < last,
            "{method}: {errors:?}"
        );
    }
}

#[test]
fn the_nag_c_flow_on_a_quadratic_is_a_bessel_function() {
    // 2 J_1(u)/u, from Bessel's integral, on which the trapezoidal rule is exact to rounding.
    let solution = |u: f64| {
        let angles = (0..400).map(|i| std::f64::consts::TAU * f64::from(i) / 400.0);
        2.0 * angles.map(|angle| (angle - u * angle.sin()).cos()).sum::<f64>() / 400.0 / u
    };
    let run = Sandbox::new().compare("-a nag-c-flow[horizon=500] -p toy[mu=1e-3] --iterations 100");
    assert_eq!(run.cells[0].samples.len(), 101);
    for sample in &run.cells[0].samples[1..] {
        let t = sample.model_time.unwrap();
        assert_close(t, 5.0 * sample.iteration as f64, 1e-15);
        assert!((sample.x1.unwrap() - solution(t * 1e-3_f64.sqrt())).abs() < 1e-10, "{sample:?}");
        assert!((sample.x2.unwrap() - solution(t * 0.1)).abs() < 1e-10, "{sample:?}");
    }
}

#[test]
fn the_samples_do_not_change_the_integrators_steps() {
    let sandbox = Sandbox::with_data();
    let last = |n: u32| {
        let run = sandbox.compare(&format!(
            "-a nag-g-flow[horizon=20] -a nag-c-flow[horizon=20] {SMALL} --iterations {n}"
        ));
        run.cells.iter().map(|cell| (cell.record.f, cell.record.gradient_calls)).collect::<Vec<_>>()
    };
    assert_eq!(last(1), last(777));
}

#[test]
fn with_no_mu_the_unified_flows_are_the_convex_ones() {
    let flows = "-a unified-tensor-flow[mu=0,horizon=20] -a bregman-flow[lagrangian=first,order=3,horizon=20] \
                 -a bregman-flow[order=3,mu=1e-300,horizon=20] -a unified-nag-flow[mu=0,horizon=20] \
                 -a nag-c-flow[horizon=20] -a bregman-flow[lagrangian=first,horizon=20]";
    let run = Sandbox::with_data().compare(&format!("{flows} {SMALL} --iterations 10"));
    assert!([(0, 1), (0, 2), (3, 4), (3, 5)].iter().all(|&(a, b)| between(&run, a, b) < 1e-10));
    // X' = 3/t (Z - X) and (2 |Z| Z)' = -t²/32 grad f(X), by SciPy's DOP853 at 1e-13.
    assert_close(run.cells[0].record.f.unwrap(), 0.490608691402, 1e-9);
}

#[test]
fn the_second_lagrangian_holds_the_nag_sc_flow() {
    let run = Sandbox::with_data().compare(&format!(
        "-a bregman-flow[lagrangian=second] -a nag-sc-flow {SMALL} --iterations 50"
    ));
    assert!(between(&run, 0, 1) < 1e-10);
}

#[test]
fn a_dilation_of_time_gives_the_same_path() {
    // exp(beta) = c t⁴ at time t is exp(beta) = c t² at time t².
    for family in ["lagrangian=unified", "lagrangian=first,order=3", "speed=1.5"] {
        let flow = |degree, horizon| {
            format!("-a bregman-flow[{family},c=0.2,degree={degree},horizon={horizon}]")
        };
        let run = Sandbox::with_data().compare(&format!(
            "{} {} {SMALL} --iterations 100",
            flow(2, 9),
            flow(4, 3)
        ));
        for root in 1..=10 {
            assert_close(
                run.cells[1].samples[10 * root].f,
                run.cells[0].samples[root * root].f,
                1e-9,
            );
        }
        assert!(run.cells.iter().all(|cell| cell.record.certificate == Certificate::Held));
    }
}

#[test]
fn the_rescaled_original_flow_tends_to_the_unified_one() {
    let flows =
        "-a unified-nag-flow[horizon=20] -a nag-original-flow[horizon=20,gamma0=[1e2,1e6,1e10]]";
    let run = Sandbox::with_data().compare(&format!("{flows} {SMALL} --iterations 20"));
    let errors = [1, 2, 3].map(|other| between(&run, 0, other));
    assert!(
        errors[1] < errors[0] / 50.0 && errors[2] < errors[1] / 50.0 && errors[2] < 1e-5,
        "{errors:?}"
    );
}

#[test]
fn the_original_flow_ends_at_one_point_in_either_time() {
    let run = Sandbox::with_data()
        .compare(&format!("-a nag-original-flow[rescaled=[true,false]] {SMALL} --iterations 10"));
    assert_close(run.cells[0].record.gap.unwrap(), run.cells[1].record.gap.unwrap(), 1e-7);
}

#[test]
fn the_unified_tensor_method_converges_linearly_without_restarts() {
    let run = Sandbox::with_data()
        .compare(&format!("-a unified-tensor[step=2] -a tensor[step=2] {CUBIC} --record all"));
    let [unified, convex] = [0, 1].map(|place| &run.cells[place].samples);
    let rate = 1.0 + 3.0 * f64::cbrt(0.05 * 2.0 / 96.0);
    for k in [100, 300, 900] {
        assert!(unified[k + 1].bound.unwrap() * rate <= unified[k].bound.unwrap());
        assert!(convex[k + 1].bound.unwrap() * 1.04 > convex[k].bound.unwrap());
    }
    assert!(unified[120..].iter().all(|sample| sample.gap.unwrap() < 1e-14));
    assert!(run.cells.iter().all(|cell| cell.record.certificate == Certificate::Held));
}

#[test]
fn the_cubic_step_is_the_same_by_products_and_each_kind_of_call_is_counted() {
    let run = Sandbox::new().compare("-a tensor[hessian=[matrix,products]] -a tensor[order=4] -p logistic[features=60] --iterations 20");
    assert!(between(&run, 0, 1) < 1e-12);
    let [matrix, products, quartic] = [0, 1, 2].map(|place| &run.cells[place].samples[20]);
    assert_eq!(
        (matrix.gradient_calls, matrix.hessian_calls, matrix.oracle_calls),
        (40, 20, 40 + 20 * 60)
    );
    assert!(products.hessian_calls == 0 && products.hessian_vector_calls > 20);
    assert!(quartic.hessian_calls == 20 && quartic.third_calls > 20 && matrix.third_calls == 0);
}

#[test]
fn where_no_hessian_fits_order_three_runs_and_order_four_says_why_not() {
    let run = Sandbox::new()
        .compare("-a tensor[order=[3,4]] -p logistic[features=50000,density=1e-3] --iterations 3");
    assert_eq!(cell(&run, "tensor[order=3]").record.certificate, Certificate::Held);
    assert_eq!(cell(&run, "tensor[order=4]").record.status, Status::Skipped);
}

#[test]
fn every_theorem_holds_in_the_paper_suite() {
    let run = Sandbox::new().compare("paper");
    assert_eq!(run.manifest.descriptions.len(), 7);
    for Cell { key, record, .. } in &run.cells {
        assert_eq!(
            (record.status, record.certificate),
            (Status::Completed, Certificate::Held),
            "{key:?}: {record:?}"
        );
    }
}
