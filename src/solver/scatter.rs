//! The way from one element's tangent into the blocks of the matrix.

use super::sparse::Pattern;
use crate::element::{TURN, Tangent};
use crate::simd::LANES;

/// The freedoms of an element that belong to one group of equations. They are its first ones.
#[derive(Clone, Copy, Default)]
struct Corner {
    freedoms: [u8; 6],
    count: u8,
    stride: u8,
}

pub struct Scatter {
    pub inner: Option<u32>,
    pub is_carried: bool,
    /// A bit for each of the element's freedoms that has an equation.
    pub freedoms: u32,
    corners: [Corner; 4],
    /// The corners of a block's rows and of its columns, and where it starts among the matrix's values.
    blocks: Vec<(u8, u8, u32)>,
}

impl Scatter {
    /// `groups` holds for each corner its equations, each with its index among the element's freedoms.
    pub fn new(pattern: &Pattern, groups: &[Vec<(u32, u8)>], inner: Option<u32>, is_carried: bool) -> Self {
        let (mut corners, mut blocks) = ([Corner::default(); 4], Vec::with_capacity(10));
        let firsts = || (0u8..).zip(groups).filter_map(|(corner, group)| Some((corner, group.first()?.0)));
        for (corner, column) in firsts() {
            let (own, group) = (&mut corners[usize::from(corner)], &groups[usize::from(corner)]);
            own.freedoms.iter_mut().zip(group).for_each(|(freedom, entry)| *freedom = entry.1);
            (own.count, own.stride) = (group.len() as u8, pattern.stride(column) as u8);
            let above = firsts().filter(|&(_, row)| row <= column);
            blocks.extend(above.map(|(other, row)| (other, corner, pattern.slot(row, column) as u32)));
        }
        let freedoms = groups.iter().flatten().fold(0, |bits, entry| bits | 1 << entry.1);
        Self { inner, is_carried, freedoms, corners, blocks }
    }

    /// Each block's rows and columns, and its place.
    fn blocks(&self) -> impl Iterator<Item = (&Corner, &Corner, std::ops::Range<usize>)> {
        self.blocks.iter().map(|&(rows, columns, start)| {
            let (rows, columns) = (&self.corners[usize::from(rows) % 4], &self.corners[usize::from(columns) % 4]);
            (rows, columns, start as usize..start as usize + usize::from(rows.stride * columns.count))
        })
    }

    pub fn add(&self, tangent: &Tangent, matrix: &mut [f64]) {
        for (rows, columns, place) in self.blocks() {
            add_block(tangent, rows, columns, &mut matrix[place]);
        }
    }

    /// Appends the blocks, for [`Self::add_packed`] to add them later with the same result.
    pub fn pack(&self, tangent: &Tangent, packed: &mut Vec<f64>) {
        for (rows, columns, place) in self.blocks() {
            let start = packed.len();
            packed.resize(start + place.len(), 0.0);
            add_block(tangent, rows, columns, &mut packed[start..]);
        }
    }

    /// Takes its blocks off the front of `packed`.
    pub fn add_packed(&self, packed: &mut &[f64], matrix: &mut [f64]) {
        for (_, _, place) in self.blocks() {
            let block;
            (block, *packed) = packed.split_at(place.len());
            matrix[place].iter_mut().zip(block).for_each(|(sum, value)| *sum += value);
        }
    }
}

#[inline(always)]
fn add_block(tangent: &Tangent, rows: &Corner, columns: &Corner, block: &mut [f64]) {
    if let (6, 6, Some(block)) = (rows.count, columns.count, block.first_chunk_mut::<36>()) {
        // Between whole corners, every place but the corner's lane is known beforehand.
        let freedom =
            |corner: &Corner, dof: usize| dof % 3 * LANES + dof / 3 * TURN + usize::from(corner.freedoms[0]) % TURN;
        for j in 0..6 {
            for i in 0..6 {
                let (row, column) = (freedom(rows, i), freedom(columns, j));
                block[6 * j + i] += if i % 3 < j % 3 { tangent.below(column, row) } else { tangent.below(row, column) };
            }
        }
        return;
    }
    for (j, &column) in columns.freedoms[..columns.count.into()].iter().enumerate() {
        for (sum, &row) in block[j * usize::from(rows.stride)..].iter_mut().zip(&rows.freedoms[..rows.count.into()]) {
            *sum += tangent.entry(row.into(), column.into());
        }
    }
}
