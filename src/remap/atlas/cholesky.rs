//! Solving a symmetric positive definite system whose entries lie near the diagonal.

use glam::DVec2;

/// The lower triangle, each row from its first entry that is not zero. Factoring fills no more.
pub struct Cholesky {
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Sums `entries`, each a row, a column no greater than it, and a value.
    pub fn new(size: usize, entries: &[(usize, usize, f64)]) -> Self {
        let mut firsts: Vec<usize> = (0..size).collect();
        for &(row, column, _) in entries {
            firsts[row] = firsts[row].min(column);
        }
        let mut rows: Vec<_> = (0..size)
            .map(|row| vec![0.0; row + 1 - firsts[row]])
            .collect();
        for &(row, column, value) in entries {
            rows[row][column - firsts[row]] += value;
        }
        for index in 0..size {
            let (done, rest) = rows.split_at_mut(index);
            let row = &mut rest[0];
            for (at, other) in done[firsts[index]..].iter().enumerate() {
                let last = other.len() - 1;
                row[at] = (row[at] - dot_of_ends(&row[..at], &other[..last])) / other[last];
            }
            let last = row.len() - 1;
            row[last] = (row[last] - dot_of_ends(&row[..last], &row[..last])).sqrt();
        }
        Self { rows }
    }

    /// Replaces two right-hand sides with their solutions.
    pub fn solve(&self, values: &mut [DVec2]) {
        for (index, row) in self.rows.iter().enumerate() {
            let last = row.len() - 1;
            let known = values[index - last..index].iter().zip(row);
            let sum: DVec2 = known.map(|(value, entry)| value * entry).sum();
            values[index] = (values[index] - sum) / row[last];
        }
        for (index, row) in self.rows.iter().enumerate().rev() {
            let last = row.len() - 1;
            values[index] /= row[last];
            let solved = values[index];
            for (value, entry) in values[index - last..index].iter_mut().zip(row) {
                *value -= solved * entry;
            }
        }
    }
}

fn dot_of_ends(a: &[f64], b: &[f64]) -> f64 {
    a.iter().rev().zip(b.iter().rev()).map(|(a, b)| a * b).sum()
}
