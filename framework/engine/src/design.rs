//! Runs the search for a method's coefficients, with notices of its progress and with Ctrl-C.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use bench_host_analysis::DifferenceMatrix;
use bench_host_analysis::design::{Goal, NoDesign, Progress};
use bench_host_text::number;

use crate::event::{Event, Observer};
use crate::interrupt;

/// The time between two notices of progress.
const NOTICE_INTERVAL: Duration = Duration::from_secs(1);

/// Searches for the best method. After an interrupt, it returns the best one so far.
pub fn design(goal: Goal, observer: &Observer) -> Result<DifferenceMatrix, NoDesign> {
    interrupt::watch();
    let (began, last_notice) = (Instant::now(), Mutex::new(None::<Instant>));
    goal.search(&|Progress { length, best }| {
        let mut last_notice = last_notice.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(best) = best
            && last_notice.is_none_or(|time| time.elapsed() >= NOTICE_INTERVAL)
        {
            *last_notice = Some(Instant::now());
            observer(Event::Notice(&format!(
                "{} s: optimising methods with N = {length}; the best worst case for N = {} is {} so far",
                began.elapsed().as_secs(),
                goal.iterations,
                number(best, 6)
            )));
        }
        !interrupt::is_requested()
    })
}
