//! The syntax of `name[key=value,key=[v1,v2]]`.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use bench_host_text::{Error, Result, bail, excerpt, number};

const MAX_RANGE_POINTS: usize = 100_000;

/// A plugin's name with values for some of its parameters. Several values make a grid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spec {
    pub(crate) name: String,
    /// The values of each parameter. They are kept as written, because they appear in the tables.
    pub params: BTreeMap<String, Vec<String>>,
    /// The folder against which relative paths in the spec are resolved.
    pub base: PathBuf,
    /// Where the spec was written, for use in error messages.
    pub origin: String,
}

impl Spec {
    /// Parses a spec that was written at `origin`, with paths relative to `base`.
    pub fn parse(text: &str, base: &Path, origin: String) -> Result<Self> {
        let (name, params) = Parser { rest: text }.spec().map_err(|error| error.at(&origin))?;
        Ok(Self { name, params, base: base.to_owned(), origin })
    }

    /// Returns the name of the plugin.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the number of points in the spec's grid.
    pub fn grid_size(&self) -> u64 {
        self.params.values().fold(1, |size, values| size.saturating_mul(values.len() as u64))
    }

    /// Returns the points of the spec's grid, with the last key changing fastest.
    pub fn points(&self) -> Vec<Self> {
        let mut points = vec![Self { params: BTreeMap::new(), ..self.clone() }];
        for (key, values) in &self.params {
            let extend = |point: &Self, value: &String| {
                let mut point = point.clone();
                point.params.insert(key.clone(), vec![value.clone()]);
                point
            };
            points = points.iter().flat_map(|p| values.iter().map(|v| extend(p, v))).collect();
        }
        points
    }
}

/// Prints a spec that parses back to the same one.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let param = |(key, values): (&String, &Vec<String>)| match values.as_slice() {
            [value] => format!("{key}={}", quoted(value)),
            _ => format!(
                "{key}=[{}]",
                values.iter().map(|v| quoted(v)).collect::<Vec<_>>().join(",")
            ),
        };
        f.write_str(&self.name)?;
        if !self.params.is_empty() {
            write!(f, "[{}]", self.params.iter().map(param).collect::<Vec<_>>().join(","))?;
        }
        Ok(())
    }
}

fn quoted(value: &str) -> String {
    let is_plain = !value.is_empty()
        && value.trim() == value
        && !value.contains([',', '[', ']', '"', '\''])
        && Spacing::of(value).is_none();
    if is_plain { value.to_owned() } else { format!("\"{}\"", value.replace('"', "\"\"")) }
}

