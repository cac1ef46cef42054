//! The extension `kernel/1` of a C library.

use bench_host_abi::c;
use bench_host_abi::kernel::KernelSamples;

use super::algorithm::with_run;
use super::convert::{outcome, slice, text};
use crate::library::SampleKernel;

/// The function that evaluates this algorithm's kernel, if the library has one for it.
///
/// # Safety
/// `kernels` is what a loaded library returned for the extension.
pub(super) unsafe fn sampler(
    kernels: Option<&'static c::Kernels>,
    algorithm: &str,
) -> Result<Option<Box<SampleKernel>>, String> {
    // SAFETY: the header requires static arrays and C strings.
    let string = |pointer| unsafe { text(pointer) }.unwrap_or_default();
    // SAFETY: the same.
    let all = kernels.map_or(&[][..], |all| unsafe { slice(all.kernels, all.count) });
    let Some(kernel) = all.iter().find(|kernel| string(kernel.algorithm) == algorithm) else {
        return Ok(None);
    };
    let c::Kernel { step: Some(step), at: Some(at), friction: Some(friction), .. } = *kernel else {
        return Err(format!("the kernel of `{algorithm}` needs `step`, `at` and `friction`"));
    };
    let (formula, friction_formula) = (string(kernel.formula), string(kernel.friction_formula));

    Ok(Some(Box::new(move |task, times| {
        // SAFETY: the functions have the header's signatures, and `run` outlives each call.
        with_run(task, None, |run| unsafe {
            let mut s = 0.0;
            outcome(step(run, &mut s)).into_result()?;
            Ok(Some(KernelSamples {
                step: s,
                formula: formula.as_str().into(),
                friction_formula: friction_formula.as_str().into(),
                values: times.iter().map(|times| at(run, times.t, times.tau)).collect(),
                frictions: times.iter().map(|times| friction(run, times.t)).collect(),
            }))
        })
    })))
}
