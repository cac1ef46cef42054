//! A cell depends only on its own inputs.

use bench_host_results::{Cell, Certificate, Run};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::TestRunner;

use crate::problems::stock_names;
use crate::sandbox::{Sandbox, assert_close, assert_mentions, numbers, seeded};

/// Asserts that each cell of `alone` is in `together`, which recorded every iterate, with the same numbers.
#[track_caller]
fn assert_same_cells(alone: &Run, together: &Run) {
    let (alone, together) = (numbers(&alone.cells), numbers(&together.cells));
    for Cell { key, record, samples } in alone {
        let twin = together.iter().find(|twin| twin.key == key).unwrap();
        let mut expected = twin.record.clone();
        expected.samples_checked = record.samples_checked;
        assert_eq!(record, expected, "{key:?}");
        for sample in samples {
            assert_eq!(sample, twin.samples[sample.iteration as usize], "{key:?}");
        }
    }
}

/// Runs some cells together, and then the last algorithm on the last problem alone.
fn compare_alone_and_together(
    sandbox: &Sandbox,
    algorithms: &[String],
    problems: &[String],
    flags: &str,
    jobs: u32,
) {
    let specs = |flag: &str, specs: &[String]| -> String {
        specs.iter().map(|spec| format!(" {flag} {spec}")).collect()
    };
    let last = |all: &[String]| all[all.len() - 1..].to_vec();
    let together =
        format!("{}{} --record all -j {jobs}", specs("-a", algorithms), specs("-p", problems));
    let alone =
        format!("{}{} --no-cache", specs("-a", &last(algorithms)), specs("-p", &last(problems)));
    let [alone, together] =
        [alone, together].map(|cells| sandbox.compare(&format!("{cells} {flags}")));
    assert_same_cells(&alone, &together);
}

#[test]
fn a_stock_cell_is_the_same_alone_and_among_any_others() {
    let sandbox = Sandbox::new();
    let small = |name: String| match name.as_str() {
        "quadratic" | "nesterov-chain" | "nesterov-chain-sc" => format!("{name}[dim=12]"),
        _ => name,
    };
    let problems: Vec<_> = stock_names(&sandbox, "problems").into_iter().map(small).collect();
    let inputs = (
        subsequence(stock_names(&sandbox, "algorithms"), 4).prop_shuffle(),
        subsequence(problems, 2).prop_shuffle(),
        select(vec!["--iterations 230", "--calls 230", "--iterations 230 --tolerance 1e-7"]),
        1..4_u32,
    );
    let test = |(algorithms, problems, budget, jobs): (Vec<_>, Vec<_>, &str, u32)| {
        compare_alone_and_together(
            &sandbox,
            &algorithms,
            &problems,
            &format!("{budget} --seeds 2"),
            jobs,
        );
        Ok(())
    };
    TestRunner::new(seeded(40)).run(&inputs, test).unwrap();
}

#[test]
fn a_diverging_cell_ends_at_one_iteration_whatever_is_recorded() {
    let algorithms = ["gd[step_scale=2.05]".to_owned()];
    compare_alone_and_together(&Sandbox::new(), &algorithms, &["toy".to_owned()], "", 1);
}

#[test]
fn a_cell_on_a_problem_with_a_state_is_the_same_alone_and_among_others() {
    let sandbox = Sandbox::with_native_faults();
    let algorithms = ["nag-c", "gd[step=0.1]", "gd[step=0.5]"].map(String::from);
    let kinds = ["stream", "never-reset", "rand", "rare", "late", "value"];
    let problems = kinds.map(|kind| format!("c-bowl[kind={kind}]"));
    for (problem, jobs) in
        problems.into_iter().chain(["rust-noisy".to_owned()]).zip([1, 2].into_iter().cycle())
    {
        compare_alone_and_together(
            &sandbox,
            &algorithms,
            &[problem],
            "--iterations 300 --seeds 2",
            jobs,
        );
    }
}

#[test]
fn the_algorithm_gets_the_noise_that_it_would_get_without_any_scoring() {
    let (mut stream, mut x) = (0_u64, 1.0);
    for _ in 0..300 {
        stream = (stream * 75 + 74) % 65_537;
        x -= 0.5 * (x + stream as f64 / 65_537.0 - 0.5);
    }
    let run = Sandbox::with_native_faults().compare(
        "-a gd[step=[0.1,0.5]] -p rust-noisy -p c-bowl[kind=stream] --iterations 300 -j 1",
    );
    for record in [&run.cells[1].record, &run.cells[3].record] {
        assert_close(record.f.unwrap(), x * x / 2.0, 1e-12);
        assert_eq!(record.certificate, Certificate::PremisesUnmet);
        assert_mentions(record.certificate_message.as_ref().unwrap(), &["oracle is noisy"]);
    }
}

