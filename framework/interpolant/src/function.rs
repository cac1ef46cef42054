//! The function through some points, after Taylor, Hendrickx and Glineur.
//!
//! The term g is the maximum of its tangent planes. The smooth part is mu |x|²/2 + (1 - mu) ψ(x),
//! where ψ is the Moreau envelope of a maximum of affine functions. Whatever the data are, this is a
//! function of the class with the minimum 0 at the origin. It passes through the points exactly if
//! any such function does.

use bench_vector::{add_scaled, dot, norm, scaled};

use crate::piece::Piece;
use crate::pieces::Pieces;
use crate::points::{Points, Sample};

/// A function F = f + g that is defined everywhere.
pub struct Interpolant {
    mu: f64,
    /// The function whose Moreau envelope is ψ.
    inner: Pieces,
    term: Pieces,
}

/// A pair of points that no function of the class has.
#[derive(Clone, Debug)]
pub struct Violation {
    /// The amount by which their inequality fails, as a fraction of the size of the data.
    pub size: f64,
    /// A phrase that names the two points.
    pub points: String,
}

impl Interpolant {
    /// Builds the function. Every vector of `points` must have the length of its start.
    pub fn new(points: &Points) -> Self {
        let pieces = |samples: &[Sample]| {
            Pieces::new(points.start.len(), samples.iter().map(Piece::tangent))
        };
        Self { mu: points.mu, inner: pieces(&inner_samples(points)), term: pieces(&points.term) }
    }

    /// Evaluates f.
    pub fn smooth(&self, x: &[f64]) -> Sample {
        let (mu, prox) = (self.mu, self.inner.prox(x, 1.0));
        let psi =
            (dot(&prox.slope, x) - prox.offset - dot(&prox.slope, &prox.slope) / 2.0).max(0.0);
        Sample {
            x: x.to_vec(),
            gradient: add_scaled(&scaled(mu, x), 1.0 - mu, &prox.slope),
            value: mu / 2.0 * dot(x, x) + (1.0 - mu) * psi,
        }
    }

    /// Evaluates g.
    pub fn term(&self, x: &[f64]) -> Sample {
        let (value, slope) = self.term.evaluate(x);
        Sample { x: x.to_vec(), gradient: slope.to_vec(), value }
    }

    /// Evaluates g at the point u that minimises t g(u) + |u - x|²/2. The subgradient is (x - u)/t.
    pub fn prox(&self, x: &[f64], t: f64) -> Sample {
        let prox = self.term.prox(x, t);
        Sample { value: self.term.evaluate(&prox.point).0, x: prox.point, gradient: prox.slope }
    }
}

/// Returns the samples of the function whose Moreau envelope is ψ.
fn inner_samples(Points { mu, smooth, .. }: &Points) -> Vec<Sample> {
    let inner = |Sample { x, gradient, value }: &Sample| {
        let gradient = scaled((1.0 - mu).recip(), &add_scaled(gradient, -mu, x));
        let psi = (value - mu / 2.0 * dot(x, x)) / (1.0 - mu);
        Sample {
            x: add_scaled(x, -1.0, &gradient),
            value: psi - dot(&gradient, &gradient) / 2.0,
            gradient,
        }
    };
    smooth.iter().map(inner).collect()
}

impl Violation {
    /// Returns the worst violation of an interpolation inequality, if there is one.
    pub fn worst(points: &Points) -> Option<Self> {
        let zero = vec![0.0; points.start.len()];
        let origin = Sample { x: zero.clone(), gradient: zero, value: 0.0 };
        let size = |at: &Sample| at.value.abs() + norm(&at.gradient) * norm(&at.x);
        let unit =
            points.smooth.iter().chain(&points.term).map(size).fold(f64::MIN_POSITIVE, f64::max);

        let mut worst: Option<Self> = None;
        let lists =
            [("smooth", &inner_samples(points), 1.0 - points.mu), ("term", &points.term, 1.0)];
        for (list, samples, weight) in lists {
            let all = || [&origin].into_iter().chain(samples).enumerate();
            for ((i, a), (j, b)) in all().flat_map(|a| all().map(move |b| (a, b))) {
                let excess = b.value + dot(&b.gradient, &add_scaled(&a.x, -1.0, &b.x)) - a.value;
                let size = weight * excess / unit;
                if size > worst.as_ref().map_or(0.0, |worst| worst.size) {
                    let points = match (i.min(j), i.max(j)) {
                        (0, k) => format!("point {k} of `{list}` and the minimum 0 at the origin"),
                        (i, j) => format!("points {i} and {j} of `{list}`"),
                    };
                    worst = Some(Self { size, points });
                }
            }
        }
        worst
    }
}
