//! Gives each method one colour and one dash pattern for the whole report.

use std::collections::HashMap;

use bench_host_results::ProblemResults;

pub(crate) type Rgb = [u8; 3];

/// Okabe and Ito's palette for colour-blind readers, with its yellow replaced by Tol's "wine".
const COLOURS: [Rgb; 8] = [
    [0x00, 0x72, 0xB2],
    [0xD5, 0x5E, 0x00],
    [0x00, 0x9E, 0x73],
    [0xCC, 0x79, 0xA7],
    [0xE6, 0x9F, 0x00],
    [0x22, 0x22, 0x22],
    [0x56, 0xB4, 0xE9],
    [0x88, 0x22, 0x55],
];
/// The lengths of dashes and gaps, in pixels. Dotted lines are reserved for bounds.
const DASHES: [&[u32]; 5] = [&[], &[12, 3], &[5, 3], &[12, 3, 3, 3], &[20, 4]];

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(crate) struct Style {
    pub colour: Rgb,
    pub dash: &'static [u32],
}

impl Style {
    pub const NEUTRAL: Self = Self { colour: [0x55, 0x55, 0x55], dash: &[] };

    /// Returns the style with this index. The first forty styles differ in colour or dash pattern,
    /// and consecutive styles differ in both.
    pub fn nth(index: usize) -> Self {
        Self { colour: COLOURS[index % COLOURS.len()], dash: DASHES[index % DASHES.len()] }
    }

    /// Returns a shade of this style, from light (`position` 0) to dark (`position` 1).
    fn shaded(self, position: f64) -> Self {
        let (towards, fraction) = match position - 0.55 {
            darker if darker > 0.0 => (0.0, darker),
            lighter => (255.0, -lighter),
        };
        let mix = |channel: u8| (f64::from(channel) * (1.0 - fraction) + towards * fraction) as u8;
        Self { colour: self.colour.map(mix), ..self }
    }
}

pub(crate) struct Palette<'a>(HashMap<&'a str, Style>);

impl<'a> Palette<'a> {
    /// Assigns the styles. If no figure has more curves than there are colours, each curve gets its
    /// own colour. Otherwise the variants of one algorithm are shades of one colour.
    pub fn new(problems: &[ProblemResults<'a>]) -> Self {
        let members = |problem_results: &ProblemResults<'a>| -> Vec<(&'a str, &'a str)> {
            let keys = problem_results.algorithms.iter().map(|results| &results.cells[0].key);
            keys.map(|key| (key.algorithm.as_str(), key.algorithm_name.as_str())).collect()
        };
        let mut groups: Vec<_> = problems.iter().map(members).collect();
        groups.dedup();
        let is_crowded = groups.iter().any(|group| group.len() > COLOURS.len());

        // A variant is identified by its family and its index in the family, so that `gd[step=1]`
        // in one experiment has the same style as `gd[step=2]` in another.
        let mut variant_indices = HashMap::new();
        for group in &groups {
            for &(label, family) in group {
                let variants = group.iter().filter(|other| other.1 == family);
                let taken: Vec<_> =
                    variants.filter_map(|other| variant_indices.get(other.0).copied()).collect();
                let free = (0..).map(|index| (family, index)).find(|index| !taken.contains(index));
                variant_indices.entry(label).or_insert(free.unwrap_or((family, 0_usize)));
            }
        }
        let colour_key = |label: &str| {
            if is_crowded { (variant_indices[label].0, 0) } else { variant_indices[label] }
        };
        let colour_keys =
            groups.iter().map(|group| group.iter().map(|member| colour_key(member.0)).collect());
        let indices = distinct_indices(&colour_keys.collect::<Vec<_>>());

        let mut sizes = HashMap::new();
        for &(family, index) in variant_indices.values() {
            let size = sizes.entry(family).or_insert(0);
            *size = (index + 1).max(*size);
        }
        let style = |label: &str| {
            let ((family, index), style) =
                (variant_indices[label], Style::nth(indices[&colour_key(label)]));
            match sizes[family] {
                size if is_crowded && size > 1 => {
                    // A small family uses only the medium shades, which are the easiest to see.
                    let steps = (size - 1) as f64;
                    style.shaded(0.5 + (index as f64 - steps / 2.0) / steps.max(3.0))
                }
                _ => style,
            }
        };
        Self(variant_indices.keys().map(|&label| (label, style(label))).collect())
    }

    pub fn style(&self, algorithm: &str) -> Style {
        self.0.get(algorithm).copied().unwrap_or(Style::NEUTRAL)
    }
}

/// Gives each member a style index. Members of the same group get different styles, and different
/// colours where possible.
fn distinct_indices<K: Copy + Eq + std::hash::Hash>(groups: &[Vec<K>]) -> HashMap<K, usize> {
    let mut indices = HashMap::new();
    for &member in groups.iter().flatten() {
        if indices.contains_key(&member) {
            continue;
        }
        let peers = groups.iter().filter(|group| group.contains(&member)).flatten();
        let taken: Vec<usize> = peers.filter_map(|peer| indices.get(peer).copied()).collect();
        let clashes = |index: usize| {
            let same_colour =
                taken.iter().any(|other| other % COLOURS.len() == index % COLOURS.len());
            (taken.contains(&index), same_colour)
        };
        let styles = COLOURS.len() * DASHES.len();
        let unused_first = (0..styles).map(|step| (indices.len() + step) % styles);
        indices.insert(member, unused_first.min_by_key(|&index| clashes(index)).unwrap_or(0));
    }
    indices
}
