//! Converts the theorems and claims of `bench_host.h` to the ABI's types.

use abi_stable::std_types::RSome;
use bench_host_abi::claims::{FullBound, FullClaim};
use bench_host_abi::{Bound, Class, Energy, Term, Theorem, c};

use super::convert::{slice, text};
use crate::flat::{self, FlatTheorem};

/// In the header, 0 means that a theorem assumes no bound on L.
fn assumed_smoothness(smoothness: f64) -> f64 {
    if smoothness == 0.0 { f64::INFINITY } else { smoothness }
}

/// # Safety
/// The pointers in `theorem` are null or valid, and its centre has `n` entries.
pub(super) unsafe fn theorem(theorem: &c::Theorem, n: usize) -> Theorem {
    // SAFETY: by this function's contract.
    let (statement, unmet, centre) =
        unsafe { (text(theorem.statement), text(theorem.unmet), slice(theorem.centre, n)) };
    FlatTheorem {
        statement: &statement.unwrap_or_default(),
        order: theorem.order,
        smoothness: assumed_smoothness(theorem.smoothness),
        mu: theorem.mu,
        centre,
        unmet: unmet.as_deref(),
        anchored_at_last_iterate: theorem.anchored_at_last_iterate != 0,
        accuracy: theorem.accuracy,
    }
    .into()
}

pub(super) fn row_premises(rows: &c::RowPremises) -> Class {
    flat::row_premises(assumed_smoothness(rows.smoothness), rows.mu)
}

/// # Safety
/// `claim` is null or valid, and the points of its terms have `n` entries.
pub(super) unsafe fn basic<'a>(claim: *const c::Claim, n: usize) -> FullClaim<'a> {
    // SAFETY: by this function's contract.
    unsafe {
        let Some(claim) = claim.as_ref() else { return FullClaim::default() };
        let has = |bit: u32| claim.has & bit != 0;
        let bound = |c::Bound { distance, gap, travel }| Bound { distance, gap, travel }.into();
        let term =
            |term: &c::Term| Term { weight: term.weight, point: slice(term.point, n).into() };
        let energy = || Energy {
            log_scale: claim.log_scale,
            gap: claim.gap_weight,
            terms: slice(claim.terms, claim.term_count).iter().map(term).collect(),
        };
        FullClaim {
            model_time: has(c::TIME).then_some(claim.model_time).into(),
            energy: has(c::ENERGY).then(energy).into(),
            gap: has(c::GAP).then(|| bound(claim.gap)).into(),
            gradient: has(c::SQUARED_GRADIENT).then(|| bound(claim.squared_gradient)).into(),
            broken: text(claim.broken).map(Into::into).into(),
            ..FullClaim::default()
        }
    }
}

/// # Safety
/// `claim` and the pointers in it are null or valid, and each of its points has `n` entries.
pub(super) unsafe fn full<'a>(claim: *const c::FullClaim, n: usize) -> FullClaim<'a> {
    // SAFETY: by this function's contract.
    unsafe {
        let Some(claim) = claim.as_ref() else { return FullClaim::default() };
        let mut full = basic(claim.basic, n);
        let slots = [&mut full.gap, &mut full.gradient, &mut full.distance];
        let bounds = [claim.gap, claim.squared_gradient, claim.squared_distance];
        for (slot, bound) in slots.into_iter().zip(bounds) {
            let Some(bound) = bound.as_ref() else { continue };
            *slot = RSome(FullBound {
                weights: Bound { distance: bound.distance, gap: bound.gap, travel: bound.travel },
                constant: bound.constant,
                noise: bound.noise,
                point: (!bound.point.is_null()).then(|| slice(bound.point, n).into()).into(),
                in_expectation: bound.in_expectation != 0,
            });
        }
        full
    }
}
