//! An open plugin file, in any language. Only a worker opens one, since that runs foreign code.

use std::path::Path;

use bench_host_abi::{Abilities, Call, HostRef, Info, Instance, Outcome, Setup, Task};

use super::{Kind, LibraryInfo, PluginInfo, native, python};
use crate::stamp::Stamp;

/// The inner interface: the ABI's own entries, free to carry the state that C and Python need.
pub(crate) struct Algorithm {
    pub info: Info,
    pub needs: Abilities,
    pub handles: Abilities,
    pub run: Box<Run>,
}

impl Algorithm {
    /// Whether it also runs on problems with a non-smooth term.
    pub fn takes_prox(&self) -> bool {
        self.needs.has(Call::PROX) || self.handles.has(Call::PROX)
    }
}

pub(crate) struct Problem {
    pub info: Info,
    pub build: Box<Build>,
}

type Run = dyn Fn(Task<'_>, HostRef<'_>) -> Outcome<()>;
type Build = dyn Fn(Setup<'_>) -> Outcome<Instance>;

/// What a library's algorithms or its problems have done so far, besides answering the host.
#[derive(Default)]
pub(crate) struct SideEffects {
    /// For algorithms, whether any global variable has changed. For problems, whether random
    /// numbers were drawn since the last inspection.
    pub has_changed_state: bool,
    /// The files that were read besides the library and those in specs, as far as can be seen.
    pub files_read: Vec<Stamp>,
}

type Inspect = dyn Fn(Kind) -> Result<SideEffects, String>;

/// It is never unloaded.
#[derive(Default)]
pub(crate) struct Library {
    pub(super) algorithms: Vec<Algorithm>,
    pub(super) problems: Vec<Problem>,
    pub(super) debug_build: bool,
    /// What its results depend on besides the file itself.
    pub(super) environment: String,
    pub(super) inspect: Option<Box<Inspect>>,
}

impl Library {
    /// The error's first line says it all.
    pub fn open(path: &Path) -> Result<Self, String> {
        if python::is_script(path) { python::open(path) } else { native::open(path) }
    }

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
        if plugins.is_empty() {
            return Err("it exports no algorithm and no problem".to_owned());
        }
        Ok(LibraryInfo {
            plugins,
            debug_build: self.debug_build,
            environment: self.environment.clone(),
        })
    }

    pub fn side_effects(&self, kind: Kind) -> Result<SideEffects, String> {
        self.inspect.as_ref().map_or(Ok(SideEffects::default()), |inspect| inspect(kind))
    }

    pub fn algorithm(&self, name: &str) -> Result<&Algorithm, String> {
        self.algorithms.iter().find(|entry| entry.info.name == name).ok_or_else(|| gone(name))
    }

    pub fn problem(&self, name: &str) -> Result<&Problem, String> {
        self.problems.iter().find(|entry| entry.info.name == name).ok_or_else(|| gone(name))
    }
}

fn gone(name: &str) -> String {
    format!("`{name}` is no longer in its library; run the command again")
}
