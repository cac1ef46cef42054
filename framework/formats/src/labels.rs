//! Labels as a file has them, and the targets that a problem makes of them.

use std::collections::BTreeMap;

use bench_host_text::{counted, excerpt, list, number, suggestion};

use crate::fault::{Read, finite, refuse};
use crate::remarks::Remarks;

const MAX_CLASSES_SHOWN: usize = 12;

/// A label that is a number, or the id of one that is a word.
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
    /// How to take the labels from somewhere else, where the format allows it.
    pub(crate) elsewhere: &'static str,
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

    /// The labels as numbers to fit.
    pub fn values(&self) -> Read<Vec<f64>> {
        let value = |&(label, line): &(Label, usize)| match label {
            Label::Number(value) => Ok(value),
            Label::Word(_) => refuse!(
                line line,
                "the target `{}` is not a finite number; correct it{}, or use `logistic` for classes",
                self.name(label),
                self.elsewhere
            ),
        };
        self.rows.iter().map(value).collect()
    }

    /// 1 for the positive class and 0 for any other.
    pub fn classes(&self, positive: Option<&str>, remarks: &mut Remarks) -> Read<Vec<f64>> {
        self.refuse_strays()?;
        let classes = self.distinct();
        let names = || classes.iter().take(1000).map(|&label| self.name(label)).collect::<Vec<_>>();
        let one = match positive {
            Some(word) => {
                let as_word = self.ids.get(word).map(|&id| Label::Word(id));
                let label = as_word.or(finite(word).map(Label::Number));
                let Some(label) = label.filter(|label| classes.contains(label)) else {
                    refuse!(
                        "`positive={}` is none of its labels; {}",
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
            self.rows.iter().map(|&(label, _)| f64::from(label == one)).collect();
        let ones = targets.iter().filter(|&&y| y == 1.0).count();
        let (name, rest) = (self.name(one), counted(targets.len() - ones, "row"));
        let mapped = format!("Label `{name}` is y = 1 ({})", counted(ones, "row"));
        match classes.iter().filter(|&&label| label != one).collect::<Vec<_>>()[..] {
            [] => remarks.warn(format!("{mapped}, and there is no other class.")),
            [other] => {
                remarks.note(format!("{mapped}, and `{}` is y = 0 ({rest}).", self.name(*other)));
            }
            ref others => remarks
                .note(format!("{mapped}, and the other {} are y = 0 ({rest}).", others.len())),
        }
        Ok(targets)
    }

    /// A word among numbers, or a number among words, is more likely a slip than a class.
    fn refuse_strays(&self) -> Read<()> {
        let is_word = |row: &&(Label, usize)| matches!(row.0, Label::Word(_));
        let words = self.rows.iter().filter(is_word).count();
        let words_are_rare = 2 * words <= self.rows.len();
        match self.rows.iter().find(|row| is_word(row) == words_are_rare) {
            Some(&(label, line)) => {
                let others = if words_are_rare { "finite numbers" } else { "words" };
                refuse!(line line, "the label `{}` is unlike the others, which are {others}; correct it", self.name(label))
            }
            None => Ok(()),
        }
    }

    fn refuse_third_class<T>(&self, count: usize, names: &[String]) -> Read<T> {
        let mut seen = Vec::new();
        let third = self.rows.iter().find(|(label, _)| {
            seen.extend(Some(*label).filter(|label| !seen.contains(label)));
            seen.len() > 2
        });
        let &(label, line) = third.unwrap_or(&self.rows[0]);
        let more = if count > MAX_CLASSES_SHOWN { ", …" } else { "" };
        refuse!(
            line line,
            "`{}` is a third class, of {count} in all ({}{more}); \
             set one against the rest with `positive={}`{}",
            self.name(label),
            list(&names[..count.min(MAX_CLASSES_SHOWN)]),
            names[0],
            self.elsewhere
        )
    }

    /// Numbers by size, then words by their bytes.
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
