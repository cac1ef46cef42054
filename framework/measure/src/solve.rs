//! The host's own reference solve, for a problem that states its constants and not its minimum.

use bench_vector::{distance, norm};

use crate::Problem;
use crate::prepared::Optimum;

const MAX_STEPS: usize = 200_000;
const UNSTATED: &str = "the problem does not state its minimum, and the host can compute it only \
                        if the problem has an L and a positive mu";
const NO_PROX: &str =
    "the problem does not state its minimum, and the host cannot compute it without a prox";

/// Runs the accelerated proximal gradient method until rounding error prevents further progress.
///
/// After a step from y with gradient mapping G, strong convexity gives F - F* ≤ |G|²/(2 mu) and
/// |x - x*| ≤ 2 |G| / mu. The errors therefore have bounds even if the method has not converged.
pub fn minimum(problem: &mut Problem) -> Result<Result<Optimum, String>, String> {
    if problem.facts.abilities.has_term() && !problem.has_prox() {
        return Ok(Err(NO_PROX.to_owned()));
    }
    let class = &problem.facts.class;
    let Some((l, mu)) =
        class.lipschitz(1).map(|l| (l, class.mu(2))).filter(|&(l, mu)| mu > 0.0 && l >= mu)
    else {
        return Ok(Err(UNSTATED.to_owned()));
    };

    let root = (mu / l).sqrt();
    let (momentum, max_stalled_steps) = ((1.0 - root) / (1.0 + root), (10.0 / root) as usize);
    let (mut x, mut y) = (problem.facts.start.to_vec(), problem.facts.start.to_vec());
    let (mut best, mut min_mapping, mut stalled_steps) = (x.clone(), f64::INFINITY, 0);

    for _ in 0..MAX_STEPS {
        let next = problem.proximal_step(&y, l.recip())?;
        let mapping = l * distance(&y, &next);
        // The momentum step has left the domain, so restart from x without momentum.
        if !mapping.is_finite() && y != x {
            y.clone_from(&x);
            continue;
        }

        stalled_steps += 1;
        if mapping < min_mapping {
            (best, min_mapping, stalled_steps) = (next.clone(), mapping, 0);
        }
        if stalled_steps > max_stalled_steps || !mapping.is_normal() {
            break;
        }

        y = next.iter().zip(&x).map(|(next, x)| next + momentum * (next - x)).collect();
        x = next;
    }

    let (value, mapping) =
        (problem.total(&best)?, min_mapping + 4.0 * f64::EPSILON * l * norm(&best));
    // The host does not know how the problem sums its terms, so it allows a wide margin for
    // rounding error.
    let start = problem.facts.start.clone();
    let rounding = 16.0 * f64::EPSILON * value.abs().max(problem.total(&start)?.abs());
    let value_error = mapping * mapping / (2.0 * mu) + rounding;
    if !(value + value_error).is_finite() {
        return Ok(Err(
            "the host's reference solve diverged; run `bench-host check` to test the problem"
                .to_owned(),
        ));
    }

    Ok(Ok(Optimum {
        value,
        value_error,
        point: Some(best),
        point_error: 2.0 * mapping / mu,
        is_rough: false,
        is_contradictory: false,
    }))
}
