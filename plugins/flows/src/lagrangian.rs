//! The flows of the three Bregman Lagrangians, with a schedule that the user chooses.

use bench_higher_order::Order;
use bench_host_sdk::prelude::*;
use bench_integrator::Integrator;

use crate::named::{self, integrator};
use crate::schedule::Schedule;
use crate::system::Lagrangian;

const LAGRANGIAN: Param<String> = Param::choice(
    "lagrangian",
    "The family of Lagrangians. `first` uses mu = 0, and ignores `mu` and `mu_scale`",
    &["unified", "first", "second"],
);
const ORDER: Param<usize> = named::ORDER.or("2");
const C: Param<f64> = Param::real(
    "c",
    "The constant C (default: the C of the tensor method). In the second family it only sets the \
     default `rate`",
)
.above(0.0);
const SCHEDULE: Param<String> = Param::choice(
    "schedule",
    "The form of exp(beta): `hyperbolic` is C t^p sinhc_p^p((C mu)^(1/p) t), `polynomial` is C \
     t^degree, and `exponential` is C exp(rate t). Unless `degree` or `rate` is given, `auto` \
     chooses hyperbolic for the unified family, polynomial for the first and exponential for the \
     second",
    &["auto", "hyperbolic", "polynomial", "exponential"],
);
const DEGREE: Param<f64> =
    Param::real("degree", "The degree of the polynomial schedule (default: p)")
        .at_least(1.0)
        .at_most(20.0)
        .excludes(&["rate"]);
const RATE: Param<f64> = Param::real(
    "rate",
    "The rate of the exponential schedule (default: p (C mu)^(1/p), or 10/T if mu = 0)",
)
.above(0.0);
const SPEED: Param<f64> =
    Param::real("speed", "The ratio exp(alpha) / beta'. The theorem needs it to be at least 1")
        .above(0.0)
        .or("1");

pub(crate) struct BregmanFlow;

impl Algorithm for BregmanFlow {
    fn info() -> Info {
        let info = Info::new(
            "bregman-flow",
            "The flow of the first, the second or the unified Bregman Lagrangian",
        )
        .details(
            "X' = exp(alpha) (Z - X);  (grad h(Z))' = (mu beta' (grad h(X) - grad h(Z)) - \
             exp(alpha) grad f(X)) / gamma. gamma is mu + exp(-beta) in the unified family, \
             exp(-beta) with mu = 0 in the first, and mu in the second. The gap decreases like \
             exp(-beta).",
        )
        .param(&LAGRANGIAN)
        .param(&ORDER);
        Integrator::declare(
            info.param(&SCHEDULE).param(&C).param(&DEGREE).param(&RATE).param(&SPEED),
        )
        .with_mu()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (family, order) = (task.get(&LAGRANGIAN)?, task.get(&ORDER)? as u32);
        let mu = if family == "first" { 0.0 } else { task.mu_of_order(order)? };
        let integrator = integrator(task, order)?;
        let schedule = schedule(task, &family, Order(order), mu, integrator.horizon)?;
        if family == "second" && mu == 0.0 {
            return Err(Error::skipped(
                "the second Lagrangian needs mu > 0 at this order; set `mu`",
            ));
        }
        if family == "second" && schedule.has_pole() {
            return Err(Error::skipped(
                "the second Lagrangian needs a finite beta(0); use `schedule=exponential`",
            ));
        }

        let flow = Lagrangian {
            order,
            schedule,
            mu,
            kappa: f64::from(family != "second"),
            speed: task.get(&SPEED)?,
        };
        flow.run(task, run, integrator, "exp(beta) (gamma D_h(x*, Z) + f - f*) never increases")
    }
}

/// Returns the schedule that the spec asks for.
fn schedule(task: &Task, family: &str, order: Order, mu: f64, horizon: f64) -> Result<Schedule> {
    let (p, c) = (order.p(), task.optional(&C)?.unwrap_or(order.c()));
    let (degree, rate) = (task.optional(&DEGREE)?, task.optional(&RATE)?);
    let natural_rate = if mu > 0.0 { p * (c * mu).powf(p.recip()) } else { 10.0 / horizon };

    let requested = task.get(&SCHEDULE)?;
    let name = match requested.as_str() {
        "auto" if degree.is_some() => "polynomial",
        "auto" if rate.is_some() => "exponential",
        "auto" if family == "first" => "polynomial",
        "auto" if family == "second" => "exponential",
        "auto" => "hyperbolic",
        name => name,
    };
    // `degree` and `rate` exclude each other, so at most one of them is set.
    match name {
        "polynomial" if rate.is_none() => {
            Ok(Schedule::Polynomial { degree: degree.unwrap_or(p), c })
        }
        "exponential" if degree.is_none() => {
            Ok(Schedule::Exponential { rate: rate.unwrap_or(natural_rate), c })
        }
        "hyperbolic" if degree.is_none() && rate.is_none() => {
            Ok(Schedule::Hyperbolic { p: order.0, c, mu })
        }
        _ => {
            let unused = if degree.is_some() { "degree" } else { "rate" };
            Err(Error::failed(format!(
                "the {name} schedule has no `{unused}`; remove either `{unused}` or `schedule`"
            )))
        }
    }
}
