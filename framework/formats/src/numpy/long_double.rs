//! Recognises the layout of a long double of 16 bytes, which the header of an array does not give.
//!
//! x86 stores 80 bits and leaves the other 48 uninitialised. They often hold parts of addresses or
//! of other numbers, and can look like the start of a value in quadruple precision. The low 80 bits
//! therefore decide whenever they can.

use std::collections::BTreeSet;

/// The layout of the long doubles in an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    /// The 80 bits of x86.
    Extended,
    /// IEEE's quadruple precision, as on ARM.
    Quadruple,
}

/// The likelier layout, and whether the values confirm it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Recognised {
    pub layout: Layout,
    pub is_confirmed: bool,
}

/// This many different x86 numbers confirm the layout of x86. A single one does not, because the low
/// 80 bits of a value in quadruple precision look like an x86 number about once in 30 times.
const CONFIRMING_NUMBERS: usize = 4;

const EXPONENT_MASK: u128 = 0x7FFF;
const EXPONENT_BIAS: u128 = 16383;

/// Recognises the layout from the 128 bits of each value.
pub(super) fn recognise(values: impl Iterator<Item = u128>) -> Recognised {
    let mut extended_numbers = BTreeSet::new();
    let (mut can_be_extended, mut can_be_quadruple, mut is_all_zero) = (true, true, true);
    for bits in values {
        // On x86, bit 63 is set exactly if the exponent is not zero.
        let exponent = (bits >> 64) & EXPONENT_MASK;
        can_be_extended &= ((bits >> 63) & 1 == 1) == (exponent != 0);
        if is_in_range(exponent) && extended_numbers.len() < CONFIRMING_NUMBERS {
            extended_numbers.insert(bits & ((1 << 80) - 1));
        }

        let exponent = (bits >> 112) & EXPONENT_MASK;
        let is_zero = bits << 1 == 0;
        can_be_quadruple &= is_zero || is_in_range(exponent) || exponent == EXPONENT_MASK;
        is_all_zero &= is_zero;
    }

    let (layout, is_confirmed) = if !can_be_extended {
        (Layout::Quadruple, can_be_quadruple)
    } else if is_all_zero || extended_numbers.len() == CONFIRMING_NUMBERS {
        (Layout::Extended, true)
    } else if !can_be_quadruple {
        (Layout::Extended, !extended_numbers.is_empty())
    } else if extended_numbers.is_empty() {
        (Layout::Quadruple, false)
    } else {
        (Layout::Extended, false)
    };
    Recognised { layout, is_confirmed }
}

/// Returns whether a double can hold the numbers that have this biased exponent.
fn is_in_range(exponent: u128) -> bool {
    exponent.abs_diff(EXPONENT_BIAS) < 1075
}
