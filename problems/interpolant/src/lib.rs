//! A convex function through given points, such as a worst-case function from `analyze`.

use std::path::{Path, PathBuf};

use bench_host_sdk::prelude::*;
use bench_interpolant::{Interpolant, Points, Sample, Violation};

const POINTS: Param<PathBuf> = Param::file(
    "points",
    "A witness file, which `analyze --out` writes. By default, the function is the worst case of \
     five steps of gradient descent",
);

/// Points that violate an interpolation inequality by more than the first fraction of their size get
/// a warning, and by more than the second an error.
const ROUNDING: f64 = 1e-10;
const MAX_VIOLATION: f64 = 1e-5;
const MAX_FILE_BYTES: u64 = 1 << 26;

struct Function {
    interpolant: Interpolant,
    dimension: usize,
}

impl Problem for Function {
    fn info() -> Info {
        Info::new("interpolant", "A worst-case function from `analyze`")
            .details(
                "A convex function with L = 1 that has the given values and gradients at the given \
                 points, and the minimum 0 at the origin. If the file also has points of a \
                 non-smooth term, the problem needs a method with a prox.",
            )
            .param(&POINTS)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let Some(path) = setup.optional(&POINTS)? else { return Ok(instance(&huber())) };
        let fail = |reason: String| Error::failed(format!("{}: {reason}", path.display()));
        let points = read(&path).map_err(|reason| {
            fail(format!("{reason}; `points` needs a witness file, as `analyze --out` writes it"))
        })?;

        let violation = Violation::worst(&points).filter(|violation| violation.size > ROUNDING);
        let Some(Violation { size, points: pair }) = violation else {
            return Ok(instance(&points));
        };
        let fault = format!(
            "no convex function with L = 1 and mu = {} has {pair}: they violate an interpolation \
             inequality by a relative {size:.0e}",
            points.mu
        );
        if size > MAX_VIOLATION {
            return Err(fail(format!("{fault}; correct the points, or write the file again")));
        }
        Ok(instance(&points).warn(format!(
            "{fault}. The function is still in that class, so it misses some points slightly"
        )))
    }
}

fn read(path: &Path) -> Result<Points, String> {
    let unreadable = |error: std::io::Error| format!("cannot read it: {error}");
    if path.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20));
    }
    Points::from_json(&std::fs::read(path).map_err(unreadable)?)
}

/// Returns Drori and Teboulle's Huber function, whose slope is 1/(2N + 1), for N = 5.
fn huber() -> Points {
    let slope = 1.0 / 11.0;
    let start = Sample { x: vec![1.0], gradient: vec![slope], value: slope - slope * slope / 2.0 };
    Points { mu: 0.0, start: start.x.clone(), smooth: vec![start], term: Vec::new() }
}

fn instance(points: &Points) -> Instance {
    let function =
        Function { interpolant: Interpolant::new(points), dimension: points.start.len() };
    let instance =
        Instance::new(function, points.start.clone()).smooth(1.0).strongly_convex(points.mu);
    if points.term.is_empty() { instance } else { instance.offers(Ability::Prox) }
}

impl Objective for Function {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Ok(self.interpolant.smooth(x).value)
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.value_gradient(x, out).map(drop)
    }

    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64> {
        let sample = self.interpolant.smooth(x);
        out.copy_from_slice(&sample.gradient);
        Ok(sample.value)
    }

    fn prox(&mut self, x: &[f64], t: f64, out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(&self.interpolant.prox(x, t).x);
        Ok(())
    }

    fn penalty(&mut self, x: &[f64]) -> Result<f64> {
        Ok(self.interpolant.term(x).value)
    }

    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Optimum::exact(0.0, vec![0.0; self.dimension]).into())
    }
}

export!(problems: [Function]);
