//! Nesterov and Polyak's cubic regularisation of Newton's method.

use bench_host_sdk::prelude::*;
use bench_taylor::{Spectrum, cubic_by_products};

use crate::line_search::{Point, is_finite};
use crate::newton::NOT_FINITE;
use crate::stall::{InitialScale, Stall};

const ADAPTIVE: Param<bool> = Param::flag(
    "adaptive",
    "Whether to double s after each step, and halve it while the model underestimates f",
)
.or("true");
const LARGEST_STEP: f64 = 1e100;

pub(crate) struct CubicNewton;

impl Algorithm for CubicNewton {
    fn info() -> Info {
        Info::new("cubic-newton", "Newton's method with cubic regularisation")
            .details(
                "The step d is the global minimiser of the quadratic model plus |d|^3 / (3s). \
                 This sum is an upper bound on f for s <= 2/L_2. The default s is 2/L_2, or 1 if \
                 L_2 is zero or unknown. A step that leaves the domain is shortened. The method \
                 stops when no step decreases the objective. It claims no theorem.",
            )
            .param(&ADAPTIVE)
            .with_step()
            .param(&bench_taylor::HESSIAN)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, uses_matrix) = (run.oracle(), bench_taylor::uses_matrix(task, true)?);
        let (is_adaptive, l2) = (task.get(&ADAPTIVE)?, task.smoothness_of_order(2));
        let largest = l2.map(|l2| if l2 > 0.0 { 2.0 / l2 } else { 1.0 });
        let mut s = task.step_up_to(largest.or(is_adaptive.then_some(1.0)))?;
        let mut current = Point::start(task, f)?;
        let (mut next, mut d, start) =
            (current.clone(), task.zeros(), InitialScale::of(current.value, &current.g));

        loop {
            let model = Model::new(f, &current, uses_matrix, task.is_convex())?;
            let (mut trial, mut may_lengthen) = (s, is_adaptive);
            loop {
                let predicted = model.minimise(trial, &mut d)?;
                next.x.assign_axpy(&current.x, 1.0, &d);
                if -predicted <= f64::EPSILON * current.value.abs() || next.x == current.x {
                    match Stall::at(f, &current, start)? {
                        // Choose s so that the cubic term allows a step as far as the lower point.
                        Stall::Descent(lower) if may_lengthen => {
                            trial = lower.x.distance(&current.x).powi(3)
                                / (current.value - lower.value);
                            may_lengthen = false;
                            continue;
                        }
                        stall => {
                            stall.check()?;
                            return Ok(current.x.clone());
                        }
                    }
                }

                let is_finite = next.move_to(f, &current, 1.0, &d)?;
                if is_finite && (!is_adaptive || next.value <= current.value + 0.999 * predicted) {
                    break;
                }
                trial /= 2.0;
                if !trial.is_normal() {
                    Stall::at(f, &current, start)?.check()?;
                    return Ok(current.x.clone());
                }
            }

            if is_adaptive {
                s = (2.0 * trial).min(LARGEST_STEP);
            }
            std::mem::swap(&mut current, &mut next);
            run.report(&current.x)?;
        }
    }
}

/// The quadratic model of f at a point.
struct Model<'a, 'h> {
    f: &'a Oracle<'h>,
    at: &'a Point,
    /// The eigendecomposition of the Hessian, or `None` if only Hessian-vector products are used.
    spectrum: Option<Spectrum>,
    is_convex: bool,
}

impl<'a, 'h> Model<'a, 'h> {
    fn new(f: &'a Oracle<'h>, at: &'a Point, uses_matrix: bool, is_convex: bool) -> Result<Self> {
        let mut spectrum = None;
        if uses_matrix {
            let mut hessian = vec![0.0; at.x.len() * at.x.len()];
            f.hessian(&at.x, &mut hessian)?;
            spectrum =
                Some(Spectrum::new(&hessian, is_convex).map_err(|_| Error::failed(NOT_FINITE))?);
        }
        Ok(Self { f, at, spectrum, is_convex })
    }

    /// Writes the minimiser of the model plus |d|³/(3s) to `d`, and returns the change in f that
    /// this sum predicts.
    fn minimise(&self, s: f64, d: &mut [f64]) -> Result<f64> {
        let Point { x, g, .. } = self.at;
        if let Some(spectrum) = &self.spectrum {
            spectrum.regularised(g, s.recip(), 1, d);
        } else {
            let product = |v: &[f64], out: &mut [f64]| {
                self.f.hessian_vector(x, v, out)?;
                if is_finite(out) { Ok(()) } else { Err(Error::failed(NOT_FINITE)) }
            };
            cubic_by_products(product, g, s.recip(), self.is_convex, d)?;
        }
        Ok(g.dot(d) / 2.0 - d.norm().powi(3) / (6.0 * s))
    }
}
