//! The result of `design`, as text and as JSON.

use bench_host_analysis::Study;
use bench_host_analysis::design::Family;
use bench_host_text::number;
use serde_json::json;

use super::{Analysis, AnalysisFolder};

/// A method that a search has found.
pub struct Design<'a> {
    /// The analysis of that method alone.
    pub analysis: &'a Analysis,
    /// The set of methods that was searched.
    pub family: Family,
    /// Whether the search ended early.
    pub was_interrupted: bool,
}

impl Design<'_> {
    fn study(&self) -> &Study {
        &self.analysis.studies[0]
    }

    /// Returns the step sizes, if the method is gradient descent.
    fn steps(&self) -> Option<Vec<f64>> {
        let rows = self.study().last.h.rows().iter().enumerate();
        (self.family == Family::Steps).then(|| rows.map(|(i, row)| row[i]).collect())
    }

    /// Returns the worst case and the coefficients.
    pub fn text(&self) -> String {
        let line =
            |entries: &[f64]| entries.iter().map(|h| format!("{h:11.6}")).collect::<String>();
        let (heading, lines): (_, Vec<_>) = match self.steps() {
            Some(steps) => ("Step sizes", steps.chunks(8).map(line).collect()),
            None => {
                let rows = self.study().last.h.rows().iter().enumerate();
                ("Difference matrix", rows.map(|(i, row)| line(&row[..=i])).collect())
            }
        };
        let worst =
            self.study().last.worst_case().map_or("unsolved".to_owned(), |worst| number(worst, 7));
        format!(
            "{}: {worst}\n\n{heading}, times 1/L:\n{}\n",
            self.analysis.title(),
            lines.join("\n")
        )
    }

    /// Returns sentences about what the result does and does not show.
    pub fn findings(&self) -> Vec<String> {
        let mut sentences = self.analysis.findings();
        if self.was_interrupted {
            sentences
                .push("The search was interrupted, and this is the best method so far.".to_owned());
        }
        sentences.push(
            "The worst case is exact for this method. The search is local, so a better method may exist."
                .to_owned(),
        );
        sentences
    }

    /// Returns the JSON object of the analysis, with further fields. `folder` is the folder that the
    /// analysis was written to.
    pub fn json(&self, folder: Option<&AnalysisFolder>) -> String {
        let mut object = self.analysis.object(0, folder);
        object["family"] = json!(self.family);
        object["steps"] = json!(self.steps());
        object["search"] = json!("local");
        object["interrupted"] = json!(self.was_interrupted);
        object.to_string()
    }
}
