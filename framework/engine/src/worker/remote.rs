//! An instance of a problem in another worker process, where it shares no state with this one.

use abi_stable::library::LibHeader;
use abi_stable::sabi_trait::TD_Opaque;
use abi_stable::std_types::{RErr, RNone, ROk, ROption, RResult, RStr, RString};
use bench_host_abi::{
    Failure, FailureKind, Objective, Objective_TO, ObjectiveBox, Optimum, Outcome, Query,
};

use super::Worker;
use super::protocol::OwnedQuery;

/// It answers oracle calls and nothing else.
struct Remote(Worker);

/// The problem that this worker holds.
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
                // The other process has put these words in front already.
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
