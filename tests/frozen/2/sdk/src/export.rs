//! Adapts the SDK's traits to the ABI. Only [`export!`](crate::export!) should use this module.

pub use abi_stable::library::LibHeader;
use abi_stable::library::{CheckTypeLayout, RootModuleResult};
use abi_stable::prefix_type::PrefixTypeTrait;
use abi_stable::std_types::{RNone, ROk, ROption, RSlice, RStr, RVec};
use bench_host_abi::data::{self, ClockRef, SolverModule, SolverModuleRef};
use bench_host_abi::kernel::{self, KernelModule, KernelModuleRef, KernelSamples, Times};
use bench_host_abi::services::{self, Context, Runner, ServicesModule, ServicesModuleRef};
use bench_host_abi::{self as abi, HostRef, Library, LibraryRef, Outcome};
use bench_host_abi::{AlgorithmEntry, ProblemEntry};

use crate::data::Data;
use crate::export_problem::build;
use crate::guard::{guard, record_panic_locations};
use crate::{Ability, Algorithm, Error, Kernel, Oracle, Problem, Result, Rows, Run, Task};

/// Exports the listed algorithms and problems, which makes this `cdylib` a plugin library.
///
/// Use the macro exactly once in a library, in one of these forms:
///
/// ```text
/// export!(algorithms: [First, Second]);
/// export!(problems: [Mine]);
/// export!(algorithms: [First], problems: [Mine]);
/// ```
#[macro_export]
macro_rules! export {
    (algorithms: [$($algorithm:ty),* $(,)?] $(,)?) => {
        $crate::export!(algorithms: [$($algorithm),*], problems: []);
    };
    (problems: [$($problem:ty),* $(,)?] $(,)?) => {
        $crate::export!(algorithms: [], problems: [$($problem),*]);
    };
    (algorithms: [$($algorithm:ty),* $(,)?], problems: [$($problem:ty),* $(,)?] $(,)?) => {
        const _: () = {
            struct ExportedContents;

            impl $crate::export::Contents for ExportedContents {
                const DEBUG_BUILD: bool = cfg!(debug_assertions);

                fn list(list: &mut $crate::export::List) {
                    $(list.algorithm::<$algorithm>();)*
                    $(list.problem::<$problem>();)*
                }

                fn extensions() -> &'static [$crate::export::Extension] {
                    // A header must be a `static`, and a generic function cannot declare one.
                    static EXTENSIONS: $crate::export::Extensions =
                        $crate::export::extensions::<ExportedContents>();
                    &EXTENSIONS
                }
            }

            // The name must equal `abi_stable::library::ROOT_MODULE_LOADER_NAME`. A test checks it.
            #[unsafe(export_name = "_1as_0lib_1header_0root_bmodule_bloader")]
            static HEADER: $crate::export::LibHeader = $crate::export::header::<ExportedContents>();
        };
    };
}

/// The plugins and extensions that one library exports.
pub trait Contents {
    /// Whether the exporting crate was built with debug assertions.
    const DEBUG_BUILD: bool;
    /// Adds each of the library's plugins to `list`.
    fn list(list: &mut List);
    /// Returns the result of [`extensions`], which must be stored in a `static`.
    fn extensions() -> &'static [Extension];
}

