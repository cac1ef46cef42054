//! Notes and warnings for the report about how the data was read.

use bench_host_sdk::Instance;

/// Sentences for the report. Each is a note or a warning.
#[derive(Debug, Default)]
pub struct Remarks(Vec<Remark>);

#[derive(Debug)]
enum Remark {
    Note(String),
    Warning(String),
}

impl Remarks {
    /// Adds a note.
    pub fn note(&mut self, text: String) {
        self.0.push(Remark::Note(text));
    }

    /// Adds a note before all other remarks.
    pub(crate) fn note_first(&mut self, text: String) {
        self.0.insert(0, Remark::Note(text));
    }

    /// Adds a warning.
    pub fn warn(&mut self, text: String) {
        self.0.push(Remark::Warning(text));
    }

    /// Adds the remarks about another file, each after a prefix that names that file.
    pub(crate) fn append(&mut self, prefix: &str, others: Self) {
        for remark in others.0 {
            match remark {
                Remark::Note(text) => self.note(format!("{prefix}{text}")),
                Remark::Warning(text) => self.warn(format!("{prefix}{text}")),
            }
        }
    }

    /// Returns the notes, in the order in which they are shown.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|remark| match remark {
            Remark::Note(text) => Some(text.as_str()),
            Remark::Warning(_) => None,
        })
    }

    /// Returns the warnings, in the order in which they were added.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|remark| match remark {
            Remark::Note(_) => None,
            Remark::Warning(text) => Some(text.as_str()),
        })
    }

    pub(crate) fn warnings_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.0.iter_mut().filter_map(|remark| match remark {
            Remark::Note(_) => None,
            Remark::Warning(text) => Some(text),
        })
    }

    /// Adds the remarks to a problem instance.
    pub fn attach(self, instance: Instance) -> Instance {
        self.0.into_iter().fold(instance, |instance, remark| match remark {
            Remark::Note(text) => instance.note(text),
            Remark::Warning(text) => instance.warn(text),
        })
    }
}
