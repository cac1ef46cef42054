//! The results of `analyze`, as text, as JSON and as a folder with an HTML page.

mod folder;
mod page;

use bench_host_analysis::{Criterion, Stage, Study};
use bench_host_results::TOOL;
use bench_host_text::{counted, number};
use serde_json::{Value, json};

pub use folder::AnalysisFolder;

/// The worst cases of some methods under one criterion.
pub struct Analysis {
    /// The function class and the performance measure.
    pub criterion: Criterion,
    /// One study for each method. It is never empty.
    pub studies: Vec<Study>,
    /// The command that produced the analysis.
    pub command: String,
}

impl Analysis {
    /// Returns a title that states the criterion and the number of iterations.
    pub fn title(&self) -> String {
        let steps = counted(self.studies[0].last.iterations, "iteration");
        format!("{}, after {steps}", self.criterion_in_words())
    }

    fn criterion_in_words(&self) -> String {
        let ([measured, given], mu) = (self.criterion.words(), number(self.criterion.mu, 15));
        format!("Worst-case {measured} for {given}, L = 1 and μ = {mu}")
    }

    /// Returns the row of headings, followed by a row for each method.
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

    /// Returns sentences about the results that the table does not show. Specs are in backticks.
    pub fn findings(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for (index, study) in self.studies.iter().enumerate() {
            let name = &study.algorithm;
            if let Err(cause) = study.last.worst {
                sentences.push(format!(
                    "The worst case of `{name}` could not be computed: {cause}. Try fewer \
                     iterations."
                ));
            }
            if study.takes_prox {
                sentences.push(format!(
                    "The prox of `{name}` was left out, so its worst case and its verdict are for \
                     smooth problems only. With a constraint or a non-smooth term, the worst case \
                     can be higher."
                ));
            }
            if let Some(stage) = study.stages().find(|stage| stage.is_refuted()) {
                let [worst, declared] = [stage.worst_case(), stage.declared.ok()]
                    .map(|value| number(value.unwrap_or_default(), 6));
                sentences.push(format!(
                    "The bound that `{name}` declares is refuted: at N = {} the bound is \
                     {declared}, but the worst case is {worst}.",
                    stage.iterations
                ));
            }

            // A 1 x 1 matrix always equals its anti-transpose, so it is not compared.
            if study.last.h.size() <= 1 {
                continue;
            }
            for other in &self.studies[index + 1..] {
                let relation = if study.last.h.matches(&other.last.h) {
                    "have the same difference matrix"
                } else if study.mirrors(other) {
                    "have difference matrices that are anti-transposes of each other (reflections in the anti-diagonal)"
                } else {
                    continue;
                };
                sentences.push(format!("`{name}` and `{}` {relation}.", other.algorithm));
            }
        }
        sentences
    }

    /// Returns a JSON object for one method, or a list of objects for several methods.
    pub fn json(&self) -> String {
        match &self.studies[..] {
            [only] => self.object(only),
            all => all.iter().map(|study| self.object(study)).collect(),
        }
        .to_string()
    }

    /// Returns the contents of `analysis.json`, which marks a folder as an analysis and holds all
    /// its results.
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
