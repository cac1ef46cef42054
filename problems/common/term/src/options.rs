//! The parameters by which a spec chooses a term.

use bench_host_sdk::prelude::*;

use crate::{Set, Term};

const L1: Param<f64> =
    Param::real("l1", "The weight of a penalty |x|_1. Like the loss, it is divided by m")
        .at_least(0.0)
        .or("0");
const CONSTRAINT: Param<String> = Param::choice(
    "constraint",
    "The feasible set: x >= 0; every |x_i| <= radius; |x|_1 <= radius; |x|_2 <= radius; or x >= 0 \
     with the sum `radius`. The problem then starts at the projection of 0",
    &["none", "nonnegative", "box", "l1-ball", "l2-ball", "simplex"],
);
/// It declares no default, so that [`Term::new`] can tell whether the spec sets it.
const RADIUS: Param<f64> =
    Param::real("radius", "The size of a bounded `constraint`, which is 1 by default")
        .above(0.0)
        .at_most(1e100);

impl Term {
    /// Declares `l1`, `constraint` and `radius`.
    pub fn declare(info: Info) -> Info {
        info.param(&L1).param(&CONSTRAINT).param(&RADIUS)
    }

    /// Reads `l1`, `constraint` and `radius`, for an objective that is a mean over `rows` rows.
    /// Returns `None` if the problem is smooth.
    pub fn new(setup: &Setup, rows: usize) -> Result<Option<Self>> {
        let (name, given) = (setup.get(&CONSTRAINT)?, setup.optional(&RADIUS)?);
        let r = given.unwrap_or(1.0);
        let sets = [Set::Nonnegative, Set::Box(r), Set::L1Ball(r), Set::L2Ball(r), Set::Simplex(r)];
        let set = sets.into_iter().find(|set| set.name() == name);
        // Scaling does not change the set x >= 0, so a grid over all the sets may share one radius.
        if given.is_some() && set.is_none() {
            return Err(Error::invalid_spec(format!(
                "`radius` needs a bounded set, but `constraint` is `{name}`; remove `radius`, or \
                 set `constraint` to box, l1-ball, l2-ball or simplex"
            )));
        }

        let term = Self { l1: setup.get(&L1)? / rows as f64, set };
        Ok((!term.is_zero()).then_some(term))
    }
}
