//! Rust definitions of the structs in `include/bench_host.h`. See that header for their
//! documentation. Like the rest of this crate, they are frozen.

#![allow(missing_docs)]

use std::ffi::{c_char, c_int, c_void};

/// The text of the C header.
pub const HEADER: &str = include_str!("../include/bench_host.h");
/// The symbol that a C plugin defines.
pub const SYMBOL: &[u8] = b"bench_host_library\0";

/// The id of the extension through which a C problem offers a linear oracle.
pub const LINEAR_ORACLE_ID: &str = "linear-oracle/1";

pub type Text = *const c_char;
pub type Status = c_int;
pub type Extension = Option<unsafe extern "C" fn(Text) -> *const c_void>;
pub type Directional =
    unsafe extern "C" fn(*mut c_void, *const f64, *const f64, *mut f64) -> Status;

/// Declares the constants and structs, and generates `layout_conditions` from them.
macro_rules! mirror {
    (
        $(const $constant:ident: $kind:ty = $value:expr;)*
        $(struct $name:ident as $c_name:literal { $($field:ident: $type:ty,)* })*
    ) => {
        $(pub const $constant: $kind = $value;)*
        $(#[repr(C)]
        #[derive(Clone, Copy)]
        pub struct $name { $(pub $field: $type,)* })*

        /// Returns C expressions that are all true if the header has the same constants and struct
        /// layouts as this module.
        pub fn layout_conditions() -> Vec<String> {
            let mut all = vec![$(format!("BH_{} == {}", stringify!($constant), $constant)),*];
            $(
                all.push(format!("sizeof({}) == {}", $c_name, size_of::<$name>()));
                $(all.push(format!(
                    "offsetof({0}, {1}) == {2} && sizeof((({0} *)0)->{1}) == {3}",
                    $c_name,
                    stringify!($field),
                    std::mem::offset_of!($name, $field),
                    size_of::<$type>(),
                ));)*
            )*
            all
        }
    };
}

