//! A plugin's description and parameters, and the arguments that the host passes to it.

use abi_stable::StableAbi;
use abi_stable::library::LibHeader;
use abi_stable::std_types::{ROption, RSlice, RStr, RString, RVec};

/// The name, help and parameters of an algorithm or a problem.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Info {
    /// The name used in specs. It may contain letters, digits, `-`, `_` and `.`.
    pub name: RString,
    /// A one-line summary, shown by `bench-host list`.
    pub summary: RString,
    /// The update rule, the guarantee and the source, shown by `bench-host info`.
    pub details: RString,
    /// Every parameter that a spec may set.
    pub params: RVec<Param>,
}

/// The declaration of one parameter. The host uses only this declaration to parse, validate and
/// document the parameter.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Param {
    /// The name used in specs.
    pub name: RString,
    /// One line of help.
    pub help: RString,
    /// The type of the value.
    pub kind: ParamKind,
    /// The value to use if the spec does not set one, written as in a spec.
    pub default: ROption<RString>,
    /// The lower limit of a numeric parameter.
    pub min: ROption<Limit>,
    /// The upper limit of a numeric parameter.
    pub max: ROption<Limit>,
    /// The allowed values of a text parameter. If the list is empty, any text is allowed.
    pub choices: RVec<RString>,
    /// Parameters that a spec must not set together with this one.
    pub excludes: RVec<RString>,
    /// Parameters that a spec must also set if it sets this one.
    pub requires: RVec<RString>,
}

/// The lower or upper limit of a range.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Limit {
    /// The value of the limit.
    pub value: f64,
    /// Whether `value` itself is allowed.
    pub inclusive: bool,
}

/// The type of a parameter, which determines the format of [`Argument::value`].
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParamKind(pub u32);

impl ParamKind {
    /// Any text, passed as written.
    pub const TEXT: Self = Self(0);
    /// A finite number, passed in decimal or exponent form.
    pub const REAL: Self = Self(1);
    /// An integer, passed as digits with an optional minus sign.
    pub const INTEGER: Self = Self(2);
    /// A boolean, passed as `true` or `false`.
    pub const FLAG: Self = Self(3);
    /// A file that exists, passed as an absolute path. The host records its hash.
    pub const FILE: Self = Self(4);
}

/// The validated value of one declared parameter.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Argument {
    /// The parameter's name.
    pub name: RString,
    /// The value from the spec, or otherwise the default. It is `RNone` if there is neither.
    pub value: ROption<RString>,
}

/// The settings that the host passes when it builds a problem or runs an algorithm.
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct Setup<'a> {
    /// One argument for each declared parameter.
    pub arguments: RSlice<'a, Argument>,
    /// The random seed, which is the only source of randomness that a plugin may use.
    pub seed: u64,
    /// The maximum number of threads that the plugin may use at the same time.
    pub threads: u32,
    /// Looks up an extension that the host provides.
    pub extension: extern "C" fn(id: RStr<'_>) -> ROption<&'static LibHeader>,
}
