//! The methods that choose their own steps, where a step overflows, leaves the domain or finds nothing.

use bench_host_results::{Cell, Certificate, Status};

use crate::sandbox::{Sandbox, assert_close, assert_mentions};

/// The methods that never let the value rise for long, and so notice a wrong gradient.
const DESCENT: &str = "-a lbfgs[memory=[1,10]] -a newton[hessian=[matrix,products]] \
                       -a cubic-newton[hessian=[matrix,products]] \
                       -a barzilai-borwein[variant=[long,short]] -a nag-backtracking";
const OTHERS: &str = "-a barzilai-borwein[memory=0] -a cubic-newton[adaptive=false,step=100] \
                      -a nag-restart[step=0.002,rule=[gradient,function]]";
/// Every value that a problem may return outside its domain.
const OUTSIDE: &str = "value=[inf,nan,-inf],gradient=[finite,inf,nan]";

/// A sandbox with the problem `orthant`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("bench_host.h", bench_host_abi::c::HEADER);
    sandbox.compile_c("bench-plugins/orthant.so", include_str!("../faults/orthant.c"));
    sandbox
}

#[track_caller]
fn assert_finite(cell: &Cell) {
    assert!(cell.samples.iter().all(|sample| sample.f.is_finite()), "{:?}", cell.key);
}

#[track_caller]
fn assert_solved(cell: &Cell, share: f64) {
    let Cell { key, record, samples } = cell;
    assert_finite(cell);
    assert_eq!(record.status, Status::Completed, "{key:?}: {record:?}");
    assert!(record.gap.unwrap().abs() <= share * samples[0].gap.unwrap(), "{key:?}: {record:?}");
}

#[track_caller]
fn assert_gave_up(cell: &Cell, reason: &str) {
    assert_finite(cell);
    assert_eq!(cell.record.status, Status::Failed, "{:?}: {:?}", cell.key, cell.record);
    assert_mentions(cell.record.message.as_ref().unwrap(), &[reason]);
}

#[test]
fn a_barrier_and_an_entropy_are_minimised_whatever_they_answer_outside() {
    let run = sandbox().compare(&format!(
        "{DESCENT} {OTHERS} -p orthant[shape=[barrier,entropy],{OUTSIDE}] --iterations 2000"
    ));
    assert_close(run.cells[0].record.f.unwrap(), 3.0 + 50_f64.ln(), 1e-14);
    for cell in &run.cells {
        // Without restarts its rate is 1/k², which its certificate states.
        let is_sublinear = cell.key.algorithm == "nag-backtracking";
        assert_solved(cell, if is_sublinear { 1e-6 } else { 1e-13 });
        assert_eq!(cell.record.certificate == Certificate::Held, is_sublinear, "{:?}", cell.key);
    }
}

#[test]
fn a_fixed_step_that_is_too_long_still_stays_in_the_domain() {
    let run = sandbox().compare(&format!(
        "-a nag-restart[step=[0.1,1e6],rule=[gradient,function]] \
         -p orthant[shape=entropy,{OUTSIDE}] --iterations 100"
    ));
    for cell in &run.cells {
        assert_finite(cell);
        assert_eq!(cell.record.iterations, Some(100), "{:?}: {:?}", cell.key, cell.record);
    }
}

#[test]
fn a_flow_follows_a_barrier_at_any_accuracy() {
    let flows = "-a nag-sc-flow[horizon=100,mu=0.1,accuracy=[1e-3,1e-4,1e-11]] \
                 -a nag-c-flow[horizon=100,accuracy=[1e-3,1e-11]]";
    let run = sandbox().compare(&format!("{flows} -p orthant[{OUTSIDE}] --record all"));
    for cell in &run.cells {
        assert_solved(cell, 1e-4);
    }
}

#[test]
fn the_scale_of_f_stops_no_method() {
    let run = sandbox().compare(&format!("{DESCENT} -p orthant[scale=[1e-30,1e30]]"));
    for cell in &run.cells {
        assert_solved(cell, if cell.key.algorithm == "nag-backtracking" { 1e-5 } else { 1e-13 });
    }
}

#[test]
fn a_first_step_of_any_length_is_corrected() {
    let steps = "step=[1e-200,1e300]";
    let run = Sandbox::with_data().compare(&format!(
        "-a barzilai-borwein[{steps}] -a cubic-newton[{steps}] -a nag-backtracking[{steps}] \
         -p logistic[data=small.svm]"
    ));
    for cell in &run.cells {
        assert_solved(cell, 1e-13);
    }
}

#[test]
fn data_of_size_1e9_stops_no_method() {
    let sandbox = Sandbox::new();
    sandbox.write("large.csv", include_str!("../faults/data/large-values.csv"));
    for cell in &sandbox.compare(&format!("{DESCENT} -p logistic[data=large.csv]")).cells {
        assert_solved(cell, 1e-13);
        assert_close(cell.record.f.unwrap(), 0.197_804, 3e-6);
    }
}

