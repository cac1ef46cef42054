//! Adapts a plugin that was written against `bench_host.h`.
//!
//! Every pointer here comes from the plugin, and is trusted to be what the header says it is.

#![expect(unsafe_code)]

mod algorithm;
mod convert;
mod kernel;
mod problem;

use bench_host_abi::{Abilities, c};

use self::convert::{info, slice};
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
        for &c::Algorithm { info: about, run, needs, handles } in
            slice(root.algorithms, root.algorithm_count)
        {
            let info = info(&about);
            let run = run.ok_or_else(|| format!("`{}` has no `run` function", info.name))?;
            let run = Box::new(
                move |task: bench_host_abi::Task<'_>, host: bench_host_abi::HostRef<'_>| {
                    algorithm::run(run, task, &host)
                },
            );
            // The library is asked for an extension only when a command needs it.
            let name = info.name.to_string();
            library.algorithms.push(Algorithm {
                sample_kernel: Some(Box::new(move |task, times| {
                    kernel::sample(root, &name, task, times)
                })),
                info,
                needs: Abilities(needs),
                handles: Abilities(handles),
                run,
            });
        }

        for functions in slice(root.problems, root.problem_count) {
            let info = info(&functions.info);
            problem::check(functions).map_err(|missing| format!("`{}` {missing}", info.name))?;
            library
                .problems
                .push(Problem { info, build: Box::new(|setup| problem::build(functions, setup)) });
        }
        Ok(library)
    }
}
