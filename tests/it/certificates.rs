//! The stock theorems hold, and a false theorem is `violated`.

use bench_host_results::{Cell, Certificate, Run, Status};
use proptest::prelude::*;

use crate::sandbox::{Sandbox, assert_mentions, cell};

const DISCRETE: &str = "gd ista fista nag-backtracking nag-c nag-sc unified-nag unified-nag-adaptive nag-original ogm ogm-g";
const TENSOR: &str = "tensor[order=[2,3,4], unified-tensor[order=[2,3,4],";
const FLOWS: &str = "nag-c-flow nag-sc-flow unified-nag-flow nag-original-flow ogm-flow ogm-g-flow nag-g-flow \
                     bregman-flow[lagrangian=[first,second,unified], unified-tensor-flow[order=[2,3],";

/// `-a` for each method, at this multiple of its largest step.
fn specs(methods: &[&str], step_scale: f64) -> String {
    let spec = |name: &str| {
        format!(" -a {name}{}step_scale={step_scale}]", if name.contains('[') { "" } else { "[" })
    };
    methods.iter().flat_map(|names| names.split_whitespace()).map(spec).collect()
}

#[track_caller]
fn assert_all_held(run: &Run) {
    for Cell { key, record, samples } in &run.cells {
        assert_eq!(
            (record.status, record.certificate),
            (Status::Completed, Certificate::Held),
            "{key:?}: {record:?}"
        );
        let numbers =
            samples.iter().flat_map(|s| [Some(s.f), s.bound, s.energy, s.model_time]).flatten();
        assert!(numbers.into_iter().all(f64::is_finite), "{key:?}");
    }
}

fn decades(range: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    range.prop_map(|exponent| 10_f64.powf(exponent))
}

proptest! {
    #![proptest_config(crate::sandbox::seeded(40))]

    #[test]
    fn stock_methods_keep_their_theorems_on_any_quadratic(
        l in decades(-3.0..3.0),
        ratio in prop_oneof![Just(1.0), decades(-9.0..0.0)],
        step_scale in prop_oneof![Just(1.0), decades(-2.0..0.0)],
        shift in prop_oneof![Just(0.0), decades(-3.0..4.0)],
        radius in decades(-3.0..3.0),
        level in prop_oneof![Just(0.0), -100.0..100.0],
    ) {
        let problem = format!("faulty-bowl[l={l},mu={},shift={shift},radius={radius},level={level}]", l * ratio);
        let methods = specs(&[DISCRETE, TENSOR, FLOWS], step_scale);
        assert_all_held(&Sandbox::with_plugin("misbehaving").compare(&format!("-p {problem} --iterations 300 --record all{methods}")));
    }

    #[test]
    fn stock_methods_keep_their_theorems_on_any_logistic_problem(
        lambda in decades(-4.0..2.0),
        step_scale in prop_oneof![Just(1.0), decades(-2.0..0.0)],
        samples in 5..60,
        features in 1..12,
    ) {
        let problem = format!("logistic[lambda={lambda},samples={samples},features={features}]");
        let methods = specs(&[DISCRETE, TENSOR, FLOWS], step_scale);
        assert_all_held(&Sandbox::new().compare(&format!("-p {problem} --iterations 300{methods}")));
    }
}

#[test]
fn a_million_iterations_far_past_convergence_stay_finite_and_held() {
    let methods = specs(
        &[DISCRETE, "tensor[order=2, unified-tensor[order=[2,3], unified-nag-flow nag-g-flow"],
        1.0,
    );
    // On the first, mu s = 0.1, and on the second, mu s = 1.
    let problems = "-p toy[mu=[1e-3,1e-2]] -p logistic[samples=6,features=2,lambda=0.1]";
    let run = Sandbox::new().compare(&format!("{problems} --iterations 1e6{methods}"));
    assert_all_held(&run);
    for cell in run.cells.iter().filter(|cell| cell.key.algorithm_name == "unified-nag") {
        assert!(cell.samples.last().unwrap().energy.is_none(), "rounding was taken for energy");
    }
}

#[test]
fn one_wrong_coefficient_is_violated_at_its_first_iteration() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    sandbox.run("compare -a faulty-nag[numerator=[2,1]] -p toy --out run").expect(0);
    let run = sandbox.stored("run");
    assert_eq!(cell(&run, "faulty-nag[numerator=2]").record.certificate, Certificate::Held);
    let Cell { record, samples, .. } = cell(&run, "faulty-nag[numerator=1]");
    let first_rise =
        samples.windows(2).find(|pair| pair[1].energy > pair[0].energy).unwrap()[1].iteration;
    assert_eq!((record.certificate, record.violated_at), (Certificate::Violated, Some(first_rise)));
    assert_mentions(
        &sandbox.read("run/report.html"),
        &[&format!("violated: at iteration {first_rise}, the energy")],
    );
}

#[test]
fn a_false_bound_on_the_gap_or_the_gradient_is_violated() {
    let run = Sandbox::with_plugin("misbehaving")
        .compare("-a faulty-gd[boast=[1,100]] -a faulty-gd[boast=10,step=1] -p toy[mu=1e-4]");
    let messages: Vec<_> = run
        .cells
        .iter()
        .map(|cell| cell.record.certificate_message.as_deref().unwrap_or(""))
        .collect();
    assert_eq!(run.cells[0].record.certificate, Certificate::Held);
    assert_mentions(messages[1], &["the gap is", "above its bound"]);
    assert_mentions(messages[2], &["the gradient norm is", "above its bound"]);
}

#[test]
fn a_long_step_or_a_large_mu_is_an_unmet_premise_and_the_bound_is_still_recorded() {
    let long_steps = specs(&["gd nag-c nag-sc unified-nag ogm tensor[order=[2,3,4],"], 1.001);
    let others = "-a nag-sc[mu_scale=1.001] -a nag-g-flow[mu_scale=2] -a unified-tensor[mu=0.01] -a bregman-flow[speed=0.9]";
    let run = Sandbox::with_data()
        .compare(&format!("-p logistic[data=small.svm] --iterations 20{long_steps} {others}"));
    for Cell { key, record, samples } in &run.cells {
        assert_eq!(record.certificate, Certificate::PremisesUnmet, "{key:?}");
        assert!(samples[20].bound.or(samples[20].grad_norm_bound).is_some(), "{key:?}");
    }
    assert_mentions(
        run.cells[0].record.certificate_message.as_ref().unwrap(),
        &["the step needs L <= "],
    );
}

#[test]
fn a_promise_about_the_last_iterate_is_not_held_by_a_run_that_stops_early() {
    let run = Sandbox::new().compare("-a ogm -a ogm-g -a nag-g-flow -p toy --tolerance 0.1");
    for Cell { record, .. } in &run.cells {
        assert_eq!((record.status, record.certificate), (Status::Converged, Certificate::None));
    }
}

#[test]
fn the_nag_g_energy_is_filled_in_at_the_end_and_falls() {
    let run = Sandbox::new().compare("-a nag-g-flow[horizon=200] -p toy[mu=1e-3] --iterations 100");
    let energies: Vec<_> = run.cells[0].samples.iter().filter_map(|sample| sample.energy).collect();
    assert!(energies.len() == 100 && energies[0] == 1.0 && energies.is_sorted_by(|a, b| a > b));
}
