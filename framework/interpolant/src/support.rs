//! The pieces that are active in the quadratic program of a prox, with their weights.

use bench_vector::{add_scaled, dot, norm, scaled};

use crate::piece::{Piece, Prox};

/// A vector counts as dependent if less than this fraction of it is orthogonal to the others.
const DEPENDENT: f64 = 1e-14;

/// A convex combination of pieces.
pub(crate) struct Support<'a> {
    pieces: &'a [Piece],
    members: Vec<usize>,
    weights: Vec<f64>,
    /// The columns of a QR factorisation of the differences between the slope of each later member
    /// and that of the first. It is extended when it is needed.
    q: Vec<Vec<f64>>,
    r: Vec<Vec<f64>>,
}

impl<'a> Support<'a> {
    /// Starts with the first piece alone.
    pub fn new(pieces: &'a [Piece]) -> Self {
        Self { pieces, members: vec![0], weights: vec![1.0], q: Vec::new(), r: Vec::new() }
    }

    pub fn first(&self) -> &'a Piece {
        &self.pieces[self.members[0]]
    }

    pub fn contains(&self, index: usize) -> bool {
        self.members.contains(&index)
    }

    pub fn sorted(&self) -> Vec<usize> {
        let mut members = self.members.clone();
        members.sort_unstable();
        members
    }

    /// Adds a piece with the weight 0.
    pub fn add(&mut self, index: usize) {
        self.members.push(index);
        self.weights.push(0.0);
    }

    /// Moves the weights towards those that make all members equal at the prox of x, and drops each
    /// member whose weight reaches 0 on the way. Returns the prox for the members that remain.
    pub fn settle(&mut self, x: &[f64], t: f64) -> Prox {
        loop {
            let direction = match self.factorise() {
                Err(dependence) => dependence,
                Ok(()) => {
                    let (weights, prox) = self.equalise(x, t);
                    if !weights.iter().any(|&weight| weight < 0.0) {
                        self.weights = weights;
                        return prox;
                    }
                    add_scaled(&weights, -1.0, &self.weights)
                }
            };
            self.move_until_one_is_dropped(&direction);
        }
    }

    /// Completes the factorisation. If a slope is an affine combination of the earlier ones, the error
    /// is a change of the weights that favours it, and keeps their sum and the combined slope.
    fn factorise(&mut self) -> Result<(), Vec<f64>> {
        while let Some(&index) = self.members.get(self.q.len() + 1) {
            let difference = add_scaled(&self.pieces[index].slope, -1.0, &self.first().slope);
            let (mut along, rest) = self.split(&difference);
            let length = norm(&rest);
            if length <= DEPENDENT * norm(&difference) {
                let mut changes = scaled(-1.0, &self.solve(along));
                changes.push(1.0);
                changes.resize(self.members.len() - 1, 0.0);
                return Err(with_sum(0.0, changes));
            }
            along.push(length);
            self.q.push(rest.iter().map(|entry| entry / length).collect());
            self.r.push(along);
        }
        Ok(())
    }

    /// Returns the weights for which all members are equal at u = x - t · slope, and that u.
    fn equalise(&self, x: &[f64], t: f64) -> (Vec<f64>, Prox) {
        // The equalities fix the part of u in the span of Q, by Rᵀ Qᵀ u = the differences of offsets.
        let first = self.first();
        let mut fixed: Vec<f64> = Vec::new();
        for (column, &index) in self.r.iter().zip(&self.members[1..]) {
            let difference = self.pieces[index].offset - first.offset;
            fixed.push((difference - dot(column, &fixed)) / column[fixed.len()]);
        }

        let (along, mut point) = self.split(&add_scaled(x, -t, &first.slope));
        let turn: Vec<_> = along.iter().zip(&fixed).map(|(a, b)| (a - b) / t).collect();
        let mut slope = first.slope.clone();
        for (column, (&fixed, &turn)) in self.q.iter().zip(fixed.iter().zip(&turn)) {
            (point, slope) = (add_scaled(&point, fixed, column), add_scaled(&slope, turn, column));
        }

        let weights = with_sum(1.0, self.solve(turn));
        let members = self.members.iter().zip(&weights);
        let offset = members.map(|(&index, weight)| weight * self.pieces[index].offset).sum();
        (weights, Prox { point, slope, offset })
    }

    /// Returns Qᵀ v, and the part of v that is orthogonal to Q.
    fn split(&self, v: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut along, mut rest) = (vec![0.0; self.q.len()], v.to_vec());
        // The second pass removes the rounding error of the first.
        for _ in 0..2 {
            for (column, along) in self.q.iter().zip(&mut along) {
                let component = dot(column, &rest);
                rest = add_scaled(&rest, -component, column);
                *along += component;
            }
        }
        if self.q.len() == v.len() {
            rest.fill(0.0);
        }
        (along, rest)
    }

    /// Solves R z = `right`.
    fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        for (k, column) in self.r.iter().enumerate().rev() {
            let z = right[k] / column[k];
            for (right, entry) in right.iter_mut().zip(column) {
                *right -= z * entry;
            }
            right[k] = z;
        }
        right
    }

    fn move_until_one_is_dropped(&mut self, direction: &[f64]) {
        let falling = (0..direction.len()).filter(|&k| direction[k] < 0.0);
        let lengths = falling.map(|k| (k, -self.weights[k] / direction[k]));
        let newest = (direction.len() - 1, 0.0);
        let (dropped, length) = lengths.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(newest);

        self.weights =
            add_scaled(&self.weights, length, direction).iter().map(|w| w.max(0.0)).collect();
        self.members.remove(dropped);
        self.weights.remove(dropped);
        self.q.truncate(dropped.saturating_sub(1));
        self.r.truncate(dropped.saturating_sub(1));
    }
}

/// Puts the number in front that gives the list this sum.
fn with_sum(sum: f64, mut numbers: Vec<f64>) -> Vec<f64> {
    numbers.insert(0, sum - numbers.iter().sum::<f64>());
    numbers
}