#[test]
fn an_algorithm_gets_a_seed_of_its_own_and_fresh_global_variables() {
    let run = Sandbox::with_native_faults().compare("-a c-reveal -p toy --seeds 50 -j 1");
    let mut seeds: Vec<_> = run
        .cells
        .iter()
        .map(|cell| (cell.samples[1].x1.unwrap() * 2_f64.powi(31)) as u64)
        .collect();
    seeds.sort_unstable();
    seeds.dedup();
    assert!(seeds.len() == 50 && seeds[0] > 1_000_000 && seeds[49] < 1 << 31);
    assert!(run.cells.iter().all(|cell| cell.samples[1].x2 == Some(1.0)));
}

#[test]
fn a_plugin_without_a_state_keeps_its_worker_and_its_instance() {
    let sandbox = Sandbox::with_native_faults();
    let source = sandbox
        .read("library.c")
        .replace("calls = 0,", "puts(\"built\"), fflush(stdout), calls = 0,");
    sandbox.compile_c("bench-plugins/problems.so", &source);
    let algorithms = "-a c-claimer[waste=[1,2]] -a rust-claimer[waste=[1,2]] -a gd";
    let (_, output) = sandbox.compare_with_status(&format!("{algorithms} -p c-bowl -j 1"), 0);
    assert_eq!(output.stderr.matches("built").count(), 1);
}

#[test]
fn check_finds_a_problem_that_hides_its_seed() {
    let text = Sandbox::with_native_faults().run("check c-bowl[kind=hidden-seed]").expect(1).stdout;
    assert_mentions(&text, &["FAILED  seed"]);
}

/// Edits `centre.txt` between runs on a problem whose f* is the square of the number in it.
fn an_undeclared_file_is_never_served_stale(sandbox: &Sandbox, problem: &str) {
    let run = |centre: &str, algorithms: &str| {
        if !centre.is_empty() {
            sandbox.write("centre.txt", format!("{centre} 0"));
        }
        let run = sandbox.compare(&format!("{algorithms} -p {problem} --iterations 20"));
        assert!(
            run.cells.iter().all(|cell| cell.record.certificate == Certificate::Held),
            "{run:?}"
        );
        let summary = |cell: &Cell| (cell.record.f_star.unwrap().round(), cell.record.cached);
        run.cells.iter().map(summary).collect::<Vec<_>>()
    };
    assert_eq!(run("3", "-a gd"), [(9.0, false)]);
    assert_eq!(run("", "-a gd"), [(9.0, true)]);
    assert_eq!(run("4", "-a nag-c"), [(16.0, false)]);
    assert_eq!(run("", "-a gd -a nag-c"), [(16.0, false), (16.0, true)]);
    assert_eq!(run("5", "-a gd"), [(25.0, false)]);
}

#[test]
fn an_undeclared_file_of_a_c_problem_is_never_served_stale() {
    an_undeclared_file_is_never_served_stale(&Sandbox::with_native_faults(), "c-bowl[kind=file]");
}

#[test]
#[ignore = "needs Python with NumPy"]
fn an_undeclared_file_of_a_python_problem_is_never_served_stale() {
    an_undeclared_file_is_never_served_stale(
        &Sandbox::with_python_faults("undeclared"),
        "undeclared-file",
    );
}

#[test]
#[ignore = "needs Python with NumPy"]
fn seeds_and_noise_are_independent_in_python() {
    let sandbox = Sandbox::with_python_faults("randomness");
    let guessed = sandbox.compare("-a random-search -p random-centre --iterations 20");
    assert!(guessed.cells[0].record.gap.unwrap() > 10.0);

    let late = sandbox.compare("-a gd[step=0.5] -p late-seed --seeds 3 -j 1 --iterations 2");
    let [a, b, c] = [0, 1, 2].map(|seed| late.cells[seed].samples[0].f);
    assert!(a != b && b != c && a != c);

    let algorithms = ["nag-c", "gd[step=0.5]"].map(String::from);
    compare_alone_and_together(&sandbox, &algorithms, &["noisy".to_owned()], "--iterations 300", 1);
}

#[test]
#[ignore = "needs Python with NumPy"]
fn global_state_in_python_does_not_reach_the_next_cell() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bench-plugins/state.py",
        r#"
import bench_host as bh
import numpy as np

RNG = np.random.default_rng(0)

@bh.algorithm("shared-generator", params=[bh.integer("copy", "", 0)])
def shared(task, f):
    f.value(task.start())
    task.report(RNG.normal(size=2))

@bh.algorithm("mutable-default", params=[bh.integer("copy", "", 0)])
def default(task, f, runs=[]):
    runs.append(f.value(task.start()))
    task.report(np.full(2, len(runs)))

@bh.problem("global-noise")
class GlobalNoise(bh.Problem):
    def __init__(self, setup):
        np.random.seed(setup.seed)
        self.start, self.smoothness, self.mu = np.ones(2), 1.0, 1.0
    def value(self, x): return x @ x / 2
    def gradient(self, x): return x + (np.random.random() < 1e-4 or 0.3 < x[0] < 0.6) * np.random.random()
    def minimum(self): return bh.Optimum(0.0, np.zeros(2))
