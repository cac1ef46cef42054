//! `bench-host analyze`, and `fixed-step`.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_close, assert_mentions, cell, reference};

type Matrix = Vec<Vec<f64>>;

pub fn analyze(sandbox: &Sandbox, arguments: &str) -> Value {
    let output = sandbox.run(&format!("analyze --json {arguments}")).expect(0);
    serde_json::from_str(&output.stdout).unwrap()
}

pub fn worst(result: &Value) -> f64 {
    result["worst_case"].as_f64().unwrap()
}

fn matrix(result: &Value) -> Matrix {
    serde_json::from_value(result["h_matrix"].clone()).unwrap()
}

#[track_caller]
fn assert_rows(found: &[Vec<f64>], entry: impl Fn(usize, usize) -> f64) {
    for (i, row) in found.iter().enumerate() {
        for (j, found) in row.iter().enumerate() {
            let expected = if j <= i { entry(i, j) } else { 0.0 };
            assert!((found - expected).abs() < 1e-12, "h[{i}][{j}] is {found}, not {expected}");
        }
    }
}

fn thetas(steps: usize) -> Vec<f64> {
    let mut thetas = vec![1.0_f64];
    for k in 1..=steps {
        let factor = if k == steps { 8.0 } else { 4.0 };
        thetas.push((1.0 + (factor * thetas[k - 1].powi(2) + 1.0).sqrt()) / 2.0);
    }
    thetas
}

#[test]
fn every_reference_worst_case_matches_and_no_stock_bound_is_refuted() {
    let sandbox = Sandbox::new();
    let mut rows = csv::Reader::from_path(reference("worst-case.csv")).unwrap();
    let rows = rows.deserialize::<(String, u64, f64, String, f64)>().map(Result::unwrap);
    let checked = rows.map(|(name, steps, mu, metric, expected)| {
        let found = analyze(
            &sandbox,
            &format!("-a {name} --iterations {steps} --mu {mu} --metric {metric}"),
        );
        assert_close(worst(&found), expected, 1e-3);
        assert_close(found["primal"].as_f64().unwrap(), found["dual"].as_f64().unwrap(), 1e-6);
        assert!(found["declared_bound"].as_f64().unwrap() >= expected * (1.0 - 1e-3), "{found}");
        assert_eq!(found["refuted"], false, "{found}");
    });
    assert_eq!(checked.count(), 36);
}

#[test]
fn the_closed_forms_are_met() {
    let sandbox = Sandbox::new();
    for steps in [2, 7, 25] {
        let square = thetas(steps)[steps].powi(2);
        let gaps = analyze(&sandbox, &format!("-a gd -a ogm --iterations {steps}"));
        assert_close(worst(&gaps[0]), 1.0 / (4 * steps + 2) as f64, 1e-6);
        assert_close(worst(&gaps[1]), 0.5 / square, 1e-6);
        let gradient = analyze(&sandbox, &format!("-a ogm-g --iterations {steps} --metric grad"));
        assert_close(worst(&gradient), 2.0 / square, 1e-6);
    }
}

#[test]
fn momentum_methods_have_the_product_formula_and_end_with_a_gradient_step() {
    let (sandbox, root) = (Sandbox::new(), 0.04_f64.sqrt());
    let found = analyze(&sandbox, "-a nag-c -a nag-sc --iterations 9 --mu 0.04");
    let betas: [&dyn Fn(f64) -> f64; 2] =
        [&|k| (k - 1.0) / (k + 2.0), &|_| (1.0 - root) / (1.0 + root)];
    for (place, beta) in betas.into_iter().enumerate() {
        let product = |i, j| (j..=i).map(|k| beta(k as f64)).product::<f64>();
        assert_rows(&matrix(&found[place]), |i, j| {
            f64::from(i == j) + if i == 8 { 0.0 } else { product(i, j) }
        });
    }
}

#[test]
fn ogm_and_ogm_g_have_their_recurrences_and_are_anti_transposes() {
    const N: usize = 8;
    let (found, theta) = (analyze(&Sandbox::new(), "-a ogm -a ogm-g --iterations 8"), thetas(N));
    let (f, g) = (matrix(&found[0]), matrix(&found[1]));
    assert_rows(&f, |i, j| match i - j {
        0 => 1.0 + (2.0 * theta[i] - 1.0) / theta[i + 1],
        back => (theta[i] - 1.0) / theta[i + 1] * (f[i - 1][j] - f64::from(back == 1)),
    });
    assert_rows(&g, |i, j| match i - j {
        0 => 1.0 + (2.0 * theta[N - i - 1] - 1.0) / theta[N - i],
        back => (theta[N - j - 1] - 1.0) / theta[N - j] * (g[i][j + 1] - f64::from(back == 1)),
    });
    assert_rows(&f, |i, j| g[N - 1 - j][N - 1 - i]);
    assert_eq!(found[0]["anti_transpose_of"], serde_json::json!(["ogm-g"]));
}

