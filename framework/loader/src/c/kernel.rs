//! The extension `kernel/1` of a C library.

use bench_host_abi::kernel::{self, KernelSamples, Times};
use bench_host_abi::{Failure, FailureKind, Task, c};

use super::algorithm::with_run;
use super::convert::{extension, outcome, slice, text};

/// Evaluates this algorithm's kernel, if the library has one for it.
///
/// # Safety
/// `root` belongs to a loaded library.
pub(super) unsafe fn sample(
    root: &c::Library,
    algorithm: &str,
    task: Task<'_>,
    times: &[Times],
) -> Result<Option<KernelSamples>, Failure> {
    // SAFETY: the header specifies this struct for this id.
    let Some(all) = (unsafe { extension::<c::Kernels>(root, kernel::ID) }) else { return Ok(None) };
    // SAFETY: the header requires a static array.
    let all = unsafe { slice(all.kernels, all.count) };
    // SAFETY: the header requires static C strings.
    let string = |pointer| unsafe { text(pointer) }.unwrap_or_default();
    // SAFETY: the header requires a static array.
    let algorithms = unsafe { slice(root.algorithms, root.algorithm_count) };
    for name in all.iter().map(|kernel| string(kernel.algorithm)) {
        if !algorithms.iter().any(|other| string(other.info.name) == name) {
            let message =
                format!("a `bh_kernel` names `{name}`, which is not an algorithm of its library");
            return Err(Failure::new(FailureKind::FAILED, message));
        }
    }
    let Some(kernel) = all.iter().find(|kernel| string(kernel.algorithm) == algorithm) else {
        return Ok(None);
    };
    let c::Kernel { step: Some(step), at: Some(at), friction: Some(friction), .. } = *kernel else {
        let message = "a `bh_kernel` needs the functions `step`, `at` and `friction`";
        return Err(Failure::new(FailureKind::FAILED, message));
    };

    // SAFETY: the functions have the header's signatures, and `run` outlives each call.
    with_run(task, None, |run| unsafe {
        let mut s = 0.0;
        outcome(step(run, &mut s)).into_result()?;
        Ok(Some(KernelSamples {
            step: s,
            formula: string(kernel.formula).into(),
            friction_formula: string(kernel.friction_formula).into(),
            values: times.iter().map(|times| at(run, times.t, times.tau)).collect(),
            frictions: times.iter().map(|times| friction(run, times.t)).collect(),
        }))
    })
}
