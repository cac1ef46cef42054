//! The rows of one step, with a view of the rows that follow.
//!
//! A random row is rarely in the cache, and waiting for it takes longer than a sparse step does. So
//! each step asks the processor to load the rows of a later step.

/// The number of rows from the request for some data to its use.
const LOOKAHEAD: usize = 8;
const CACHE_LINE_BYTES: usize = 64;
/// The processor fetches the rest of a longer row by itself.
const MAX_LINES: usize = 8;

/// A batch of distinct rows.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    /// The rows of this batch and of all later batches of the iteration.
    remaining: &'a [usize],
    size: usize,
}

impl<'a> Batch<'a> {
    pub fn new(remaining: &'a [usize], size: usize) -> Self {
        Self { remaining, size }
    }

    #[inline]
    pub fn rows(self) -> &'a [usize] {
        &self.remaining[..self.size]
    }

    /// Starts to load some later rows of `entries`, in which row i begins at `row_starts[i]`.
    #[inline]
    pub fn prefetch<T>(self, row_starts: &[usize], entries: &[T]) {
        for &row in self.shifted(2 * LOOKAHEAD) {
            prefetch(&row_starts[row]);
        }
        for &row in self.shifted(LOOKAHEAD) {
            let row = &entries[row_starts[row]..row_starts[row + 1]];
            for entry in row.iter().step_by(CACHE_LINE_BYTES / size_of::<T>()).take(MAX_LINES) {
                prefetch(entry);
            }
            if let Some(last) = row.last() {
                prefetch(last);
            }
        }
    }

    #[inline]
    fn shifted(self, distance: usize) -> &'a [usize] {
        self.remaining.get(distance..distance + self.size).unwrap_or_default()
    }
}

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code)]
#[inline]
fn prefetch<T>(value: &T) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: the instruction needs SSE, which every x86-64 processor has, and changes no memory.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch<T>(_value: &T) {}