/// The entry at t = 4.5 and τ = 3 is off by a multiple of √s, so halving √s about halves its error.
#[test]
#[expect(deprecated, reason = "the old closed forms must keep working")]
fn matrices_tend_to_their_kernels_as_the_step_shrinks() {
    use bench_host_analysis::Kernel;

    let (sandbox, mu) = (Sandbox::new(), 0.09);
    let kernels = [Kernel::UnifiedNag { mu: 0.0 }, Kernel::NagSc { mu }, Kernel::UnifiedNag { mu }];
    let errors = [1, 2, 4].map(|fineness: usize| {
        let s = (0.75 / fineness as f64).powi(2);
        let specs = ["nag-c", "nag-sc", "unified-nag"].map(|name| format!("-a {name}[step={s}]"));
        let (i, j) = (6 * fineness, 4 * fineness);
        let found =
            analyze(&sandbox, &format!("{} --mu {mu} --iterations {}", specs.join(" "), i + 2));
        [0, 1, 2].map(|at| (matrix(&found[at])[i][j] / s / kernels[at].at(4.5, 3.0) - 1.0).abs())
    });
    for pair in errors.windows(2) {
        assert!((0..3).all(|at| pair[1][at] < 0.6 * pair[0][at]), "{errors:?}");
    }
}

#[test]
fn what_has_no_fixed_steps_is_refused_with_the_reason() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    for (spec, reason) in [
        ("newton", "not a first-order method"),
        ("cubic-newton", "not a first-order method"),
        ("tensor", "not a first-order method"),
        ("nag-c-flow", "a flow's integrator"),
        ("nag-g-flow", "a flow's integrator"),
        ("nag-restart", "adaptive"),
        ("nag-restart[rule=function]", "adaptive"),
        ("nag-backtracking", "adaptive"),
        ("barzilai-borwein", "adaptive"),
        ("lbfgs", "`lbfgs` cannot be analysed"),
        ("faulty-gd[unseeded=true]", "random"),
        ("faulty-gd[fault=nan]", "finite"),
        ("faulty-gd[fault=segfault]", "SIGSEGV"),
        ("nag-sc", "`--mu` 0"),
    ] {
        let output = sandbox.run(&format!("analyze -a gd -a {spec} --iterations 10 --out out"));
        assert_mentions(&output.expect(2).stderr, &["cannot be analysed", reason]);
    }
    assert!(!sandbox.path("out").exists());
    for (flags, remedy) in [("--iterations 65", "1 to 64"), ("--iterations 5 --mu 1", "below 1")] {
        assert_mentions(
            &sandbox.run(&format!("analyze -a gd {flags}")).expect(2).stderr,
            &[remedy],
        );
    }
}

#[test]
fn a_scaffolded_c_plugin_is_analysed_and_its_false_bound_refuted() {
    let sandbox = Sandbox::new();
    sandbox.run("new algorithm mine --lang c").expect(0);
    let build_and_analyze = |source: &str| {
        sandbox.write("mine/mine.c", source);
        sandbox.shell("cc -shared -fPIC -O2 mine/mine.c -o mine/libmine.so").expect(0);
        analyze(&sandbox, "-a mine --plugin-dir mine --iterations 5")
    };
    let source = sandbox.read("mine/mine.c");
    let honest = build_and_analyze(&source);
    assert_close(worst(&honest), 1.0 / 22.0, 1e-6);
    assert_eq!((&honest["declared_bound"], &honest["refuted"]), (&0.1.into(), &false.into()));
    let boastful = build_and_analyze(&source.replace("s * (double)k", "2.3 * s * (double)k"));
    assert_eq!(boastful["refuted"], true);

    let output =
        sandbox.run("analyze -a mine --plugin-dir mine --iterations 5 --out out").expect(0);
    assert_mentions(&output.stdout, &["REFUTED", "is refuted: at N = 4"]);
    assert_mentions(&sandbox.read("out/report.html"), &["REFUTED", "is refuted: at N = 4"]);
}

