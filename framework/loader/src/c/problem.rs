//! Adapts a C problem to the [`Objective`] trait.

use std::ffi::c_void;
use std::ptr::{null, null_mut};

use abi_stable::library::LibHeader;
use abi_stable::rtry;
use abi_stable::sabi_trait::TD_CanDowncast;
use abi_stable::std_types::{RErr, RNone, ROk, ROption, RResult, RSome, RStr, RString};
use bench_host_abi::data::Data;
use bench_host_abi::rows::FiniteSum;
use bench_host_abi::{
    Abilities, CALL_KINDS, Call, Facts, Failure, Instance, Note, Objective, Objective_TO, Optimum,
    Outcome, Output, Query, Setup, c,
};

use super::convert::{extension, no_extension, outcome, slice, text, with_setup};
use super::rows;
use crate::adapted_rows::AdaptedRows;
use crate::flat;

/// Checks that the problem defines the functions that are required.
///
/// # Safety
/// `functions` is a `bh_problem` of the loaded library `root`.
pub(super) unsafe fn check(root: &c::Library, functions: &c::Problem) -> Result<(), &'static str> {
    if functions.build.is_none() || functions.evaluate.is_none() {
        return Err("needs a `build` and an `evaluate` function");
    }
    // SAFETY: by this function's contract.
    let Some(set) = (unsafe { linear_oracle(root, functions) }) else {
        let has_both_or_neither = functions.prox.is_some() == functions.penalty.is_some();
        return has_both_or_neither
            .then_some(())
            .ok_or("needs both `prox` and `penalty`, or neither");
    };
    if set.minimise.is_none() || set.diameter.is_none() || functions.penalty.is_none() {
        return Err("has a `bh_linear_oracle`, so it needs `minimise`, `diameter` and `penalty`");
    }
    Ok(())
}

/// Returns the `bh_linear_oracle` of this problem, if it has one.
///
/// # Safety
/// `functions` is a `bh_problem` of the loaded library `root`.
unsafe fn linear_oracle(root: &c::Library, functions: &c::Problem) -> Option<c::LinearOracle> {
    // SAFETY: the header specifies this struct for this id, and requires static arrays and strings.
    unsafe {
        let all = extension::<c::LinearOracles>(root, c::LINEAR_ORACLE_ID)?;
        let name = text(functions.info.name);
        slice(all.oracles, all.count).iter().find(|oracle| text(oracle.problem) == name).copied()
    }
}

/// # Safety
/// `functions` is a `bh_problem` of the loaded library `root`.
pub(super) unsafe fn build(
    root: &'static c::Library,
    functions: &'static c::Problem,
    setup: Setup<'_>,
) -> Outcome<Instance> {
    let constants = c::Constants { convex: 0, smoothness: [f64::INFINITY; 3], convexity: [0.0; 3] };
    let mut built = c::Instance {
        state: null_mut(),
        dimension: 0,
        start: null(),
        constants,
        seeded: 1,
        note: null(),
    };
    let status = with_setup(setup, no_extension, |setup| {
        // SAFETY: both structs outlive the call.
        functions.build.map(|build| unsafe { build(&setup, &mut built) })
    });
    rtry!(outcome(status.unwrap_or(c::FAILED)));

    let c::Instance { state, dimension, constants, .. } = built;
    // SAFETY: the header requires that the start and the note outlive the call to `build`.
    let (start, note) = unsafe { (slice(built.start, dimension), text(built.note)) };
    // SAFETY: by this function's contract.
    let (set, rows) = unsafe { (linear_oracle(root, functions), rows::source(root, functions)) };
    let mut adapter = Adapter { root, functions, set, rows, state, dimension };
    rtry!(adapter.drop_unbounded_set());

    let calls = CALL_KINDS.iter().map(|kind| kind.call);
    let offered = calls.filter(|&call| adapter.oracle(call).is_some());
    let abilities = offered.fold(Abilities::default(), Abilities::with);
    ROk(Instance {
        objective: Objective_TO::from_value(adapter, TD_CanDowncast),
        facts: Facts {
            start: if start.is_empty() { vec![0.0; dimension].into() } else { start.into() },
            abilities,
            class: flat::class(constants.convex != 0, &constants.smoothness, &constants.convexity),
        },
        notes: note.into_iter().map(|text| Note { text: text.into(), warning: false }).collect(),
        seeded: built.seeded != 0,
    })
}

/// A `bh_problem` callback, with one variant for each signature.
#[derive(Clone, Copy)]
enum Oracle {
    /// `evaluate`, which writes the value and the gradient where their pointers are not null.
    Evaluate(unsafe extern "C" fn(*mut c_void, *const f64, *mut f64, *mut f64) -> c::Status),
    OfPoint(unsafe extern "C" fn(*mut c_void, *const f64, *mut f64) -> c::Status),
    OfNothing(unsafe extern "C" fn(*mut c_void, *mut f64) -> c::Status),
    OfDirection(c::Directional),
    OfStep(unsafe extern "C" fn(*mut c_void, *const f64, f64, *mut f64) -> c::Status),
}

pub(crate) struct Adapter {
    root: &'static c::Library,
    functions: &'static c::Problem,
    set: Option<c::LinearOracle>,
    rows: Option<&'static c::RowSource>,
    state: *mut c_void,
    dimension: usize,
}

