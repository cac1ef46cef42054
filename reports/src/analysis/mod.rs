//! What `analyze` found, as words, JSON and a folder with a page.

mod folder;
mod page;

use bench_host_analysis::{Criterion, Stage, Study};
use bench_host_results::TOOL;
use bench_host_text::{counted, number};
use serde_json::{Value, json};

pub use folder::AnalysisFolder;

/// The worst cases of some methods under one criterion.
pub struct Analysis {
    /// The class of functions and the measure.
    pub criterion: Criterion,
    /// One for each method. Never empty.
    pub studies: Vec<Study>,
    /// The command that made it.
    pub command: String,
}

impl Analysis {
    /// What was asked.
    pub fn title(&self) -> String {
        let steps = counted(self.studies[0].last.iterations, "iteration");
        format!("{}, after {steps}", self.criterion_in_words())
    }

    fn criterion_in_words(&self) -> String {
        let ([measured, given], mu) = (self.criterion.words(), number(self.criterion.mu, 15));
        format!("The worst {measured} for {given}, L = 1 and μ = {mu}")
    }

    /// A heading, and then a row for each method.
    pub fn rows(&self) -> Vec<[String; 6]> {
        let heading = ["algorithm", "worst case", "primal", "dual", "declared bound", "verdict"];
        let row = |Study { algorithm, last, .. }: &Study| {
            let shown = |value: Option<f64>, digits: usize| {
                value.map_or("–".to_owned(), |value| format!("{value:.*e}", digits - 1))
            };
            [
                algorithm.clone(),
                shown(last.worst_case(), 5),
                shown(last.worst.ok().map(|worst| worst.primal), 9),
                shown(last.worst.ok().map(|worst| worst.dual), 9),
                shown(last.declared.ok(), 5),
                verdict(last).to_owned(),
            ]
        };
        std::iter::once(heading.map(str::to_owned)).chain(self.studies.iter().map(row)).collect()
    }

    /// What the table does not show, in sentences. Specs are in backticks.
    pub fn findings(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for (place, study) in self.studies.iter().enumerate() {
            let name = &study.algorithm;
            if let Err(cause) = study.last.worst {
                sentences.push(format!("`{name}` gets no number: {cause}; try fewer iterations."));
            }
            if study.takes_prox {
                sentences.push(format!(
                    "The prox of `{name}` was left out, so its worst case and its verdict are for \
                     smooth problems only. With a constraint or a non-smooth term, the worst case \
                     can be higher."
                ));
            }
            sentences.extend(study.stages().find(|stage| stage.is_refuted()).map(|stage| {
                let [worst, declared] = [stage.worst_case(), stage.declared.ok()]
                    .map(|value| number(value.unwrap_or_default(), 6));
                format!(
                    "The bound that `{name}` declares is refuted: at N = {} it is {declared}, and \
                     some function gives {worst}.",
                    stage.iterations
                )
            }));
            // One step is its own anti-transpose, which says nothing.
            for other in self.studies[place + 1..].iter().filter(|_| study.last.h.size() > 1) {
                let relation = match study.last.h.matches(&other.last.h) {
                    true => "have the same matrix",
                    false if study.mirrors(other) => "are anti-transposes",
                    false => continue,
                };
                sentences.push(format!("`{name}` and `{}` {relation}.", other.algorithm));
            }
        }
        sentences
    }

    /// An object for one method, and a list of them for several.
    pub fn json(&self) -> String {
        match &self.studies[..] {
            [only] => self.object(only),
            all => all.iter().map(|study| self.object(study)).collect(),
        }
        .to_string()
    }

    /// The file that marks a folder as an analysis, and holds all its numbers.
    fn record(&self) -> String {
        let studies: Value = self.studies.iter().map(|study| self.object(study)).collect();
        let version = env!("CARGO_PKG_VERSION");
        json!({"tool": TOOL, "version": version, "command": self.command, "algorithms": studies})
            .to_string()
    }

    fn object(&self, study: &Study) -> Value {
        let numbers = |stage: &Stage| {
            json!({
                "iterations": stage.iterations,
                "worst_case": stage.worst_case(),
                "primal": stage.worst.ok().map(|worst| worst.primal),
                "dual": stage.worst.ok().map(|worst| worst.dual),
                "declared_bound": stage.declared.ok(),
                "refuted": stage.is_refuted(),
            })
        };
        let mirrored = self.studies.iter().filter(|other| study.mirrors(other));
        let mut object = numbers(&study.last);
        object["algorithm"] = json!(study.algorithm);
        object["metric"] = json!(self.criterion.metric);
        object["mu"] = json!(self.criterion.mu);
        object["prox_left_out"] = json!(study.takes_prox);
        object["h_matrix"] = json!(study.last.h);
        object["anti_transpose_of"] = mirrored.map(|other| other.algorithm.as_str()).collect();
        object["curve"] = study.stages().map(numbers).collect();
        object
    }
}

fn verdict(stage: &Stage) -> &'static str {
    match (stage.worst_case(), stage.declared) {
        (None, _) => "unsolved",
        (_, Err(reason)) => reason,
        _ if stage.is_refuted() => "REFUTED",
        (Some(worst), Ok(declared)) if declared <= worst * (1.0 + 1e-4) => "tight",
        _ => "holds",
    }
}
