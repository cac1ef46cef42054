//! The terminal: results go to stdout, progress and warnings to stderr.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use bench_host_engine::{Event, Observer};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::summary::Summary;

#[derive(Clone)]
pub(crate) struct Console {
    bar: ProgressBar,
}

impl Console {
    pub fn new() -> Self {
        Self { bar: ProgressBar::hidden() }
    }

    /// Prints a result. A reader that has left, such as `head`, is no error.
    pub fn result(&self, text: &str) {
        let _ = writeln!(io::stdout(), "{}", harmless(text));
    }

    pub fn note(&self, text: &str) {
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{}", harmless(text)));
    }

    /// Prints the engine's events.
    pub fn observer(&self) -> Observer {
        let console = self.clone();
        Arc::new(move |event| console.show(event))
    }

    fn show(&self, event: Event<'_>) {
        match event {
            Event::Warning(text) => self.note(&format!("warning: {text}")),
            Event::Notice(text) => self.note(text),
            Event::Output(line) => self.note(&format!("plugin: {line}")),
            Event::Started(cells) => self.show_progress(cells),
            Event::Finished(cell) => {
                self.bar.set_message(harmless(&cell.key.problem));
                self.bar.inc(1);
            }
            Event::Ranked(run) => {
                self.hide_progress();
                let Summary { warnings, table } = Summary::new(run);
                for warning in warnings {
                    self.show(Event::Warning(&warning));
                }
                self.result(&table);
            }
            Event::Stored(folder) => self.result(&format!("Tables: {}", folder.display())),
            Event::Reported(page) => self.result(&format!("Report: {}", page.display())),
            _ => {}
        }
    }

    pub fn hide_progress(&self) {
        self.bar.finish_and_clear();
    }

    /// Shows a bar over this many cells, if stderr is a terminal.
    fn show_progress(&self, cells: usize) {
        let style =
            ProgressStyle::with_template("{bar:30} {pos}/{len} cells  {elapsed}  {wide_msg}");
        self.bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        self.bar.set_length(cells as u64);
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
        self.bar.enable_steady_tick(Duration::from_millis(200));
    }
}

/// Users' text must not steer the terminal.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{FFFD}")
}
