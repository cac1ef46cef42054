//! A smooth maximum of affine functions, which is the usual test problem for higher-order methods.

use bench_data::limits::MAX_DENSE_ENTRIES;
use bench_host_sdk::prelude::*;
use bench_linear_model::Penalty;
use bench_matrix::random::{generator, normals};
use bench_matrix::{Matrix, Sum};

const SAMPLES: Param<usize> =
    Param::count("samples", "The number m of affine functions").at_least(2.0).or("100");
const FEATURES: Param<usize> =
    Param::count("features", "The number of variables").at_least(1.0).or("20");
const RHO: Param<f64> =
    Param::real("rho", "The smoothing parameter. For small rho, f is close to the maximum")
        .at_least(1e-4)
        .or("0.5");

struct LogSumExp {
    matrix: Matrix,
    offsets: Vector,
    rho: f64,
    penalty: Penalty,
    /// The minimiser without the penalty.
    planted: Vector,
    /// The softmax weights at `point`.
    softmax: Vector,
    /// The most recent point at which the function was evaluated.
    point: Vector,
    /// The objective value at `point`, without the penalty.
    unpenalised_value: f64,
}

impl Problem for LogSumExp {
    fn info() -> Info {
        let info = Info::new("log-sum-exp", "A smooth maximum of generated affine functions").details(
            "f(x) = rho log(sum of exp((a_i.x - b_i) / rho)) + lambda |x|^2 / m, starting from 0. \
             The rows a_i are normally distributed with norm about 1. They are shifted so that a \
             minimiser exists even without the penalty.",
        );
        Penalty::declare(info.param(&SAMPLES).param(&FEATURES).param(&RHO))
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let (m, n, rho) = (setup.get(&SAMPLES)?, setup.get(&FEATURES)?, setup.get(&RHO)?);
        if m.saturating_mul(n) > MAX_DENSE_ENTRIES {
            return Err(Error::failed(format!(
                "a {m} x {n} matrix exceeds the limit of {MAX_DENSE_ENTRIES} entries; \
                 lower `samples` or `features`"
            )));
        }

        let penalty = Penalty::new(setup, m)?;
        let problem = Self::generate(setup.seed(), m, n, rho, penalty);

        // Along a unit direction, the derivatives are given by the cumulants of a random variable
        // whose absolute value is at most the largest row norm.
        let range = 2.0 * problem.matrix.row_norms().fold(0.0, f64::max) * (1.0 + 1e-9);
        let mut instance = penalty.declare_convexity(Instance::new(problem, vec![0.0; n]));
        for (order, cumulant) in (1..).zip([0.25, 1.0 / (6.0 * 3_f64.sqrt()), 0.125]) {
            let of_loss = cumulant * range * (range / rho).powi(order as i32);
            instance = instance.smooth_of_order(order, of_loss + penalty.lipschitz(order));
        }
        Ok(instance.offers(Ability::Hessian).offers(Ability::HessianVector).offers(Ability::Third))
    }
}

impl LogSumExp {
    /// Generates the problem. It draws a minimiser and the softmax weights at that point, and then
    /// shifts the rows so that the gradient is zero there.
    fn generate(seed: u64, m: usize, n: usize, rho: f64, penalty: Penalty) -> Self {
        let generator = &mut generator(seed);
        let (mut rows, planted, scores) =
            (normals(generator, m * n), normals(generator, n), normals(generator, m));
        rows.scale((n as f64).sqrt().recip());

        let total: f64 = scores.iter().map(|score| score.exp()).sum();
        let mut mean = vec![0.0; n];
        for (row, score) in rows.chunks(n).zip(&scores) {
            mean.axpy(score.exp() / total, row);
        }
        for row in rows.chunks_mut(n) {
            row.axpy(-1.0, &mean);
        }

        let offsets = rows
            .chunks(n)
            .zip(&scores)
            .map(|(row, score)| row.dot(&planted) - rho * score)
            .collect();
        let matrix = Matrix::from_dense(n, rows);
        Self {
            matrix,
            offsets,
            rho,
            penalty,
            planted,
            softmax: scores,
            point: Vec::new(),
            unpenalised_value: 0.0,
        }
    }

