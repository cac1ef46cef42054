//! Typed parameters, and the [`Setup`] from which a plugin reads their values.

use std::cell::Cell;
use std::marker::PhantomData;
use std::path::PathBuf;
use std::str::FromStr;

use abi_stable::std_types::{RString, RVec};
use bench_host_abi::{self as abi, Limit, ParamKind};

use crate::{Error, Result};

/// The declaration of a parameter whose value has type `T`.
///
/// Add it to a plugin with [`Info::param`](crate::Info::param), and read its value with
/// [`Setup::get`]. Users set it in a spec, such as `my-method[beta=0.5]`. The host validates the
/// spec against the declaration before anything runs.
///
/// ```
/// # use bench_host_sdk::Param;
/// const BETA: Param<f64> = Param::real("beta", "The momentum").at_least(0.0).below(1.0).or("0.9");
/// ```
#[derive(Debug)]
#[must_use]
pub struct Param<T> {
    name: &'static str,
    help: &'static str,
    kind: ParamKind,
    default: Option<&'static str>,
    min: Option<Limit>,
    max: Option<Limit>,
    choices: &'static [&'static str],
    excludes: &'static [&'static str],
    requires: &'static [&'static str],
    value: PhantomData<fn() -> T>,
}

impl Param<f64> {
    /// Declares a parameter whose value is a finite number.
    pub const fn real(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, ParamKind::REAL)
    }
}

impl Param<usize> {
    /// Declares a parameter whose value is a non-negative integer.
    pub const fn count(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, ParamKind::INTEGER).at_least(0.0)
    }
}

impl Param<bool> {
    /// Declares a parameter whose value is `true` or `false`. The default is `false`.
    pub const fn flag(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, ParamKind::FLAG).or("false")
    }
}

impl Param<String> {
    /// Declares a parameter whose value is any text.
    pub const fn text(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, ParamKind::TEXT)
    }

    /// Declares a parameter whose value is one of `choices`. The first choice is the default.
    pub const fn choice(
        name: &'static str,
        help: &'static str,
        choices: &'static [&'static str],
    ) -> Self {
        Self { choices, ..Self::text(name, help) }.or(choices[0])
    }
}

impl Param<PathBuf> {
    /// Declares a parameter whose value is the path of a file. The host locates the file and
    /// records its hash with the run.
    pub const fn file(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, ParamKind::FILE)
    }
}

impl<T> Param<T> {
    const fn new(name: &'static str, help: &'static str, kind: ParamKind) -> Self {
        Self {
            name,
            help,
            kind,
            default: None,
            min: None,
            max: None,
            choices: &[],
            excludes: &[],
            requires: &[],
            value: PhantomData,
        }
    }

    /// Sets the default value, written as it would be in a spec.
    pub const fn or(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    /// Requires the parameter to be greater than or equal to `value`.
    pub const fn at_least(self, value: f64) -> Self {
        Self { min: Some(Limit { value, inclusive: true }), ..self }
    }

    /// Requires the parameter to be strictly greater than `value`.
    pub const fn above(self, value: f64) -> Self {
        Self { min: Some(Limit { value, inclusive: false }), ..self }
    }

    /// Requires the parameter to be less than or equal to `value`.
    pub const fn at_most(self, value: f64) -> Self {
        Self { max: Some(Limit { value, inclusive: true }), ..self }
    }

    /// Requires the parameter to be strictly less than `value`.
    pub const fn below(self, value: f64) -> Self {
        Self { max: Some(Limit { value, inclusive: false }), ..self }
    }

    /// Makes it an error to set this parameter together with any of the parameters in `excludes`.
    pub const fn excludes(self, excludes: &'static [&'static str]) -> Self {
        Self { excludes, ..self }
    }

    /// Makes it an error to set this parameter without also setting every parameter in `requires`.
    pub const fn requires(self, requires: &'static [&'static str]) -> Self {
        Self { requires, ..self }
    }

    pub(crate) fn declaration(&self) -> abi::Param {
        let list = |words: &[&str]| words.iter().copied().map(RString::from).collect::<RVec<_>>();
        abi::Param {
            name: self.name.into(),
            help: self.help.into(),
            kind: self.kind,
            default: self.default.map(RString::from).into(),
            min: self.min.into(),
            max: self.max.into(),
            choices: list(self.choices),
            excludes: list(self.excludes),
            requires: list(self.requires),
        }
    }
}

/// A plugin's parameter values, random seed and thread limit.
pub struct Setup<'a> {
    inner: abi::Setup<'a>,
    seed_was_read: Cell<bool>,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(inner: abi::Setup<'a>) -> Self {
        Self { inner, seed_was_read: Cell::new(false) }
    }

    /// Returns the value of a parameter from the spec, or otherwise its default.
    ///
    /// Returns an error if there is neither, or if the plugin's [`Info`](crate::Info) does not
    /// declare the parameter.
    pub fn get<T: FromStr>(&self, param: &Param<T>) -> Result<T> {
        let Param { name, help, .. } = param;
        self.optional(param)?
            .ok_or_else(|| Error::failed(format!("add `{name}=...` to the spec ({help})")))
    }

    /// Returns the value of a parameter like [`Setup::get`], but returns `None` if the spec does
    /// not set it and it has no default.
    pub fn optional<T: FromStr>(&self, param: &Param<T>) -> Result<Option<T>> {
        let name = param.name;
        let argument = self.inner.arguments.iter().find(|argument| argument.name == name);
        let argument = argument.ok_or_else(|| {
            Error::failed(format!(
                "the plugin reads `{name}`, but its `info` does not declare it; add it with \
                 `Info::param`"
            ))
        })?;
        let parse = |text: &RString| {
            text.parse().map_err(|_| Error::failed(format!("`{name}` cannot be `{text}`")))
        };
        argument.value.as_ref().into_option().map(parse).transpose()
    }

    /// Returns the random seed of this cell, which is the only source of randomness that a plugin
    /// may use. A problem that never calls this method is built once and used for all seeds.
    pub fn seed(&self) -> u64 {
        self.seed_was_read.set(true);
        self.inner.seed
    }

    /// Returns the maximum number of threads that the plugin may use at the same time.
    pub fn threads(&self) -> usize {
        self.inner.threads as usize
    }

    pub(crate) fn seed_was_read(&self) -> bool {
        self.seed_was_read.get()
    }
}
