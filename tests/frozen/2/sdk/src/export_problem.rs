//! Adapts a [`Problem`] to the ABI and its extensions.

use abi_stable::library::{CheckTypeLayout, LibHeader, RootModuleResult};
use abi_stable::prefix_type::PrefixTypeTrait;
use abi_stable::sabi_trait::TD_CanDowncast;
use abi_stable::std_types::{
    RErr, RNone, ROk, ROption, RResult, RSlice, RSliceMut, RSome, RStr, RString,
};
use bench_host_abi::data::{self, SourceModule, SourceModuleRef};
use bench_host_abi::rows::{self, FiniteSum, RowsModule, RowsModuleRef};
use bench_host_abi::{self as abi, Call, ObjectiveBox, Outcome, Query};

use crate::data::Data;
use crate::guard::guard;
use crate::{Error, Minimum, Objective, Problem, Result, Setup};

#[expect(unsafe_code)]
// SAFETY: `source_module` returns the type that the header declares.
static SOURCE_HEADER: LibHeader =
    unsafe { LibHeader::from_constructor::<SourceModuleRef>(source_module, CheckTypeLayout::Yes) };

#[expect(unsafe_code)]
extern "C" fn source_module() -> RootModuleResult {
    extern "C" fn offer(objective: &ObjectiveBox) -> Outcome<ROption<data::Data>> {
        guard(|| {
            let Ok(GuardedObjective(objective)) = objective.obj.downcast_as() else {
                return Ok(RNone);
            };
            Ok(objective.offer_data()?.map(Data::into_abi).into())
        })
    }
    // SAFETY: this only erases the type, which the host restores after checking the layout.
    ROk(unsafe { SourceModule { offer }.leak_into_prefix().0.cast() })
}

pub(crate) extern "C" fn build<P: Problem>(setup: abi::Setup<'_>) -> Outcome<abi::Instance> {
    guard(|| {
        let setup = Setup::new(setup);
        let crate::Instance { objective, facts, notes } = P::build(&setup)?;
        Ok(abi::Instance {
            objective: abi::Objective_TO::from_value(GuardedObjective(objective), TD_CanDowncast),
            facts,
            notes: notes.into(),
            seeded: setup.seed_was_read(),
        })
    })
}

/// Adapts an objective to the ABI, and converts its panics into failures.
struct GuardedObjective(Box<dyn Objective>);

impl abi::Objective for GuardedObjective {
    fn evaluate(&mut self, query: &mut Query<'_>) -> Outcome<f64> {
        let (f, x, d, out) = (&mut self.0, &*query.point, &*query.direction, &mut *query.output);
        let no_value = |()| 0.0;
        guard(|| match query.call {
            Call::VALUE => f.value(x),
            Call::GRADIENT => f.gradient(x, out).map(no_value),
            Call::VALUE_GRADIENT => f.value_gradient(x, out),
            Call::HESSIAN => f.hessian(x, out).map(no_value),
            Call::HESSIAN_VECTOR => f.hessian_vector(x, d, out).map(no_value),
            Call::THIRD => f.third(x, d, out).map(no_value),
            Call::PROX => f.prox(x, query.step, out).map(no_value),
            Call::PENALTY => f.penalty(x),
            Call::LINEAR_ORACLE => f.linear_oracle(x, out).map(no_value),
            Call::DIAMETER => f.diameter(),
            Call(code) => Err(Error::failed(format!("the problem has no oracle of kind {code}"))),
        })
    }

    fn optimum(&mut self) -> Outcome<ROption<RResult<abi::Optimum, RString>>> {
        guard(|| {
            Ok(match self.0.minimum()? {
                Minimum::Found(optimum) => RSome(ROk(optimum.0)),
                Minimum::Unknown(reason) => RSome(RErr(reason.into())),
                Minimum::NotSought => RNone,
            })
        })
    }

    fn lower_bound(&self, gradient_calls: u64) -> Outcome<ROption<f64>> {
        guard(|| Ok(self.0.lower_bound(gradient_calls).into()))
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        match id.as_str() {
            data::ID => RSome(&SOURCE_HEADER),
            rows::ID => RSome(&ROWS_HEADER),
            _ => RNone,
        }
    }
}

#[expect(unsafe_code)]
// SAFETY: `rows_module` returns the type that the header declares.
static ROWS_HEADER: LibHeader =
    unsafe { LibHeader::from_constructor::<RowsModuleRef>(rows_module, CheckTypeLayout::Yes) };

#[expect(unsafe_code)]
extern "C" fn rows_module() -> RootModuleResult {
    extern "C" fn describe(objective: &mut ObjectiveBox) -> Outcome<ROption<FiniteSum>> {
        guard(|| Ok(own(objective)?.finite_sum()?.map(|sum| sum.0).into()))
    }
    extern "C" fn row_gradient(
        objective: &mut ObjectiveBox,
        row: usize,
        point: RSlice<'_, f64>,
        mut output: RSliceMut<'_, f64>,
    ) -> Outcome<()> {
        guard(|| own(objective)?.row_gradient(row, &point, &mut output))
    }
    extern "C" fn batch_gradient(
        objective: &mut ObjectiveBox,
        rows: RSlice<'_, usize>,
        point: RSlice<'_, f64>,
        mut output: RSliceMut<'_, f64>,
    ) -> Outcome<()> {
        guard(|| own(objective)?.batch_gradient(&rows, &point, &mut output))
    }
    let module = RowsModule { describe, row_gradient, batch_gradient };
    // SAFETY: this only erases the type, which the host restores after checking the layout.
    ROk(unsafe { module.leak_into_prefix().0.cast() })
}

/// Returns the objective that [`build`] has wrapped.
#[inline]
fn own(objective: &mut ObjectiveBox) -> Result<&mut dyn Objective> {
    match objective.obj.downcast_as_mut() {
        Ok(GuardedObjective(objective)) => Ok(objective.as_mut()),
        Err(_) => Err(Error::failed("the objective belongs to another library")),
    }
}
