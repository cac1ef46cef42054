//! Converts the elements of NumPy's arrays to numbers and text.

use bench_host_text::{decode, excerpt};

use super::long_double::{self, Layout, Recognised};
use crate::fault::{Read, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Boolean,
    Signed,
    Unsigned,
    Float,
    Complex,
    Bytes,
    Unicode,
}

/// The type of an array's elements.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub kind: Kind,
    /// The number of bytes, which is never zero.
    pub size: usize,
    is_big_endian: bool,
    /// The layout of a long double of 16 bytes. It is `None` for every other type.
    long_double: Option<Recognised>,
}

impl Element {
    /// Parses a type such as `<f8`.
    pub fn parse(descr: &str) -> Read<Self> {
        let mut code = descr.trim_start_matches(['<', '>', '|', '=']).chars();
        let (letter, count) = (code.next(), code.as_str().parse::<u32>().ok());
        let (kind, size) = match (letter, count.map(|count| count as usize)) {
            (Some('b'), Some(1)) => (Kind::Boolean, 1),
            (Some('i'), Some(size @ (1 | 2 | 4 | 8))) => (Kind::Signed, size),
            (Some('u'), Some(size @ (1 | 2 | 4 | 8))) => (Kind::Unsigned, size),
            (Some('f'), Some(size @ (2 | 4 | 8 | 12 | 16))) => (Kind::Float, size),
            (Some('c'), Some(size @ (8 | 16 | 24 | 32))) => (Kind::Complex, size),
            (Some('S'), Some(size @ 1..)) => (Kind::Bytes, size),
            (Some('U'), Some(count @ 1..)) => (Kind::Unicode, 4 * count),
            (Some('O'), _) => refuse!(
                "the array holds pickled Python objects, which are never loaded because they can \
                 run code; save `X.astype(float)`, or `y.astype(str)` for labels, or a sparse \
                 matrix with `scipy.sparse.save_npz`"
            ),
            _ => refuse!(
                "the array has the type `{}`, which is not a number; save `X.astype(float)`",
                excerpt(descr)
            ),
        };
        Ok(Self { kind, size, is_big_endian: descr.starts_with('>'), long_double: None })
    }

    /// Decides which kind of long double the data holds, since the header is the same for both.
    pub fn recognise_long_double(&mut self, data: &[u8]) {
        if matches!((self.kind, self.size), (Kind::Float, 16) | (Kind::Complex, 32)) {
            let values = data.chunks_exact(16).map(|bytes| self.bits(bytes));
            self.long_double = Some(long_double::recognise(values));
        }
    }

    /// Returns a warning if the elements are long doubles that may have been misread.
    pub fn warning(self) -> Option<String> {
        let layout = match self.long_double.filter(|it| !it.is_confirmed)?.layout {
            Layout::Extended => "the 80 bits of x86",
            Layout::Quadruple => "the quadruple precision of ARM",
        };
        Some(format!(
            "The array holds long doubles, whose layout depends on the machine that saved them. \
             They were read as {layout}, but the values do not confirm this. To be sure, save \
             `X.astype(float)` on that machine."
        ))
    }

    /// Returns the real part of a numeric element, rounded to a double.
    #[inline]
    pub fn real(self, bytes: &[u8]) -> f64 {
        match self.kind {
            Kind::Boolean => f64::from(bytes[0] != 0),
            Kind::Unsigned => self.bits(bytes) as u64 as f64,
            Kind::Signed => {
                let unused = 64 - 8 * self.size;
                ((self.bits(bytes) as i64) << unused >> unused) as f64
            }
            Kind::Float => self.float(bytes),
            Kind::Complex => self.float(&bytes[..self.size / 2]),
            Kind::Bytes | Kind::Unicode => f64::NAN,
        }
    }

    /// Returns the imaginary part, if the element is complex.
    pub fn imaginary(self, bytes: &[u8]) -> Option<f64> {
        (self.kind == Kind::Complex).then(|| self.float(&bytes[self.size / 2..]))
    }

    /// Returns the text of a string element, without its padding.
    pub fn text(self, bytes: &[u8]) -> String {
        let text: String = if self.kind == Kind::Unicode {
            let codes = bytes.chunks_exact(4).map(|code| self.bits(code) as u32);
            codes.map(|code| char::from_u32(code).unwrap_or('\u{FFFD}')).collect()
        } else {
            decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
        };
        text.trim_end_matches('\0').trim().to_owned()
    }

    /// Reads up to 16 bytes as an integer.
    #[inline]
    fn bits(self, bytes: &[u8]) -> u128 {
        let mut padded = [0; 16];
        padded[..bytes.len()].copy_from_slice(bytes);
        if self.is_big_endian {
            padded[..bytes.len()].reverse();
        }
        u128::from_le_bytes(padded)
    }

