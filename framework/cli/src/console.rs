//! Terminal output. Results go to stdout, and progress and warnings go to stderr.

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

    /// Prints a result to stdout. Write errors are ignored, because a reader such as `head` may
    /// close the pipe early.
    pub fn result(&self, text: &str) {
        let _ = writeln!(io::stdout(), "{}", sanitised(text));
    }

    /// Prints a message to stderr, without disturbing the progress bar.
    pub fn note(&self, text: &str) {
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{}", sanitised(text)));
    }

    /// Returns an observer that prints the engine's events.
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
                self.bar.set_message(sanitised(&cell.key.problem));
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

    /// Shows a progress bar for this number of cells, if stderr is a terminal.
    fn show_progress(&self, cells: usize) {
        let style =
            ProgressStyle::with_template("{bar:30} {pos}/{len} cells  {elapsed}  {wide_msg}");
        self.bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        self.bar.set_length(cells as u64);
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
        self.bar.enable_steady_tick(Duration::from_millis(200));
    }
}

/// Replaces control characters other than newline and tab, so that text from users and plugins
/// cannot send commands to the terminal.
fn sanitised(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{FFFD}")
}
