//! What a run measures and stores.

use std::fs::File;

use bench_host_results::Status;
use polars::prelude::{DataType, ParquetReader, SerReader};

use crate::sandbox::{Sandbox, assert_close, assert_mentions, cell, numbers};

#[test]
fn with_no_arguments_the_quick_suite_runs_and_the_report_is_named() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("compare").expect(0);
    assert_eq!(output.stderr, "");
    assert_mentions(&output.stdout, &["Winners", "toy[mu=1e-5]", "nag-sc"]);
    let page = output.stdout.lines().last().unwrap().strip_prefix("Report: ").unwrap();
    assert!(page.starts_with("bench-results/"));
    let folder = page.strip_suffix("/report.html").unwrap();
    for file in
        ["report.html", "suite.toml", "manifest.json", "figures/01-toy-mu-1e-5-gap-vs-seconds.png"]
    {
        assert!(sandbox.path(folder).join(file).is_file(), "{file}");
    }
    assert!(
        sandbox.stored(folder).cells.iter().all(|cell| cell.record.status == Status::Completed)
    );
}

#[test]
fn the_tables_have_the_released_columns() {
    let sandbox = Sandbox::new();
    sandbox.run("compare -a gd -p toy --no-report --out out").expect(0);
    let keys = "experiment algorithm problem algorithm_name problem_name";
    for (table, texts, counts, reals) in [
        (
            "runs",
            "status message certificate",
            "seed iterations dimension",
            "seconds setup_seconds f gap grad_norm f_star f_star_error smoothness mu",
        ),
        (
            "traces",
            "",
            "seed iteration value_calls gradient_calls hessian_calls",
            "seconds model_time f gap grad_norm distance bound energy",
        ),
    ] {
        let file = File::open(sandbox.path(&format!("out/{table}.parquet"))).unwrap();
        let frame = ParquetReader::new(file).finish().unwrap();
        let kinds =
            [(keys, DataType::String), (texts, DataType::String), (counts, DataType::Int64)];
        for (names, kind) in kinds.into_iter().chain([(reals, DataType::Float64)]) {
            for name in names.split_whitespace() {
                assert_eq!(frame.column(name).unwrap().dtype(), &kind, "{table}.{name}");
            }
        }
    }
}

#[test]
fn a_seed_gives_the_same_numbers_at_any_number_of_jobs_and_threads() {
    let matrix =
        "-a gd -a unified-nag -p toy -p logistic[lambda=[1,0.1]] --seeds 3 --iterations 200";
    let [alone, together] = ["-j 1", "-j 5 --threads 2"]
        .map(|jobs| Sandbox::new().compare(&format!("{matrix} {jobs}")));
    assert_eq!(alone.cells.len(), 18);
    assert_eq!(numbers(&alone.cells), numbers(&together.cells));
    let optima =
        |first: usize| [0, 1, 2].map(|seed| alone.cells[first + seed].record.f_star.unwrap());
    assert_eq!(optima(0), [0.0; 3]);
    assert!(optima(6)[0] != optima(6)[1] && optima(6) == optima(9));
}

#[test]
fn generated_data_is_the_same_in_every_release() {
    let run = Sandbox::new().compare("-a gd -p logistic -p logistic[density=0.1] --iterations 1");
    assert_close(run.cells[0].record.f_star.unwrap(), 0.626010682691679, 1e-14);
    assert_close(run.cells[1].record.f_star.unwrap(), 0.647824840995193, 1e-14);
}

#[test]
fn dense_and_sparse_storage_agree() {
    let run = Sandbox::with_data()
        .compare("-a nag-c -p logistic[data=small.svm,storage=[dense,sparse]] --iterations 50");
    assert_eq!(run.cells[0].samples.len(), 51);
    for (dense, sparse) in run.cells[0].samples.iter().zip(&run.cells[1].samples) {
        assert_close(dense.f, sparse.f, 1e-14);
    }
}

#[test]
fn the_host_counts_the_algorithms_calls_and_not_its_own() {
    let run = Sandbox::new().compare("-a nag-c -p toy --iterations 5000");
    let samples = &run.cells[0].samples;
    for sample in samples {
        assert_eq!((sample.value_calls, sample.gradient_calls), (0, sample.iteration));
    }
    let iterations: Vec<_> = samples.iter().map(|sample| sample.iteration).collect();
    assert_eq!(iterations[..103], (0..=100).chain([103, 106]).collect::<Vec<_>>());
    assert!(iterations.len() < 260 && iterations.ends_with(&[5000]));
    assert!(samples[0].seconds == 0.0 && samples.is_sorted_by(|a, b| a.seconds <= b.seconds));
}

#[test]
fn a_tolerance_stops_at_the_first_iteration_that_meets_it() {
    // gd[step=1] on toy[mu=0] has the gap 0.005 · 0.99^(2k).
    let run = Sandbox::new().compare("-a gd[step=1] -p toy[mu=0] --tolerance 1e-6");
    let record = &run.cells[0].record;
    assert_eq!((record.status, record.iterations), (Status::Converged, Some(688)));
}

