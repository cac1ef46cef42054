//! Opens a dynamic library, and checks its ABI.

#![expect(unsafe_code)]

use std::path::Path;

use abi_stable::library::{
    AbiHeader, AbiHeaderRef, LibHeader, LibraryError, ROOT_MODULE_LOADER_NAME_WITH_NUL, RootModule,
};
use bench_host_abi::kernel::{self, KernelModuleRef};
use bench_host_abi::{AlgorithmEntry, Failure, LibraryRef, ProblemEntry};
use libloading::os::unix::{self, RTLD_LOCAL, RTLD_NOW};

use crate::globals::Globals;
use crate::library::{Algorithm, Library, Problem, SampleKernel, SideEffects};
use crate::{c, linked};
use bench_host_suite::Kind;

const SYMBOL: &[u8] = ROOT_MODULE_LOADER_NAME_WITH_NUL.as_bytes();
const REBUILD: &str = "rebuild it against this release's bench-host-sdk";

/// `abi_stable`'s own loader keeps one library for each type, so the file is opened here.
pub(crate) fn open(path: &Path) -> Result<Library, String> {
    linked::before_opening(path);
    // SAFETY: opening runs the library's initialisers, and plugins are trusted code. Binding every
    // symbol now makes a missing one an error here rather than a crash in a cell.
    let library = unsafe { unix::Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) };
    let library = Box::leak(Box::new(library.map_err(|error| unloadable(path, &error))?));
    // SAFETY: a symbol of this name is the address of a header, whose magic bytes `upgrade` checks
    // before anything else is read. The library is leaked, so the address stays valid.
    let header = unsafe { library.get::<AbiHeaderRef>(SYMBOL) };
    if let Ok(header) = header {
        let address = std::ptr::from_ref::<AbiHeader>(&header).addr();
        return Ok(watching_globals(rust_library(*header)?, address));
    }
    // SAFETY: the symbol is taken as a bare address.
    match unsafe { library.get::<*const bench_host_abi::c::Library>(bench_host_abi::c::SYMBOL) } {
        // SAFETY: `bench_host.h` declares a symbol of this name with this type, and it is leaked.
        Ok(root) => Ok(watching_globals(unsafe { c::library(*root) }?, root.addr())),
        Err(_) => {
            Err("it is a library, but no bench-host plugin: it lacks the symbol that `export!` or \
                       `BH_EXPORT` makes"
                .to_owned())
        }
    }
}

/// `address` is that of any symbol of the library.
fn watching_globals(library: Library, address: usize) -> Library {
    let globals = Globals::copy(address);
    // A problem's globals are not judged, since its answers show whether they matter.
    let inspect = move |kind| {
        let has_changed_state = kind == Kind::Algorithm && globals.have_changed();
        Ok(SideEffects { has_changed_state, files_read: linked::files() })
    };
    Library { inspect: Some(Box::new(inspect)), ..library }
}

fn rust_library(header: AbiHeaderRef) -> Result<Library, String> {
    let header = header.upgrade().map_err(mismatch)?;
    let root: LibraryRef = module(header)?;
    let unlisted = |failure: Failure| format!("it cannot list its plugins: {}", failure.message);
    let kernels = extension::<KernelModuleRef>(root, kernel::ID)?;
    let algorithm = |AlgorithmEntry { info, needs, handles, run }| Algorithm {
        sample_kernel: kernels.map(|module| kernel_sampler(module, info.name.to_string())),
        info,
        needs,
        handles,
        run: Box::new(move |task, host| run(task, host)),
    };
    let problem =
        |ProblemEntry { info, build }| Problem { info, build: Box::new(move |setup| build(setup)) };
    Ok(Library {
        algorithms: root.algorithms()()
            .into_result()
            .map_err(unlisted)?
            .into_iter()
            .map(algorithm)
            .collect(),
        problems: root.problems()()
            .into_result()
            .map_err(unlisted)?
            .into_iter()
            .map(problem)
            .collect(),
        debug_build: root.debug_build(),
        ..Library::default()
    })
}

/// The module behind a header, once its layout has been checked against ours.
fn module<M: RootModule>(header: &'static LibHeader) -> Result<M, String> {
    if header.layout().is_none() {
        return Err(format!("it does not describe its ABI, so it cannot be checked; {REBUILD}"));
    }
    header.init_root_module().map_err(mismatch)
}

/// The module of an extension, if the library has it.
fn extension<M: RootModule>(root: LibraryRef, id: &str) -> Result<Option<M>, String> {
    root.extension()(id.into()).into_option().map(module).transpose()
}

fn kernel_sampler(module: KernelModuleRef, algorithm: String) -> Box<SampleKernel> {
    Box::new(move |task, times| {
        module.sample()(algorithm.as_str().into(), task, times.into()).into_result().map(Into::into)
    })
}

fn unloadable(path: &Path, error: &libloading::Error) -> String {
    let cause = std::error::Error::source(error).map_or(error.to_string(), ToString::to_string);
    let cause = cause.strip_prefix(&format!("{}: ", path.display())).unwrap_or(&cause);
    format!("it cannot be loaded as a library ({cause})")
}

fn mismatch(error: LibraryError) -> String {
    match error {
        LibraryError::IncompatibleVersionNumber { expected_version, actual_version, .. } => {
            format!(
                "it has ABI version {actual_version}, and this bench-host has {expected_version}; {REBUILD}"
            )
        }
        LibraryError::AbiInstability(_) => format!("its ABI has other types than ours; {REBUILD}"),
        _ => format!("its ABI header is not one that this bench-host reads; {REBUILD}"),
    }
}