mirror! {
    const VERSION: u32 = 1;
    const OK: Status = 0;
    const FAILED: Status = 1;
    const SKIPPED: Status = 2;
    const STOPPED: Status = 3;
    const DIVERGED: Status = 4;
    const INVALID_SPEC: Status = 5;
    const AT_LEAST: u32 = 1;
    const ABOVE: u32 = 2;
    const AT_MOST: u32 = 4;
    const BELOW: u32 = 8;
    const TIME: u32 = 1;
    const ENERGY: u32 = 2;
    const GAP: u32 = 4;
    const SQUARED_GRADIENT: u32 = 8;
    const DATA: u32 = crate::data::NEED.0;
    const ROWS: u32 = crate::rows::NEED.0;
    const MINIMUM_VALUE: u32 = crate::services::NEED_MINIMUM.0;
    const BY_CALLBACK: u32 = crate::data::Sampling::CALLBACK.0;
    const BY_ITERATION: u32 = crate::data::Sampling::ITERATION.0;
    const BY_TOLERANCE: u32 = crate::data::Sampling::TOLERANCE.0;

    struct Param as "bh_param" {
        name: Text,
        help: Text,
        kind: u32,
        limits: u32,
        min: f64,
        max: f64,
        default_value: Text,
        choices: Text,
        excludes: Text,
        needs: Text,
    }
    struct Info as "bh_info" {
        name: Text,
        summary: Text,
        details: Text,
        params: *const Param,
        param_count: usize,
    }
    struct Argument as "bh_argument" {
        name: Text,
        text: Text,
        number: f64,
    }
    struct Setup as "bh_setup" {
        arguments: *const Argument,
        argument_count: usize,
        seed: u64,
        threads: u32,
        fail: unsafe extern "C" fn(Status, Text) -> Status,
        extension: Extension,
    }
    struct Constants as "bh_constants" {
        convex: c_int,
        smoothness: [f64; 3],
        convexity: [f64; 3],
    }
    struct Instance as "bh_instance" {
        state: *mut c_void,
        dimension: usize,
        start: *const f64,
        constants: Constants,
        seeded: c_int,
        note: Text,
    }
    struct Minimum as "bh_minimum" {
        value: f64,
        value_error: f64,
        point: *mut f64,
        point_error: f64,
        unknown: Text,
    }
    struct Problem as "bh_problem" {
        info: Info,
        build: Option<unsafe extern "C" fn(*const Setup, *mut Instance) -> Status>,
        evaluate: Option<unsafe extern "C" fn(*mut c_void, *const f64, *mut f64, *mut f64) -> Status>,
        minimum: Option<unsafe extern "C" fn(*mut c_void, *mut Minimum) -> Status>,
        destroy: Option<unsafe extern "C" fn(*mut c_void)>,
        hessian: Option<unsafe extern "C" fn(*mut c_void, *const f64, *mut f64) -> Status>,
        hessian_vector: Option<Directional>,
        third: Option<Directional>,
        prox: Option<unsafe extern "C" fn(*mut c_void, *const f64, f64, *mut f64) -> Status>,
        penalty: Option<unsafe extern "C" fn(*mut c_void, *const f64, *mut f64) -> Status>,
        lower_bound: Option<unsafe extern "C" fn(*mut c_void, u64) -> f64>,
    }
    struct Theorem as "bh_theorem" {
        statement: Text,
        smoothness: f64,
        mu: f64,
        order: u32,
        centre: *const f64,
        unmet: Text,
        anchored_at_last_iterate: c_int,
        accuracy: f64,
    }
    struct Bound as "bh_bound" {
        distance: f64,
        gap: f64,
        travel: f64,
    }
    struct Term as "bh_term" {
        weight: f64,
        point: *const f64,
    }
    struct Claim as "bh_claim" {
        has: u32,
        model_time: f64,
        log_scale: f64,
        gap_weight: f64,
        terms: *const Term,
        term_count: usize,
        gap: Bound,
        squared_gradient: Bound,
        broken: Text,
    }
    struct Run as "bh_run" {
        setup: Setup,
        dimension: usize,
        start: *const f64,
        iterations: u64,
        abilities: u64,
        constants: Constants,
        evaluate: unsafe extern "C" fn(*const Run, u32, *const f64, *const f64, f64, *mut f64, *mut f64) -> Status,
        certify: unsafe extern "C" fn(*const Run, *const Theorem, *const Claim) -> Status,
        advance: unsafe extern "C" fn(*const Run) -> c_int,
        observe: unsafe extern "C" fn(*const Run, *const f64, *const Claim) -> Status,
        host: *const c_void,
    }
    struct Algorithm as "bh_algorithm" {
        info: Info,
        run: Option<unsafe extern "C" fn(*const Run) -> Status>,
        needs: u64,
        handles: u64,
    }
    struct Kernel as "bh_kernel" {
        algorithm: Text,
        formula: Text,
        friction_formula: Text,
        step: Option<unsafe extern "C" fn(*const Run, *mut f64) -> Status>,
        at: Option<unsafe extern "C" fn(*const Run, f64, f64) -> f64>,
        friction: Option<unsafe extern "C" fn(*const Run, f64) -> f64>,
    }
    struct Kernels as "bh_kernels" {
        kernels: *const Kernel,
        count: usize,
    }
    struct DataTerm as "bh_data_term" {
        name: Text,
        weight: f64,
        parameter: f64,
    }
    struct Data as "bh_data" {
        rows: usize,
        columns: usize,
        values: *const f64,
        column_indices: *const u32,
        row_starts: *const usize,
        targets: *const f64,
        loss: Text,
        loss_parameter: f64,
        terms: *const DataTerm,
        term_count: usize,
        has_intercept: c_int,
    }
    struct Clock as "bh_clock" {
        reset: unsafe extern "C" fn(*const Clock) -> Status,
        report: unsafe extern "C" fn(*const Clock, u32, u64, f64, *const f64, *mut u64) -> Status,
        host: *const c_void,
    }
    struct Solver as "bh_solver" {
        algorithm: Text,
        solve: Option<unsafe extern "C" fn(*const Run, *const Data, *const Clock) -> Status>,
    }
    struct DataSource as "bh_data_source" {
        problem: Text,
        offer: Option<unsafe extern "C" fn(*mut c_void, *mut Data) -> Status>,
    }
    struct DataExtension as "bh_data_extension" {
        solvers: *const Solver,
        solver_count: usize,
        sources: *const DataSource,
        source_count: usize,
    }
    struct LinearOracle as "bh_linear_oracle" {
        problem: Text,
        minimise: Option<unsafe extern "C" fn(*mut c_void, *const f64, *mut f64) -> Status>,
        diameter: Option<unsafe extern "C" fn(*mut c_void, *mut f64) -> Status>,
    }
    struct LinearOracles as "bh_linear_oracles" {
        oracles: *const LinearOracle,
        count: usize,
    }
    struct FiniteSum as "bh_finite_sum" {
        rows: usize,
        convex: c_int,
        smoothness: f64,
        mu: f64,
        ridge: f64,
        row_starts: *const usize,
        columns: *const u32,
        is_separable: c_int,
        l1: f64,
        lower: f64,
        upper: f64,
    }
    struct RowSource as "bh_row_source" {
        problem: Text,
        describe: Option<unsafe extern "C" fn(*mut c_void, *mut FiniteSum) -> Status>,
        row_gradient: Option<unsafe extern "C" fn(*mut c_void, usize, *const f64, *mut f64) -> Status>,
        batch_gradient: Option<unsafe extern "C" fn(*mut c_void, *const usize, usize, *const f64, *mut f64) -> Status>,
    }
    struct RowSources as "bh_row_sources" {
        sources: *const RowSource,
        count: usize,
    }
    struct RowPremises as "bh_row_premises" {
        smoothness: f64,
        mu: f64,
    }
    struct FullBound as "bh_full_bound" {
        distance: f64,
        gap: f64,
        travel: f64,
        constant: f64,
        noise: f64,
        point: *const f64,
        in_expectation: c_int,
    }
    struct FullClaim as "bh_full_claim" {
        basic: *const Claim,
        gap: *const FullBound,
        squared_gradient: *const FullBound,
        squared_distance: *const FullBound,
    }
    struct Services as "bh_services" {
        certify: unsafe extern "C" fn(*const Run, *const Theorem, *const RowPremises, *const FullClaim) -> Status,
        observe: unsafe extern "C" fn(*const Run, *const f64, *const FullClaim) -> Status,
        finite_sum: unsafe extern "C" fn(*const Run) -> *const FiniteSum,
        batch_gradient: unsafe extern "C" fn(*const Run, *const usize, usize, *const f64, *mut f64) -> Status,
        sparse_row_gradient: unsafe extern "C" fn(*const Run, usize, *const f64, *mut f64) -> Status,
        minimum: unsafe extern "C" fn(*const Run) -> f64,
        note_fixed_iterations: unsafe extern "C" fn(*const Run),
    }
    struct Library as "bh_library" {
        version: u32,
        size: u32,
        algorithms: *const Algorithm,
        algorithm_count: usize,
        problems: *const Problem,
        problem_count: usize,
        debug_build: c_int,
        extension: Extension,
    }
}
