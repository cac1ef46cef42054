//! The named flows, each of which is the continuous-time limit of a discrete method.

use bench_higher_order::Order;
use bench_host_sdk::prelude::*;
use bench_integrator::Integrator;

use crate::schedule::Schedule;
use crate::system::Lagrangian;

const C: Param<f64> =
    Param::real("c", "The constant C (default: the C of the tensor method)").above(0.0);
pub(crate) const ORDER: Param<usize> =
    Param::count("order", "The order p of the mirror map").at_least(2.0).at_most(20.0);
const TENSOR_ORDER: Param<usize> = ORDER.or("3");
const GAMMA0: Param<f64> =
    Param::real("gamma0", "The initial value of gamma (default: 1/s)").above(0.0);
const RESCALED: Param<bool> = Param::flag(
    "rescaled",
    "Whether to use the same time scale as the other flows, in which a^2 = gamma",
)
.or("true");

/// Returns N s^(1/p), the time that the discrete method of this order covers.
fn discrete_time(task: &Task, order: Order) -> Result<f64> {
    Ok(task.iterations() as f64 * order.step(task)?.powf(order.p().recip()))
}

pub(crate) fn integrator(task: &Task, order: u32) -> Result<Integrator> {
    Integrator::new(task, || discrete_time(task, Order(order)))
}

pub(crate) struct NagCFlow;

impl Algorithm for NagCFlow {
    fn info() -> Info {
        let info = Info::new("nag-c-flow", "The limit of `nag-c` as its step size tends to zero");
        Integrator::declare(
            info.details("X'' + 3/t X' + grad f(X) = 0. The gap is at most 2 |x0 - x*|^2 / t^2."),
        )
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let flow = Lagrangian::unified(2, Schedule::Polynomial { degree: 2.0, c: 0.25 }, 0.0);
        flow.run(task, run, integrator(task, 2)?, "|Z - x*|^2 / 2 + t^2/4 (f - f*) never increases")
    }
}

pub(crate) struct OgmFlow;

impl Algorithm for OgmFlow {
    fn info() -> Info {
        let info = Info::new("ogm-flow", "The continuous-time limit of `ogm`");
        Integrator::declare(
            info.details("X'' + 3/t X' + 2 grad f(X) = 0. The gap is at most |x0 - x*|^2 / t^2."),
        )
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let flow = Lagrangian::unified(2, Schedule::Polynomial { degree: 2.0, c: 0.5 }, 0.0);
        flow.run(task, run, integrator(task, 2)?, "|Z - x*|^2 / 2 + t^2/2 (f - f*) never increases")
    }
}

pub(crate) struct NagScFlow;

impl Algorithm for NagScFlow {
    fn info() -> Info {
        let info = Info::new("nag-sc-flow", "The continuous-time limit of `nag-sc`").details(
            "X'' + 2 sqrt(mu) X' + grad f(X) = 0. The gap is at most exp(-sqrt(mu) t) (f(x0) - f* \
             + mu/2 |x0 - x*|^2).",
        );
        Integrator::declare(info).with_mu()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let mu = task.mu()?;
        if mu == 0.0 {
            return Err(Error::skipped("it needs mu > 0; set `mu`, or use `unified-nag-flow`"));
        }
        let schedule = Schedule::Exponential { rate: mu.sqrt(), c: 1.0 };
        let flow = Lagrangian { kappa: 0.0, ..Lagrangian::unified(2, schedule, mu) };
        flow.run(
            task,
            run,
            integrator(task, 2)?,
            "exp(sqrt(mu) t) (mu/2 |Z - x*|^2 + f - f*) never increases",
        )
    }
}

pub(crate) struct UnifiedNagFlow;

impl Algorithm for UnifiedNagFlow {
    fn info() -> Info {
        let info = Info::new("unified-nag-flow", "The continuous-time limit of `unified-nag`")
            .details(
                "With u = sqrt(mu) t / 2:  X'' + sqrt(mu)/2 (tanh u + 3 coth u) X' + grad f(X) = \
                 0. The gap is at most mu |x0 - x*|^2 / (2 sinh^2 u).",
            );
        Integrator::declare(info).with_mu()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let mu = task.mu()?;
        let statement = "cosh^2(u) |Z - x*|^2 / 2 + t^2/4 sinhc^2(u) (f - f*) never increases, where \
                         u = sqrt(mu) t / 2";
        let flow = Lagrangian::unified(2, Schedule::Hyperbolic { p: 2, c: 0.25, mu }, mu);
        flow.run(task, run, integrator(task, 2)?, statement)
    }
}

pub(crate) struct UnifiedTensorFlow;

impl Algorithm for UnifiedTensorFlow {
    fn info() -> Info {
        let info = Info::new(
            "unified-tensor-flow",
            "The continuous-time limit of `unified-tensor`, at any order",
        )
        .details(
            "With A = C t^p sinhc_p^p((C mu)^(1/p) t):  X' = A'/A (Z - X);  (grad h(Z))' = A'/(1 \
             + mu A) (mu grad h(X) - mu grad h(Z) - grad f(X)). The gap is at most D_h(x*, x0) / \
             A. Here mu is relative to h = 2^(p-2)/p |x - c|^p.",
        );
        Integrator::declare(info.param(&TENSOR_ORDER).param(&C)).with_mu()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let p = task.get(&TENSOR_ORDER)? as u32;
        let (mu, c) = (task.mu_of_order(p)?, task.optional(&C)?.unwrap_or(Order(p).c()));
        let flow = Lagrangian::unified(p, Schedule::Hyperbolic { p, c, mu }, mu);
        flow.run(
            task,
            run,
            integrator(task, p)?,
            "(1 + mu A) D_h(x*, Z) + A (f - f*) never increases",
        )
    }
}

pub(crate) struct OriginalFlow;

impl Algorithm for OriginalFlow {
    fn info() -> Info {
        let info =
            Info::new("nag-original-flow", "Luo and Chen's flow, the limit of `nag-original`")
                .details(
                    "gamma' = a (mu - gamma);  X' = a (Z - X);  gamma Z' = a (mu X - mu Z - grad \
                     f(X)), where a = sqrt(gamma) if `rescaled` is true, and a = 1 otherwise. The \
                     gap is at most exp(-integral of a) (f(x0) - f* + gamma0/2 |x0 - x*|^2). Both \
                     forms follow the same path, and their default horizons end at the same \
                     point.",
                );
        Integrator::declare(info.param(&GAMMA0).param(&RESCALED)).with_mu()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let mu = task.mu()?;
        let gamma0 = task.optional(&GAMMA0)?.map_or_else(|| task.step().map(f64::recip), Ok)?;
        let rescaled = Schedule::Rescaled { gamma0, mu };
        let (schedule, integrator) = if task.get(&RESCALED)? {
            (rescaled, integrator(task, 2)?)
        } else {
            let same_end = || Ok(rescaled.at(discrete_time(task, Order(2))?).0);
            (Schedule::Exponential { rate: 1.0, c: 1.0 }, Integrator::new(task, same_end)?)
        };
        let flow = Lagrangian { kappa: gamma0 - mu, ..Lagrangian::unified(2, schedule, mu) };
        flow.run(
            task,
            run,
            integrator,
            "exp(integral of a) (gamma/2 |Z - x*|^2 + f - f*) never increases",
        )
    }
}