#[test]
fn a_bound_is_not_judged_outside_its_premises() {
    let found = analyze(&Sandbox::new(), "-a gd[step=2.5] -a nag-sc[mu=0.5] --iterations 4");
    assert_close(worst(&found[0]), 1.5_f64.powi(8) / 2.0, 1e-6);
    assert!(
        (0..2).all(|at| found[at]["declared_bound"].is_null() && found[at]["refuted"] == false)
    );
}

#[test]
fn a_written_matrix_runs_as_its_method_and_reflects_into_the_other() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("analyze -a ogm -a ogm-g --iterations 12 --out out").expect(0);
    assert_mentions(
        &output.stdout,
        &["`ogm` and `ogm-g` have difference matrices that are anti-transposes", "tight"],
    );
    assert_mentions(
        &sandbox.read("out/report.html"),
        &["2τ³ &#x2f; t³", "H recovered from the plugin"],
    );
    for figure in ["worst-case", "1-ogm-matrix", "2-ogm-g-friction"] {
        assert!(sandbox.path(&format!("out/figures/{figure}.png")).is_file(), "{figure}");
    }
    let fixed = "fixed-step[anti_transpose=[false,true],matrix=out/1-ogm.mtx]";
    let run = sandbox.compare(&format!("-a ogm -a ogm-g -a {fixed} -p logistic --iterations 12"));
    for (method, is_reflected) in [("ogm", false), ("ogm-g", true)] {
        let twin = cell(&run, &fixed.replace("[false,true]", &is_reflected.to_string()));
        assert_close(twin.record.f.unwrap(), cell(&run, method).record.f.unwrap(), 1e-13);
        assert_eq!(twin.record.theorem, None);
    }
    let longer = sandbox.run(&format!("analyze -a {fixed} --iterations 13")).expect(2);
    assert_mentions(&longer.stderr, &["ended after 12 iterations", "lower `--iterations`"]);
}

#[test]
fn a_matrix_that_is_not_a_method_is_refused_with_its_row_and_column() {
    let sandbox = Sandbox::new();
    for (text, fault) in [("1,0\n1,1\n1,1\n", "H is 3 x 2"), ("1,2\n0,1\n", "row 1, column 2 is 2")]
    {
        sandbox.write("h.csv", text);
        let (run, _) = sandbox.compare_with_status("-a fixed-step[matrix=h.csv] -p toy", 1);
        assert_mentions(run.cells[0].record.message.as_ref().unwrap(), &["h.csv", fault]);
    }
}

#[test]
fn out_keeps_an_earlier_analysis_and_refuses_any_other_folder() {
    let sandbox = Sandbox::new();
    sandbox.run("analyze -a gd --iterations 2 --out out").expect(0);
    let first = sandbox.read("out/analysis.json");
    sandbox.run("analyze -a gd --iterations 3 --out out").expect(0);
    assert_eq!(sandbox.read("out/earlier/analysis/analysis.json"), first);
    sandbox.write("mine/report.html", "mine");
    let refusal = sandbox.run("analyze -a gd --iterations 2 --out mine").expect(2);
    assert_mentions(&refusal.stderr, &["not an earlier analysis"]);
    assert_eq!(sandbox.read("mine/report.html"), "mine");
}

/// As with OGM and OGM-G, it comes to four times the worst gap, which the reference file has.
#[test]
fn the_anti_transpose_of_the_unified_nag_makes_the_gradient_small() {
    let sandbox = Sandbox::new();
    sandbox.run("analyze -a unified-nag --iterations 10 --mu 0.01 --out out").expect(0);
    let spec = "fixed-step[matrix=out/1-unified-nag.mtx,anti_transpose=true]";
    let found = analyze(&sandbox, &format!("-a {spec} --iterations 10 --mu 0.01 --metric grad"));
    assert_close(worst(&found), 4.0 * 0.012_229_5, 1e-5);
    assert!(found["declared_bound"].is_null());
}

#[test]
fn a_worst_case_below_rounding_gets_no_number_and_refutes_nothing() {
    let output = Sandbox::new().run("analyze -a nag-sc --iterations 15 --mu 0.99 --json").expect(1);
    let found: Value = serde_json::from_str(&output.stdout).unwrap();
    assert!(found["worst_case"].is_null() && found["refuted"] == false, "{found}");
    assert_mentions(
        &output.stderr,
        &["The worst case of `nag-sc` could not be computed", "fewer iterations"],
    );
}