/// The id of an extension, and the header of its module.
pub type Extension = (&'static str, LibHeader);
/// Every extension that a library offers.
pub type Extensions = [Extension; 3];

type KernelFn = fn(&Task) -> Result<Option<Kernel>>;
type RunFn = fn(&Task, &Run) -> Result<crate::Vector>;

/// The algorithms and problems of a library.
#[derive(Default)]
pub struct List {
    algorithms: RVec<AlgorithmEntry>,
    problems: RVec<ProblemEntry>,
    /// The kernel function of each algorithm, in the same order as `algorithms`.
    kernels: Vec<KernelFn>,
    /// The function that runs each algorithm, in the same order.
    runs: Vec<RunFn>,
    /// The same for a host that has the extension `services/1`.
    runners: Vec<Runner>,
}

impl List {
    fn of<C: Contents>() -> Outcome<Self> {
        guard(|| {
            let mut list = Self::default();
            C::list(&mut list);
            Ok(list)
        })
    }

    fn position(&self, algorithm: RStr<'_>) -> Option<usize> {
        self.algorithms.iter().position(|entry| entry.info.name == algorithm.as_str())
    }

    /// Adds an algorithm.
    pub fn algorithm<A: Algorithm>(&mut self) {
        let crate::Info { shared: info, needs, handles } = A::info();
        self.algorithms.push(AlgorithmEntry { info, needs, handles, run: run::<A> });
        self.kernels.push(A::differential_kernel);
        self.runs.push(A::run);
        self.runners.push(Runner { run: run_with_services::<A> });
    }

    /// Adds a problem.
    pub fn problem<P: Problem>(&mut self) {
        self.problems.push(ProblemEntry { info: P::info().shared, build: build::<P> });
    }
}

/// Creates the library header, which is the symbol that the host looks up.
#[expect(unsafe_code)]
pub const fn header<C: Contents>() -> LibHeader {
    // SAFETY: `root_module` returns a `LibraryRef`, the type that the header declares.
    unsafe { LibHeader::from_constructor::<LibraryRef>(root_module::<C>, CheckTypeLayout::Yes) }
}

#[expect(unsafe_code)]
extern "C" fn root_module<C: Contents>() -> RootModuleResult {
    extern "C" fn algorithms<C: Contents>() -> Outcome<RVec<AlgorithmEntry>> {
        List::of::<C>().map(|list| list.algorithms)
    }
    extern "C" fn problems<C: Contents>() -> Outcome<RVec<ProblemEntry>> {
        List::of::<C>().map(|list| list.problems)
    }

    record_panic_locations();
    let library = Library {
        algorithms: algorithms::<C>,
        problems: problems::<C>,
        debug_build: C::DEBUG_BUILD,
        extension: extension::<C>,
    };
    // SAFETY: this only erases the type, which the host restores after checking the layout.
    ROk(unsafe { library.leak_into_prefix().0.cast() })
}

/// Creates the table of extensions. To add an extension, add a row here and write a function that
/// creates its module.
#[expect(unsafe_code)]
pub const fn extensions<C: Contents>() -> Extensions {
    // SAFETY: each function returns the type that its header declares.
    unsafe {
        [
            (
                kernel::ID,
                LibHeader::from_constructor::<KernelModuleRef>(
                    kernel_module::<C>,
                    CheckTypeLayout::Yes,
                ),
            ),
            (
                data::ID,
                LibHeader::from_constructor::<SolverModuleRef>(
                    solver_module::<C>,
                    CheckTypeLayout::Yes,
                ),
            ),
            (
                services::ID,
                LibHeader::from_constructor::<ServicesModuleRef>(
                    services_module::<C>,
                    CheckTypeLayout::Yes,
                ),
            ),
        ]
    }
}

extern "C" fn extension<C: Contents>(id: RStr<'_>) -> ROption<&'static LibHeader> {
    C::extensions().iter().find(|(known_id, _)| id == *known_id).map(|(_, header)| header).into()
}

#[expect(unsafe_code)]
extern "C" fn kernel_module<C: Contents>() -> RootModuleResult {
    extern "C" fn sample<C: Contents>(
        algorithm: RStr<'_>,
        task: abi::Task<'_>,
        times: RSlice<'_, Times>,
    ) -> Outcome<ROption<KernelSamples>> {
        guard(|| {
            let list = List::of::<C>().into_result().map_err(Error)?;
            let Some(index) = list.position(algorithm) else { return Ok(RNone) };
            let kernel = list.kernels[index](&Task::new(task))?;
            Ok(kernel.map(|kernel| kernel.sample(&times)).into())
        })
    }
    // SAFETY: this only erases the type, which the host restores after checking the layout.
    ROk(unsafe { KernelModule { sample: sample::<C> }.leak_into_prefix().0.cast() })
}

#[expect(unsafe_code)]
extern "C" fn solver_module<C: Contents>() -> RootModuleResult {
    extern "C" fn solve<'a, C: Contents>(
        algorithm: RStr<'_>,
        task: abi::Task<'_>,
        host: HostRef<'a>,
        data: &data::Data,
        clock: ClockRef<'a>,
    ) -> Outcome<()> {
        guard(|| {
            let list = List::of::<C>().into_result().map_err(Error)?;
            let index = list.position(algorithm);
            let index = index.ok_or_else(|| Error::failed("the library has no such algorithm"))?;
            let oracle = Oracle { host, services: None };
            execute(list.runs[index], Task::new(task), oracle, Some((data, clock)))
        })
    }
    // SAFETY: this only erases the type, which the host restores after checking the layout.
    ROk(unsafe { SolverModule { solve: solve::<C> }.leak_into_prefix().0.cast() })
}

#[expect(unsafe_code)]
extern "C" fn services_module<C: Contents>() -> RootModuleResult {
    extern "C" fn runner<C: Contents>(algorithm: RStr<'_>) -> Outcome<ROption<Runner>> {
        List::of::<C>().map(|list| list.position(algorithm).map(|index| list.runners[index]).into())
    }
    // SAFETY: this only erases the type, which the host restores after checking the layout.
    ROk(unsafe { ServicesModule { runner: runner::<C> }.leak_into_prefix().0.cast() })
}

extern "C" fn run<A: Algorithm>(task: abi::Task<'_>, host: HostRef<'_>) -> Outcome<()> {
    guard(|| execute(A::run, Task::new(task), Oracle { host, services: None }, None))
}

extern "C" fn run_with_services<A: Algorithm>(context: Context<'_>) -> Outcome<()> {
    let Context { task, host, services, finite_sum, minimum, data, clock } = context;
    guard(|| {
        let mut task = Task::new(task);
        (task.rows, task.minimum) = (finite_sum.into_option().map(Rows), minimum.into());
        let oracle = Oracle { host, services: Some(services) };
        execute(A::run, task, oracle, data.into_option().zip(clock.into_option()))
    })
}

/// Runs an algorithm, and passes its last iterate to the host.
fn execute<'a>(
    algorithm: RunFn,
    task: Task<'_>,
    oracle: Oracle<'a>,
    given: Option<(&data::Data, ClockRef<'a>)>,
) -> Result<()> {
    let (data, clock) = given.map(|(data, clock)| (Data::from_abi(data), clock)).unzip();
    let mut task = task;
    task.data = data.as_ref();
    if task.offers(Ability::LinearOracle) {
        task.diameter = Some(oracle.diameter()?);
    }

    let run = Run::new(oracle, clock);
    if data.is_some() {
        run.reset_clock()?;
    }
    let last = algorithm(&task, &run);
    if let Some(services) = &run.oracle().services
        && task.is_fixed.get()
    {
        services.note_fixed_iterations();
    }
    run.finish(&last?)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_macro_exports_the_symbol_that_abi_stable_looks_for() {
        let attribute =
            format!("export_name = \"{}\"", abi_stable::library::ROOT_MODULE_LOADER_NAME);
        assert!(include_str!("export.rs").contains(&attribute));
    }
}
