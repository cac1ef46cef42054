//! Plugins that use rows, a linear oracle, f* and each kind of claim.

use bench_host_sdk::SeparableTerm;
use bench_host_sdk::prelude::*;

const BOX: Param<usize> = Param::count("box", "1 for a box, 2 for one without a prox").or("0");
const KIND: Param<usize> = Param::count("kind", "The kind of claim").or("0");
const SCALE: Param<f64> = Param::real("scale", "The claim is true for 1").or("1");

const COLUMNS: [u32; 6] = [0, 1, 1, 2, 0, 2];
const CENTRE: [f64; 3] = [4.0 / 3.0, 1.0, 5.0 / 3.0];

pub struct Centres {
    has_box: bool,
}

impl Problem for Centres {
    fn info() -> Info {
        Info::new("centres-rust", "Three sparse rows").param(&BOX)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let set = setup.get(&BOX)?;
        let instance = Instance::new(Self { has_box: set > 0 }, vec![0.0; 3]);
        let instance = instance.smooth(1.0).strongly_convex(1.0);
        Ok(match set {
            0 => instance,
            1 => instance.offers(Ability::LinearOracle).offers(Ability::Prox),
            _ => instance.offers(Ability::LinearOracle),
        })
    }
}

impl Objective for Centres {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Ok(x.iter().zip(CENTRE).map(|(x, c)| (x - c).powi(2) / 2.0).sum::<f64>() + 1.0)
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(x);
        out.axpy(-1.0, &CENTRE);
        Ok(())
    }

    fn prox(&mut self, x: &[f64], _t: f64, out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(&[0, 1, 2].map(|j| x[j].clamp(0.0, 1.0)));
        Ok(())
    }

    fn penalty(&mut self, x: &[f64]) -> Result<f64> {
        Ok(if x.iter().all(|x| (x - 0.5).abs() <= 0.5 + 1e-12) { 0.0 } else { f64::INFINITY })
    }

    fn linear_oracle(&mut self, c: &[f64], out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(&[0, 1, 2].map(|j| f64::from(c[j] < 0.0)));
        Ok(())
    }

    fn diameter(&mut self) -> Result<f64> {
        Ok(3_f64.sqrt())
    }

    fn minimum(&mut self) -> Result<Minimum> {
        let x = if self.has_box { [1.0; 3] } else { CENTRE };
        Ok(Optimum::exact(self.value(&x)?, x.to_vec()).into())
    }

    fn finite_sum(&mut self) -> Result<Option<FiniteSum>> {
        let sum = FiniteSum::new(3).smooth(4.0 / 3.0).strongly_convex(1.0 / 3.0).ridge(1.0 / 3.0);
        let sum = sum.sparse(vec![0, 2, 4, 6], COLUMNS.to_vec()).with_batches();
        Ok(Some(if self.has_box { sum } else { sum.separable(SeparableTerm::ZERO) }))
    }

    fn row_gradient(&mut self, row: usize, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(&[0, 1].map(|j| x[j] - (row + 1) as f64));
        Ok(())
    }

    fn batch_gradient(&mut self, rows: &[usize], x: &[f64], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        for &row in rows {
            for j in [0, 1].map(|j| COLUMNS[2 * row + j] as usize) {
                out[j] += (x[j] - (row + 1) as f64) / rows.len() as f64;
            }
        }
        Ok(())
    }
}

pub struct Claimant;

impl Algorithm for Claimant {
    fn info() -> Info {
        let info = Info::new("claimant-rust", "Gradient descent by rows");
        info.param(&KIND).param(&SCALE).needs(Ability::Rows).needs_minimum()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (rows, f) = (task.rows()?, run.oracle());
        let (kind, scale) = (task.get(&KIND)?, task.get(&SCALE)?);
        let (mut x, mut g, mut average) = (task.start(), task.zeros(), task.zeros());
        let start_gap = f.value(&x)? - task.minimum()?;
        run.certify(&Theorem::new("exact").rows_smooth(4.0 / 3.0), &Claim::new())?;

        for k in (1..=task.iterations()).map(|k| k as f64) {
            f.batch_gradient(&[1, 2], &x, &mut g)?;
            g.scale(2.0 / 3.0);
            g.axpy(rows.ridge() / 3.0, &x);
            let (support, mut sparse) = (rows.support(0).unwrap_or_default(), [0.0; 2]);
            f.sparse_row_gradient(0, &[0, 1].map(|j| x[support[j] as usize]), &mut sparse)?;
            g[..2].axpy(1.0 / 3.0, &sparse);
            x.axpy(-0.5, &g);
            average.scale(1.0 - 1.0 / k);
            average.axpy(1.0 / k, &x);

            let (rate, claim) = (0.25_f64.powf(k), Claim::new());
            let of_average = ((1.0 - 0.5_f64.powf(k)) / k).powi(2);
            let claim = match kind {
                0 => claim.squared_distance(Bound::start_distance(scale * rate)),
                1 => claim.gap(Bound::constant(scale * rate * start_gap)),
                2 => claim.gap(Bound::start_gap(scale * of_average).at(&average)),
                3 => claim.squared_gradient(Bound::noise(scale * rate * 450.0 / 106.0)),
                _ => claim
                    .squared_distance(Bound::start_distance(scale.powf(k) * rate).in_expectation()),
            };
            run.report_with(&x, || claim)?;
        }
        Ok(x)
    }
}

pub struct Corners;

impl Algorithm for Corners {
    fn info() -> Info {
        Info::new("corners-rust", "Steps towards a vertex").needs(Ability::LinearOracle)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (mut x, mut g, mut vertex) = (task.start(), task.zeros(), task.zeros());
        let (f, diameter) = (run.oracle(), task.diameter()?);
        run.certify(&Theorem::new("gap <= D^2 / 2^k"), &Claim::new())?;
        for k in 1..=task.fixed_iterations()? {
            f.gradient(&x, &mut g)?;
            f.linear_oracle(&g, &mut vertex)?;
            x.scale(0.5);
            x.axpy(0.5, &vertex);
            let bound = Bound::constant(diameter * diameter * 0.5_f64.powf(k as f64));
            run.report_with(&x, || Claim::new().gap(bound))?;
        }
        Ok(x)
    }
}