#[test]
fn skipping_diverging_and_running_out_of_time_are_results() {
    let run = Sandbox::new().compare(
        "-a nag-sc -a gd[step_scale=3] -a gd -p toy[mu=0] --iterations 1e12 --timeout 200ms",
    );
    let ending =
        |name| (cell(&run, name).record.status, cell(&run, name).record.message.clone().unwrap());
    assert_eq!(
        ending("nag-sc"),
        (Status::Skipped, "it needs mu > 0; set `mu`, or use `unified-nag`".into())
    );
    assert_eq!(ending("gd[step_scale=3]").0, Status::Diverged);
    assert_eq!(ending("gd").0, Status::Timeout);
}

#[test]
fn a_suite_finds_its_data_beside_itself_and_flags_replace_its_settings() {
    let sandbox = Sandbox::with_data();
    sandbox.write("study/data/d.svm", sandbox.read("small.svm"));
    sandbox.write(
        "study/suite.toml",
        r#"
        title = "Study"
        iterations = 7
        algorithms = ["nag-c", { name = "unified-nag", mu_scale = [0.1, 1e0] }]

        [[experiment]]
        title = "first"
        problems = ["toy"]

        [[experiment]]
        title = "second"
        seeds = 2
        algorithms = "gd"
        [[experiment.problems]]
        name = "logistic"
        lambda = "logspace(1,0.01,2)"
        data = "data/d.svm"
        "#,
    );
    let run = sandbox.compare("study/suite.toml");
    let keys: Vec<_> = run
        .cells
        .iter()
        .map(|c| {
            format!("{} {} {} {}", c.key.experiment, c.key.algorithm, c.key.problem, c.key.seed)
        })
        .collect();
    assert_eq!(
        keys,
        [
            "first nag-c toy 0",
            "first unified-nag[mu_scale=0.1] toy 0",
            "first unified-nag[mu_scale=1e0] toy 0",
            "second gd logistic[data=data/d.svm,lambda=1] 0",
            "second gd logistic[data=data/d.svm,lambda=1] 1",
            "second gd logistic[data=data/d.svm,lambda=0.01] 0",
            "second gd logistic[data=data/d.svm,lambda=0.01] 1",
        ]
    );
    assert!(run.cells.iter().all(|cell| cell.record.iterations == Some(7)));
    let run = sandbox.compare("study/suite.toml -a nag-sc --iterations 3 --seeds 1");
    let found: Vec<_> =
        run.cells.iter().map(|c| (c.key.algorithm.as_str(), c.record.iterations)).collect();
    assert_eq!(found, [("nag-sc", Some(3)); 3]);
}

#[test]
fn the_stored_suite_runs_it_again_from_another_folder() {
    let sandbox = Sandbox::with_data();
    let first = sandbox.compare(
        "-a nag-c[step=[1,2]] -p logistic[data=small.svm] --seeds 2 --tolerance 1e-3 --record all",
    );
    let again = Sandbox::new().compare(&sandbox.path("run-0/suite.toml").to_string_lossy());
    assert_eq!(numbers(&again.cells), numbers(&first.cells));
    assert_eq!(again.manifest.data, first.manifest.data);
    assert_eq!(
        first.manifest.data[0].sha256,
        "3d56798b19d59839b93f2d618f5472927257bd85c96dd9d4415a90d2c7a8e155"
    );
}

#[test]
fn out_keeps_a_run_that_was_there_and_the_users_own_files() {
    let sandbox = Sandbox::new();
    sandbox.run("compare -a gd -p toy --no-report --out out").expect(0);
    sandbox.write("out/notes.txt", "mine");
    let output = sandbox.run("compare -a nag-c -p toy --no-report --out out").expect(0);
    assert_mentions(&output.stderr, &["out/earlier/run"]);
    assert_eq!(sandbox.stored("out").cells[0].key.algorithm, "nag-c");
    assert_eq!(sandbox.stored("out/earlier/run").cells[0].key.algorithm, "gd");
    assert_eq!(sandbox.read("out/notes.txt"), "mine");
}

#[test]
fn a_run_too_long_to_keep_in_memory_is_stored_and_ranked_like_its_parts() {
    let sandbox = Sandbox::new();
    let flags = "-p toy[mu=1e-7] --iterations 110000 --record all -j 1";
    let (whole, output) = sandbox.compare_with_status(&format!("-a gd -a nag-sc {flags}"), 0);
    let (alone, own) = sandbox.compare_with_status(&format!("-a nag-sc {flags} --no-cache"), 0);
    assert_eq!(whole.cells[1].samples.len(), 110_001);
    assert!(numbers(&whole.cells[1..]) == numbers(&alone.cells));
    let cost = format!("in {} oracle calls", alone.cells[0].cost(1e-9).unwrap());
    for output in [output, own] {
        assert_mentions(&output.stdout, &[&cost]);
    }
}
