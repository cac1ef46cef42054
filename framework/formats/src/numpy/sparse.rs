//! Reads the arrays that `scipy.sparse.save_npz` writes.

use bench_host_text::excerpt;

use super::array::Array;
use crate::archive::Member;
use crate::contents::Contents;
use crate::fault::{Fault, Read, refuse};
use crate::matrix::{Entry, Matrix, check_size};
use crate::options::{ReadOptions, Role};
use crate::remarks::Remarks;

pub(super) fn is_sparse_matrix(members: &[Member]) -> bool {
    ["format", "shape", "data"].iter().all(|&name| members.iter().any(|it| it.stem() == name))
}

/// Returns whether SciPy gives this name to an array of a sparse matrix.
pub(super) fn is_part(name: &str) -> bool {
    ["format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array"]
        .contains(&name)
}

pub(super) fn read(members: &[Member], options: &ReadOptions, role: Role) -> Read<Contents> {
    let arrays = Arrays(members);
    let (format, data) = (arrays.get("format")?, arrays.get("data")?);
    require(format.is_text() && format.len() == 1, "format")?;
    let mut remarks = Remarks::default();
    data.check_real(&mut remarks)?;

    // A sparse array with one dimension is stored like a matrix with one row.
    let size = match arrays.counts("shape")?[..] {
        [m, n] => (m, n),
        [n] => (1, n),
        _ => refuse!("the sparse array is not a matrix; reshape it to two dimensions"),
    };
    check_size(size.0, size.1)?;

    let mut builder = Builder { arrays, data, size, entries: Vec::new() };
    let format = format.text(0);
    match format.as_str() {
        "csr" | "bsr" => builder.add_compressed(false)?,
        "csc" => builder.add_compressed(true)?,
        "coo" => builder.add_coordinates()?,
        "dia" => builder.add_diagonals()?,
        other => refuse!("the sparse format `{}` is not known; save `X.tocsr()`", excerpt(other)),
    }

    let Builder { mut entries, data, .. } = builder;
    if data.is_boolean() {
        // The sum of several `True` is `True`.
        entries.sort_by_key(|entry| (entry.row, entry.column));
        entries.dedup_by_key(|entry| (entry.row, entry.column));
    }
    remarks.note(format!("It holds a sparse matrix of SciPy in {format} format."));
    let matrix = Matrix::from_entries(entries, size, options, &mut remarks)?;
    matrix.into_contents("The sparse matrix", options, role, remarks)
}

/// Fails, and blames the array `name`, unless the condition holds.
fn require(condition: bool, name: &str) -> Read<()> {
    if condition { Ok(()) } else { Err(invalid(name)) }
}

fn invalid(name: &str) -> Fault {
    Fault::new(format!(
        "the array `{name}` of the sparse matrix is missing or does not fit the others; save the \
         matrix again with `scipy.sparse.save_npz`"
    ))
}

#[derive(Clone, Copy)]
struct Arrays<'a>(&'a [Member]);

impl<'a> Arrays<'a> {
    fn find(self, name: &str) -> Option<&'a Member> {
        self.0.iter().find(|member| member.stem() == name)
    }

    fn get(self, name: &str) -> Read<Array<'a>> {
        Array::parse(&self.find(name).ok_or_else(|| invalid(name))?.bytes)
    }

    /// Returns a vector of non-negative integers.
    fn counts(self, name: &str) -> Read<Vec<usize>> {
        let array = self.get(name)?;
        (0..array.len()).map(|at| count(array.value(at), name)).collect()
    }
}

fn count(value: f64, name: &str) -> Read<usize> {
    require(value >= 0.0 && value.fract() == 0.0, name)?;
    Ok(value as usize)
}

struct Builder<'a> {
    arrays: Arrays<'a>,
    data: Array<'a>,
    size: (usize, usize),
    entries: Vec<Entry>,
}

impl Builder<'_> {
    /// Adds the element of `data` with these indices at a row and a column.
    fn add(&mut self, row: usize, column: usize, indices: &[usize]) -> Read<()> {
        require(row < self.size.0 && column < self.size.1, "shape")?;
        let value = self.data.value(self.data.position(indices));
        if value != 0.0 {
            self.entries.push(Entry { row: row as u32, column: column as u32, value });
        }
        Ok(())
    }

    /// Reads the formats csr, csc and bsr. The first two have blocks of one entry.
    fn add_compressed(&mut self, is_by_column: bool) -> Read<()> {
        let (starts, indices) = (self.arrays.counts("indptr")?, self.arrays.counts("indices")?);
        let (blocks, height, width) = match self.data.shape[..] {
            [blocks] => (blocks, 1, 1),
            [blocks, height, width] if height > 0 && width > 0 => (blocks, height, width),
            _ => return Err(invalid("data")),
        };
        let lines = if is_by_column { self.size.1 } else { self.size.0 / height };
        require(indices.len() == blocks, "indices")?;
        require(starts.len() == lines + 1 && starts.is_sorted(), "indptr")?;
        require(starts[0] == 0 && starts[lines] <= blocks, "indptr")?;

        for (line, span) in starts.windows(2).enumerate() {
            for (block, &index) in (span[0]..).zip(&indices[span[0]..span[1]]) {
                let (top, left) = if is_by_column { (index, line) } else { (line, index) };
                require(top < self.size.0 && left < self.size.1, "indices")?;
                for at in 0..height * width {
                    let (i, j) = (at / width, at % width);
                    self.add(top * height + i, left * width + j, &[block, i, j])?;
                }
            }
        }
        Ok(())
    }

    /// Reads the format coo, which has either the arrays `row` and `col` or one array `coords`.
    fn add_coordinates(&mut self) -> Read<()> {
        let stored = self.data.len();
        let (rows, columns) = if self.arrays.find("coords").is_some() {
            let coords = self.arrays.get("coords")?;
            let axis = |axis: usize| -> Read<Vec<usize>> {
                let values = (0..stored).map(|at| coords.value(coords.position(&[axis, at])));
                values.map(|value| count(value, "coords")).collect()
            };
            match coords.shape[..] {
                [1, length] if length == stored => (vec![0; stored], axis(0)?),
                [2, length] if length == stored => (axis(0)?, axis(1)?),
                _ => return Err(invalid("coords")),
            }
        } else {
            (self.arrays.counts("row")?, self.arrays.counts("col")?)
        };

        require(self.data.shape == [rows.len()] && columns.len() == stored, "data")?;
        for at in 0..stored {
            self.add(rows[at], columns[at], &[at])?;
        }
        Ok(())
    }

    /// Reads the format dia, in which `data[k, j]` is the entry in column j and row j - `offsets[k]`.
    /// Elements that fall outside the matrix are padding.
    fn add_diagonals(&mut self) -> Read<()> {
        let offsets = self.arrays.get("offsets")?;
        let [diagonals, length] = self.data.shape[..] else { return Err(invalid("data")) };
        require(offsets.len() == diagonals, "offsets")?;

        for diagonal in 0..diagonals {
            let offset = offsets.value(diagonal);
            require(offset.fract() == 0.0, "offsets")?;
            for column in 0..length.min(self.size.1) {
                let row = column as f64 - offset;
                if (0.0..self.size.0 as f64).contains(&row) {
                    self.add(row as usize, column, &[diagonal, column])?;
                }
            }
        }
        Ok(())
    }
}
