//! The summary table, the report's answer, and the compilation of every LaTeX export.

use crate::sandbox::{CHECKOUT, Sandbox, assert_mentions};

/// On toy[mu=0], gd with step s has the gap 0.005 (1 - s/100)^(2k). On a quadratic with equal
/// curvatures, which toy[mu=0.01] is, the relative gap is the same.
const CLOSED_FORM: &str = "-a gd[step=[10,50,1,900]] -p toy[mu=[0,0.01]] --calls 100";

#[test]
fn the_summary_has_the_costs_the_best_in_bold_and_a_caption() {
    let sandbox = Sandbox::new();
    sandbox.compare(CLOSED_FORM);
    let export = |format| {
        sandbox.run(&format!("export run-0 --format {format} --summary --out -")).expect(0).stdout
    };
    assert_mentions(
        &export("markdown"),
        &[
            "| toy, μ = 0 | toy, μ = 0.01 |",
            "| 99 | 99 |",
            "| **15** | **15** |",
            "| (6.70e-4) | (1.34e-3) |",
            "| diverged |",
        ],
    );
    assert_mentions(
        &export("latex"),
        &[
            r"& \textbf{15} & \textbf{15} \\",
            "stays below $10^{-9}$",
            "The budget is 100 oracle calls",
            r"\toprule",
        ],
    );
    let refusal = sandbox.run("export run-0 --format csv --summary --out -").expect(2);
    assert_mentions(&refusal.stderr, &["`--summary`"]);
}

#[test]
fn the_caption_names_a_tuned_method_by_its_label() {
    let sandbox = Sandbox::new();
    sandbox.compare("-a gd[step=best([1,10,50])] -a nag-c -p toy --calls 100 --label gd Descent");
    assert_mentions(
        &sandbox.run("export run-0 --format latex --summary --out -").expect(0).stdout,
        &["Descent has the best of 3 settings of step on each problem", "exclude the tuning"],
    );
}

#[test]
fn the_report_opens_with_the_best_method_and_its_margin() {
    let sandbox = Sandbox::with_native_faults();
    let output = sandbox.run(&format!("compare {CLOSED_FORM} --out run")).expect(0);
    let answer =
        ["has the best mean rank over all 2 problems", "needed 6.6 times as many oracle calls"];
    assert_mentions(&output.stdout, &answer);
    let opening = |run: &str| {
        sandbox.read(&format!("{run}/report.html")).split("<h2>").next().unwrap().to_owned()
    };
    assert_mentions(
        &opening("run"),
        &[&answer[..], &["<code>gd[step=50]</code> has", "2 diverged"]].concat(),
    );

    sandbox
        .run("compare -a c-claimer[lie=broken,at=5] -p toy --iterations 9 --out false")
        .expect(0);
    assert_mentions(
        &opening("false"),
        &["A convergence theorem was violated by", "at iteration 5"],
    );
}

/// Compiles the files in one document, which must have no box or float that is too large.
#[track_caller]
fn compile(sandbox: &Sandbox, class: &str, packages: &str, files: &[&str]) {
    let inputs: String = files.iter().map(|file| format!("\\input{{{file}}}\n\n")).collect();
    let preamble = format!("\\documentclass[{class}]{{article}}\n{packages}");
    sandbox.write(
        "paper.tex",
        format!("{preamble}\n\\begin{{document}}\n{inputs}\\end{{document}}\n"),
    );
    pdflatex(sandbox);
}

#[track_caller]
fn pdflatex(sandbox: &Sandbox) {
    sandbox
        .shell("pdflatex -interaction=nonstopmode -halt-on-error -no-shell-escape paper.tex")
        .expect(0);
    let log =
        String::from_utf8_lossy(&std::fs::read(sandbox.path("paper.log")).unwrap()).into_owned();
    for fault in ["Overfull", "too large", "Missing character"] {
        assert!(!log.contains(fault), "{log}");
    }
}

#[test]
#[ignore = "needs pdflatex with booktabs and pgfplots"]
fn every_export_compiles_and_fits_with_many_problems_algorithms_and_odd_labels() {
    let sandbox = Sandbox::new();
    let labels = [
        (
            "nag-c",
            r#"[*] λ₂ ≤ Horváth's <&%#_^~\{}|"> 中 $\hat\mu_0^2, \frac{1}{\sqrt L}, x', \mathbb{R}$"#,
        ),
        (
            "nag-sc",
            "AVeryLongLabelWithoutAnySpacesThatGoesOnAndOnAndOnWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW",
        ),
        (
            "lasso",
            r"A long label for a problem, with $\lambda = \lambda_{\max}/10$ and $\undefined$",
        ),
    ];
    let labels = labels
        .map(|(spec, text)| format!("--label {spec} {}", shlex::try_quote(text).unwrap()))
        .join(" ");
    let algorithms = "-a nag-c -a nag-sc -a gd[step_scale=best([1,2,4])] -a unified-nag[mu_scale=logspace(0.01,10,17)]";
    let problems =
        "-p toy[mu=logspace(1e-7,1e-3,9)] -p lasso -p rosenbrock -p logistic[lambda=0,samples=10]";
    sandbox.compare(&format!("{algorithms} {problems} {labels} --iterations 600 --seeds 2"));

    for command in [
        "export run-0 --format latex --out full.tex",
        "export run-0 --format latex --summary --out summary.tex",
        "plot run-0 --out figure.tex --width 345pt --height 7in",
        "plot run-0 --out narrow.tex -p logistic -p lasso -a gd --y f --xlim 590,600 --width 229pt",
    ] {
        sandbox.run(command).expect(0);
    }
    compile(&sandbox, "", "", &["full"]);
    compile(&sandbox, "12pt", r"\usepackage{booktabs}", &["full", "summary"]);
    compile(&sandbox, "", r"\usepackage{booktabs,pgfplots}", &["summary", "figure"]);
    let packages = r"\usepackage{graphicx,booktabs,pgfplots}\pgfplotsset{compat=1.18}";
    compile(&sandbox, "twocolumn", packages, &["full", "summary", "narrow"]);
}

#[test]
#[ignore = "needs pdflatex with booktabs and pgfplots"]
fn the_guide_gives_a_page_with_no_warning() {
    let sandbox = Sandbox::new();
    let guide = std::fs::read_to_string(format!("{CHECKOUT}/docs/paper.md")).unwrap();
    let blocks = |language: &str| -> Vec<&str> {
        guide
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.strip_prefix(language))
            .collect()
    };
    sandbox.write("study.toml", blocks("toml")[0]);
    sandbox.write("paper.tex", blocks("latex")[0]);
    for commands in blocks("sh") {
        let output = sandbox.shell(commands).expect(0);
        assert!(!output.stderr.contains("warning"), "{}", output.stderr);
    }
    pdflatex(&sandbox);
}
