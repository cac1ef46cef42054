//! Problems that are not finite everywhere.

use bench_host_results::{Certificate, Status};

use crate::sandbox::{Sandbox, assert_close, assert_mentions};

#[test]
fn check_stays_inside_a_domain() {
    let sandbox = Sandbox::with_native_faults();
    for start in ["2", "1e-6"] {
        let text = sandbox.run(&format!("check c-entropy[start={start}]")).expect(0).stdout;
        assert_mentions(&text, &["ok      gradient", "ok      convexity", "note    domain"]);
    }
}

#[test]
fn check_still_finds_a_wrong_gradient_inside_a_domain() {
    let sandbox = Sandbox::with_native_faults();
    let source = sandbox.read("library.c").replace("log(*x) + 1", "log(*x) + 1.01");
    sandbox.compile_c("bench-plugins/problems.so", &source);
    assert_mentions(&sandbox.run("check c-entropy").expect(1).stdout, &["FAILED  gradient"]);
}

#[test]
fn a_step_out_of_the_domain_diverges_and_says_so() {
    let run = Sandbox::with_native_faults().compare("-a gd[step=[0.2,3]] -p c-entropy");
    let [inside, outside] = [0, 1].map(|place| &run.cells[place].record);
    assert_close(inside.f.unwrap(), -(-1.0_f64).exp(), 1e-15);
    assert_eq!((outside.status, outside.iterations), (Status::Diverged, Some(1)));
    assert_mentions(outside.message.as_ref().unwrap(), &["left the domain of f"]);
}

#[test]
fn a_start_outside_the_feasible_set_is_replaced_by_its_prox() {
    let sandbox = Sandbox::with_native_faults();
    for _ in 0..2 {
        let (run, output) = sandbox.compare_with_status("-a fista -a ista -p c-interval -j 2", 0);
        for cell in &run.cells {
            assert_eq!((cell.samples[0].f, cell.record.f_star), (8.0, Some(2.0)));
            assert_eq!(cell.record.certificate, Certificate::Held);
            assert_mentions(cell.record.problem_notes.as_ref().unwrap(), &["prox of the start"]);
        }
        assert_mentions(&output.stderr, &["every run begins at the prox of the start"]);
    }
    assert_mentions(&sandbox.run("check c-interval").expect(0).stdout, &["note    start"]);
}

#[test]
fn a_start_outside_the_domain_is_refused_by_runs_and_by_check() {
    let sandbox = Sandbox::with_native_faults();
    let reason = "value is not finite at its start; choose a start inside the domain";
    let (_, output) = sandbox.compare_with_status("-a lbfgs -p c-entropy[start=-1]", 1);
    assert_mentions(&output.stdout, &[reason]);
    assert_mentions(&sandbox.run("check c-entropy[start=-1]").expect(1).stdout, &[reason]);
}

#[test]
#[ignore = "needs Python with NumPy"]
fn a_barrier_and_a_simplex_work_in_python() {
    let sandbox = Sandbox::with_python_faults("domains");
    sandbox.run("check barrier").expect(0);
    sandbox.run("check starts-outside").expect(0);
    let record = sandbox.compare("-a fista -p starts-outside").cells.remove(0).record;
    assert_close(record.f_star.unwrap(), 0.665_523_255_813_953_4, 1e-14);
    assert_eq!(record.certificate, Certificate::Held);
}