/// Expands a string from a suite's table. A range gives its points, and any other string is a
/// single value.
pub(crate) fn expand(text: &str) -> Result<Vec<String>> {
    let mut parser = Parser { rest: text.trim() };
    match Spacing::of(parser.rest) {
        Some(spacing) if parser.rest.ends_with(')') => parser.range(spacing),
        _ => Ok(vec![text.to_owned()]),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Spacing {
    Log,
    Linear,
}

impl Spacing {
    fn of(text: &str) -> Option<Self> {
        [Self::Log, Self::Linear].into_iter().find(|spacing| {
            text.strip_prefix(spacing.name()).is_some_and(|rest| rest.starts_with('('))
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Log => "logspace",
            Self::Linear => "linspace",
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn spec(&mut self) -> Result<(String, BTreeMap<String, Vec<String>>)> {
        let name = self.until(&['[', ']']);
        if name.is_empty() {
            bail!("the name is missing; write `name` or `name[key=value]`");
        }
        if name.contains([',', '=', '(']) {
            bail!("`{}` is not one name; write each as `name` or `name[key=value]`", excerpt(name));
        }
        let mut params = BTreeMap::new();
        if self.consume('[') {
            self.items(|parser| {
                let (key, values) = parser.param()?;
                match params.insert(key.to_owned(), values) {
                    None => Ok(()),
                    Some(_) => bail!("`{key}` is given twice; for a grid write `{key}=[a,b]`"),
                }
            })?;
        }
        if !self.rest.trim().is_empty() {
            bail!("`{}` is left over after the spec; remove it", excerpt(self.rest.trim()));
        }
        Ok((name.to_owned(), params))
    }

    fn param(&mut self) -> Result<(&'a str, Vec<String>)> {
        let key = self.until(&['=', ',', '[', ']']);
        if key.is_empty() || !self.consume('=') {
            bail!(
                "expected `key=value` at `{}`; a grid is `key=[a,b]`, \
                 and a value that contains a comma goes in quotes",
                excerpt(&format!("{key}{}", self.rest))
            );
        }
        if !self.consume('[') {
            return Ok((key, self.value(key)?));
        }
        let mut values = Vec::new();
        self.items(|parser| {
            values.extend(parser.value(key)?);
            Ok(())
        })?;
        if values.is_empty() {
            bail!("the list of `{key}` is empty; give it a value");
        }
        Ok((key, values))
    }

    /// Parses comma-separated items, up to and including the closing `]`.
    fn items(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        while !self.consume(']') {
            if self.rest.is_empty() {
                bail!(
                    "a `[` is never closed; add `]`, and put the whole spec in quotes in a shell"
                );
            }
            item(self)?;
            if !self.consume(',') && !self.rest.is_empty() && !self.rest.starts_with(']') {
                bail!(
                    "expected `,` or `]` at `{}`; a value that contains a bracket goes in quotes",
                    excerpt(self.rest)
                );
            }
        }
        Ok(())
    }

    fn value(&mut self, key: &str) -> Result<Vec<String>> {
        if let Some(quote) = ['"', '\''].into_iter().find(|&quote| self.consume(quote)) {
            return Ok(vec![self.quoted(quote)?]);
        }
        if let Some(spacing) = Spacing::of(self.rest) {
            return self.range(spacing);
        }
        match self.until(&[',', '[', ']']) {
            "" => bail!("`{key}` has no value; write `{key}=value`"),
            value => Ok(vec![value.to_owned()]),
        }
    }

    /// Parses the text up to the closing quote. A doubled quote is read as one literal quote.
    fn quoted(&mut self, quote: char) -> Result<String> {
        let mut text = String::new();
        while let Some((piece, rest)) = self.rest.split_once(quote) {
            text.push_str(piece);
            self.rest = rest.strip_prefix(quote).unwrap_or(rest);
            if !rest.starts_with(quote) {
                return Ok(text);
            }
            text.push(quote);
        }
        bail!("a quote is never closed; add {quote}")
    }

    fn range(&mut self, spacing: Spacing) -> Result<Vec<String>> {
        let name = spacing.name();
        let usage = || {
            Error::new(format!(
                "write `{name}(first,last,count)` with a count from 1 to {MAX_RANGE_POINTS}, \
                 as in `{name}(1e-6,1e-2,5)`"
            ))
        };
        let (inside, rest) = self.rest[name.len() + 1..].split_once(')').ok_or_else(usage)?;
        self.rest = rest;
        let [first, last, count] = inside.split(',').map(str::trim).collect::<Vec<_>>()[..] else {
            return Err(usage());
        };
        let end = |text: &str| text.parse::<f64>().ok().filter(|x| x.is_finite()).ok_or_else(usage);
        let (first, last) = (end(first)?, end(last)?);
        let count = count.parse().ok().filter(|count| (1..=MAX_RANGE_POINTS).contains(count));
        let count: usize = count.ok_or_else(usage)?;
        if spacing == Spacing::Log && first.min(last) <= 0.0 {
            bail!("`logspace` takes positive values, not exponents, as in `logspace(1e-6,1e-2,5)`");
        }

        let point = |index: usize| {
            let t = index as f64 / (count - 1).max(1) as f64;
            match spacing {
                Spacing::Log => first.powf(1.0 - t) * last.powf(t),
                Spacing::Linear => first * (1.0 - t) + last * t,
            }
        };
        Ok((0..count).map(|index| number(point(index), 12)).collect())
    }

    fn until(&mut self, ends: &[char]) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken.trim()
    }

    /// Skips whitespace, and consumes `expected` if it comes next. Returns whether it did.
    fn consume(&mut self, expected: char) -> bool {
        self.rest = self.rest.trim_start();
        let Some(rest) = self.rest.strip_prefix(expected) else { return false };
        self.rest = rest;
        true
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn parse(text: &str) -> Result<Spec> {
        Spec::parse(text, Path::new(""), "here".into())
    }

    fn labels(text: &str) -> Vec<String> {
        parse(text).unwrap().points().iter().map(Spec::to_string).collect()
    }

    #[test]
    fn a_grid_gives_labels_with_sorted_keys_and_values_as_written() {
        assert_eq!(
            labels(" m [ b = [1e-3, 2], a='x,y' ] "),
            ["m[a=\"x,y\",b=1e-3]", "m[a=\"x,y\",b=2]"]
        );
        assert_eq!(labels("m[]"), ["m"]);
    }

    #[test]
    fn ranges_give_round_values_exactly() {
        assert_eq!(labels("m[a=logspace(1e-6,1e-2,3)]"), ["m[a=1e-6]", "m[a=1e-4]", "m[a=0.01]"]);
        assert_eq!(labels("m[a=[0,linspace(0.1,0.3,3)]]")[2], "m[a=0.2]");
    }

    #[test]
    fn each_syntax_error_says_how_to_fix_it() {
        for (text, advice) in [
            ("", "write `name`"),
            ("gd,nag-c", "not one name"),
            ("m[a=1", "add `]`"),
            ("m[a=[1,2]", "add `]`"),
            ("m[a=1,2]", "a grid is `key=[a,b]`"),
            ("m[a=]", "write `a=value`"),
            ("m[a=[]]", "is empty"),
            ("m[a=1,a=2]", "given twice"),
            ("m[a=\"x]", "never closed"),
            ("m[a=1]]", "left over"),
            ("m[a=x[1]]", "goes in quotes"),
            ("m[a=logspace(-6,-2,5)]", "not exponents"),
            ("m[a=logspace(1,2,1e18)]", "count from 1"),
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.starts_with("here: ") && message.contains(advice), "{text}: {message}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            cases: 2000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_value_survives_printing_and_parsing(
            values in prop::collection::vec("(logspace\\()?[ab é,=\\[\\]\"'()]{0,6}", 1..4)
        ) {
            let mut spec = parse("m").unwrap();
            spec.params.insert("key".into(), values);
            prop_assert_eq!(parse(&spec.to_string()), Ok(spec));
        }

        #[test]
        fn whatever_parses_prints_as_itself(text in "m\\[(a=|b=|linspace\\(|[1é,\\[\\]\"') ]){0,12}") {
            if let Ok(spec) = parse(&text) {
                prop_assert_eq!(parse(&spec.to_string()), Ok(spec));
            }
        }
    }
}
