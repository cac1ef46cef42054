//! Distinguishes an algorithm that makes a claim at every iteration from one that makes few.

use bench_host_abi::claims::FullClaim;

/// A kind of claim is regular once it has been made at more than this many iterates in a row.
const REGULAR_AFTER: u64 = 100;

/// Tracks how regularly each kind of claim has been made.
#[derive(Default)]
pub(crate) struct ClaimPattern {
    /// For each kind of claim, the number of consecutive iterates up to now that had it.
    streaks: [u64; 5],
    /// Whether some kind was claimed, and then left out.
    has_paused: bool,
}

impl ClaimPattern {
    /// Adds the claim about the next iterate, and returns whether any part of it is occasional. The
    /// samples could miss an occasional claim, so each one is checked.
    pub fn add(&mut self, claim: &FullClaim<'_>) -> bool {
        let mut is_occasional = false;
        for (streak, is_claimed) in self.streaks.iter_mut().zip(kinds(claim)) {
            self.has_paused |= *streak > 0 && !is_claimed;
            *streak = if is_claimed { *streak + 1 } else { 0 };
            is_occasional |= (1..=REGULAR_AFTER).contains(streak);
        }
        is_occasional
    }

    /// Returns whether all claims so far are regular, so that it is enough to check the samples.
    pub fn is_regular(&self) -> bool {
        let mut claimed = self.streaks.iter().filter(|&&streak| streak > 0).peekable();
        !self.has_paused && claimed.peek().is_some() && claimed.all(|&n| n > REGULAR_AFTER)
    }
}

/// Returns whether the claim contains anything that can be checked.
pub(crate) fn claims_something(claim: &FullClaim<'_>) -> bool {
    kinds(claim).contains(&true)
}

/// Returns whether the claim says something about the iterate, and not only about other points.
pub(crate) fn is_about_iterate(claim: &FullClaim<'_>) -> bool {
    let has_own_bound = claim.bound_refs().iter().flatten().any(|bound| bound.point.is_none());
    has_own_bound || claim.energy.is_some() || claim.broken.is_some()
}

fn kinds(claim: &FullClaim<'_>) -> [bool; 5] {
    let FullClaim { energy, gap, gradient, distance, broken, .. } = claim;
    [energy.is_some(), gap.is_some(), gradient.is_some(), distance.is_some(), broken.is_some()]
}