#[test]
fn a_variable_of_large_curvature_does_not_end_lbfgs_early() {
    let sandbox = Sandbox::new();
    sandbox.write("times.csv", include_str!("../faults/data/timestamps.csv"));
    let run = sandbox.compare("-a lbfgs -p logistic[data=times.csv,intercept=true,lambda=[0,1]]");
    for cell in &run.cells {
        assert_solved(cell, 1e-8);
    }
}

#[test]
fn a_method_that_is_stuck_at_the_edge_of_the_domain_says_so() {
    let flows = "-a nag-c-flow[horizon=10] -a ogm-g-flow[horizon=10]";
    let (run, _) = sandbox().compare_with_status(
        &format!("{DESCENT} {OTHERS} {flows} -p orthant[shape=wall,{OUTSIDE}] --iterations 5000"),
        1,
    );
    for cell in &run.cells {
        assert_gave_up(cell, "not finite");
    }
}

#[test]
fn a_wrong_gradient_is_named() {
    let arguments = format!("{DESCENT} -p orthant[gradient_factor=[-1,-1e-3,1e6]]");
    for cell in &sandbox().compare_with_status(&arguments, 1).0.cells {
        assert_gave_up(cell, "the gradient is wrong");
    }
}

#[test]
fn a_noisy_gradient_is_not_mistaken_for_a_minimum() {
    let arguments = "-a lbfgs -a newton -a cubic-newton -p orthant[noise=0.1]";
    for cell in &sandbox().compare_with_status(arguments, 1).0.cells {
        assert_gave_up(cell, "noisy");
    }
}

#[test]
fn a_wrong_hessian_is_named() {
    let arguments = "-a newton[hessian=[matrix,products]] -a cubic-newton[hessian=[matrix,products]] \
                     -p orthant[hessian_factor=1e30] -p orthant[hessian_factor=1e300,scale=1e10]";
    for cell in &sandbox().compare_with_status(arguments, 1).0.cells {
        assert_gave_up(cell, "Hessian");
    }
}

#[test]
fn a_run_that_rounding_ends_is_completed() {
    let problems = "-p toy[mu=[0,1e-12]] -p rosenbrock[dim=[2,10]] -p least-squares[samples=10,lambda=0] \
                    -p quadratic[dim=20,cond=[1,1e8,1e16],rotate=true] -p huber[samples=10,lambda=0] \
                    -p log-sum-exp[rho=0.01,lambda=[0,1]] -p logistic[samples=[10,100],lambda=[0,1e12]]";
    let run = Sandbox::new().compare(&format!("{DESCENT} {problems} --iterations 3000"));
    for Cell { key, record, .. } in &run.cells {
        assert!(
            matches!(record.status, Status::Completed | Status::Skipped),
            "{key:?}: {record:?}"
        );
    }
}

#[test]
fn a_flow_is_as_accurate_without_an_l_on_data_of_any_scale() {
    // With A 1e9 times as large, the flow has the same values in a time that is 1e9 times as short.
    let sandbox = Sandbox::new();
    sandbox.write("unit.csv", "1,2,1\n3,1,0\n1,1,2\n");
    sandbox.write("large.csv", "1e9,2e9,1\n3e9,1e9,0\n1e9,1e9,2\n");
    let [unit, large] = [("unit", 10.0), ("large", 1e-8)].map(|(data, horizon)| {
        let problem = format!("least-squares[data={data}.csv,lambda=0,power=3,sigma=1e-300]");
        sandbox.compare(&format!("-a nag-c-flow[horizon={horizon}] -p {problem} --iterations 10"))
    });
    for (unit, large) in unit.cells[0].samples.iter().zip(&large.cells[0].samples) {
        assert_close(large.f, unit.f, 1e-9);
    }
}

#[test]
fn a_stiff_flow_of_many_steps_reaches_its_horizon() {
    // The friction 2 √mu is 200, so the steps are limited by stability, and there are over 100,000.
    let run = Sandbox::new().compare("-a nag-sc-flow[mu=1e4,horizon=4000] -p toy --iterations 100");
    let record = &run.cells[0].record;
    assert!(record.iterations == Some(100) && record.gradient_calls.unwrap() > 15 * 100_000);
    let at_end = |curvature: f64| {
        let root = (1e4 - curvature).sqrt();
        let (slow, fast) = (curvature / (100.0 + root), 100.0 + root);
        curvature / 2.0 * (fast / (fast - slow) * (-slow * 4000.0).exp()).powi(2)
    };
    assert_close(record.f.unwrap(), at_end(1e-3) + at_end(1e-2), 1e-9);
}
