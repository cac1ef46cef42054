//! The work that a sparse product does for one piece of a line. It does not check bounds.

#![expect(unsafe_code)]

use crate::lanes::Lanes;

/// One of the two products with a tile. The number of indices is a constant in every call, so the
/// loops are unrolled.
pub(crate) trait Kernel {
    /// Handles a piece whose values are all one.
    ///
    /// # Safety
    /// The line and the indices must be within the kernel's vectors.
    unsafe fn ones(&mut self, line: usize, indices: &[usize]);

    /// Handles a piece that has a value for each index. The indices must be distinct.
    ///
    /// # Safety
    /// The line and the indices must be within the kernel's vectors.
    unsafe fn values(&mut self, lanes: impl Lanes, line: usize, indices: &[usize], values: &[f64]);
}

/// Adds the dot product of a piece with `x` to the line's entry of `out`.
pub(crate) struct Gather<'a> {
    pub x: &'a [f64],
    pub out: &'a mut [f64],
}

/// Adds a piece, times the line's entry of `x`, to `out`.
pub(crate) struct Scatter<'a> {
    pub x: &'a [f64],
    pub out: &'a mut [f64],
}

/// Four partial sums shorten the chain of dependent additions. They start at -0, because the
/// compiler can remove an addition to -0.
const EMPTY_SUMS: [f64; 4] = [-0.0; 4];

impl Kernel for Gather<'_> {
    #[inline(always)]
    unsafe fn ones(&mut self, line: usize, indices: &[usize]) {
        let mut sums = EMPTY_SUMS;
        for (place, &index) in indices.iter().enumerate() {
            // SAFETY: the caller guarantees that the index is within `x`.
            sums[place % 4] += unsafe { self.x.get_unchecked(index) };
        }
        let [a, b, c, d] = sums;
        // SAFETY: the caller guarantees that the line is within `out`.
        *unsafe { self.out.get_unchecked_mut(line) } += (a + c) + (b + d);
    }

    #[inline(always)]
    unsafe fn values(&mut self, lanes: impl Lanes, line: usize, indices: &[usize], values: &[f64]) {
        // SAFETY: the caller guarantees that the indices are within `x`.
        let x = |index: usize| *unsafe { self.x.get_unchecked(index) };
        let ((index_fours, index_rest), (value_fours, value_rest)) =
            (indices.as_chunks::<4>(), values.as_chunks::<4>());
        let mut sums = EMPTY_SUMS;
        for (&[i, j, k, l], &values) in index_fours.iter().zip(value_fours) {
            sums = lanes.add(sums, lanes.mul(values, [x(i), x(j), x(k), x(l)]));
        }
        let [a, b, c, d] = sums;
        let mut sum = (a + c) + (b + d);
        for (&index, value) in index_rest.iter().zip(value_rest) {
            sum += value * x(index);
        }
        // SAFETY: the caller guarantees that the line is within `out`.
        *unsafe { self.out.get_unchecked_mut(line) } += sum;
    }
}

impl Kernel for Scatter<'_> {
    #[inline(always)]
    unsafe fn ones(&mut self, line: usize, indices: &[usize]) {
        // SAFETY: the caller guarantees that the line is within `x`.
        let factor = *unsafe { self.x.get_unchecked(line) };
        for &index in indices {
            // SAFETY: the caller guarantees that the index is within `out`.
            *unsafe { self.out.get_unchecked_mut(index) } += factor;
        }
    }

    #[inline(always)]
    unsafe fn values(&mut self, lanes: impl Lanes, line: usize, indices: &[usize], values: &[f64]) {
        // SAFETY: the caller guarantees that the line is within `x`.
        let factor = *unsafe { self.x.get_unchecked(line) };
        let ((index_fours, index_rest), (value_fours, value_rest)) =
            (indices.as_chunks::<4>(), values.as_chunks::<4>());
        for (&[i, j, k, l], &values) in index_fours.iter().zip(value_fours) {
            // SAFETY: the caller guarantees that the indices are within `out`.
            let old = |index: usize| *unsafe { self.out.get_unchecked(index) };
            let new = lanes.add([old(i), old(j), old(k), old(l)], lanes.mul(values, [factor; 4]));
            for (index, new) in [i, j, k, l].into_iter().zip(new) {
                // SAFETY: as above.
                *unsafe { self.out.get_unchecked_mut(index) } = new;
            }
        }
        for (&index, value) in index_rest.iter().zip(value_rest) {
            // SAFETY: the caller guarantees that the index is within `out`.
            *unsafe { self.out.get_unchecked_mut(index) } += value * factor;
        }
    }
}
