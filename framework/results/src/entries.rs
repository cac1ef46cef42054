//! Groups the cells of a run into the entries that standings and figures show.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::sync::Arc;

use crate::group::Tuned;
use crate::{AlgorithmResults, Cell, CostUnit, ProblemResults, Run, SpecParts, Tuning, label};

impl Run {
    /// Returns the results of each problem, in the order of the plan. A tuned algorithm is one
    /// entry, which holds the cells of its best variant on that problem.
    pub fn by_problem(&self) -> Vec<ProblemResults<'_>> {
        let mut problems = self.by_problem_without_copies();
        for problem in &mut problems {
            #[expect(deprecated)]
            problem.entrants.clone_from(&problem.algorithms);
        }
        problems
    }

    /// Like [`Self::by_problem`] in half the memory, because it leaves the deprecated `entrants` empty.
    pub fn by_problem_without_copies(&self) -> Vec<ProblemResults<'_>> {
        let mut all = Vec::new();
        for (experiment, cells) in group(&self.cells, |cell| cell.key.experiment.as_str()) {
            let unit = self.manifest.costs.get(experiment).copied().unwrap_or_default();
            let tunings = self.manifest.tunings.iter();
            let tunings: Vec<_> =
                tunings.filter(|tuning| tuning.experiment == experiment).collect();

            // A label is stored once for all problems, because a run can have a million entries.
            let (mut problems, mut shared_labels) = (Vec::new(), HashMap::new());
            for (problem, cells) in group(cells, |cell| cell.key.problem.as_str()) {
                let variants = group(cells, |cell| cell.key.algorithm.as_str());
                let variants = variants.map(|(spec, cells)| {
                    let results = AlgorithmResults::new(spec, unit, cells);
                    let label = Arc::clone(shared_labels.entry(spec).or_insert(results.label));
                    AlgorithmResults { label, ..results }
                });
                let algorithms = with_tuned_entries(variants.collect(), &tunings);
                problems.push(ProblemResults::new(experiment, problem, unit, algorithms));
            }
            self.set_labels(&mut problems);
            all.extend(problems);
        }
        all
    }

    /// Sets the unit of cost of every experiment.
    pub fn measure_costs_in(&mut self, unit: CostUnit) {
        for cell in &self.cells {
            self.manifest.costs.insert(cell.key.experiment.clone(), unit);
        }
    }

    /// Labels the problems of one experiment, and their algorithms.
    fn set_labels(&self, problems: &mut [ProblemResults]) {
        let mut seen = HashSet::new();
        let entries = problems.iter().flat_map(|problem| &problem.algorithms);
        let algorithms = entries.filter(|results| seen.insert(results.algorithm));
        let algorithms: Vec<_> = algorithms.map(AlgorithmResults::parts).collect();
        let labels = label::of_algorithms(&algorithms, &self.manifest.labels);
        let labels: HashMap<_, Arc<str>> = (algorithms.iter().zip(labels))
            .map(|(parts, label)| (parts.spec.as_str(), label.into()))
            .collect();

        let parts: Vec<SpecParts> = problems.iter().map(ProblemResults::parts).collect();
        let problem_labels = label::of_problems(&parts, &self.manifest.labels);
        for (problem, label) in problems.iter_mut().zip(problem_labels) {
            problem.label = label;
            for results in &mut problem.algorithms {
                results.label = Arc::clone(&labels[results.algorithm]);
            }
        }
    }
}

/// Replaces the variants of each tuned algorithm by one entry, at the place of its first variant.
fn with_tuned_entries<'a>(
    variants: Vec<AlgorithmResults<'a>>,
    tunings: &[&'a Tuning],
) -> Vec<AlgorithmResults<'a>> {
    if tunings.is_empty() {
        return variants;
    }
    let places: HashMap<_, _> =
        variants.iter().enumerate().map(|(place, results)| (results.algorithm, place)).collect();
    let hidden: HashSet<_> =
        tunings.iter().flat_map(|tuning| tuning.hidden_variants()).map(String::as_str).collect();

    let mut entries = Vec::new();
    for (place, results) in variants.iter().enumerate() {
        if !hidden.contains(results.algorithm) {
            entries.push((place, results.clone()));
        }
    }
    for tuning in tunings {
        let own = tuning.variants.iter().filter_map(|spec| places.get(spec.as_str()).copied());
        let own: Vec<_> = own.collect();
        let Some(&first) = own.iter().min() else { continue };
        entries.push((first, tuned_entry(tuning, own.iter().map(|&at| variants[at].clone()))));
    }
    entries.sort_by_key(|(place, _)| *place);
    entries.into_iter().map(|(_, results)| results).collect()
}

/// Ranks the variants, of which there is at least one, and returns the winner under the spec with
/// `best`. A variant that is unstable on any seed wins only if all the ranked ones are.
fn tuned_entry<'a>(
    tuning: &'a Tuning,
    variants: impl Iterator<Item = AlgorithmResults<'a>>,
) -> AlgorithmResults<'a> {
    let variants: Vec<_> = variants.collect();
    let (key, unit) = (&variants[0].cells[0].key, variants[0].unit);
    let variants = ProblemResults::new(&key.experiment, &key.problem, unit, variants);

    let rows = variants.standings().rows;
    let ranked = || rows.iter().filter(|row| row.rank.is_some());
    let winner = ranked()
        .find(|row| !row.results.cells.iter().any(|cell| is_unstable(cell)))
        .or(ranked().next());
    let shown = winner.unwrap_or(&rows[0]).results.algorithm;
    let index = variants.algorithms.iter().position(|results| results.algorithm == shown);
    let (index, has_winner) = (index.unwrap_or_default(), winner.is_some());

    let cells = variants.algorithms[index].cells.clone();
    let tuned = Tuned { tuning, variants, winner: has_winner.then_some(index) };
    AlgorithmResults {
        tuned: Some(Arc::new(tuned)),
        ..AlgorithmResults::new(&tuning.algorithm.spec, unit, cells)
    }
}

/// Returns whether the cell diverged, failed or ended above its start.
fn is_unstable(cell: &Cell) -> bool {
    let ends = cell.samples.first().zip(cell.samples.last());
    let has_risen = ends.is_some_and(|(first, last)| last.f > first.f) && !cell.starts_at_optimum();
    has_risen || !cell.record.status.is_ranked()
}

/// Groups the cells by key. The groups are in order of first appearance.
fn group<'a, K: Copy + Eq + Hash>(
    cells: impl IntoIterator<Item = &'a Cell>,
    key: impl Fn(&'a Cell) -> K,
) -> impl Iterator<Item = (K, Vec<&'a Cell>)> {
    let mut groups: Vec<(K, Vec<&Cell>)> = Vec::new();
    let mut indices = HashMap::new();
    for cell in cells {
        let index = *indices.entry(key(cell)).or_insert_with(|| {
            // Most groups have one cell, and a run can have a million of them.
            groups.push((key(cell), Vec::with_capacity(1)));
            groups.len() - 1
        });
        groups[index].1.push(cell);
    }
    groups.into_iter()
}
