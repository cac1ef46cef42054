//! Opens a dynamic library, and checks its ABI.

#![expect(unsafe_code)]

use std::path::Path;

use abi_stable::library::{
    AbiHeader, AbiHeaderRef, LibHeader, LibraryError, ROOT_MODULE_LOADER_NAME_WITH_NUL, RootModule,
};
use abi_stable::std_types::RSome;
use bench_host_abi::data::{self, SolverModuleRef};
use bench_host_abi::kernel::{self, KernelModuleRef};
use bench_host_abi::services::{self, Context, Runner, ServicesModuleRef};
use bench_host_abi::{AlgorithmEntry, Failure, LibraryRef, ProblemEntry};
use bench_host_suite::Kind;
use libloading::os::unix::{self, RTLD_LOCAL, RTLD_NOW};

use crate::globals::Globals;
use crate::library::{Algorithm, Library, Problem, Run, SampleKernel, SideEffects};
use crate::{c, linked};

const SYMBOL: &[u8] = ROOT_MODULE_LOADER_NAME_WITH_NUL.as_bytes();
const REBUILD: &str = "rebuild it against this release's bench-host-sdk";

/// Opens a Rust or C plugin library. It does not use the loader of `abi_stable`, which can hold
/// only one library for each root module type.
pub(crate) fn open(path: &Path) -> Result<Library, String> {
    linked::before_opening(path);
    // SAFETY: opening runs the library's initialisers, and plugins are trusted code. Binding every
    // symbol now makes a missing one an error here rather than a crash in a cell.
    let library = unsafe { unix::Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) };
    let library = Box::leak(Box::new(library.map_err(|error| load_error(path, &error))?));

    // SAFETY: a symbol of this name is the address of a header, whose magic bytes `upgrade` checks
    // before anything else is read. The library is leaked, so the address stays valid.
    let header = unsafe { library.get::<AbiHeaderRef>(SYMBOL) };
    if let Ok(header) = header {
        let address = std::ptr::from_ref::<AbiHeader>(&header).addr();
        return Ok(with_side_effect_check(rust_library(*header)?, address));
    }

    // SAFETY: the symbol is used only as an address here.
    match unsafe { library.get::<*const bench_host_abi::c::Library>(bench_host_abi::c::SYMBOL) } {
        // SAFETY: `bench_host.h` declares a symbol of this name with this type, and it is leaked.
        Ok(root) => Ok(with_side_effect_check(unsafe { c::library(*root) }?, root.addr())),
        Err(_) => {
            Err("it is a library, but not a bench-host plugin: it does not have the symbol that \
                 `export!` or `BH_EXPORT` defines"
                .to_owned())
        }
    }
}

/// Adds a check for changed global variables and loaded files. `address` is the address of any
/// symbol in the library.
fn with_side_effect_check(library: Library, address: usize) -> Library {
    let globals = Globals::copy(address);
    // A problem's globals are not checked, because the host tests its answers for state directly.
    let inspect = move |kind| {
        let has_changed_state = kind == Kind::Algorithm && globals.have_changed();
        Ok(SideEffects { has_changed_state, files_read: linked::files() })
    };
    Library { inspect: Some(Box::new(inspect)), ..library }
}

fn rust_library(header: AbiHeaderRef) -> Result<Library, String> {
    let header = header.upgrade().map_err(mismatch)?;
    let root: LibraryRef = module(header)?;
    let listing_error =
        |failure: Failure| format!("it cannot list its plugins: {}", failure.message);
    let kernels = extension::<KernelModuleRef>(root, kernel::ID)?;

    let services = extension::<ServicesModuleRef>(root, services::ID)?;
    // The services also run solvers, and checking the layout of a module takes time.
    let solvers = if services.is_some() { None } else { extension(root, data::ID)? };

    let algorithm = |entry: AlgorithmEntry| {
        let name = entry.info.name.as_rstr();
        let runner = services.map(|module| module.runner()(name).into_result()).transpose();
        let run: Box<Run> = match runner.map_err(listing_error)? {
            Some(RSome(Runner { run })) => Box::new(move |context| run(context)),
            _ => run_without_services(&entry, solvers),
        };
        let AlgorithmEntry { info, needs, handles, .. } = entry;
        let sample_kernel = kernels.map(|module| kernel_sampler(module, info.name.to_string()));
        Ok(Algorithm { info, needs, handles, run, sample_kernel })
    };
    let problem =
        |ProblemEntry { info, build }| Problem { info, build: Box::new(move |setup| build(setup)) };

    let algorithms = root.algorithms()().into_result().map_err(listing_error)?;
    let problems = root.problems()().into_result().map_err(listing_error)?;
    Ok(Library {
        algorithms: algorithms.into_iter().map(algorithm).collect::<Result<_, String>>()?,
        problems: problems.into_iter().map(problem).collect(),
        debug_build: root.debug_build(),
        ..Library::default()
    })
}

/// Returns the module that a header describes, after checking its layout against the host's.
pub(crate) fn module<M: RootModule>(header: &'static LibHeader) -> Result<M, String> {
    if header.layout().is_none() {
        return Err(format!("it does not describe its ABI, so it cannot be checked; {REBUILD}"));
    }
    header.init_root_module().map_err(mismatch)
}

/// Returns the module of an extension, if the library has it.
fn extension<M: RootModule>(root: LibraryRef, id: &str) -> Result<Option<M>, String> {
    root.extension()(id.into()).into_option().map(module).transpose()
}

fn kernel_sampler(module: KernelModuleRef, algorithm: String) -> Box<SampleKernel> {
    Box::new(move |task, times| {
        module.sample()(algorithm.as_str().into(), task, times.into()).into_result().map(Into::into)
    })
}

/// Returns the function that runs an algorithm whose library does not have `services/1`.
fn run_without_services(entry: &AlgorithmEntry, solvers: Option<SolverModuleRef>) -> Box<Run> {
    let (name, run) = (entry.info.name.clone(), entry.run);
    Box::new(move |Context { task, host, data, clock, .. }| {
        match solvers.zip(data.into_option().zip(clock.into_option())) {
            Some((module, (data, clock))) => {
                module.solve()(name.as_rstr(), task, host, data, clock)
            }
            None => run(task, host),
        }
    })
}

fn load_error(path: &Path, error: &libloading::Error) -> String {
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
        LibraryError::AbiInstability(_) => {
            format!("its ABI types differ from those of this bench-host; {REBUILD}")
        }
        _ => format!("this bench-host cannot read its ABI header; {REBUILD}"),
    }
}
