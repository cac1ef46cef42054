//! Assigns cells to workers so that each problem is loaded as few times as possible.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

/// A queue of items that are grouped into batches.
///
/// A worker takes items from one batch until it is empty, and then starts a new batch. When every
/// batch has been started, it takes items from the batch that has the most left.
pub(crate) struct Queue<T>(Mutex<Batches<T>>);

struct Batches<T> {
    all: Vec<VecDeque<T>>,
    /// The index of the first batch that no worker has started.
    next_unstarted: usize,
    /// The indices of the started batches that may have items left.
    started: Vec<usize>,
}

impl<T> Queue<T> {
    /// Groups the items into batches by key, in order of first appearance.
    pub fn new<K: Eq + Hash>(items: impl IntoIterator<Item = (K, T)>) -> Self {
        let (mut all, mut indices) = (Vec::<VecDeque<T>>::new(), HashMap::new());
        for (key, item) in items {
            let index = *indices.entry(key).or_insert(all.len());
            all.resize_with(all.len().max(index + 1), VecDeque::new);
            all[index].push_back(item);
        }
        Self(Mutex::new(Batches { all, next_unstarted: 0, started: Vec::new() }))
    }

    /// Returns an iterator for one worker. Each item goes to exactly one of these iterators.
    pub fn drain(&self) -> impl Iterator<Item = T> {
        let mut own: Option<usize> = None;
        std::iter::from_fn(move || {
            let mut batches = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            own = own.filter(|&own| !batches.all[own].is_empty()).or_else(|| batches.next_batch());
            batches.all[own?].pop_front()
        })
    }
}

impl<T> Batches<T> {
    fn next_batch(&mut self) -> Option<usize> {
        self.started.retain(|&batch| !self.all[batch].is_empty());
        if self.next_unstarted == self.all.len() {
            return self.started.iter().copied().max_by_key(|&batch| self.all[batch].len());
        }
        self.started.push(self.next_unstarted);
        self.next_unstarted += 1;
        self.started.last().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::Queue;

    #[test]
    fn a_worker_shares_a_batch_only_when_all_batches_are_started() {
        let queue = Queue::new([('a', 1), ('b', 2), ('a', 3), ('c', 4), ('a', 5)]);
        let (mut first, mut second) = (queue.drain(), queue.drain());
        assert_eq!(first.next(), Some(1));
        assert_eq!(second.by_ref().take(3).collect::<Vec<_>>(), [2, 4, 3]);
        assert_eq!((first.next(), second.next(), first.next()), (Some(5), None, None));
    }
}
