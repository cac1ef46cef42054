//! The oracle through which an algorithm evaluates the problem.

use bench_host_abi::services::ServicesRef;
use bench_host_abi::{Call, HostRef, Query};

use crate::{Error, Result};

/// Evaluates the objective F = f + g and the derivatives of f. The host counts every call.
///
/// The function f is smooth. The non-smooth term g is zero unless the problem offers
/// [`Ability::Prox`](crate::Ability::Prox) or [`Ability::LinearOracle`](crate::Ability::LinearOracle).
pub struct Oracle<'a> {
    pub(crate) host: HostRef<'a>,
    /// An older host has none.
    pub(crate) services: Option<ServicesRef<'a>>,
}

/// Returns the error for a feature that this host does not have.
pub(crate) fn host_is_too_old() -> Error {
    Error::skipped("it needs a later release of bench-host")
}

impl<'a> Oracle<'a> {
    /// Returns f(x), which does not include the non-smooth term g.
    #[inline]
    pub fn value(&self, x: &[f64]) -> Result<f64> {
        self.evaluate(Call::VALUE, x, &[], 0.0, &mut [])
    }

    /// Writes the gradient of f at `x` to `out`.
    #[inline]
    pub fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.evaluate(Call::GRADIENT, x, &[], 0.0, out).map(drop)
    }

    /// Writes the gradient of f at `x` to `out`, and returns f(x). This often costs no more than
    /// computing one of the two.
    #[inline]
    pub fn value_gradient(&self, x: &[f64], out: &mut [f64]) -> Result<f64> {
        self.evaluate(Call::VALUE_GRADIENT, x, &[], 0.0, out)
    }

    /// Writes all n × n entries of the Hessian of f at `x` to `out`.
    pub fn hessian(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.evaluate(Call::HESSIAN, x, &[], 0.0, out).map(drop)
    }

    /// Writes the product of the Hessian at `x` and the vector `d` to `out`.
    pub fn hessian_vector(&self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        self.evaluate(Call::HESSIAN_VECTOR, x, d, 0.0, out).map(drop)
    }

    /// Writes the third directional derivative D³f(x)\[d, d\], which is a vector, to `out`.
    pub fn third(&self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        self.evaluate(Call::THIRD, x, d, 0.0, out).map(drop)
    }

    /// Writes the prox of g with step size `t` to `out`. This is the point u that minimises
    /// t g(u) + |u - x|²/2. On a smooth problem it equals `x`.
    #[inline]
    pub fn prox(&self, x: &[f64], t: f64, out: &mut [f64]) -> Result<()> {
        self.evaluate(Call::PROX, x, &[], t, out).map(drop)
    }

    /// Returns the non-smooth term g(x), which is zero on a smooth problem.
    pub fn penalty(&self, x: &[f64]) -> Result<f64> {
        self.evaluate(Call::PENALTY, x, &[], 0.0, &mut [])
    }

    /// Writes a point u of the feasible set that minimises `c` · u to `out`.
    #[inline]
    pub fn linear_oracle(&self, c: &[f64], out: &mut [f64]) -> Result<()> {
        self.evaluate(Call::LINEAR_ORACLE, c, &[], 0.0, out).map(drop)
    }

    /// Writes the gradient of f_i at `x` to `out`, where i is `row`. Rows are numbered from 0.
    #[inline]
    pub fn row_gradient(&self, row: usize, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.batch_gradient(&[row], x, out)
    }

    /// Writes the mean of the gradients of f_i over `rows` to `out`. The host counts each row.
    #[inline]
    pub fn batch_gradient(&self, rows: &[usize], x: &[f64], out: &mut [f64]) -> Result<()> {
        let outcome = self.services()?.batch_gradient(rows.into(), x.into(), out.into());
        outcome.into_result().map_err(Error)
    }

    /// Writes the gradient of φ_i, which is f_i without its ridge term, to `out`.
    ///
    /// `x` and `out` have an entry only for each coordinate of the row's
    /// [support](crate::Rows::support), so the cost does not depend on the dimension.
    #[inline]
    pub fn sparse_row_gradient(&self, row: usize, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.services()?.sparse_row_gradient(row, x.into(), out.into()).into_result().map_err(Error)
    }

    pub(crate) fn diameter(&self) -> Result<f64> {
        self.evaluate(Call::DIAMETER, &[], &[], 0.0, &mut [])
    }

    #[inline]
    fn services(&self) -> Result<&ServicesRef<'a>> {
        self.services.as_ref().ok_or_else(host_is_too_old)
    }

    #[inline]
    fn evaluate(
        &self,
        call: Call,
        x: &[f64],
        d: &[f64],
        step: f64,
        out: &mut [f64],
    ) -> Result<f64> {
        let mut query =
            Query { call, point: x.into(), direction: d.into(), step, output: out.into() };
        self.host.evaluate(&mut query).into_result().map_err(Error)
    }
}
