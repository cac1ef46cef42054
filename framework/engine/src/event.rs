//! The events that the engine reports to its caller during a run.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use bench_host_results::{Cell, Run};

/// An event that the caller may want to show to the user immediately.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something may be wrong, but the run continues.
    Warning(&'a str),
    /// An informational message about the progress of the run.
    Notice(&'a str),
    /// A line that a plugin printed.
    Output(&'a str),
    /// A data set is being downloaded.
    Downloading {
        /// The set, as specs name it.
        name: &'a str,
        /// The number of bytes that have arrived.
        received: u64,
        /// The size of the file, if the server has stated it.
        total: Option<u64>,
    },
    /// A download has ended, whether or not it succeeded.
    DownloadEnded,
    /// The cells are about to run. The value is the number of cells, including cached ones.
    Started(usize),
    /// A cell has ended, with any status. In a large run, this cell and those of `Ranked` lack what is
    /// in the [`TraceSpool`](bench_host_results::TraceSpool).
    Finished(&'a Cell),
    /// No more cells will end, and the standings of this run are final.
    Ranked(&'a Run),
    /// The tables have been written into this folder.
    Stored(&'a Path),
    /// One of the suite's figures has been written to this file.
    Drawn(&'a Path),
    /// The report has been written, and this is the path of its HTML page.
    Reported(&'a Path),
}

/// Receives [`Event`]s, from any thread.
pub type Observer = Arc<dyn Fn(Event<'_>) + Send + Sync>;

/// Passes each distinct warning to the observer only once.
pub(crate) struct Warnings<'a> {
    observer: &'a Observer,
    reported: Mutex<HashSet<String>>,
}

impl<'a> Warnings<'a> {
    pub fn new(observer: &'a Observer) -> Self {
        Self { observer, reported: Mutex::default() }
    }

    pub fn once(&self, text: String) {
        if self.reported.lock().unwrap_or_else(PoisonError::into_inner).insert(text.clone()) {
            (self.observer)(Event::Warning(&text));
        }
    }
}
