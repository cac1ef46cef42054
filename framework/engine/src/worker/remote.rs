//! A problem instance in another worker process, which shares no state with this process.

use abi_stable::library::LibHeader;
use abi_stable::sabi_trait::TD_Opaque;
use abi_stable::std_types::{RErr, RNone, ROk, ROption, RResult, RStr, RString};
use bench_host_abi::{
    Failure, FailureKind, Objective, Objective_TO, ObjectiveBox, Optimum, Outcome, Query,
};

use super::Worker;
use super::protocol::OwnedQuery;

/// Forwards oracle calls to another worker. It provides no optimum, lower bound or extension.
struct Remote(Worker);

/// Returns an objective that evaluates the problem loaded in `worker`.
pub(super) fn objective(worker: Worker) -> ObjectiveBox {
    Objective_TO::from_value(Remote(worker), TD_Opaque)
}

impl Objective for Remote {
    fn evaluate(&mut self, query: &mut Query<'_>) -> Outcome<f64> {
        let (point, direction) = (query.point.to_vec(), query.direction.to_vec());
        match self.0.evaluate(OwnedQuery { call: query.call.0, point, direction, step: query.step })
        {
            Ok((value, output)) => {
                query.output.copy_from_slice(&output);
                ROk(value)
            }
            Err(message) => {
                // The other process has already added this prefix, which would otherwise appear
                // twice.
                let message = message.strip_prefix("the problem failed: ").unwrap_or(&message);
                RErr(Failure::new(FailureKind::FAILED, message))
            }
        }
    }

    fn optimum(&mut self) -> Outcome<ROption<RResult<Optimum, RString>>> {
        ROk(RNone)
    }

    fn lower_bound(&self, _gradient_calls: u64) -> Outcome<ROption<f64>> {
        ROk(RNone)
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        bench_host_abi::no_extension(id)
    }
}
