//! A library's description of its plugins, in a form that a worker can send to the host.

use std::ffi::OsString;

use bench_host_abi::{self as abi, Abilities};
use bench_host_suite::Kind;
use bench_host_text::excerpt;
use serde::{Deserialize, Serialize};

use crate::param::ParamInfo;

/// One library's description of itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LibraryInfo {
    /// Its algorithms and problems.
    pub plugins: Vec<PluginInfo>,
    /// Whether it was built without optimisation.
    pub debug_build: bool,
    /// What its results depend on besides the file itself.
    pub environment: String,
    pub(crate) inputs: Inputs,
}

/// What the description of a Python file is known to depend on, besides the file itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// Files and folders. A path may be relative, and it may matter because it does not exist.
    pub paths: Vec<OsString>,
    /// The names of environment variables.
    pub variables: Vec<OsString>,
}

/// One plugin's description of itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PluginInfo {
    /// The name that specs use for the plugin.
    pub name: String,
    /// Whether it is an algorithm or a problem.
    pub kind: Kind,
    /// A summary in one line.
    pub summary: String,
    /// The longer help.
    pub details: String,
    /// The parameters that it declares.
    pub params: Vec<ParamInfo>,
    /// What an algorithm needs from a problem besides value and gradient.
    pub needs: Vec<String>,
    /// Whether an algorithm is given the problem's data.
    #[serde(default)]
    pub needs_data: bool,
    /// Whether an algorithm is given f*.
    #[serde(default)]
    pub needs_minimum: bool,
}

impl PluginInfo {
    /// Copies the description, or returns an error if a name in it is invalid.
    pub(crate) fn new(kind: Kind, info: &abi::Info, needs: Abilities) -> Result<Self, String> {
        let words = std::iter::once(&info.name).chain(info.params.iter().map(|param| &param.name));
        if let Some(word) = words.into_iter().find(|word| !is_name(word)) {
            return Err(format!(
                "`{}` cannot be written in a spec; use letters, digits, `-`, `_` and `.` in names",
                excerpt(word)
            ));
        }

        let mut params: Vec<ParamInfo> = Vec::new();
        for param in &info.params {
            if param.name == "name" || params.iter().any(|other| param.name == other.name.as_str())
            {
                let (plugin, param) = (&info.name, &param.name);
                return Err(format!(
                    "`{plugin}` declares a parameter `{param}`, but that name is reserved or \
                     already used; rename it"
                ));
            }
            params.push(ParamInfo::new(param));
        }

        Ok(Self {
            name: info.name.to_string(),
            kind,
            summary: info.summary.split_whitespace().collect::<Vec<_>>().join(" "),
            details: info.details.to_string(),
            params,
            needs: needs.calls().map(|call| call.description().to_owned()).collect(),
            needs_data: needs.has(abi::data::NEED),
            needs_minimum: needs.has(abi::services::NEED_MINIMUM),
        })
    }
}

fn is_name(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
}
