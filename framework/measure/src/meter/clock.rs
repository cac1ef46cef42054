//! The clock of a solver that is given the data, and may measure its own time.

use std::time::Duration;

use bench_host_abi::Outcome;
use bench_host_abi::claims::FullClaim;
use bench_host_abi::data::{Clock, Sampling, TimedIterate};

use super::Meter;
use crate::Ending;

impl Clock for Meter<'_> {
    fn reset(&self) -> Outcome<()> {
        self.off_the_clock(|_| {
            if self.iteration.get() > 0 {
                return Err(Ending::failed("the clock may be reset only before the first iterate"));
            }
            self.elapsed.set(Duration::ZERO);
            Ok(())
        })
    }

    fn report(&self, iterate: &TimedIterate<'_>) -> Outcome<u64> {
        let TimedIterate { sampling, iteration, seconds, point } = *iterate;
        self.off_the_clock(|recorder| {
            let allowed = self.iteration.get() + 1..=self.budget.iteration_limit();
            let time = Duration::try_from_secs_f64(seconds).ok();
            let Some(time) = time.filter(|_| allowed.contains(&iteration)) else {
                return Err(Ending::failed(format!(
                    "it reported iteration {iteration} after {seconds} seconds, but the iteration \
                     must be from {} to {}, and the time must be finite and at least 0",
                    allowed.start(),
                    allowed.end()
                )));
            };
            self.iteration.set(iteration);
            self.elapsed.set(time);

            let is_restart = sampling != Sampling::CALLBACK;
            self.record(recorder, &point, &FullClaim::default(), is_restart)?;
            if is_restart {
                self.restarts.borrow_mut().next(iterate, recorder.is_at_optimum())
            } else {
                Ok(recorder.next_sample(iteration))
            }
        })
    }
}
