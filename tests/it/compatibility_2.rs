//! What was built against, or stored by, the second release still works. The header of `services.rs`
//! derives the expected values.

use bench_host_results::{Cell, Certificate, CostUnit, Status};

use crate::compatibility::frozen;
use crate::sandbox::{CHECKOUT, Sandbox, assert_close, assert_mentions};

const SQUARED_RADIUS: f64 = 50.0 / 9.0;

/// The names of the frozen plugins of one language.
struct Plugins {
    language: &'static str,
    cube: &'static str,
    solver: &'static str,
    with_kernel: &'static str,
}

const RUST: Plugins = Plugins {
    language: "rust",
    cube: "centres-rust[box=2]",
    solver: "rust-solver",
    with_kernel: "own-r",
};

fn assert_extensions_work(sandbox: &Sandbox, plugins: &Plugins) {
    let Plugins { language, cube, solver, with_kernel } = plugins;
    let folder = format!("--plugin-dir {language}");
    let compare =
        |specs: String| sandbox.compare(&format!("{folder} {specs} --iterations 4")).cells;

    let claims = compare(format!("-a claimant-{language}[kind=[0,1,2,3,4]] -p centres-{language}"));
    assert_eq!(claims.len(), 5);
    for Cell { key, record, .. } in claims {
        assert!(record.certificate.agrees() && record.row_calls == Some(12), "{key:?}: {record:?}");
        assert_close(record.gap.unwrap(), SQUARED_RADIUS / 512.0, 1e-12);
    }

    let corners = &compare(format!("-a corners-{language} -p {cube}"))[0].record;
    assert_eq!(corners.certificate, Certificate::Held);
    assert_close(corners.gap.unwrap(), 1.0 / 16.0 + 3.0 / 512.0, 1e-12);

    let descents = compare(format!("-a gd -a {solver} -p least-squares[lambda=1]"));
    assert_close(descents[1].record.f.unwrap(), descents[0].record.f.unwrap(), 1e-12);

    sandbox
        .run(&format!("analyze {folder} -a {with_kernel} --iterations 3 --out kernel"))
        .expect(0);
    assert_mentions(&sandbox.read("kernel/report.html"), &["τ³", "t³"]);
}

fn with_c_libraries() -> Sandbox {
    let sandbox = frozen(2);
    let compile = "cc -O2 -shared -fPIC -I abi/include $file -o ${file%.c}.so -lm";
    sandbox.shell(&format!("for file in c/*.c; do {compile}; done")).expect(0);
    sandbox
}

#[test]
fn a_library_that_was_built_on_the_second_sdk() {
    let sandbox = frozen(2);
    let rename = "for crate in abi sdk rust; do mv $crate/manifest.toml $crate/Cargo.toml; done";
    sandbox.shell(&format!("{rename}; cd rust; cargo build --release")).expect(0);
    assert_extensions_work(&sandbox, &RUST);
}

#[test]
fn source_for_the_second_sdk() {
    let sandbox = frozen(2);
    let project = "mv rust old; bench-host new algorithm rust; cp old/src/* rust/src";
    sandbox.shell(&format!("{project}; cd rust; cargo build --release")).expect(0);
    assert_extensions_work(&sandbox, &RUST);
}

#[test]
fn libraries_on_the_second_c_header() {
    let plugins = Plugins {
        language: "c",
        cube: "centres-c[box=2]",
        solver: "c-solver",
        with_kernel: "own-c",
    };
    assert_extensions_work(&with_c_libraries(), &plugins);
}

#[test]
#[ignore = "needs Python with SciPy, polars and cloudpickle"]
fn plugins_and_a_script_for_the_second_python_package() {
    let (sandbox, language) = (frozen(2), "python");
    let plugins =
        Plugins { language, cube: "cube-python", solver: "py-solver", with_kernel: "own-p" };
    assert_extensions_work(&sandbox, &plugins);
    sandbox
        .shell(&format!("PYTHONPATH='{CHECKOUT}/framework/python' python3 -B script.py"))
        .expect(0);
}

#[test]
fn a_run_of_the_second_release() {
    let sandbox = with_c_libraries();
    let run = sandbox.stored("run");
    let first_seed = |spec: &str| run.cells.iter().find(|cell| cell.key.algorithm == spec).unwrap();
    assert_eq!((run.cells.len(), run.manifest.costs["Data"]), (20, CostUnit::Seconds));
    assert_eq!(first_seed("frank-wolfe").record.status, Status::Skipped);
    assert_eq!(first_seed("ogm").record.cut_short, Some(true));
    assert_eq!(first_seed("c-solver").record.oracle_calls, None);
    let of_average = SQUARED_RADIUS / 2.0 * (15.0_f64 / 64.0).powi(2);
    assert_close(first_seed("claimant-c[kind=2]").samples[4].other_gap.unwrap(), of_average, 1e-12);

    let standings = run.standings_table();
    let winner = standings.iter().find(|row| row.rank == Some(1)).unwrap();
    assert_eq!(winner.chosen.as_deref(), Some("gd[step_scale=1]"));
    assert_eq!((winner.label.as_str(), winner.tuning_cost), ("GD, $s = c/L$", Some(36.0)));

    sandbox.run("report run").expect(0);
    assert_mentions(&sandbox.read("run/figures/gaps.svg"), &["saga"]);
    let repeated = sandbox.compare("run/suite.toml");
    assert_eq!(repeated.cells.len(), run.cells.len());
    for (stored, repeated) in run.cells.iter().zip(&repeated.cells) {
        assert_eq!(stored.key, repeated.key);
        assert_close(repeated.record.f.unwrap_or(0.0), stored.record.f.unwrap_or(0.0), 1e-12);
    }
}

#[test]
fn a_design_of_the_second_release_attains_its_worst_case() {
    let specs = "-a fixed-step[matrix=design/1-design.mtx] \
                 -p interpolant[points=design/1-design-witness.json]";
    let run = frozen(2).compare(&format!("{specs} --iterations 1"));
    assert_close(run.cells[0].record.gap.unwrap(), 1.0 / 8.0, 1e-3);
}
