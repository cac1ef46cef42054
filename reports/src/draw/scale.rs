//! An axis with its range, its ticks and its position on the page.

use bench_host_text::number;

use crate::figure::Axis;

/// A log axis shows at most this many decades, so that one curve cannot flatten the others.
const MAX_DECADES: f64 = 32.0;

pub(super) struct Scale {
    log: bool,
    /// The limits of the axis. On a log axis, these are base-10 logarithms.
    range: (f64, f64),
    pixels: (f64, f64),
}

impl Scale {
    /// Returns a scale that covers the values, and adds `margin` times their range at each end.
    pub fn fit(axis: &Axis, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let cap = axis.cap.filter(|&cap| !axis.log || cap > 0.0).unwrap_or(1e300);
        let spanned = axis.range.into_iter().flat_map(<[f64; 2]>::from);
        let shown =
            values.chain(spanned).filter(|&v| !axis.log || v > 0.0).map(|v| v.clamp(-1e300, cap));
        let (mut low, mut high) = shown
            .map(|value| if axis.log { value.log10() } else { value })
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)));
        if low > high {
            (low, high) = (0.0, 1.0);
        } else if high - low <= (1e-12 * high.abs()).max(1e-290) {
            let half = if axis.log || high.abs() < 1e-290 { 0.5 } else { high.abs() / 2.0 };
            (low, high) = (low - half, high + half);
        }
        if axis.log {
            low = low.max(high - MAX_DECADES);
        }
        let padding = margin * (high - low);
        Self { log: axis.log, range: (low - padding, high + padding), pixels: (0.0, 1.0) }
    }

    pub fn placed(self, from: f64, to: f64) -> Self {
        Self { pixels: (from, to), ..self }
    }

    /// Returns whether this is a log axis and the value is zero or negative.
    pub fn cannot_show(&self, value: f64) -> bool {
        self.log && value <= 0.0
    }

    /// Returns the position of the value. A value that a log axis cannot show is put at its low
    /// end.
    pub fn pixel(&self, value: f64) -> f64 {
        let ((low, high), (from, to)) = (self.range, self.pixels);
        let position = if self.cannot_show(value) {
            low
        } else if self.log {
            value.log10()
        } else {
            value
        };
        from + (position - low) / (high - low) * (to - from)
    }

    /// Returns the ticks, which are round values in the range, with their labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let (low, high) = self.range;
        let plain = |value: f64| (value, number(value, 12).replace('-', "−"));
        if !self.log {
            return multiples(low, high, round_step((high - low) / 7.0)).map(plain).collect();
        }
        if high - low >= 2.0 {
            let step = [1.0, 2.0, 3.0, 4.0].into_iter().find(|step| (high - low) / step <= 9.0);
            let powers = multiples(low, high, step.unwrap_or(5.0));
            return powers.map(|power| (10_f64.powf(power), power_of_ten(power as i32))).collect();
        }
        let (low, high) = (10_f64.powf(low), 10_f64.powf(high));
        if high / low < 8.0 {
            return multiples(low, high, round_step((high - low) / 6.0)).map(plain).collect();
        }
        let decade = 10_f64.powf(low.log10().floor());
        let round = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0].map(|m| m * decade);
        round.into_iter().filter(|value| (low..=high).contains(value)).map(plain).collect()
    }
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-9).ceil() as i64, (high / step + 1e-9).floor() as i64);
    (first..=last).take(20).map(move |multiple| multiple as f64 * step)
}

/// Returns the smallest number that is 1, 2 or 5 times a power of ten and is at least `minimum`.
fn round_step(minimum: f64) -> f64 {
    let decade = 10_f64.powf(minimum.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|m| m * decade)
        .into_iter()
        .find(|&step| step >= minimum)
        .unwrap_or(10.0 * decade)
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", exponent.to_string().chars().map(raise).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(log: bool, values: &[f64]) -> Vec<String> {
        let scale = Scale::fit(&Axis::new("", log), values.iter().copied(), 0.0);
        scale.ticks().into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(true, &[1e-3, 0.0, -1.0, 10.0]), ["10⁻³", "10⁻²", "10⁻¹", "10⁰", "10¹"]);
        assert_eq!(labels(false, &[0.0, 0.3]), ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]);
        assert_eq!(labels(true, &[0.15, 3.0]), ["0.2", "0.5", "1", "2"]);
    }

    #[test]
    fn any_values_give_a_usable_axis() {
        for values in [&[][..], &[0.0], &[5.0, 5.0], &[-f64::MAX, f64::MAX], &[5e-324, 1e-323]] {
            for log in [false, true] {
                let scale = Scale::fit(&Axis::new("", log), values.iter().copied(), 0.05);
                assert!(
                    scale.range.0 < scale.range.1 && scale.pixel(1.0).is_finite(),
                    "{values:?}"
                );
            }
        }
    }
}
