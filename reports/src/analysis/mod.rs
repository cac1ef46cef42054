//! The results of `analyze`, as text, as JSON and as a folder with an HTML page.

mod design;
mod folder;
mod page;
mod witness;

use std::path::PathBuf;

use bench_host_analysis::{Criterion, Setting, Stage, Study};
use bench_host_results::TOOL;
use bench_host_text::{counted, number};
use serde_json::{Value, json};

pub use design::Design;
pub use folder::AnalysisFolder;

/// A witness on which a method attains less than this fraction of its worst case gets a remark.
const ATTAINED: f64 = 1.0 - 1e-3;

/// The worst cases of some methods under one criterion.
pub struct Analysis {
    /// The function class and the performance measure.
    pub criterion: Criterion,
    /// One study for each method, all in the same setting. It is never empty.
    pub studies: Vec<Study>,
    /// The command that produced the analysis.
    pub command: String,
}

impl Analysis {
    /// Collects at least one study.
    pub fn new(studies: Vec<Study>, command: String) -> Self {
        let Setting { metric, mu, .. } = studies[0].setting;
        Self { criterion: Criterion { metric, mu }, studies, command }
    }

    fn setting(&self) -> Setting {
        self.studies[0].setting
    }

    /// Returns a title that states the criterion and the number of iterations.
    pub fn title(&self) -> String {
        let steps = counted(self.studies[0].last.iterations, "iteration");
        format!("{}, after {steps}", self.criterion_in_words())
    }

    fn criterion_in_words(&self) -> String {
        let ([measured, given], mu) = (self.setting().words(), number(self.criterion.mu, 15));
        let term = if self.setting().is_composite { "any convex term, " } else { "" };
        format!("Worst-case {measured} for {given}, {term}L = 1 and μ = {mu}")
    }

    /// Returns the row of headings, followed by a row for each method.
    pub fn rows(&self) -> Vec<[String; 6]> {
        let heading = ["algorithm", "worst case", "primal", "dual", "declared bound", "verdict"];
        let row = |Study { algorithm, last, .. }: &Study| {
            let shown = |value: Option<f64>, digits: usize| {
                let value = value.filter(|value| value.is_finite());
                value.map_or("–".to_owned(), |value| format!("{value:.*e}", digits - 1))
            };
            [
                algorithm.clone(),
                last.unbounded.map_or(shown(last.worst_case(), 5), |_| "unbounded".to_owned()),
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
            sentences.extend(remarks(study));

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
        self.json_with_files(None)
    }

    /// Like [`Self::json`], with the paths of the files if the analysis was written to a folder.
    pub fn json_with_files(&self, folder: Option<&AnalysisFolder>) -> String {
        if self.studies.len() == 1 { self.object(0, folder) } else { self.objects(folder) }
            .to_string()
    }

    /// Returns the contents of `analysis.json`, which marks a folder as an analysis and holds all
    /// its results.
    fn record(&self, folder: &AnalysisFolder) -> String {
        let (version, studies) = (env!("CARGO_PKG_VERSION"), self.objects(Some(folder)));
        json!({"tool": TOOL, "version": version, "command": self.command, "algorithms": studies})
            .to_string()
    }

    fn objects(&self, folder: Option<&AnalysisFolder>) -> Value {
        (0..self.studies.len()).map(|index| self.object(index, folder)).collect()
    }

    fn object(&self, index: usize, folder: Option<&AnalysisFolder>) -> Value {
        let study = &self.studies[index];
        let numbers = |stage: &Stage| {
            json!({
                "iterations": stage.iterations,
                "worst_case": stage.worst_case(),
                "unbounded": stage.unbounded.is_some(),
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
        object["start"] = json!(study.setting.start);
        object["composite"] = json!(study.setting.is_composite);
        object["prox_left_out"] = json!(is_prox_left_out(study));
        object["h_matrix"] = json!(study.last.h);
        object["anti_transpose_of"] = mirrored.map(|other| other.algorithm.as_str()).collect();
        object["curve"] = study.stages().map(numbers).collect();

        let absolute = |path: PathBuf| {
            std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned()
        };
        let witness = study.witness.as_ref();
        object["matrix"] = json!(folder.map(|folder| absolute(folder.matrix(self, index))));
        object["witness"] =
            json!(folder.and_then(|folder| folder.witness(self, index)).map(absolute));
        object["witness_dimension"] = json!(witness.map(|witness| witness.dimension()));
        object["witness_attains"] = json!(witness.map(|witness| witness.attained));
        object
    }
}

fn is_prox_left_out(study: &Study) -> bool {
    study.takes_prox && !study.setting.is_composite
}

/// Returns the sentences about one method.
fn remarks(study: &Study) -> Vec<String> {
    let (name, mut sentences) = (&study.algorithm, Vec::new());
    if let Err(cause) = study.last.worst {
        sentences.push(format!(
            "The worst case of `{name}` could not be computed: {cause}. Try fewer iterations."
        ));
    }
    if let Some(reason) = study.last.unbounded {
        sentences.push(format!("The worst case of `{name}` is unbounded: {reason}."));
    }
    if is_prox_left_out(study) {
        sentences.push(format!(
            "The prox of `{name}` was left out, so its worst case and its verdict are for smooth \
             problems only. With a constraint or a non-smooth term, the worst case can be higher. \
             Add `--composite` to compute it."
        ));
    }
    if let Some(stage) = study.stages().find(|stage| stage.is_refuted()) {
        let worst = stage.worst_case().map_or("unbounded".to_owned(), |worst| number(worst, 6));
        sentences.push(format!(
            "The bound that `{name}` declares is refuted: at N = {} the bound is {}, but the worst \
             case is {worst}.",
            stage.iterations,
            number(stage.declared.unwrap_or_default(), 6)
        ));
    }
    if let Some((witness, worst)) = study.witness.as_ref().zip(study.last.worst_case())
        && witness.attained < ATTAINED * worst
    {
        sentences.push(format!(
            "No function was found on which `{name}` attains its worst case. Its witness gives only \
             the lower bound {}.",
            number(witness.attained, 5)
        ));
    }
    sentences
}

fn verdict(stage: &Stage) -> &'static str {
    match (stage.worst_case(), stage.declared) {
        _ if stage.worst.is_err() => "unsolved",
        (_, Err(reason)) => reason,
        _ if stage.is_refuted() => "REFUTED",
        _ if stage.is_only_refutable => "not confirmed: it has a constant or a negative weight",
        (Some(worst), Ok(declared)) if declared <= worst * (1.0 + 1e-4) => "tight",
        _ => "holds",
    }
}
