//! The settings of `analyze`, and the comparison of claims with exact worst cases.

use serde::Deserialize;

use crate::analyze::{analyze, worst};
use crate::sandbox::{Sandbox, assert_close, assert_mentions, fault_plugin, reference};

#[derive(Deserialize)]
struct Reference {
    algorithm: String,
    iterations: u64,
    mu: f64,
    metric: String,
    start: String,
    composite: bool,
    worst_case: Option<f64>,
}

/// A sandbox with the algorithms of `splitting.c`.
fn with_splitting() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("bench_host.h", bench_host_abi::c::HEADER);
    let source = std::fs::read_to_string(fault_plugin("splitting.c")).unwrap();
    sandbox.compile_c("bench-plugins/splitting.so", &source);
    sandbox
}

#[test]
fn every_setting_matches_pepit_and_refutes_no_stock_bound() {
    let (sandbox, mut count) = (Sandbox::new(), 0);
    for file in ["worst-case-classes.csv", "worst-case-settings.csv"] {
        for row in csv::Reader::from_path(reference(file)).unwrap().deserialize() {
            let Reference { algorithm, iterations, mu, metric, start, composite, worst_case } =
                row.unwrap();
            let flags = format!(
                "-a {algorithm} --iterations {iterations} --mu {mu} --metric {metric} --start {start} {}",
                if composite { "--composite" } else { "" }
            );
            let found = analyze(&sandbox, &flags);
            assert_eq!(found["unbounded"], worst_case.is_none(), "{flags}");
            assert_eq!(found["refuted"], false, "{flags}");
            match worst_case {
                Some(expected) => assert_close(worst(&found), expected, 1e-4),
                None => assert!(found["worst_case"].is_null() && found["dual"].is_null()),
            }
            count += 1;
        }
    }
    assert_eq!(count, 26 + 44);
}

#[test]
fn an_unbounded_worst_case_is_reported_with_its_reason() {
    let sandbox = with_splitting();
    for (flags, reason) in [
        ("-a gd --metric distance --start gap", "does not limit the distance"),
        ("-a splitting[prox_scale=0.5] --composite --metric distance", "does not stay at x*"),
        ("-a splitting[share=1.5] --composite --start gap", "can violate a constraint"),
        ("-a splitting[share=0.5] --composite", "can violate a constraint"),
    ] {
        let output = sandbox.run(&format!("analyze {flags} --iterations 2 --out out")).expect(0);
        assert_mentions(&output.stdout, &["is unbounded", reason]);
        assert!(!output.stdout.contains("unsolved") && !output.stdout.contains("Witness"));
        assert_mentions(&sandbox.read("out/report.html"), &["is unbounded"]);
    }
}

#[test]
fn a_method_outside_the_setting_is_refused_with_the_reason() {
    let sandbox = with_splitting();
    for (flags, reason) in [
        ("-a wants-rows", "it needs gradients of rows"),
        ("-a wants-minimum", "it needs f*"),
        ("-a wants-vertices", "it needs a bounded set with a linear oracle"),
        ("-a gd --composite", "it takes no prox"),
        ("-a splitting[prox_scale=0] --composite", "a prox with the step size 0"),
        ("-a nag-restart --composite", "adaptive"),
        ("-a splitting[claim=if-unmoved] --composite", "adaptive"),
        ("-a splitting[claim=if-zero] --composite", "adaptive"),
    ] {
        let output = sandbox.run(&format!("analyze {flags} --iterations 10")).expect(2);
        assert_mentions(&output.stderr, &["cannot be analysed", reason]);
    }
}

