//! The page and the figures.

use std::fs;

use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn a_stored_run_is_drawn_again_without_its_data() {
    let sandbox = Sandbox::with_data();
    sandbox.run("compare -a gd -a nag-c -p logistic[data=small.svm] --out run").expect(0);
    fs::remove_file(sandbox.path("small.svm")).unwrap();
    assert_mentions(&sandbox.run("report run --out copy").expect(0).stdout, &["copy/report.html"]);
    assert_eq!(sandbox.read("copy/report.html"), sandbox.read("run/report.html"));
    for axis in ["iterations", "gradient-calls", "seconds"] {
        let stem = format!("copy/figures/01-logistic-data-small.svm-gap-vs-{axis}");
        assert!(fs::read(sandbox.path(&format!("{stem}.png"))).unwrap().starts_with(b"\x89PNG"));
        assert_mentions(
            &sandbox.read(&format!("{stem}.svg")),
            &["<polyline", "nag-c", "gap f − f*"],
        );
    }
    assert_mentions(
        &sandbox.read("run/report.html"),
        &["40 rows, 5 columns", "Label <code>1</code> is y = 1"],
    );
}

#[test]
fn users_text_stays_text() {
    let sandbox = Sandbox::with_data();
    let name = "<img src=x onerror=alert(1)>&\u{7}.svm";
    sandbox.write(name, sandbox.read("small.svm"));
    let suite = "title = '</title><script>alert(1)</script>'\nalgorithms = ['gd']\n\
                 problems = [{ name = 'logistic', data = \"<img src=x onerror=alert(1)>&\\u0007.svm\" }]";
    sandbox.write("s.toml", suite);
    let output = sandbox.run("compare s.toml --iterations 5 --out run").expect(0);
    assert!(!output.stdout.contains('\u{7}'));
    let figures =
        sandbox.path("run/figures").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let drawings = figures.filter(|path| path.extension().unwrap() == "svg");
    for file in drawings.chain([sandbox.path("run/report.html")]) {
        let text = fs::read_to_string(&file).unwrap();
        assert!(
            !text.contains("<img src=x") && !text.contains("<script>alert"),
            "{}",
            file.display()
        );
        assert_mentions(&text.replace("<wbr>", ""), &["&lt;img src=x"]);
    }
}

#[test]
fn a_run_in_which_nothing_succeeded_still_has_a_report() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.svm", "1 1:1\n-1 1:x\n");
    sandbox
        .run("compare -a nag-sc -a gd[step=1e300] -p toy[mu=0] -p logistic[data=bad.svm] --out run")
        .expect(1);
    assert_mentions(
        &sandbox.read("run/report.html"),
        &["no cell produced a result", "bad.svm, line 2", "diverged"],
    );
}

#[test]
fn merging_keeps_what_differs_apart_and_what_is_the_same_once() {
    let sandbox = Sandbox::with_data();
    let compare = |rest: &str| {
        sandbox.run(&format!("compare --no-report -p logistic[data=small.svm] {rest}")).expect(0)
    };
    compare("-a gd -a nag-c --iterations 5 --out a");
    compare("-a gd -a nag-sc --iterations 5 --out b");
    compare("-a nag-c --iterations 9 --out c");
    sandbox.write("small.svm", "1 1:1\n0 1:2\n");
    compare("-a gd --iterations 5 --out d");
    sandbox.run("report a b c --out abc").expect(0);
    let merged = sandbox.stored("abc");
    let labels: Vec<_> = merged.cells.iter().map(|cell| cell.key.algorithm.as_str()).collect();
    assert_eq!(
        (labels, merged.manifest.sources.len()),
        (vec!["gd", "nag-c (a)", "nag-sc", "nag-c (c)"], 3)
    );
    sandbox.run("report a d --out ad").expect(0);
    let problems: Vec<_> = sandbox
        .stored("ad")
        .by_problem()
        .iter()
        .map(|results| results.problem.to_owned())
        .collect();
    assert_eq!(problems, ["logistic[data=small.svm] (a)", "logistic[data=small.svm] (d)"]);
}

