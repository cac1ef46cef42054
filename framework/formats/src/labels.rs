//! The labels of a file, and their conversion to the targets of a problem.

use std::collections::BTreeMap;

use bench_host_text::{counted, excerpt, list, number, suggestion};

use crate::fault::{Read, finite, refuse};
use crate::remarks::Remarks;

const MAX_CLASSES_SHOWN: usize = 12;

/// A label, which is either a number or the id of a word.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Label {
    Number(f64),
    Word(usize),
}

/// The label and the line of every row.
#[derive(Debug, Default)]
pub struct Labels {
    rows: Vec<(Label, usize)>,
    ids: BTreeMap<String, usize>,
    /// Advice on how to read the labels from another column, which is appended to error messages.
    /// It is empty if the format has no such option.
    pub(crate) target_advice: &'static str,
}

impl Labels {
    pub(crate) fn push_number(&mut self, value: f64, line: usize) {
        self.rows.push((Label::Number(value + 0.0), line));
    }

    pub(crate) fn push_word(&mut self, word: &str, line: usize) {
        let fresh = self.ids.len();
        let id = self
            .ids
            .get(word)
            .copied()
            .unwrap_or_else(|| *self.ids.entry(word.into()).or_insert(fresh));
        self.rows.push((Label::Word(id), line));
    }

    /// Returns the labels as regression targets. Fails if a label is not a number.
    pub fn values(&self) -> Read<Vec<f64>> {
        let value = |&(label, line): &(Label, usize)| match label {
            Label::Number(value) => Ok(value),
            Label::Word(_) => refuse!(
                line line,
                "the target `{}` is not a finite number; correct it{}, or use `logistic` if the \
                 labels are classes",
                self.name(label),
                self.target_advice
            ),
        };
        self.rows.iter().map(value).collect()
    }

    /// Returns the labels as classification targets: 1 for the positive class and 0 for all others.
    pub fn classes(&self, positive: Option<&str>, remarks: &mut Remarks) -> Read<Vec<f64>> {
        self.refuse_mixed_labels()?;
        let classes = self.distinct();
        let names = || classes.iter().take(1000).map(|&label| self.name(label)).collect::<Vec<_>>();

        let positive_class = match positive {
            Some(word) => {
                let as_word = self.ids.get(word).map(|&id| Label::Word(id));
                let label = as_word.or(finite(word).map(Label::Number));
                let Some(label) = label.filter(|label| classes.contains(label)) else {
                    refuse!(
                        "`positive={}` does not match any label in the file; {}",
                        excerpt(word),
                        suggestion(word, &names())
                    );
                };
                label
            }
            None if classes.len() > 2 => return self.refuse_third_class(classes.len(), &names()),
            None => classes[classes.len() - 1],
        };

        let targets: Vec<f64> =
            self.rows.iter().map(|&(label, _)| f64::from(label == positive_class)).collect();

        let ones = targets.iter().filter(|&&y| y == 1.0).count();
        let (name, rest) = (self.name(positive_class), counted(targets.len() - ones, "row"));
        let mapped = format!("Label `{name}` is y = 1 ({})", counted(ones, "row"));
        match classes.iter().filter(|&&label| label != positive_class).collect::<Vec<_>>()[..] {
            [] => remarks.warn(format!("{mapped}, and there is no other class.")),
            [other] => {
                remarks.note(format!("{mapped}, and `{}` is y = 0 ({rest}).", self.name(*other)));
            }
            ref others => remarks.note(format!(
                "{mapped}, and the other {} classes are y = 0 ({rest}).",
                others.len()
            )),
        }
        Ok(targets)
    }

    /// Fails if some labels are numbers and others are words. A label of the rarer kind is more
    /// likely to be a typing error than a class.
    fn refuse_mixed_labels(&self) -> Read<()> {
        let is_word = |row: &&(Label, usize)| matches!(row.0, Label::Word(_));
        let words = self.rows.iter().filter(is_word).count();
        let words_are_rare = 2 * words <= self.rows.len();
        match self.rows.iter().find(|row| is_word(row) == words_are_rare) {
            Some(&(label, line)) => {
                let others = if words_are_rare { "finite numbers" } else { "words" };
                refuse!(
                    line line,
                    "the label `{}` differs in kind from most labels, which are {others}; \
                     correct it",
                    self.name(label)
                )
            }
            None => Ok(()),
        }
    }

    /// Returns an error that points to the first row of the third class.
    fn refuse_third_class<T>(&self, count: usize, names: &[String]) -> Read<T> {
        let mut seen = Vec::new();
        let mut third = self.rows[0];
        for &(label, line) in &self.rows {
            if !seen.contains(&label) {
                seen.push(label);
            }
            if seen.len() > 2 {
                third = (label, line);
                break;
            }
        }

        let (label, line) = third;
        let more = if count > MAX_CLASSES_SHOWN { ", …" } else { "" };
        refuse!(
            line line,
            "`{}` is a third class, and there are {count} classes in total ({}{more}); \
             compare one class with all others by setting `positive={}`{}",
            self.name(label),
            list(&names[..count.min(MAX_CLASSES_SHOWN)]),
            names[0],
            self.target_advice
        )
    }

    /// Returns the distinct labels: first the numbers in increasing order, then the words in the
    /// order of their bytes.
    fn distinct(&self) -> Vec<Label> {
        let number =
            |row: &(Label, usize)| if let Label::Number(x) = row.0 { Some(x) } else { None };
        let mut numbers: Vec<f64> = self.rows.iter().filter_map(number).collect();
        numbers.sort_by(f64::total_cmp);
        numbers.dedup();
        numbers
            .into_iter()
            .map(Label::Number)
            .chain(self.ids.values().map(|&id| Label::Word(id)))
            .collect()
    }

    fn name(&self, label: Label) -> String {
        match label {
            Label::Number(value) => number(value, 15),
            Label::Word(id) => self
                .ids
                .iter()
                .find(|entry| *entry.1 == id)
                .map(|entry| excerpt(entry.0))
                .unwrap_or_default(),
        }
    }
}