#[test]
fn a_bound_gets_a_verdict_only_if_it_is_about_the_worst_case() {
    let sandbox = with_splitting();
    for (flags, verdict) in [
        ("splitting --composite", "tight"),
        ("splitting[claim=smooth]", "tight"),
        ("splitting[claim=smooth] --composite", "REFUTED"),
        ("splitting[claim=distance] --composite --metric distance --mu 0.1", "tight"),
        ("splitting[claim=distance,scale=0.999] --metric distance --mu 0.1", "REFUTED"),
        ("splitting[claim=computed]", "its bound depends on the run"),
        ("splitting[claim=mean]", "its bound is about another point"),
        ("splitting[claim=mixed] --composite", "needs F(x0) - F*"),
        ("gd --metric distance --mu 0.1", "holds"),
    ] {
        let output = sandbox.run(&format!("analyze -a {flags} --iterations 3")).expect(0);
        assert_mentions(&output.stdout, &[verdict]);
    }
}

#[test]
fn check_compares_each_claim_with_the_worst_case_in_its_own_setting() {
    let sandbox = with_splitting();
    let line = |text: &str, spec: &str| {
        let lines = text.lines().skip_while(|line| !line.starts_with(&format!("{spec} (")));
        lines.into_iter().find(|line| line.contains("  worst case  ")).unwrap().to_owned()
    };

    let text =
        sandbox.run("check splitting[claim=[mean,smooth,computed,constant]]").expect(1).stdout;
    assert_mentions(&line(&text, "splitting[claim=mean]"), &["ok", "42 bounds, with and without"]);
    for spec in ["splitting[claim=computed]", "splitting[claim=constant]"] {
        assert_mentions(&line(&text, spec), &["note", "no bound that can be"]);
    }
    assert_mentions(
        &line(&text, "splitting[claim=smooth]"),
        &["FAILED", "≤ 0.1666667 after 1 iteration", "worst case is 0.25", "--composite"],
    );

    for (spec, claim) in [
        ("splitting[claim=distance,scale=0.999]", "|x − x*|² ≤ 0.999"),
        ("splitting[claim=mixed,scale=0.5]", "|x0 − x*|² + "),
    ] {
        let text = sandbox.run(&format!("check {spec}")).expect(1).stdout;
        assert_mentions(&line(&text, spec), &["FAILED", claim]);
    }
}

#[test]
fn the_bounds_of_item_and_triple_momentum_are_tight() {
    let sandbox = Sandbox::new();
    for (mu, steps) in [(0.1_f64, 10), (0.001, 6), (0.5, 4)] {
        let mut a = 0.0_f64;
        for _ in 0..steps {
            let root = ((1.0 + a) * (1.0 + mu * a)).sqrt();
            a = ((1.0 + mu) * a + 2.0 * (1.0 + root)) / (1.0 - mu).powi(2);
        }
        let flags = format!("--metric distance --mu {mu} --iterations {steps}");
        let found = analyze(&sandbox, &format!("-a item -a triple-momentum {flags}"));
        let declared = |at: usize| found[at]["declared_bound"].as_f64().unwrap();
        assert_close(worst(&found[0]), 1.0 / (1.0 + mu * a), 1e-6);
        assert_close(declared(0), worst(&found[0]), 1e-6);
        assert_close(worst(&found[1]), (1.0 - mu.sqrt()).powi(2 * steps) / mu, 1e-6);
        assert_close(declared(1), worst(&found[1]), 1e-6);
    }
}

#[test]
fn the_silver_steps_have_their_exact_worst_case() {
    let sandbox = Sandbox::new();
    for k in 1..=5 {
        let found = analyze(&sandbox, &format!("-a silver --iterations {}", (1 << k) - 1));
        assert_close(worst(&found), 1.0 / (4.0 * (1.0 + 2_f64.sqrt()).powi(k) - 2.0), 1e-6);
        assert!(found["declared_bound"].as_f64().unwrap() >= worst(&found), "{k}");
    }
}

/// This bound is true from a near start, and false from a far one.
#[test]
fn a_bound_with_a_constant_is_not_confirmed_by_one_worst_case() {
    let output =
        with_splitting().run("analyze -a splitting[claim=constant] --iterations 3").expect(0);
    assert_mentions(&output.stdout, &["not confirmed", "a constant"]);
}
