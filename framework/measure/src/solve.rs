//! The host's own reference solve, for a problem that states its constants and not its minimum.

use crate::prepared::Optimum;
use crate::{Problem, distance, norm};

const MAX_STEPS: usize = 200_000;
const UNSTATED: &str = "the problem does not state its minimum, and the host can bound one only from an L and a positive mu";

/// Runs the accelerated proximal gradient method until rounding stops it.
///
/// After a step from y with gradient mapping G, strong convexity gives F - F* ≤ |G|²/(2 mu) and
/// |x - x*| ≤ 2 |G| / mu, so the errors are bounded wherever it ends.
pub fn minimum(problem: &mut Problem) -> Result<Result<Optimum, String>, String> {
    let class = &problem.facts.class;
    let Some((l, mu)) =
        class.lipschitz(1).map(|l| (l, class.mu(2))).filter(|&(l, mu)| mu > 0.0 && l >= mu)
    else {
        return Ok(Err(UNSTATED.to_owned()));
    };
    let root = (mu / l).sqrt();
    let (momentum, patience) = ((1.0 - root) / (1.0 + root), (10.0 / root) as usize);
    let (mut x, mut y) = (problem.facts.start.to_vec(), problem.facts.start.to_vec());
    let (mut best, mut least, mut waited) = (x.clone(), f64::INFINITY, 0);
    for _ in 0..MAX_STEPS {
        let next = problem.proximal_step(&y, l.recip())?;
        let mapping = l * distance(&y, &next);
        // The momentum has carried y out of the domain, so it is dropped.
        if !mapping.is_finite() && y != x {
            y.clone_from(&x);
            continue;
        }
        waited += 1;
        if mapping < least {
            (best, least, waited) = (next.clone(), mapping, 0);
        }
        if waited > patience || !mapping.is_normal() {
            break;
        }
        y = next.iter().zip(&x).map(|(next, x)| next + momentum * (next - x)).collect();
        x = next;
    }
    let (value, mapping) = (problem.total(&best)?, least + 4.0 * f64::EPSILON * l * norm(&best));
    // Nothing is known of how the problem sums its terms, so its rounding gets a wide margin.
    let start = problem.facts.start.clone();
    let rounding = 16.0 * f64::EPSILON * value.abs().max(problem.total(&start)?.abs());
    let value_error = mapping * mapping / (2.0 * mu) + rounding;
    if !(value + value_error).is_finite() {
        return Ok(Err(
            "the host's reference solve blew up; `bench-host check` may tell why".to_owned()
        ));
    }
    Ok(Ok(Optimum {
        value,
        value_error,
        point: Some(best),
        point_error: 2.0 * mapping / mu,
        is_rough: false,
    }))
}
