//! Gradient descent with a true theorem, which it can break in one way at one iteration.
//! `claimer.c` and `claimer.py` in `tests/faults/plugins` are the same algorithm.

use bench_host_sdk::prelude::*;

const FORM: Param<String> = Param::choice("form", "What it claims", &["energy", "gap", "gradient"]);
const EVERY: Param<usize> = Param::count("every", "It claims at the multiples of this").or("1");
const LIE: Param<String> = Param::text("lie", "What is wrong at iteration `at`").or("none");
const AT: Param<usize> = Param::count("at", "It also claims at this iteration").or("0");
const END: Param<usize> = Param::count("end", "It ends by itself after this iteration").or("0");
const WASTE: Param<usize> = Param::count("waste", "How often it asks for each gradient").or("1");

pub(crate) struct Claimer;

impl Algorithm for Claimer {
    fn info() -> Info {
        let info = Info::new("rust-claimer", "Gradient descent").with_step().param(&FORM);
        info.param(&EVERY).param(&LIE).param(&AT).param(&END).param(&WASTE)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (form, planned_lie) = (task.get(&FORM)?, task.get(&LIE)?);
        let (every, at, end, waste) =
            (task.get(&EVERY)?, task.get(&AT)?, task.get(&END)?, task.get(&WASTE)?);
        let (s, mut x, mut g) = (task.step()?, task.start(), task.zeros());
        let theorem = Theorem::new("the textbook theorem").smooth(s.recip());
        match form.as_str() {
            "energy" => run.certify(&theorem, &claim(&form, "none", 0.0, &x))?,
            _ => run.certify(&theorem, &Claim::new())?,
        }

        for k in 1.. {
            for _ in 0..waste {
                run.oracle().gradient(&x, &mut g)?;
            }
            x.axpy(-s, &g);
            let lie = if k == at { planned_lie.as_str() } else { "none" };
            let mut z = x.clone();
            match lie {
                "nan-iterate" => x[0] = f64::NAN,
                "nan-point" => z[0] = f64::NAN,
                "false" => z[0] += 1e6,
                _ => {}
            }
            if k % every == 0 || k == at {
                run.report_with(&x, || claim(&form, lie, s * k as f64, &z))?;
            } else {
                run.report(&x)?;
            }
            if k == end {
                break;
            }
        }
        Ok(x)
    }
}

fn claim<'a>(form: &str, lie: &str, time: f64, z: &'a [f64]) -> Claim<'a> {
    let factor = match lie {
        "nan" => f64::NAN,
        "infinite" => f64::INFINITY,
        "false" if form != "energy" => 0.0,
        _ => 1.0,
    };
    let scale = if lie == "nan-scale" { f64::NAN } else { 0.0 };
    let claim = match form {
        "energy" => Claim::new().energy(Energy::new(factor * time, 1.0, z).times_exp(scale)),
        "gap" => Claim::new().gap(Bound::start_distance(factor / (2.0 * time))),
        _ => Claim::new().squared_gradient(Bound::start_gap(2.0 * factor / time)),
    };
    if lie == "broken" { claim.broken("a lemma fails") } else { claim }
}