    #[inline]
    fn float(self, bytes: &[u8]) -> f64 {
        let bits = self.bits(bytes);
        match bytes.len() {
            2 => binary_float(bits, 5, 10),
            4 => f32::from_bits(bits as u32).into(),
            8 => f64::from_bits(bits as u64),
            _ if self.long_double.is_some_and(|it| it.layout == Layout::Quadruple) => {
                binary_float(bits, 15, 112)
            }
            // x86 stores the leading one of the significand as bit 63. Without that bit, the layout
            // is that of the other types.
            _ => binary_float(((bits >> 64) << 63) | (bits & ((1 << 63) - 1)), 15, 63),
        }
    }
}

/// Converts an IEEE floating-point number whose exponent and fraction have these numbers of bits.
/// Bits above the sign are ignored.
fn binary_float(bits: u128, exponent_bits: u32, fraction_bits: u32) -> f64 {
    let fraction = bits & ((1 << fraction_bits) - 1);
    let all_ones = (1 << exponent_bits) - 1;
    let exponent = (bits >> fraction_bits) as i32 & all_ones;
    let sign = if (bits >> (fraction_bits + exponent_bits)) & 1 == 1 { -1.0 } else { 1.0 };
    if exponent == all_ones {
        return if fraction == 0 { sign * f64::INFINITY } else { f64::NAN };
    }

    let leading_one = u128::from(exponent > 0) << fraction_bits;
    let significand = (leading_one | fraction) as f64 / (1_u128 << fraction_bits) as f64;
    // The power is applied in two halves, each of which a double can hold.
    let power = (exponent.max(1) - all_ones / 2).clamp(-2000, 2000);
    let power_of_two = |power: i32| f64::from_bits(((power + 1023) as u64) << 52);
    sign * significand * power_of_two(power / 2) * power_of_two(power - power / 2)
}

#[cfg(test)]
mod tests {
    use super::Element;

    /// Returns the values, and whether there is a warning about them.
    fn long_doubles(bits: &[u128]) -> (Vec<f64>, bool) {
        let data: Vec<u8> = bits.iter().flat_map(|bits| bits.to_le_bytes()).collect();
        let mut element = Element::parse("<f16").unwrap();
        element.recognise_long_double(&data);
        (data.chunks(16).map(|bytes| element.real(bytes)).collect(), element.warning().is_some())
    }

    #[test]
    fn both_kinds_of_long_double_are_read() {
        let x86_with_padding = [0x7F12_3456_789A_3FFF_8000 << 48, 0xC000_A000 << 48, 0x1234 << 96];
        assert_eq!(long_doubles(&x86_with_padding), (vec![1.0, -2.5, 0.0], false));
        let arm = [0x3FFF << 112, 0xC000_4000 << 96, 0, 0x3FFD_5555_5555_5555_5000 << 48];
        assert_eq!(long_doubles(&arm), (vec![1.0, -2.5, 0.0, 1.0 / 3.0], false));
        assert_eq!(long_doubles(&[0, 0]), (vec![0.0, 0.0], false));
    }

    #[test]
    fn the_padding_of_x86_does_not_change_a_long_double() {
        let x86 = [0, 0x3FFF_8000, 0, 0xC000_A000, 0x4000_C000, 0, 0x3FFD_8000];
        for start in 0..=0xFFFF_u128 {
            let padding = (start << 112) | (0x7FA4_D3B7 << 80);
            let (values, has_warning) = long_doubles(&x86.map(|bits| padding | (bits << 48)));
            assert_eq!(values, [0.0, 1.0, 0.0, -2.5, 3.0, 0.0, 0.25], "{start:X}");
            assert!(!has_warning, "{start:X}");
        }
    }

    #[test]
    fn long_doubles_that_fit_both_layouts_or_neither_get_a_warning() {
        let padding = 0x3FF0 << 112;
        let x86 = [padding, padding | (0x3FFF_8000 << 48), padding];
        assert_eq!(long_doubles(&x86), (vec![0.0, 1.0, 0.0], true));
        let arm = [0x3FFF << 112, 0xC000_4000 << 96, 0x3FFB_9999_9999_9999_A000 << 48];
        assert_eq!(long_doubles(&arm), (vec![1.0, -2.5, 0.1], true));
        assert_eq!(long_doubles(&[0x3FFF << 112, 0x0123 << 112]), (vec![0.0, 0.0], true));

        // PowerPC stores a pair of doubles.
        let (_, has_warning) = long_doubles(&[(-2.5_f64).to_bits().into()]);
        assert!(has_warning);
    }

    #[test]
    fn half_precision_is_read_over_its_whole_range() {
        let read = |bits: u16| Element::parse(">f2").unwrap().real(&bits.to_be_bytes());
        let values = [0x0001, 0x0400, 0x3C00, 0xC500, 0x7BFF, 0xFC00].map(read);
        let smallest = 1.0 / f64::from(1 << 24);
        assert_eq!(values, [smallest, 1024.0 * smallest, 1.0, -5.0, 65504.0, f64::NEG_INFINITY]);
        assert!(read(0x7E00).is_nan());
    }
}
