//! The extension `rows/1`, through which a problem offers the gradients of the rows of a finite sum.
//!
//! The smooth part f is the mean of m functions f_i(x) = φ_i(x) + `ridge` |x|²/2. Each φ_i depends
//! only on the coordinates in its *support*, so its gradient costs nothing in the other coordinates.

use abi_stable::library::RootModule;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RSlice, RSliceMut, RVec};
use abi_stable::{StableAbi, declare_root_module_statics, package_version_strings};

use crate::{Call, Class, ObjectiveBox, Outcome};

/// The id to pass to [`Objective::extension`](crate::Objective::extension).
pub const ID: &str = "rows/1";

/// The member of an algorithm's `needs` or `handles` that asks for the rows. An older host takes it
/// for a call that no problem offers.
pub const NEED: Call = Call(62);

/// Why an algorithm is skipped where there are no rows.
pub const NOT_OFFERED: &str = "it needs gradients of rows, and this problem is not a finite sum";

/// The description of a finite sum.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct FiniteSum {
    /// The number m of rows.
    pub rows: usize,
    /// A class that contains every f_i. Its L is therefore the largest L_i.
    pub class: Class,
    /// The weight of |x|²/2 in every f_i.
    pub ridge: f64,
    /// The index in `columns` at which each support starts, followed by the length of `columns`. If
    /// it is empty, every support has all the coordinates.
    pub row_starts: RVec<usize>,
    /// The supports, one after another. The coordinates increase within each.
    pub columns: RVec<u32>,
    /// The non-smooth term, if it has this form.
    pub separable: ROption<SeparableTerm>,
    /// Whether the problem computes the gradient of a batch itself. Otherwise the host adds up rows.
    pub has_batches: bool,
}

/// The term `l1` |x|₁, with the constraint that every coordinate is from `lower` to `upper`. An
/// algorithm can apply its prox to some of the coordinates without touching the others.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq)]
pub struct SeparableTerm {
    /// The weight of |x|₁.
    pub l1: f64,
    /// The lower limit, which may be minus infinity.
    pub lower: f64,
    /// The upper limit, which may be infinity.
    pub upper: f64,
}

impl FiniteSum {
    /// Returns the support of a row, or `None` if every support has all the coordinates.
    ///
    /// # Panics
    /// Panics if the sum is sparse and has no such row.
    #[inline]
    pub fn support(&self, row: usize) -> Option<&[u32]> {
        let starts = self.row_starts.as_slice();
        (!starts.is_empty()).then(|| &self.columns.as_slice()[starts[row]..starts[row + 1]])
    }
}

impl SeparableTerm {
    /// The term of a smooth problem.
    pub const ZERO: Self = Self { l1: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// Returns the prox of one coordinate, with the step size `t`. NaN stays NaN.
    #[inline]
    pub fn prox(&self, x: f64, t: f64) -> f64 {
        let threshold = t * self.l1;
        let shrunk = x - x.min(threshold).max(-threshold);
        if shrunk < self.lower {
            self.lower
        } else if shrunk > self.upper {
            self.upper
        } else {
            shrunk
        }
    }
}

/// The rows of the objective that provided this module.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = RowsModuleRef, prefix_fields = RowsModuleFields)))]
#[sabi(missing_field(panic))]
pub struct RowsModule {
    /// Describes the finite sum, if the objective is one. This call is not timed.
    pub describe: extern "C" fn(objective: &mut ObjectiveBox) -> Outcome<ROption<FiniteSum>>,
    /// Writes the gradient of φ_i. `point` and `output` have an entry for each coordinate of the
    /// row's support.
    pub row_gradient: extern "C" fn(
        objective: &mut ObjectiveBox,
        row: usize,
        point: RSlice<'_, f64>,
        output: RSliceMut<'_, f64>,
    ) -> Outcome<()>,
    /// Writes the mean of the gradients of φ_i over `rows`, in which a row may occur more than once.
    /// `point` and `output` have all the coordinates.
    #[sabi(last_prefix_field)]
    pub batch_gradient: extern "C" fn(
        objective: &mut ObjectiveBox,
        rows: RSlice<'_, usize>,
        point: RSlice<'_, f64>,
        output: RSliceMut<'_, f64>,
    ) -> Outcome<()>,
}

impl RootModule for RowsModuleRef {
    declare_root_module_statics! {RowsModuleRef}
    const BASE_NAME: &'static str = "bench_host_rows";
    const NAME: &'static str = "bench_host_rows";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}
