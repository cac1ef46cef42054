//! Labels, `plot` and a suite's figures.

use std::fs;

use crate::sandbox::{Sandbox, assert_close, assert_mentions};

fn with_run(arguments: &str) -> Sandbox {
    let sandbox = Sandbox::with_data();
    sandbox.run(&format!("compare --no-report --out run {arguments}")).expect(0);
    sandbox
}

fn plot(sandbox: &Sandbox, file: &str, arguments: &str) -> String {
    sandbox.run(&format!("plot run --out {file} {arguments}")).expect(0);
    String::from_utf8_lossy(&fs::read(sandbox.path(file)).unwrap()).into_owned()
}

/// The coordinates of each plot of a pgfplots picture whose options start with this text.
fn coordinates(picture: &str, options: &str) -> Vec<Vec<(f64, f64)>> {
    let point = |pair: &str| {
        let (x, y) = pair.trim_matches(['(', ')']).split_once(',').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    let points =
        |plot: &str| plot.split(['{', '}']).nth(1).unwrap().split_whitespace().map(point).collect();
    picture.split(&format!("\\addplot[{options}")).skip(1).map(points).collect()
}

#[test]
fn every_format_has_exactly_the_size_that_was_asked_for() {
    let sandbox = with_run("-a gd -a nag-c -p toy[mu=[1e-3,1e-4]] --iterations 50");
    let size = "--width 5in --height 50.8mm --font-size 9";
    assert_mentions(&plot(&sandbox, "f.pdf", size), &["/MediaBox [0 0 360 144]", "Libertinus"]);
    assert_mentions(&plot(&sandbox, "f.tex", size), &["rectangle (360,144)", r"\fontsize{9}"]);
    let svg = plot(&sandbox, "f.svg", size);
    assert_mentions(&svg, &[r#"width="360pt" height="144pt" viewBox="0 0 360 144""#]);
    assert_eq!(svg.matches("<text ").count(), svg.matches(r#"font-size="9" text-anchor"#).count());
    assert_eq!(svg.matches(">nag-c<").count(), 1);

    plot(&sandbox, "f.png", size);
    let png = fs::read(sandbox.path("f.png")).unwrap();
    assert_eq!(png[16..24], [1500_u32.to_be_bytes(), 600_u32.to_be_bytes()].concat());
}

#[test]
fn the_curve_and_its_bound_match_their_closed_forms() {
    // On toy[mu=0], gd with step 10 has the gap 0.005 * 0.81^k, and its bound is R^2 / (20 k).
    let sandbox = with_run("-a gd[step=10] -p toy[mu=0] --iterations 60");
    let lines = coordinates(&plot(&sandbox, "f.tex", "--bounds --ylim 1e-9,1"), "bench line");
    let [bound, curve] = &lines[..] else { panic!("{lines:?}") };
    assert_eq!((curve[0].0, curve[curve.len() - 1].0), (0.0, 60.0));
    for &(k, gap) in curve {
        assert_close(gap, 0.005 * 0.81_f64.powf(k), 1e-6);
    }
    let squared_radius = sandbox.stored("run").cells[0].samples[0].distance.unwrap().powi(2);
    for &(k, value) in bound {
        assert_close(value, squared_radius / (20.0 * k), 1e-6);
    }
}

#[test]
fn seeds_give_their_median_inside_a_band_that_covers_them() {
    let sandbox = with_run("-a nag-c -p logistic --iterations 30 --seeds 3");
    let (run, picture) = (sandbox.stored("run"), plot(&sandbox, "f.tex", ""));
    let sorted = |k: f64| {
        let mut gaps: Vec<_> =
            run.cells.iter().map(|cell| cell.samples[k as usize].gap.unwrap()).collect();
        gaps.sort_by(f64::total_cmp);
        gaps
    };
    for &(k, gap) in &coordinates(&picture, "bench line")[0] {
        assert_close(gap, sorted(k)[1], 1e-6);
    }
    let at_end: Vec<_> =
        coordinates(&picture, "draw=none").remove(0).into_iter().filter(|p| p.0 == 30.0).collect();
    assert_close(at_end[0].1, sorted(30.0)[0], 1e-6);
    assert_close(at_end[1].1, sorted(30.0)[2], 1e-6);
}

#[test]
fn a_long_oscillation_is_thinned_and_keeps_its_peaks() {
    let sandbox = with_run(
        "-a heavy-ball[momentum=0.9999,step=1] -p toy[mu=0] --iterations 20000 --record all",
    );
    let run = sandbox.stored("run");
    for (limits, end) in [("", 20_000), ("--xlim 0,500", 500)] {
        let curve = coordinates(&plot(&sandbox, "f.tex", limits), "bench line").remove(0);
        assert!(curve.len() < 2000, "{}", curve.len());
        for samples in run.cells[0].samples[..end].chunks(end / 10) {
            let range = samples[0].iteration as f64..=samples[samples.len() - 1].iteration as f64;
            let peak = samples.iter().map(|sample| sample.gap.unwrap()).fold(0.0, f64::max);
            let drawn =
                curve.iter().filter(|p| range.contains(&p.0)).map(|p| p.1).fold(0.0, f64::max);
            assert_close(drawn, peak, 0.05);
        }
    }
}

#[test]
fn the_y_axis_covers_a_line_that_enters_from_outside_the_x_limits() {
    // The gap is 0.005 / 4^k, and no sample is between the limits.
    let sandbox = with_run("-a gd[step=50] -p toy[mu=0] --iterations 1");
    let picture = plot(&sandbox, "f.tex", "--xlim 0.25,0.75");
    let limit = |key: &str| -> f64 {
        let rest = picture.split_once(key).unwrap().1;
        rest.split([',', '\n']).next().unwrap().parse().unwrap()
    };
    // The axis has a margin of 4% at each end.
    assert_close(limit("ymax="), 0.005 / 4_f64.powf(0.25 - 0.02), 1e-3);
    assert_close(limit("ymin="), 0.005 / 4_f64.powf(0.75 + 0.02), 1e-3);
}

#[test]
fn an_algorithm_keeps_its_style_and_all_differ_in_grey() {
    let sandbox =
        with_run("-a gd[step=linspace(1,9,9)] -a nag-c -a nag-sc -a lbfgs -p toy --iterations 9");
    // The colour, the dash pattern and the marker of each style.
    let styles = |arguments| -> Vec<[String; 3]> {
        let picture = plot(&sandbox, "f.tex", arguments);
        let style = |definition: &str| {
            let after =
                |key| definition.split_once(key).unwrap().1.split('\n').next().unwrap().to_owned();
            [after("{RGB}"), after("line join"), after("mark=")]
        };
        picture.split("\\definecolor").skip(2).map(style).collect()
    };
    let all = styles("");
    assert_eq!(styles("-a lbfgs -a nag-c"), [all[11].clone(), all[9].clone()]);
    let in_grey: std::collections::HashSet<_> = all.iter().map(|style| &style[1..]).collect();
    assert_eq!(in_grey.len(), 12);
}

#[test]
fn labels_are_stored_shown_everywhere_and_stay_text() {
    let sandbox = Sandbox::with_data();
    sandbox.write("data/a9a.svm", sandbox.read("small.svm"));
    sandbox.write("s.toml", "algorithms = ['gd', 'nag-c']\nproblems = ['logistic[data=data/a9a.svm]']\n[labels]\ngd = '<script>&_ $\\mu_0$'");
    let output = sandbox.run("compare s.toml --iterations 9 --out run --label nag-x X").expect(0);
    assert_mentions(&output.stdout, &["<script>&_ μ₀"]);
    assert_mentions(&output.stderr, &["the label `X` is not used", "did you mean `nag-c`?"]);
    let page = sandbox.read("run/report.html");
    assert_mentions(&page, &["&lt;script&gt;&amp;_ <i>μ</i><sub>0</sub>", "<h3>a9a</h3>"]);
    assert!(!page.contains("<script>&_"));

    let svg = plot(&sandbox, "f.svg", "");
    assert_mentions(&svg, &[">&lt;script&gt;&amp;_ </tspan>", ">a9a<"]);
    let typed = r"--label nag-c '$\input{x}$' --label a9a Adult";
    let output = sandbox.run(&format!("plot run --out f.tex {typed}")).expect(0);
    assert_mentions(&output.stderr, &[r"`\input` is not a known symbol"]);
    assert_mentions(
        &sandbox.read("f.tex"),
        &[r"\&\_ $\mu_0$}", r"\$\textbackslash{}input\{x\}\$", "{Adult}"],
    );

    sandbox.run("report run --label nag-c NAG").expect(0);
    let labels: Vec<_> =
        sandbox.stored("run").standings_table().into_iter().map(|row| row.label).collect();
    assert_eq!(labels, [r"<script>&_ $\mu_0$", "NAG"]);
    let markdown = sandbox.run("export run --format markdown --out -").expect(0).stdout;
    assert_mentions(&markdown, &[r"| &lt;script>&amp;\_ μ₀ |", "| NAG |", "## a9a"]);
}

#[test]
fn a_suite_draws_its_figures_and_so_does_its_stored_copy() {
    let sandbox = Sandbox::new();
    let suite = "iterations = 9\nalgorithms = ['gd', 'nag-c']\nproblems = ['toy']\n[labels]\ngd = 'GD'\n[[figure]]\n";
    sandbox.write("s.toml", format!("{suite}out = 'a.tex'\nalgorithms = ['gd']\nylim = [1e-3, 1]\nwidth = '8cm'\nbounds = true"));
    sandbox.run("compare s.toml --out run --no-report").expect(0);
    let figure = sandbox.read("run/figures/a.tex");
    assert_eq!(figure, plot(&sandbox, "b.tex", "-a gd --ylim 1e-3,1 --width 8cm --bounds"));
    sandbox.run("compare run/suite.toml --out again --no-report").expect(0);
    sandbox.run("report run --out copy").expect(0);
    assert_eq!(
        [sandbox.read("again/figures/a.tex"), sandbox.read("copy/figures/a.tex")],
        [&*figure; 2]
    );

    for (keys, message) in [
        ("out = '../a.pdf'", "outside the run's folder"),
        ("out = 'a.jpg'", "does not name a format"),
        ("out = 'a.pdf'\nalgorithms = ['nag']", "the run has no algorithm `nag`"),
        ("out = 'a.pdf'\nwidth = 3", "line 8: `width`"),
    ] {
        sandbox.write("s.toml", format!("{suite}{keys}"));
        assert_mentions(&sandbox.run("compare s.toml --out none").expect(2).stderr, &[message]);
        assert!(!sandbox.path("none").exists());
    }
}

#[test]
fn what_cannot_be_drawn_is_an_error_or_a_warning() {
    let sandbox =
        with_run("-a gd -a nag-sc -p toy[mu=0] -p logistic[data=small.svm] --iterations 9");
    let output = sandbox.run("plot run --out f.svg --label gd 梯度").expect(0);
    assert_mentions(
        &output.stderr,
        &["`nag-sc` has no curve on `toy[mu=0]`", "`skipped`", "cannot show"],
    );
    for (arguments, message) in [
        ("-p tyo", "the run has no problem `tyo`"),
        ("-p small --y trajectory", "there is nothing to draw"),
        ("--width 1in --columns 2", "too narrow"),
        ("--height 0.6in", "too low"),
        ("--ylim 0,1 --yscale log", "positive limits"),
        ("--xlim 5,1", "not an interval"),
    ] {
        let output = sandbox.run(&format!("plot run --out g.pdf {arguments}")).expect(2);
        assert_mentions(&output.stderr, &[message]);
    }
    assert!(!sandbox.path("g.pdf").exists());
}

#[test]
fn an_expensive_iteration_is_a_step_at_its_own_cost() {
    let sandbox = with_run("-a newton -a gd -p nesterov-chain[dim=50] --calls 100");
    let newton = coordinates(&plot(&sandbox, "f.tex", ""), "bench line").remove(0);
    let samples = &sandbox.stored("run").cells[0].samples;
    assert_eq!(newton[1].0, samples[1].oracle_calls as f64);
    assert_close(newton[1].1, samples[0].gap.unwrap(), 1e-6);
}

#[test]
fn accents_and_ligatures_beside_mathematics_are_drawn() {
    let sandbox = with_run("-a gd -a nag-c -p toy --iterations 5");
    let labels = r"--label gd 'Unified ($\hat\mu$)' --label nag-c 'The ∇ fit $\bar{x}_k^2$ end'";
    for font in ["serif", "sans"] {
        plot(&sandbox, "f.png", &format!("{labels} --font {font}"));
    }
    assert_mentions(&plot(&sandbox, "f.svg", labels), &[">μ\u{302}</tspan>", ">x\u{304}</tspan>"]);
}
