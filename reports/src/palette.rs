//! One colour and one dash for each method, throughout a report.

use std::collections::HashMap;

use bench_host_results::ProblemResults;

pub(crate) type Rgb = [u8; 3];

/// Okabe and Ito's colours for colour-blind readers without the yellow, and Tol's wine.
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
/// Lengths of dashes and gaps, in pixels. Dots are kept for bounds.
const DASHES: [&[u32]; 5] = [&[], &[12, 3], &[5, 3], &[12, 3, 3, 3], &[20, 4]];

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(crate) struct Style {
    pub colour: Rgb,
    pub dash: &'static [u32],
}

impl Style {
    pub const NEUTRAL: Self = Self { colour: [0x55, 0x55, 0x55], dash: &[] };

    /// Styles differ in colour or dash for the first forty indices, and neighbours in both.
    pub fn nth(index: usize) -> Self {
        Self { colour: COLOURS[index % COLOURS.len()], dash: DASHES[index % DASHES.len()] }
    }

    /// The colour on a ramp from light (0) to dark (1).
    fn shaded(self, position: f64) -> Self {
        let (towards, share) = match position - 0.55 {
            darker if darker > 0.0 => (0.0, darker),
            lighter => (255.0, -lighter),
        };
        let mix = |channel: u8| (f64::from(channel) * (1.0 - share) + towards * share) as u8;
        Self { colour: self.colour.map(mix), ..self }
    }
}

pub(crate) struct Palette<'a>(HashMap<&'a str, Style>);

impl<'a> Palette<'a> {
    /// Where no figure has more curves than there are colours, each curve gets its own. Otherwise
    /// the variants of one algorithm are shades of one colour.
    pub fn new(contests: &[ProblemResults<'a>]) -> Self {
        let members = |contest: &ProblemResults<'a>| -> Vec<(&'a str, &'a str)> {
            let keys = contest.algorithms.iter().map(|entrant| &entrant.cells[0].key);
            keys.map(|key| (key.algorithm.as_str(), key.algorithm_name.as_str())).collect()
        };
        let mut groups: Vec<_> = contests.iter().map(members).collect();
        groups.dedup();
        let is_crowded = groups.iter().any(|group| group.len() > COLOURS.len());

        // A variant is known by its family and its place in it, so that `gd[step=1]` in one
        // experiment looks like `gd[step=2]` in another.
        let mut places = HashMap::new();
        for group in &groups {
            for &(label, family) in group {
                let kin = group.iter().filter(|other| other.1 == family);
                let taken: Vec<_> = kin.filter_map(|other| places.get(other.0).copied()).collect();
                let free = (0..).map(|place| (family, place)).find(|place| !taken.contains(place));
                places.entry(label).or_insert(free.unwrap_or((family, 0_usize)));
            }
        }
        let owner = |label: &str| if is_crowded { (places[label].0, 0) } else { places[label] };
        let owners =
            groups.iter().map(|group| group.iter().map(|member| owner(member.0)).collect());
        let indices = distinct_indices(&owners.collect::<Vec<_>>());

        let mut sizes = HashMap::new();
        for &(family, place) in places.values() {
            let size = sizes.entry(family).or_insert(0);
            *size = (place + 1).max(*size);
        }
        let style = |label: &str| {
            let ((family, place), style) = (places[label], Style::nth(indices[&owner(label)]));
            match sizes[family] {
                size if is_crowded && size > 1 => {
                    // A small family keeps to the middle of the ramp, where lines are easiest to see.
                    let steps = (size - 1) as f64;
                    style.shaded(0.5 + (place as f64 - steps / 2.0) / steps.max(3.0))
                }
                _ => style,
            }
        };
        Self(places.keys().map(|&label| (label, style(label))).collect())
    }

    pub fn style(&self, algorithm: &str) -> Style {
        self.0.get(algorithm).copied().unwrap_or(Style::NEUTRAL)
    }
}

/// Numbers the members so that those who share a group differ, in colour too where they can.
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
        let fresh_first = (0..styles).map(|step| (indices.len() + step) % styles);
        indices.insert(member, fresh_first.min_by_key(|&index| clashes(index)).unwrap_or(0));
    }
    indices
}
