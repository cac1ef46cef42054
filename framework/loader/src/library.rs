//! An open plugin file in any language. Only a worker opens one, because opening runs the plugin's
//! code.

use bench_host_abi::kernel::{KernelSamples, Times};
use bench_host_abi::services::Context;
use bench_host_abi::{Abilities, Call, Failure, Info, Instance, Outcome, Setup, Task};
use bench_host_suite::Kind;

use crate::info::{Inputs, LibraryInfo, PluginInfo};
use crate::stamp::Stamp;

/// An algorithm in any language. It is like the ABI's entry, but its functions are closures that
/// can hold state.
pub struct Algorithm {
    /// Its name and parameters.
    pub info: Info,
    /// The oracle calls that it requires.
    pub needs: Abilities,
    /// The calls that it makes if the problem offers them.
    pub handles: Abilities,
    /// Runs the algorithm.
    pub run: Box<Run>,
    /// Evaluates its differential kernel, if its library has the extension `kernel/1`.
    pub sample_kernel: Option<Box<SampleKernel>>,
}

impl Algorithm {
    /// Returns whether the algorithm needs this call, or makes it if the problem offers it.
    pub fn uses(&self, call: Call) -> bool {
        self.needs.has(call) || self.handles.has(call)
    }

    /// Returns whether the algorithm also runs on problems with a prox.
    pub fn takes_prox(&self) -> bool {
        self.uses(Call::PROX)
    }
}

/// A problem in any language.
pub struct Problem {
    /// Its name and parameters.
    pub info: Info,
    /// Builds an instance.
    pub build: Box<Build>,
}

pub(crate) type Run = dyn Fn(Context<'_>) -> Outcome<()>;
pub(crate) type SampleKernel = dyn Fn(Task<'_>, &[Times]) -> Result<Option<KernelSamples>, Failure>;
type Build = dyn Fn(Setup<'_>) -> Outcome<Instance>;

/// The side effects that a library's algorithms or problems have had so far.
#[derive(Default)]
pub struct SideEffects {
    /// For algorithms, whether any global variable has changed. For problems, whether random
    /// numbers were drawn since the last inspection.
    pub has_changed_state: bool,
    /// The files that were read besides the library and the files in specs, as far as the host can
    /// detect them.
    pub files_read: Vec<Stamp>,
}

type Inspect = dyn Fn(Kind) -> Result<SideEffects, String>;

/// The plugins of one open file. It is never unloaded.
#[derive(Default)]
pub struct Library {
    pub(crate) algorithms: Vec<Algorithm>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) debug_build: bool,
    /// What its results depend on besides the file itself.
    pub(crate) environment: String,
    pub(crate) inputs: Inputs,
    pub(crate) inspect: Option<Box<Inspect>>,
}

impl Library {
    /// Returns the description of the library's plugins, or an error if it is invalid.
    pub fn describe(&self) -> Result<LibraryInfo, String> {
        let algorithms =
            self.algorithms.iter().map(|a| PluginInfo::new(Kind::Algorithm, &a.info, a.needs));
        let problems =
            self.problems.iter().map(|p| PluginInfo::new(Kind::Problem, &p.info, Abilities(0)));
        let plugins: Vec<_> = algorithms.chain(problems).collect::<Result<_, _>>()?;

        for (index, PluginInfo { kind, name, .. }) in plugins.iter().enumerate() {
            if plugins[..index].iter().any(|other| other.kind == *kind && other.name == *name) {
                return Err(format!("it has two {kind}s named `{name}`; rename one"));
            }
        }

        Ok(LibraryInfo {
            plugins,
            debug_build: self.debug_build,
            environment: self.environment.clone(),
            inputs: self.inputs.clone(),
        })
    }

    /// Returns the side effects that the library's plugins of this kind have had.
    pub fn side_effects(&self, kind: Kind) -> Result<SideEffects, String> {
        self.inspect.as_ref().map_or(Ok(SideEffects::default()), |inspect| inspect(kind))
    }

    /// Returns the algorithm with this name.
    pub fn algorithm(&self, name: &str) -> Result<&Algorithm, String> {
        self.algorithms
            .iter()
            .find(|entry| entry.info.name == name)
            .ok_or_else(|| missing_plugin(name))
    }

    /// Returns the problem with this name.
    pub fn problem(&self, name: &str) -> Result<&Problem, String> {
        self.problems
            .iter()
            .find(|entry| entry.info.name == name)
            .ok_or_else(|| missing_plugin(name))
    }
}

fn missing_plugin(name: &str) -> String {
    format!("`{name}` is no longer in its library; run the command again")
}
