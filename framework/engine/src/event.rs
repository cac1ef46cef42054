//! What the engine tells its caller while it works.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use bench_host_results::{Cell, Run};

/// Something that the user may want to see at once.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something is odd, and the work goes on.
    Warning(&'a str),
    /// A step of the work that is worth knowing of.
    Notice(&'a str),
    /// A line that a plugin printed.
    Output(&'a str),
    /// The cells are about to run. This is their number, with those in the cache.
    Started(usize),
    /// A cell has ended, in whatever way.
    Finished(&'a Cell),
    /// No more cells will end, and the standings of this run are final.
    Ranked(&'a Run),
    /// The tables have been written into this folder.
    Stored(&'a Path),
    /// The report has been written, and this is its page.
    Reported(&'a Path),
}

/// Receives [`Event`]s, from any thread.
pub type Observer = Arc<dyn Fn(Event<'_>) + Send + Sync>;

/// Gives each warning once.
pub(crate) struct Warnings<'a> {
    observer: &'a Observer,
    given: Mutex<HashSet<String>>,
}

impl<'a> Warnings<'a> {
    pub fn new(observer: &'a Observer) -> Self {
        Self { observer, given: Mutex::default() }
    }

    pub fn once(&self, text: String) {
        if self.given.lock().unwrap_or_else(PoisonError::into_inner).insert(text.clone()) {
            (self.observer)(Event::Warning(&text));
        }
    }
}
