//! Adapts a plugin that was written against `bench_host.h`.
//!
//! Every pointer here comes from the plugin, and is trusted to be what the header says it is.

#![expect(unsafe_code)]

mod algorithm;
mod claim;
mod convert;
mod data;
mod kernel;
mod problem;
mod rows;
mod running;
mod services;

use abi_stable::std_types::{RErr, RNone, RSome};
use bench_host_abi::data::{NEED, NOT_OFFERED};
use bench_host_abi::{Abilities, Failure, FailureKind, c};

use self::convert::{info, slice};
pub(crate) use self::problem::Adapter as ProblemAdapter;
use crate::library::{Algorithm, Library, Problem};

/// # Safety
/// `root` points to a `bh_library` of any version, which is never unloaded.
pub(super) unsafe fn library(root: *const c::Library) -> Result<Library, String> {
    // SAFETY: every version begins with these two numbers.
    let [version, size] = unsafe { root.cast::<[u32; 2]>().read() };
    if version != c::VERSION || (size as usize) < size_of::<c::Library>() {
        return Err(format!(
            "it has C ABI version {version} and size {size}, but this bench-host needs version {} \
             and a size of at least {}; rebuild it with this release's bench_host.h",
            c::VERSION,
            size_of::<c::Library>()
        ));
    }

    // SAFETY: the version and the size guarantee the layout, and all the data that `root` points to
    // is static.
    unsafe {
        let root = &*root;
        let mut library = Library { debug_build: root.debug_build != 0, ..Library::default() };
        for functions in slice(root.algorithms, root.algorithm_count) {
            library.algorithms.push(algorithm(root, functions)?);
        }
        for functions in slice(root.problems, root.problem_count) {
            let info = info(&functions.info);
            problem::check(root, functions)
                .map_err(|missing| format!("`{}` {missing}", info.name))?;
            library.problems.push(Problem {
                info,
                build: Box::new(|setup| problem::build(root, functions, setup)),
            });
        }
        Ok(library)
    }
}

/// # Safety
/// `functions` is a `bh_algorithm` of the loaded library `root`.
unsafe fn algorithm(
    root: &'static c::Library,
    functions: &c::Algorithm,
) -> Result<Algorithm, String> {
    let (needs, run) = (Abilities(functions.needs), functions.run);
    // SAFETY: by this function's contract.
    unsafe {
        let info = info(&functions.info);
        if run.is_none() && !needs.has(NEED) {
            return Err(format!("`{}` has no `run` function", info.name));
        }
        // The library is asked for an extension only when a command needs it.
        let (kernel_name, solver_name) = (info.name.to_string(), info.name.to_string());
        Ok(Algorithm {
            sample_kernel: Some(Box::new(move |task, times| {
                kernel::sample(root, &kernel_name, task, times)
            })),
            run: Box::new(move |context| match (context.data, run) {
                (RSome(given), _) => data::solve(root, &solver_name, &context, given),
                (RNone, Some(run)) => algorithm::run(run, &context),
                (RNone, None) => RErr(Failure::new(FailureKind::SKIPPED, NOT_OFFERED)),
            }),
            info,
            needs,
            handles: Abilities(functions.handles),
        })
    }
}
