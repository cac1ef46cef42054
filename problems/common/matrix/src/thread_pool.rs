//! A thread pool that computes the parts of one matrix product in parallel.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use bench_host_sdk::Result;

/// Helper threads that work together with the calling thread.
pub(crate) struct ThreadPool(rayon::ThreadPool);

impl ThreadPool {
    /// Creates a pool of `threads` threads, including the caller's. Returns `None` for one thread.
    pub fn new(threads: usize) -> Result<Option<Self>> {
        if threads <= 1 {
            return Ok(None);
        }
        let helpers = rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build()?;
        Ok(Some(Self(helpers)))
    }

    /// Returns the results of `compute` for 0 to `count` - 1, in that order.
    ///
    /// A product takes only slightly longer than waking a thread. The calling thread therefore
    /// starts computing at once, and does not sleep while it waits for the last part.
    pub fn map<T: Send + Sync>(
        &self,
        count: usize,
        compute: impl Fn(usize) -> T + Sync,
    ) -> impl Iterator<Item = T> {
        /// This many yields take much longer than one part of a small product. The limit ends the
        /// wait if a part has panicked.
        const MAX_YIELDS: usize = 2000;

        let results: Vec<OnceLock<T>> = (0..count).map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let take_parts = || {
            let parts = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for part in parts.take_while(|&part| part < count) {
                results[part].get_or_init(|| compute(part));
            }
        };

        self.0.in_place_scope(|scope| {
            for _ in 0..self.0.current_num_threads().min(count) {
                scope.spawn(|_| take_parts());
            }
            take_parts();
            for _ in 0..MAX_YIELDS {
                if results.iter().all(|result| result.get().is_some()) {
                    break;
                }
                std::thread::yield_now();
            }
        });
        results.into_iter().filter_map(OnceLock::into_inner)
    }
}