#[test]
#[ignore = "needs Chromium and Python's playwright"]
fn the_page_works_in_a_browser_with_no_error_and_no_request() {
    let sandbox = Sandbox::with_data();
    let name = "</script><img src=x onerror=alert(1)>.svm";
    sandbox.write(name, sandbox.read("small.svm"));
    let problems =
        format!("-p logistic -p 'logistic[data={name}]' -p toy[mu=[1e-3,1e-4,1e-5]] -p lasso");
    sandbox
        .run(&format!("compare -a gd -a nag-c -a unified-nag {problems} --seeds 3 --out run"))
        .expect(0);
    sandbox
        .shell(&format!(
            "python3 '{}/tests/browser/drive.py' run/report.html",
            crate::sandbox::CHECKOUT
        ))
        .expect(0);
}

#[test]
fn costs_and_profiles_match_a_case_with_a_closed_form() {
    // On toy[mu=0], gd with step s has the relative gap (1 - s/100)^(2k).
    let run = Sandbox::new()
        .compare("-a gd[step=[10,50,150,1e-3,300]] -p toy[mu=0] --seeds 2 --iterations 100");
    let contests = run.by_problem();
    let costs = bench_host_results::Costs::new(&contests, 1e-6);
    assert_eq!(costs.instances, vec![vec![Some(66.0), Some(10.0), Some(10.0), None, None]; 2]);
    assert_eq!(
        [0, 2, 4].map(|at| costs.performance_profile(at)),
        [vec![(6.6, 1.0)], vec![(1.0, 1.0)], vec![]]
    );
}

#[test]
fn the_conditioning_suite_shows_the_textbook_exponents() {
    let run = Sandbox::new().compare("conditioning");
    let contests = run.by_problem();
    let sweeps = bench_host_results::Sweep::all(&contests);
    assert_eq!((sweeps.len(), sweeps[0].parameter.as_str(), sweeps[0].lines.len()), (1, "cond", 5));
    for line in &sweeps[0].lines {
        let (found, expected) = (
            line.exponent(sweeps[0].tolerance).unwrap(),
            if line.algorithm == "gd" { 1.0 } else { 0.5 },
        );
        assert!((found - expected).abs() < 0.07, "{}: {found}", line.algorithm);
    }
}

#[test]
fn a_brief_or_final_crossing_does_not_count_as_staying_below() {
    let sandbox = Sandbox::new();
    let stopped =
        sandbox.run("compare -a nag-c -p toy[mu=1e-5] --tolerance 1e-6 --out run").expect(0);
    assert_mentions(
        &stopped.stdout,
        &["first reached a relative gap of 1e-6 after 117 oracle calls"],
    );
    assert_mentions(&sandbox.read("run/report.html"), &["This favours an oscillating method"]);
    let dip = "-a nag-c[step=1] -p toy[mu=1e-3] --iterations 3000 --record all";
    assert_mentions(&sandbox.compare_with_status(dip, 0).1.stdout, &["only at the very end"]);
}

#[test]
fn a_wrong_or_rough_optimum_is_reported() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let wrong = sandbox.run("compare -a gd -p faulty-bowl[lie=optimum] --out run").expect(0);
    assert_mentions(&wrong.stdout, &["which is therefore too high"]);
    assert_mentions(
        &sandbox.read("run/report.html"),
        &["the gaps and costs on this problem are wrong"],
    );
    let (run, output) =
        sandbox.compare_with_status("-a gd -p faulty-bowl[lie=rough] --tolerance 1e-6", 0);
    assert_mentions(&output.stderr, &["f* is known only to within 0.02"]);
    assert_mentions(&output.stdout, &["completed", "the problem gives no x*"]);
    assert_eq!(run.cells[0].record.iterations, Some(1000));
}

#[test]
fn the_report_draws_no_bound_of_a_theorem_that_does_not_apply() {
    let sandbox = Sandbox::new();
    for (scale, is_drawn) in [("1", true), ("1.5", false)] {
        let specs = format!("-a gd[step_scale={scale}] -p toy --iterations 9");
        sandbox.run(&format!("compare {specs} --out {scale}")).expect(0);
        let figure = sandbox.read(&format!("{scale}/figures/01-toy-gap-vs-iterations.svg"));
        assert_eq!(figure.contains("bound"), is_drawn, "{scale}");
        let page = sandbox.read(&format!("{scale}/report.html"));
        assert_eq!(page.contains("\"gap-bound\":"), is_drawn, "{scale}");
    }
}
