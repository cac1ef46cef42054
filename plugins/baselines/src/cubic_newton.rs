//! Nesterov and Polyak's cubic regularisation of Newton's method.

use bench_host_sdk::prelude::*;
use bench_taylor::{Spectrum, cubic_by_products};

use crate::line_search::{Point, is_finite};
use crate::newton::NOT_FINITE;
use crate::stall::{Sizes, Stall};

const ADAPTIVE: Param<bool> =
    Param::flag("adaptive", "Double s after each step, and halve it while the model is below f")
        .or("true");
const LARGEST_STEP: f64 = 1e100;

pub(crate) struct CubicNewton;

impl Algorithm for CubicNewton {
    fn info() -> Info {
        Info::new("cubic-newton", "Newton's method with cubic regularisation")
            .details(
                "The step is the global minimiser of the quadratic model plus |d|^3 / (3s). The model is \
                 above f for s <= 2/L_2, which is the default; where L_2 is zero or unknown it is 1. A step \
                 that leaves the domain is shortened. It ends when no step lowers the value, and claims no \
                 theorem.",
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
        let mut now = Point::start(task, f)?;
        let (mut next, mut d, start) = (now.clone(), task.zeros(), Sizes::of(now.value, &now.g));
        loop {
            let model = Model::new(f, &now, uses_matrix, task.is_convex())?;
            let (mut trial, mut may_lengthen) = (s, is_adaptive);
            loop {
                let promised = model.minimise(trial, &mut d)?;
                next.x.assign_axpy(&now.x, 1.0, &d);
                if -promised <= f64::EPSILON * now.value.abs() || next.x == now.x {
                    match Stall::at(f, &now, start)? {
                        // With this s, the cubic term lets the step go as far as the lower point.
                        Stall::Descent(lower) if may_lengthen => {
                            trial = lower.x.distance(&now.x).powi(3) / (now.value - lower.value);
                            may_lengthen = false;
                            continue;
                        }
                        stall => return stall.check().map(|()| now.x.clone()),
                    }
                }
                let is_finite = next.place(f, &now, 1.0, &d)?;
                if is_finite && (!is_adaptive || next.value <= now.value + 0.999 * promised) {
                    break;
                }
                trial /= 2.0;
                if !trial.is_normal() {
                    return Stall::at(f, &now, start)?.check().map(|()| now.x.clone());
                }
            }
            if is_adaptive {
                s = (2.0 * trial).min(LARGEST_STEP);
            }
            std::mem::swap(&mut now, &mut next);
            run.report(&now.x)?;
        }
    }
}

/// The quadratic model of f at a point.
struct Model<'a, 'h> {
    f: &'a Oracle<'h>,
    at: &'a Point,
    /// The Hessian's, unless only its products are used.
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

    /// Writes the minimiser of the model plus |d|³/(3s), and returns the change that this sum promises.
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
