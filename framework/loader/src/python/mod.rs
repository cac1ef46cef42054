//! Runs a Python plugin in the user's own interpreter, as a child of the worker.
//!
//! The host does not link to Python. The two processes communicate over pipes, and the Python side
//! is in `framework/python`.

mod algorithm;
mod claim;
mod data;
mod executable;
mod frame;
mod interpreter;
mod kernel;
mod message;
mod package;
mod pipe;
mod problem;
mod rows;

use std::cell::RefCell;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::rc::Rc;
use std::time::SystemTime;

use abi_stable::std_types::{RString, RVec};
use bench_host_abi::{Abilities, Failure, Info, Limit, Param, ParamKind};
use bench_host_suite::Kind;
use serde::Deserialize;

pub(crate) use self::executable::names as interpreter_names;
pub use self::executable::{INTERPRETER_VARIABLE, find_interpreter};
use self::frame::Tag;
use self::interpreter::Interpreter;
pub use self::interpreter::PYTHON_ENDED;
use self::message::malformed;
pub(crate) use self::package::hash as package_hash;
pub(crate) use self::problem::Adapter as ProblemAdapter;
use crate::info::{Inputs, LibraryInfo, PluginInfo};
use crate::library::{Algorithm, Library, Problem, SideEffects};
use crate::stamp::Stamp;

#[derive(Deserialize)]
struct Description {
    algorithms: Vec<Entry>,
    problems: Vec<Entry>,
    // The stored description of a stock plugin lacks the fields that depend on the machine.
    #[serde(default)]
    environment: String,
    #[serde(default)]
    paths: Vec<Name>,
    #[serde(default)]
    variables: Vec<Name>,
}

impl Description {
    fn parse(json: &str) -> Result<Self, String> {
        serde_json::from_str(json)
            .map_err(|error| format!("its description of its plugins is invalid: {error}"))
    }
}

/// The name of a file or an environment variable, which need not be Unicode. Each character stands
/// for one byte.
#[derive(Deserialize)]
struct Name(String);

impl From<Name> for OsString {
    fn from(name: Name) -> Self {
        Self::from_vec(name.0.chars().map(|byte| byte as u8).collect())
    }
}

#[derive(Deserialize)]
struct Entry {
    name: String,
    summary: String,
    details: String,
    params: Vec<ParamEntry>,
    needs: u64,
    handles: u64,
    /// The ids of the extensions that it has.
    extensions: Vec<String>,
}

#[derive(Deserialize)]
struct ParamEntry {
    name: String,
    help: String,
    kind: u32,
    default: Option<String>,
    min: Option<(f64, bool)>,
    max: Option<(f64, bool)>,
    choices: Vec<String>,
    excludes: Vec<String>,
    requires: Vec<String>,
}

/// Reads a description that `_describe.py` has written.
pub(super) fn read_description(path: &Path) -> Result<LibraryInfo, String> {
    let json = std::fs::read_to_string(path)
        .map_err(|error| format!("cannot read its description: {error}"))?;
    let Description { algorithms, problems, environment, .. } = Description::parse(&json)?;

    let mut plugins = Vec::new();
    for (kind, entries) in [(Kind::Algorithm, algorithms), (Kind::Problem, problems)] {
        for entry in entries {
            let needs = Abilities(entry.needs);
            plugins.push(PluginInfo::new(kind, &entry.into(), needs)?);
        }
    }
    Ok(LibraryInfo { plugins, debug_build: false, environment, inputs: Inputs::default() })
}

pub(super) fn open(path: &Path) -> Result<Library, String> {
    // Importing a file runs it, and a plugin folder may also contain unrelated Python files.
    let text = std::fs::read(path).map_err(|error| format!("cannot read it: {error}"))?;
    if !String::from_utf8_lossy(&text).contains("bench_host") {
        return Err(
            "it does not import `bench_host`; if it is a helper module, begin its name with `_`"
                .to_owned(),
        );
    }

    let opened = SystemTime::now();
    let start = || Interpreter::start(path).map_err(|failure| failure.message.into_string());
    let (first, description_json) = start()?;
    let description = Description::parse(&description_json)?;

    // An algorithm blocks while it waits for its oracle, so a problem from the same file needs a
    // separate process.
    let first = Rc::new(RefCell::new(first));
    let has_both = !description.algorithms.is_empty() && !description.problems.is_empty();
    let second = if has_both { Rc::new(RefCell::new(start()?.0)) } else { Rc::clone(&first) };

    let algorithm = |entry: Entry| {
        let (python, name) = (Rc::clone(&first), entry.name.clone());
        let has_extension = |id: &str| entry.extensions.iter().any(|own| own == id);
        Algorithm {
            sample_kernel: has_extension(bench_host_abi::kernel::ID)
                .then(|| kernel::sampler(Rc::clone(&first), name.clone())),
            needs: Abilities(entry.needs),
            handles: Abilities(entry.handles),
            info: entry.into(),
            run: Box::new(move |context| {
                algorithm::run(&mut python.borrow_mut(), &name, &context).into()
            }),
        }
    };
    let problem = |entry: Entry| {
        let (python, name) = (Rc::clone(&second), entry.name.clone());
        Problem {
            info: entry.into(),
            build: Box::new(move |setup| problem::build(&python, &name, setup).into()),
        }
    };

    let interpreters = [Rc::clone(&first), Rc::clone(&second)];
    let inspect = move |kind| {
        let python = &interpreters[usize::from(kind == Kind::Problem)];
        side_effects(&mut python.borrow_mut(), kind, opened)
            .map_err(|failure| failure.message.into())
    };
    let programs = executable::possible_paths().into_iter().map(OsString::from);
    let inputs = Inputs {
        paths: description.paths.into_iter().map(OsString::from).chain(programs).collect(),
        variables: description.variables.into_iter().map(OsString::from).collect(),
    };
    Ok(Library {
        inputs,
        inspect: Some(Box::new(inspect)),
        algorithms: description.algorithms.into_iter().map(algorithm).collect(),
        problems: description.problems.into_iter().map(problem).collect(),
        debug_build: false,
        environment: description.environment,
    })
}

fn side_effects(
    python: &mut Interpreter,
    kind: Kind,
    opened: SystemTime,
) -> Result<SideEffects, Failure> {
    #[derive(Deserialize)]
    struct Inspection {
        has_changed_state: bool,
        files_read: Vec<Name>,
    }

    let frame = python.ask(Tag::INSPECT, &kind.to_string(), &[])?;
    let found: Inspection = serde_json::from_str(&frame.text).map_err(|_| malformed(frame.tag))?;
    let stamp = |path: Name| Stamp::of_file_read(OsString::from(path).as_ref(), opened).ok();
    let files_read = found.files_read.into_iter().filter_map(stamp).collect();
    Ok(SideEffects { has_changed_state: found.has_changed_state, files_read })
}

impl From<Entry> for Info {
    fn from(entry: Entry) -> Self {
        let words = |words: Vec<String>| words.into_iter().map(RString::from).collect::<RVec<_>>();
        let limit = |(value, inclusive)| Limit { value, inclusive };
        let param = |param: ParamEntry| Param {
            name: param.name.into(),
            help: param.help.into(),
            kind: ParamKind(param.kind),
            default: param.default.map(Into::into).into(),
            min: param.min.map(limit).into(),
            max: param.max.map(limit).into(),
            choices: words(param.choices),
            excludes: words(param.excludes),
            requires: words(param.requires),
        };
        let params = entry.params.into_iter().map(param).collect();
        Self {
            name: entry.name.into(),
            summary: entry.summary.into(),
            details: entry.details.into(),
            params,
        }
    }
}