"#,
    );
    let run = sandbox
        .compare("-a shared-generator[copy=[0,1]] -a mutable-default[copy=[0,1]] -p toy -j 1");
    let points: Vec<_> = run.cells.iter().map(|cell| cell.samples[1].x1).collect();
    assert_eq!((points[0], points[2]), (points[1], points[3]));
    let algorithms = ["nag-c[step=0.1]", "gd[step=0.005]"].map(String::from);
    compare_alone_and_together(
        &sandbox,
        &algorithms,
        &["global-noise".to_owned()],
        "--iterations 300",
        1,
    );
}

#[test]
#[ignore = "needs Python with NumPy"]
fn a_helper_package_or_a_file_that_is_read_inside_run_is_never_served_stale() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bench-plugins/mine.py",
        r#"
import bench_host as bh
import numpy as np

@bh.algorithm("jump")
def run(task, f):
    from helpers.size import X
    with open("log.txt", "a") as log: log.write("ran")
    task.report(np.array([X, float(open("y.txt").read())]))
"#,
    );
    sandbox.write("bench-plugins/helpers/__init__.py", "");
    sandbox.write("y.txt", "0.5");
    let after_writing = |file: &str, text: &str| {
        sandbox.write(file, text);
        let cell = sandbox.compare("-a jump -p toy").cells.remove(0);
        (cell.samples[1].x1.unwrap(), cell.samples[1].x2.unwrap(), cell.record.cached)
    };
    assert_eq!(after_writing("bench-plugins/helpers/size.py", "X = 0.1"), (0.1, 0.5, false));
    assert_eq!(after_writing("log.txt", ""), (0.1, 0.5, true));
    assert_eq!(after_writing("bench-plugins/helpers/size.py", "X = 0.2"), (0.2, 0.5, false));
    assert_eq!(after_writing("y.txt", "0.6"), (0.2, 0.6, false));
}

#[test]
#[ignore = "needs Python with NumPy"]
fn state_inside_python_classes_caches_and_generators_does_not_reach_the_next_cell() {
    let sandbox = Sandbox::with_python_faults("hidden_state");
    let places = "method-default,cache,generator,counter,partial";
    let run = sandbox.compare(&format!("-a counts-runs[copy=[0,1],place=[{places}]] -p toy -j 1"));
    assert_eq!(run.cells.len(), 10);
    for cell in &run.cells {
        assert_eq!(cell.samples[1].x1, Some(1.0), "{:?}", cell.key);
    }

    // A plugin that changes nothing keeps its process, however many cells it runs.
    let imports = |copies: &str| {
        let cells = format!("-a counts-runs[place=nowhere,copy={copies}] -p toy -j 1 --no-cache");
        sandbox.compare_with_status(&cells, 0).1.stderr.matches("imported").count()
    };
    assert_eq!(imports("[0,1,2,3]"), imports("0"));
}

#[test]
#[ignore = "needs Python with NumPy"]
fn scoring_does_not_disturb_a_problem_that_reuses_its_last_answer() {
    let sandbox = Sandbox::with_python_faults("hidden_state");
    for when in ["after-value", "nearby"] {
        let problem = format!("reuses-residual[when={when}]");
        compare_alone_and_together(
            &sandbox,
            &["nag-sc".to_owned()],
            &[problem],
            "--iterations 600",
            1,
        );
    }
}

#[test]
fn a_cell_runs_again_when_a_library_that_its_plugin_links_has_changed() {
    let sandbox = Sandbox::new();
    sandbox.run("new algorithm mine --lang c").expect(0);
    let source = sandbox.read("mine/mine.c").replace("-= s *", "-= factor() * s *");
    sandbox.write("mine/mine.c", format!("double factor(void);\n{source}"));
    let build_helper = |factor: f64| {
        sandbox.compile_c("libhelper.so", &format!("double factor(void) {{ return {factor}; }}"));
    };
    build_helper(1.0);
    let link = r#"cc -shared -fPIC mine/mine.c "$PWD/libhelper.so" -o mine/libmine.so"#;
    sandbox.shell(link).expect(0);

    let run = || {
        let run = sandbox.compare("-a mine --plugin-dir mine -p toy --iterations 50");
        (run.cells[0].record.cached, run.cells[0].record.certificate)
    };
    assert_eq!([run(), run()], [(false, Certificate::Held), (true, Certificate::Held)]);
    build_helper(2.5);
    assert_eq!(run(), (false, Certificate::Violated));
}

#[test]
#[ignore = "needs Python with NumPy"]
fn scoring_does_not_fill_a_problems_cache_for_the_algorithm() {
    let sandbox = Sandbox::with_python_faults("hidden_state");
    let run = sandbox.compare("-a gd -p remembers-last --iterations 10");
    // Each of the ten gradients is at a new point, so the problem must sleep ten times.
    assert!(run.cells[0].record.seconds.unwrap() >= 0.2, "{:?}", run.cells[0].record);
    assert_eq!(run.cells[0].record.certificate, Certificate::Held);
}
