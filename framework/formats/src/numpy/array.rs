//! Parses one array in NumPy's format: a signature, a version, a header and the elements.
//!
//! The header is a Python literal such as `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2)}`.

use super::element::{Element, Kind};
use crate::fault::{Fault, Read, refuse};
use crate::remarks::Remarks;

pub(super) struct Array<'a> {
    pub shape: Vec<usize>,
    is_fortran_order: bool,
    element: Element,
    data: &'a [u8],
}

impl<'a> Array<'a> {
    pub fn parse(bytes: &'a [u8]) -> Read<Self> {
        let damaged = || Fault::damaged("the header of the array is not valid");
        let (header, data) = split_header(bytes).ok_or_else(damaged)?;
        let header: String = String::from_utf8_lossy(header).split_whitespace().collect();
        let header = header.replace('"', "'");
        let field = |key: &str| header.split_once(&format!("'{key}':")).map(|(_, rest)| rest);

        let descr = field("descr").ok_or_else(damaged)?;
        if descr.starts_with('[') {
            refuse!(
                "the array has named fields; save a plain array, for example from \
                 `numpy.lib.recfunctions.structured_to_unstructured`"
            );
        }
        let mut element = Element::parse(descr.split('\'').nth(1).ok_or_else(damaged)?)?;
        let shape = field("shape").and_then(parse_shape).ok_or_else(damaged)?;
        let is_fortran_order = match field("fortran_order") {
            Some(rest) if rest.starts_with("True") => true,
            Some(rest) if rest.starts_with("False") => false,
            _ => return Err(damaged()),
        };

        let expected = shape.iter().try_fold(element.size, |size, &count| size.checked_mul(count));
        let expected = expected.ok_or_else(damaged)?;
        if data.len() < expected {
            refuse!(
                "the array has only {} of the {expected} bytes that its header declares; if the \
                 file is truncated, download or copy it again",
                data.len()
            );
        }
        if data.len() > expected {
            refuse!(
                "more data follows the array; if several arrays were saved to one file, save them \
                 with `numpy.savez(file, X=X, y=y)`"
            );
        }
        element.recognise_long_double(data);
        Ok(Self { shape, is_fortran_order, element, data })
    }

    /// Returns the number of elements.
    pub fn len(&self) -> usize {
        self.data.len() / self.element.size
    }

    pub fn is_text(&self) -> bool {
        matches!(self.element.kind, Kind::Bytes | Kind::Unicode)
    }

    pub fn is_boolean(&self) -> bool {
        self.element.kind == Kind::Boolean
    }

    /// Fails unless every element is a real number, and warns if the numbers may be misread.
    pub fn check_real(&self, remarks: &mut Remarks) -> Read<()> {
        if self.is_text() {
            refuse!("the array holds text; save `X.astype(float)`, or save the table as CSV");
        }
        let mut parts = (0..self.len()).map_while(|at| self.element.imaginary(self.bytes(at)));
        if let Some(part) = parts.find(|&part| part != 0.0) {
            refuse!(
                "the array has the imaginary part {part}, which is not zero; give a real array"
            );
        }
        if let Some(warning) = self.element.warning() {
            remarks.warn(warning);
        }
        Ok(())
    }

    /// Returns the position in storage of the element with these indices. Indices beyond the array's
    /// dimensions must be zero, and those that are not given are taken as zero.
    #[inline]
    pub fn position(&self, indices: &[usize]) -> usize {
        let axes = self.shape.iter().enumerate();
        let step = |position: usize, (axis, count): (usize, &usize)| {
            position * count + indices.get(axis).unwrap_or(&0)
        };
        if self.is_fortran_order { axes.rev().fold(0, step) } else { axes.fold(0, step) }
    }

    /// Returns the real part of the element at a position in storage.
    #[inline]
    pub fn value(&self, position: usize) -> f64 {
        self.element.real(self.bytes(position))
    }

    /// Returns the text of the element at a position in storage.
    pub fn text(&self, position: usize) -> String {
        self.element.text(self.bytes(position))
    }

    #[inline]
    fn bytes(&self, position: usize) -> &[u8] {
        &self.data[position * self.element.size..][..self.element.size]
    }
}

/// Returns the header and the data. Version 1 gives the header's length in two bytes, and versions 2
/// and 3 in four.
fn split_header(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match bytes.strip_prefix(b"\x93NUMPY")? {
        [1, _, a, b, rest @ ..] => rest.split_at_checked(u16::from_le_bytes([*a, *b]).into()),
        [2 | 3, _, a, b, c, d, rest @ ..] => {
            rest.split_at_checked(u32::from_le_bytes([*a, *b, *c, *d]) as usize)
        }
        _ => None,
    }
}

/// Parses the tuple at the start of the text. Python 2 wrote an `L` after each number.
fn parse_shape(text: &str) -> Option<Vec<usize>> {
    let (counts, _) = text.strip_prefix('(')?.split_once(')')?;
    counts.split_terminator(',').map(|count| count.trim_end_matches('L').parse().ok()).collect()
}