    /// Computes and stores the softmax weights and the unpenalised value at x.
    fn move_to(&mut self, x: &[f64]) {
        x.clone_into(&mut self.point);
        self.matrix.multiply(x, &mut self.softmax);
        self.softmax.axpy(-1.0, &self.offsets);
        let largest = self.softmax.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for entry in &mut self.softmax {
            *entry = ((*entry - largest) / self.rho).exp();
        }
        let total = self.softmax.iter().copied().collect::<Sum>().total();
        self.softmax.scale(total.recip());
        self.unpenalised_value = largest + self.rho * total.ln();
    }

    /// Returns A d minus its mean under the softmax weights at x. The weights are reused, because
    /// methods compute many such products at the same point.
    fn centred(&mut self, x: &[f64], d: &[f64]) -> Vector {
        if self.point != x {
            self.move_to(x);
        }
        let mut along = vec![0.0; self.softmax.len()];
        self.matrix.multiply(d, &mut along);
        let mean = along.dot(&self.softmax);
        for entry in &mut along {
            *entry -= mean;
        }
        along
    }
}

impl Objective for LogSumExp {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        self.move_to(x);
        Ok(self.unpenalised_value + self.penalty.value(x))
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.value_gradient(x, out).map(drop)
    }

    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64> {
        let value = self.value(x)?;
        self.matrix.multiply_transposed(&self.softmax, out);
        self.penalty.add_gradient(x, out);
        Ok(value)
    }

    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        let mut mean = x.to_vec();
        self.move_to(x);
        self.matrix.multiply_transposed(&self.softmax, &mut mean);
        self.matrix.gram(&self.softmax, out);
        for (row, entry) in out.chunks_exact_mut(x.len()).zip(&mean) {
            row.axpy(-entry, &mean);
        }
        out.scale(self.rho.recip());
        self.penalty.add_hessian(x, out);
        Ok(())
    }

    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        let mut weights = self.centred(x, d);
        for (u, probability) in weights.iter_mut().zip(&self.softmax) {
            *u *= probability / self.rho;
        }
        self.matrix.multiply_transposed(&weights, out);
        self.penalty.add_hessian_vector(x, d, out);
        Ok(())
    }

    fn third(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        let mut weights: Vector =
            self.centred(x, d).iter().map(|u| (u / self.rho).powi(2)).collect();
        let variance = weights.dot(&self.softmax);
        for (u, probability) in weights.iter_mut().zip(&self.softmax) {
            *u = probability * (*u - variance);
        }
        self.matrix.multiply_transposed(&weights, out);
        self.penalty.add_third(x, d, out);
        Ok(())
    }

    fn minimum(&mut self) -> Result<Minimum> {
        bench_newton::minimise(self, self.planted.clone())
    }
}

impl bench_newton::Curved for LogSumExp {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Objective::value(self, x)
    }

    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64> {
        Objective::value_gradient(self, x, out)
    }

    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        Objective::hessian(self, x, out)
    }

    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        Objective::hessian_vector(self, x, d, out)
    }

    fn convexity(&self) -> f64 {
        self.penalty.mu
    }

    fn hessian_diagonal(&mut self, x: &[f64], out: &mut [f64]) {
        self.move_to(x);
        self.matrix.gram_diagonal(&self.softmax, out);
        out.scale(self.rho.recip());
        self.penalty.add_hessian_diagonal(x, out);
    }

    fn rounding(&mut self, x: &[f64]) -> Result<f64> {
        let largest_offset =
            self.offsets.iter().fold(0.0, |largest: f64, offset| largest.max(offset.abs()));
        Ok(8.0 * f64::EPSILON * (Objective::value(self, x)?.abs() + largest_offset + x.norm()))
    }
}

export!(problems: [LogSumExp]);
