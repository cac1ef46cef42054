//! The extension `kernel/1`, in each language.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use bench_host_abi::{Argument, Setup, no_extension};
use bench_host_analysis::{Criterion, Metric, SampledKernel, Study, recover};

use crate::sandbox::{Sandbox, assert_close, assert_mentions, fault_plugin};

const STEPS: usize = 8;
const MU: f64 = 0.09;

/// The kernel of a stock method at the step 0.25, so that an iteration takes the time 0.5.
fn stock_kernel(library: &str, name: &str) -> SampledKernel {
    let folder = env!("BENCH_HOST_PLUGIN_TARGET");
    let file = format!("{folder}/stock/{DLL_PREFIX}bench_algorithm_{library}{DLL_SUFFIX}");
    let library = bench_host_loader::open(file.as_ref()).unwrap();
    let algorithm = library.algorithm(name).unwrap();
    let arguments: Vec<_> = (algorithm.info.params.iter())
        .map(|param| Argument {
            name: param.name.clone(),
            value: match param.name.as_str() {
                "step" => Some("0.25".into()).into(),
                _ => param.default.clone(),
            },
        })
        .collect();
    let setup =
        Setup { arguments: arguments[..].into(), seed: 0, threads: 1, extension: no_extension };
    let recovered = recover(algorithm, setup, STEPS as u64, MU).unwrap();
    let criterion = Criterion { mu: MU, metric: Metric::Gap };
    Study::new(name.into(), name.into(), criterion, Vec::new(), recovered).kernel.unwrap()
}

#[test]
#[expect(deprecated, reason = "these closed forms are independent of the plugins")]
fn stock_kernels_equal_their_closed_forms_and_frictions_are_their_decay_rates() {
    use bench_host_analysis::Kernel;

    for (library, name, exact) in [
        ("nag_c", "nag-c", Kernel::UnifiedNag { mu: 0.0 }),
        ("nag_sc", "nag-sc", Kernel::NagSc { mu: MU }),
        ("unified_nag", "unified-nag", Kernel::UnifiedNag { mu: MU }),
        ("ogm", "ogm", Kernel::Ogm),
        ("ogm", "ogm-g", Kernel::OgmG { horizon: 4.0 }),
    ] {
        let found = stock_kernel(library, name);
        let rows = found.matrix.rows();
        let time = |index: usize| (index as f64 + 0.5) * 0.5;
        assert_eq!(rows.len(), STEPS);
        for (i, row) in rows.iter().enumerate() {
            for (j, &entry) in row[..=i].iter().enumerate() {
                assert_close(entry, 0.25 * exact.at(time(i), time(j)), 1e-12);
            }
        }
        assert_eq!(found.friction.len(), 101);
        for (t, friction) in found.friction {
            let rate = (exact.at(t - 1e-5, 0.5) / exact.at(t + 1e-5, 0.5)).ln() / 2e-5;
            assert_close(friction, rate, 1e-7);
        }
    }
}

/// The figure of a method's friction, without the method's name.
fn friction_figure(sandbox: &Sandbox, name: &str) -> String {
    sandbox.run(&format!("analyze -a {name} --iterations {STEPS} --out {name}")).expect(0);
    assert_mentions(&sandbox.read(&format!("{name}/report.html")), &["τ³", "t³"]);
    sandbox.read(&format!("{name}/figures/1-{name}-friction.svg")).replace(name, "")
}

fn fixture(file: &str) -> String {
    std::fs::read_to_string(fault_plugin(file)).unwrap()
}

fn compile(sandbox: &Sandbox, source: &str) {
    sandbox.write("bench_host.h", bench_host_abi::c::HEADER);
    sandbox.compile_c(&format!("bench-plugins/libown{DLL_SUFFIX}"), source);
}

#[test]
fn a_kernel_in_c_is_drawn_like_the_same_kernel_in_rust() {
    let sandbox = Sandbox::new();
    compile(&sandbox, &fixture("with_kernel.c"));
    assert_eq!(friction_figure(&sandbox, "own-c"), friction_figure(&sandbox, "nag-c"));
}

#[test]
#[ignore = "needs Python with NumPy"]
fn a_kernel_in_python_is_drawn_like_the_same_kernel_in_rust() {
    let sandbox = Sandbox::new();
    sandbox.write("bench-plugins/own.py", fixture("with_kernel.py"));
    assert_eq!(friction_figure(&sandbox, "own-p"), friction_figure(&sandbox, "nag-c"));
}

#[test]
fn a_kernel_that_is_not_finite_is_an_error() {
    let sandbox = Sandbox::new();
    compile(&sandbox, &fixture("with_kernel.c").replace("pow(tau / t, 3)", "log(tau - t)"));
    let output = sandbox.run("analyze -a own-c --iterations 4").expect(2);
    assert_mentions(&output.stderr, &["own-c", "kernel", "not finite"]);
}

#[test]
fn a_method_without_a_kernel_takes_that_of_its_anti_transpose() {
    let sandbox = Sandbox::new();
    sandbox.run("analyze -a nag-c --iterations 8 --out first").expect(0);
    let mirrored = "fixed-step[matrix=first/1-nag-c.mtx,anti_transpose=true]";
    sandbox.run(&format!("analyze -a {mirrored} --iterations 8 --out alone")).expect(0);
    assert!(!sandbox.read("alone/report.html").contains("T − τ"));
    sandbox.run(&format!("analyze -a {mirrored} -a nag-c --iterations 8 --out both")).expect(0);
    assert_mentions(&sandbox.read("both/report.html"), &["G(T − τ, T − t)"]);
}

#[test]
fn a_kernel_for_an_unknown_algorithm_is_an_error() {
    let sandbox = Sandbox::new();
    compile(&sandbox, &fixture("with_kernel.c").replace("{\"own-c\",", "{\"typo\","));
    assert_mentions(&sandbox.run("analyze -a own-c --iterations 4").expect(2).stderr, &["`typo`"]);
}
