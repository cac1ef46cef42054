//! The options `l1`, `constraint` and `radius` of the linear models, and their rows.

use crate::sandbox::{Sandbox, assert_mentions, numbers};

#[test]
fn a_zero_weight_and_no_constraint_leave_the_problem_smooth() {
    let sandbox = Sandbox::new();
    for name in ["logistic", "least-squares", "huber"] {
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
    for options in ["radius=1", "constraint=nonnegative,radius=2"] {
        let output = Sandbox::new().run(&format!("compare -a fista -p logistic[{options}]"));
        assert_mentions(&output.expect(2).stderr, &["`radius` needs a bounded set", "l1-ball"]);
    }
}
