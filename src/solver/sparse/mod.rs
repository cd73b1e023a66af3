//! The symmetric sparse matrix, in blocks by node, and its multifrontal LDLT factors.
//!
//! faer gives the minimum-degree ordering. The numbers are worked here, in the lanes of [`crate::simd`], for two reasons:
//! a bridge's fronts are so small that calls to a general dense library cost more than their arithmetic, and every sum
//! must come in the same order on any number of threads and on any processor.

mod dense;
mod factor;
mod ordering;
mod plan;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;

use std::ops::Range;

pub use factor::{Factor, Matrix};
use plan::Task;

/// The groups of equations that are coupled. Each is a node's, or a beam's inner one.
pub struct Graph {
    pub sizes: Vec<usize>,
    pub positions: Vec<[f64; 3]>,
    /// Sorted, and without the group itself.
    pub neighbours: Vec<Vec<u32>>,
}

/// The blocks on and above the diagonal, and the plan of their factorisation. Each is stored by columns, and they lie in
/// the order in which the plan reads them.
pub struct Pattern {
    /// For each group its first equation and its first block, and at the end their numbers.
    firsts: Vec<u32>,
    starts: Vec<u32>,
    /// For each equation its group, and where its diagonal entry is.
    groups: Vec<u32>,
    diagonals: Vec<u32>,
    /// The group of a block's rows, and where its values start.
    blocks: Vec<[u32; 2]>,
    entries: usize,
    plan: Task,
}

impl Pattern {
    /// Gives nothing if the matrix is too large.
    pub fn new(graph: &Graph) -> Option<Self> {
        let (firsts, starts, groups, diagonals, blocks, plan) = Default::default();
        let mut pattern = Self { firsts, starts, groups, diagonals, blocks, entries: 0, plan };
        for (group, (&size, neighbours)) in (0..).zip(graph.sizes.iter().zip(&graph.neighbours)) {
            pattern.firsts.push(pattern.groups.len() as u32);
            pattern.starts.push(pattern.blocks.len() as u32);
            for row in neighbours.iter().copied().take_while(|&row| row < group).chain([group]) {
                pattern.blocks.push([row, 0]);
                pattern.entries += size * graph.sizes[row as usize];
            }
            pattern.groups.extend(std::iter::repeat_n(group, size));
        }
        u32::try_from(pattern.entries).ok()?;
        pattern.firsts.push(pattern.groups.len() as u32);
        pattern.starts.push(pattern.blocks.len() as u32);
        pattern.plan = Task::new(&mut pattern, graph, &tree::cheapest(graph)?);
        pattern.diagonals = (0..pattern.size() as u32).map(|k| pattern.slot(k, k) as u32).collect();
        Some(pattern)
    }

    pub fn size(&self) -> usize {
        self.groups.len()
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    /// The mean length of the factor's columns, as they are stored.
    pub fn fill(&self) -> usize {
        self.plan.numbers() / self.size().max(1)
    }

    fn equations(&self, group: u32) -> Range<usize> {
        self.firsts[group as usize] as usize..self.firsts[group as usize + 1] as usize
    }

    /// The number of equations in this one's group, which is the distance between the columns of its blocks.
    pub fn stride(&self, equation: u32) -> usize {
        self.equations(self.groups[equation as usize]).len()
    }

    fn column(&self, group: u32) -> &[[u32; 2]] {
        &self.blocks[self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize]
    }

    /// Its index among the blocks.
    fn block(&self, row: u32, column: u32) -> usize {
        self.starts[column as usize] as usize + self.column(column).partition_point(|block| block[0] < row)
    }

    /// Where the entry of a row and a column, with `row <= column`, is among the values.
    pub fn slot(&self, row: u32, column: u32) -> usize {
        let [row, column] = [row as usize, column as usize];
        let (rows, columns) = (self.equations(self.groups[row]), self.equations(self.groups[column]));
        let [_, start] = self.blocks[self.block(self.groups[row], self.groups[column])];
        start as usize + (column - columns.start) * rows.len() + row - rows.start
    }

    pub fn diagonal(&self, equation: usize) -> usize {
        self.diagonals[equation] as usize
    }

    /// K v
    pub fn times(&self, values: &[f64], v: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; v.len()];
        for group in 0..self.firsts.len() as u32 - 1 {
            for &[row, start] in self.column(group) {
                let rows = self.equations(row);
                for (j, values) in self.equations(group).zip(values[start as usize..].chunks(rows.len())) {
                    for (i, value) in rows.clone().zip(values).take_while(|&(i, _)| i <= j) {
                        product[i] += value * v[j];
                        product[j] += if i == j { 0.0 } else { value * v[i] };
                    }
                }
            }
        }
        product
    }
}
