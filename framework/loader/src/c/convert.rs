//! Converts between the structs of `bench_host.h` and the ABI's types.

use std::borrow::Cow;
use std::cell::Cell;
use std::ffi::{CStr, CString, c_void};

use abi_stable::std_types::{RErr, ROk, RString, RVec};
use bench_host_abi::{Failure, FailureKind, Info, Limit, Outcome, Param, ParamKind, Setup, c};

thread_local! {
    /// The reason that the plugin last gave to `fail`.
    static REASON: Cell<Option<String>> = const { Cell::new(None) };
}

/// # Safety
/// The pointers in `info` are null or valid.
pub(super) unsafe fn info(info: &c::Info) -> Info {
    // SAFETY: by this function's contract.
    let string = |pointer| unsafe { text(pointer) }.map(RString::from);
    let words = |pointer| -> RVec<RString> {
        string(pointer)
            .unwrap_or_default()
            .split('|')
            .filter(|word| !word.is_empty())
            .map(Into::into)
            .collect()
    };
    let param = |param: &c::Param| {
        let limit = |value, closed: u32, open: u32| {
            (param.limits & (closed | open) != 0)
                .then_some(Limit { value, inclusive: param.limits & open == 0 })
        };
        Param {
            name: string(param.name).unwrap_or_default(),
            help: string(param.help).unwrap_or_default(),
            kind: ParamKind(param.kind),
            default: string(param.default_value).into(),
            min: limit(param.min, c::AT_LEAST, c::ABOVE).into(),
            max: limit(param.max, c::AT_MOST, c::BELOW).into(),
            choices: words(param.choices),
            excludes: words(param.excludes),
            requires: words(param.needs),
        }
    };
    Info {
        name: string(info.name).unwrap_or_default(),
        summary: string(info.summary).unwrap_or_default(),
        details: string(info.details).unwrap_or_default(),
        // SAFETY: by this function's contract.
        params: unsafe { slice(info.params, info.param_count) }.iter().map(param).collect(),
    }
}

/// Calls `call` with the setup as the C struct that the header declares.
pub(super) fn with_setup<T>(
    setup: Setup<'_>,
    host_extension: unsafe extern "C" fn(c::Text) -> *const c_void,
    call: impl FnOnce(c::Setup) -> T,
) -> T {
    let owned: Vec<_> = (setup.arguments.iter())
        .map(|argument| {
            (terminated(&argument.name), argument.value.as_ref().into_option().map(terminated))
        })
        .collect();
    let argument = |(name, value): &(CString, Option<CString>)| {
        let text = value.as_ref().and_then(|value| value.to_str().ok()).unwrap_or_default();
        let number =
            text.parse().or_else(|_| text.parse::<bool>().map(f64::from)).unwrap_or(f64::NAN);
        c::Argument {
            name: name.as_ptr(),
            text: value.as_ref().map_or(std::ptr::null(), |v| v.as_ptr()),
            number,
        }
    };
    let arguments: Vec<_> = owned.iter().map(argument).collect();

    REASON.take();
    call(c::Setup {
        arguments: arguments.as_ptr(),
        argument_count: arguments.len(),
        seed: setup.seed,
        threads: setup.threads,
        fail,
        extension: Some(host_extension),
    })
}

pub(super) fn terminated(text: &RString) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

unsafe extern "C" fn fail(status: c::Status, message: c::Text) -> c::Status {
    // SAFETY: the header requires a C string.
    REASON.set(unsafe { text(message) });
    status
}

/// Converts a status from the plugin to an outcome, with the reason that it gave to `fail`.
pub(super) fn outcome(status: c::Status) -> Outcome<()> {
    let kind = match status {
        c::OK => return ROk(()),
        c::SKIPPED => FailureKind::SKIPPED,
        c::STOPPED => FailureKind::STOPPED,
        c::DIVERGED => FailureKind::DIVERGED,
        c::INVALID_SPEC => FailureKind::INVALID_SPEC,
        _ => FailureKind::FAILED,
    };
    RErr(Failure::new(
        kind,
        REASON.take().unwrap_or_else(|| format!("the plugin returned status {status}")),
    ))
}

/// # Safety
/// `pointer` is null or a C string.
pub(super) unsafe fn text(pointer: c::Text) -> Option<String> {
    // SAFETY: by this function's contract.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned())
}

/// Returns a slice over a C array. A null pointer gives an empty slice, which the host rejects
/// later if it needs the entries.
///
/// # Safety
/// `pointer` is null, or points to `count` items that outlive the slice.
pub(super) unsafe fn slice<'a, T>(pointer: *const T, count: usize) -> &'a [T] {
    // SAFETY: by this function's contract.
    if pointer.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(pointer, count) } }
}

/// Returns the library's struct for this extension, if it has one.
///
/// # Safety
/// `root` belongs to a loaded library, and `T` is the struct that the header specifies for `id`.
pub(super) unsafe fn extension<T>(root: &c::Library, id: &str) -> Option<&'static T> {
    let id = std::ffi::CString::new(id).ok()?;
    // SAFETY: by this function's contract. The header requires that the struct is static.
    unsafe { root.extension?(id.as_ptr()).cast::<T>().as_ref() }
}

/// The `extension` function of a setup that offers none.
pub(super) extern "C" fn no_extension(_id: c::Text) -> *const c_void {
    std::ptr::null()
}

/// Returns an input of an oracle call. It is a copy if it overlaps the output, as in an in-place prox.
///
/// # Safety
/// `pointer` is null or points to `length` numbers.
pub(super) unsafe fn input<'a>(
    pointer: *const f64,
    length: usize,
    output: *const [f64],
) -> Cow<'a, [f64]> {
    let end = |start: *const f64, length| start.wrapping_add(length);
    let overlaps =
        pointer < end(output.cast(), output.len()) && output.cast() < end(pointer, length);
    // SAFETY: by this function's contract.
    let borrowed = unsafe { slice(pointer, length) };
    if overlaps { Cow::Owned(borrowed.to_vec()) } else { Cow::Borrowed(borrowed) }
}

/// Returns the output of an oracle call. A null pointer gives an empty slice.
///
/// # Safety
/// `pointer` is null or valid, and nothing else refers to its numbers.
pub(super) unsafe fn output<'a>(pointer: *mut [f64]) -> &'a mut [f64] {
    // SAFETY: by this function's contract.
    unsafe { pointer.as_mut() }.unwrap_or_default()
}