impl Adapter {
    /// Returns the function that answers this call, if the problem has it.
    #[inline]
    fn oracle(&self, call: Call) -> Option<Oracle> {
        let functions = self.functions;
        match call {
            Call::VALUE | Call::GRADIENT | Call::VALUE_GRADIENT => {
                functions.evaluate.map(Oracle::Evaluate)
            }
            Call::HESSIAN => functions.hessian.map(Oracle::OfPoint),
            Call::HESSIAN_VECTOR => functions.hessian_vector.map(Oracle::OfDirection),
            Call::THIRD => functions.third.map(Oracle::OfDirection),
            Call::PROX => functions.prox.map(Oracle::OfStep),
            Call::PENALTY if functions.prox.is_none() && self.set.is_none() => None,
            Call::PENALTY => functions.penalty.map(Oracle::OfPoint),
            Call::LINEAR_ORACLE => self.set?.minimise.map(Oracle::OfPoint),
            Call::DIAMETER => self.set?.diameter.map(Oracle::OfNothing),
            _ => None,
        }
    }

    /// Forgets the linear oracle if this instance gives an infinite diameter.
    fn drop_unbounded_set(&mut self) -> Outcome<()> {
        let Some(function) = self.set.and_then(|set| set.diameter) else { return ROk(()) };
        let mut diameter = f64::NAN;
        // SAFETY: the state is the one that `build` made.
        rtry!(outcome(unsafe { function(self.state, &mut diameter) }));
        if diameter == f64::INFINITY {
            self.set = None;
        }
        ROk(())
    }

    pub fn offer_data(&self) -> Result<Option<Data>, Failure> {
        // SAFETY: the state is the one that `build` made.
        unsafe { super::data::offer(self.root, self.functions, self.state) }
    }
}

impl Objective for Adapter {
    fn evaluate(&mut self, query: &mut Query<'_>) -> Outcome<f64> {
        let unsupported = || outcome(c::FAILED).map(|()| 0.0);
        let Some(kind) = query.call.kind() else { return unsupported() };
        let Some(oracle) = self.oracle(query.call) else { return unsupported() };

        let (state, x, d, mut value) =
            (self.state, query.point.as_ptr(), query.direction.as_ptr(), 0.0);
        let (number, array) = match kind.output {
            Output::Number => (&raw mut value, null_mut()),
            Output::NumberAndVector => (&raw mut value, query.output.as_mut_ptr()),
            Output::Vector | Output::Matrix => (null_mut(), query.output.as_mut_ptr()),
        };
        let out = if array.is_null() { number } else { array };

        // SAFETY: the host makes only queries whose lengths fit their kind and this dimension.
        let status = unsafe {
            match oracle {
                Oracle::Evaluate(function) => function(state, x, number, array),
                Oracle::OfPoint(function) => function(state, x, out),
                Oracle::OfNothing(function) => function(state, out),
                Oracle::OfDirection(function) => function(state, x, d, out),
                Oracle::OfStep(function) => function(state, x, query.step, out),
            }
        };
        outcome(status).map(|()| value)
    }

    fn optimum(&mut self) -> Outcome<ROption<RResult<Optimum, RString>>> {
        let Some(minimum) = self.functions.minimum else { return ROk(RNone) };
        let mut buffer = vec![0.0; self.dimension];
        let point = buffer.as_mut_ptr();
        let mut found =
            c::Minimum { value: 0.0, value_error: 0.0, point, point_error: 0.0, unknown: null() };
        // SAFETY: `point` has space for `dimension` entries. After the call it is unchanged or
        // null.
        unsafe {
            rtry!(outcome(minimum(self.state, &mut found)));
            let c::Minimum { value, value_error, point_error, .. } = found;
            let optimum = Optimum {
                value,
                value_error,
                point: slice(found.point, self.dimension).into(),
                point_error,
            };
            ROk(RSome(text(found.unknown).map_or(ROk(optimum), |reason| RErr(reason.into()))))
        }
    }

    fn lower_bound(&self, gradient_calls: u64) -> Outcome<ROption<f64>> {
        // SAFETY: the state is the one that `build` made.
        let bound =
            self.functions.lower_bound.map(|call| unsafe { call(self.state, gradient_calls) });
        ROk(bound.filter(|bound| !bound.is_nan()).into())
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        bench_host_abi::no_extension(id)
    }
}

impl AdaptedRows for Adapter {
    fn describe(&mut self) -> Result<Option<FiniteSum>, Failure> {
        // SAFETY: the state is the one that `build` made.
        self.rows.map_or(Ok(None), |source| unsafe { rows::describe(source, self.state) })
    }

    fn row_gradient(&mut self, row: usize, x: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        let function = self.rows.and_then(|source| source.row_gradient);
        // SAFETY: the host passes only a row that exists, with the length of its support.
        let status = function.map(|f| unsafe { f(self.state, row, x.as_ptr(), out.as_mut_ptr()) });
        outcome(status.unwrap_or(c::FAILED)).into()
    }

    fn batch_gradient(
        &mut self,
        rows: &[usize],
        x: &[f64],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        let function = self.rows.and_then(|source| source.batch_gradient);
        // SAFETY: the host passes only rows that exist, and vectors of the problem's dimension.
        let status = function.map(|f| unsafe {
            f(self.state, rows.as_ptr(), rows.len(), x.as_ptr(), out.as_mut_ptr())
        });
        outcome(status.unwrap_or(c::FAILED)).into()
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        if let Some(destroy) = self.functions.destroy {
            // SAFETY: the state is the one that `build` made, and is not used again.
            unsafe { destroy(self.state) };
        }
    }
}
