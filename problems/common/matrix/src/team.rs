//! Threads that share the parts of one product.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use bench_host_sdk::Result;

/// The caller's thread, and helpers.
pub(crate) struct Team(rayon::ThreadPool);

impl Team {
    /// `None` for a single thread.
    pub fn new(threads: usize) -> Result<Option<Self>> {
        let pool = || rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build();
        Ok((threads > 1).then(pool).transpose()?.map(Self))
    }

    /// The results of `work` on 0 to `count` - 1, in that order.
    ///
    /// A product takes little longer than waking a thread. So the caller begins at once, and
    /// waits for the last part without going to sleep.
    pub fn map<T: Send + Sync>(
        &self,
        count: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> impl Iterator<Item = T> {
        /// Far longer than a small product's part takes, and an end to waiting for one that panicked.
        const PATIENCE: usize = 2000;
        let results: Vec<OnceLock<T>> = (0..count).map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let take_parts = || {
            let parts = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for part in parts.take_while(|&part| part < count) {
                results[part].get_or_init(|| work(part));
            }
        };
        self.0.in_place_scope(|scope| {
            (0..self.0.current_num_threads().min(count))
                .for_each(|_| scope.spawn(|_| take_parts()));
            take_parts();
            let is_open = |_: &usize| results.iter().any(|result| result.get().is_none());
            (0..PATIENCE).take_while(is_open).for_each(|_| std::thread::yield_now());
        });
        results.into_iter().filter_map(OnceLock::into_inner)
    }
}
