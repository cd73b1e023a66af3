//! The elimination of one dense front.
//!
//! A front's lower triangle is stored in tiles of eight rows, each a run of packs, one for each column. The pivots' rows
//! come first and are padded to whole tiles. The pivots' columns are the panel, which stays as the factor; the rest is
//! the update, which goes to the parent.

use crate::simd::{Kernel, LANES, Lanes, Pack, Simd};

/// Two tiles of a panel then fit the nearest cache.
pub const MOST_PIVOTS: usize = 192;

#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub pivots: usize,
    pub rows: usize,
}

impl Shape {
    pub fn pivot_tiles(self) -> usize {
        self.pivots.div_ceil(LANES)
    }

    pub fn tiles(self) -> usize {
        self.pivot_tiles() + self.rows.div_ceil(LANES)
    }

    /// Where a tile starts in the panel.
    #[inline(always)]
    pub fn start(self, tile: usize) -> usize {
        let whole = tile.min(self.pivot_tiles().saturating_sub(1));
        triangle(whole) + (tile - whole) * self.pivots
    }

    pub fn panel(self) -> usize {
        self.start(self.tiles())
    }

    /// Roughly the cycles of one factorisation and of the solutions that usually go with it.
    pub fn cost(self) -> f64 {
        let (pivots, rows) = (self.pivots as f64, self.rows as f64);
        let products = pivots * (pivots * pivots / 6.0 + pivots * rows / 2.0 + rows * (rows + 16.0) / 2.0) / 8.0;
        let packs = pivots * (0.5 * pivots + rows + 12.0) / 8.0;
        900.0 + 0.6 * products + 24.0 * packs + rows * (rows + 30.0)
    }
}

/// The packs in so many tiles of a lower triangle.
#[inline(always)]
pub fn triangle(tiles: usize) -> usize {
    LANES / 2 * tiles * (tiles + 1)
}

/// Turns the panel into L, leaves D in `pivots`, and takes L D Lᵀ from the update.
pub struct Elimination<'a> {
    pub shape: Shape,
    pub panel: &'a mut [Pack],
    pub update: &'a mut [Pack],
    pub pivots: &'a mut [Pack],
    /// For L D of the tiles in hand.
    pub scratch: &'a mut [[Pack; MOST_PIVOTS]; 2],
}

impl Kernel for Elimination<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { shape, panel, update, pivots, scratch: [first, second] } = self;
        let (width, mut reciprocals) = (shape.pivots, [0.0; MOST_PIVOTS]);
        for tile in 0..shape.pivot_tiles() {
            let (done, own) = panel[..shape.start(tile + 1)].split_at_mut(shape.start(tile));
            solve(simd, shape, tile, done, &reciprocals, [&mut *own], [&mut *first]);
            let (left, diagonal) = own.split_at_mut(LANES * tile);
            subtract(simd, [&mut *diagonal], [&first[..]], left);
            pivots[tile] = Pack::splat(1.0);
            factorise_tile(simd, diagonal, &mut pivots[tile], &mut reciprocals[LANES * tile..]);
        }
        let (square, below) = panel.split_at_mut(shape.start(shape.pivot_tiles()));
        let tiles = shape.rows.div_ceil(LANES);
        for tile in (0..tiles).step_by(2) {
            let (upper, lower) = below[tile * width..].split_at_mut(width);
            let (upper_update, lower_update) = update[triangle(tile)..].split_at_mut(LANES * (tile + 1));
            if tile + 1 < tiles {
                solve(
                    simd,
                    shape,
                    shape.pivot_tiles(),
                    square,
                    &reciprocals,
                    [upper, lower],
                    [&mut *first, &mut *second],
                );
                for column in 0..=tile {
                    let targets =
                        [&mut upper_update[LANES * column..][..LANES], &mut lower_update[LANES * column..][..LANES]];
                    subtract(simd, targets, [&first[..], &second[..]], &below[column * width..][..width]);
                }
                let target = &mut lower_update[LANES * (tile + 1)..][..LANES.min(shape.rows - LANES * (tile + 1))];
                subtract(simd, [target], [&second[..]], &below[(tile + 1) * width..][..width]);
            } else {
                solve(simd, shape, shape.pivot_tiles(), square, &reciprocals, [upper], [&mut *first]);
                for (column, target) in upper_update.chunks_mut(LANES).enumerate() {
                    subtract(simd, [target], [&first[..]], &below[column * width..][..width]);
                }
            }
        }
    }
}

/// Finds L, and L D in `scaled`, for the columns of some tiles that lie under the first `count` tiles of pivots.
#[inline(always)]
fn solve<S: Simd, const TILES: usize>(
    simd: S,
    shape: Shape,
    count: usize,
    square: &[Pack],
    reciprocals: &[f64],
    mut tiles: [&mut [Pack]; TILES],
    mut scaled: [&mut [Pack; MOST_PIVOTS]; TILES],
) {
    for block in 0..count {
        let first = LANES * block;
        let (left, diagonal) = square[shape.start(block)..shape.start(block + 1)].split_at(first);
        let columns = first..first + diagonal.len();
        if block > 0 {
            let targets = tiles.each_mut().map(|tile| &mut tile[columns.clone()]);
            subtract(simd, targets, scaled.each_ref().map(|scaled| &scaled[..]), left);
        }
        for (tile, scaled) in tiles.iter_mut().zip(&mut scaled) {
            let (tile, scaled) = (&mut tile[columns.clone()], &mut scaled[columns.clone()]);
            let mut values = [Lanes::splat(simd, 0.0); LANES];
            for k in 0..LANES {
                if k < diagonal.len() {
                    values[k] = tile[k].load(simd);
                    for earlier in 0..k {
                        values[k] = values[earlier].less_product(diagonal[earlier].0[k], values[k]);
                    }
                    (scaled[k], tile[k]) = (values[k].pack(), (values[k] * reciprocals[first + k]).pack());
                }
            }
        }
    }
}

/// Leaves zeros on and above the diagonal.
#[inline(always)]
fn factorise_tile<S: Simd>(simd: S, tile: &mut [Pack], pivots: &mut Pack, reciprocals: &mut [f64]) {
    for k in 0..tile.len() {
        let column = tile[k];
        (pivots.0[k], reciprocals[k]) = (column.0[k], column.0[k].recip());
        let factors = Pack::INDICES.load(simd).gt(k as f64).select(column.load(simd) * reciprocals[k], 0.0);
        tile[k] = factors.pack();
        for (later, &entry) in tile.iter_mut().zip(&column.0).skip(k + 1) {
            *later = factors.less_product(entry, later.load(simd)).pack();
        }
    }
}

/// Takes from up to eight columns of some tiles the products of their `scaled` rows with the rows of `other`.
#[inline(always)]
fn subtract<S: Simd, const TILES: usize>(
    simd: S,
    targets: [&mut [Pack]; TILES],
    scaled: [&[Pack]; TILES],
    other: &[Pack],
) {
    // As many sums as the registers hold. Each is the same in any case.
    match (S::HAS_MANY_REGISTERS, TILES) {
        (true, _) => subtract_in_runs::<S, TILES, 8>(simd, targets, scaled, other),
        (false, 1) => subtract_in_runs::<S, TILES, 4>(simd, targets, scaled, other),
        (false, _) => subtract_in_runs::<S, TILES, 2>(simd, targets, scaled, other),
    }
}

#[inline(always)]
fn subtract_in_runs<S: Simd, const TILES: usize, const RUN: usize>(
    simd: S,
    mut targets: [&mut [Pack]; TILES],
    scaled: [&[Pack]; TILES],
    other: &[Pack],
) {
    let (zero, upper, lower) = (Lanes::splat(simd, 0.0), scaled[0], scaled[TILES - 1]);
    for run in 0..LANES / RUN {
        if run * RUN >= targets[0].len() {
            break;
        }
        let mut sums = [[zero; RUN]; TILES];
        for ((factors, upper), lower) in other.iter().zip(upper).zip(lower) {
            for (sums, rows) in sums.iter_mut().zip([upper.load(simd), lower.load(simd)]) {
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = rows.mul_add(factors.0[run * RUN + k], *sum);
                }
            }
        }
        for (target, sums) in targets.iter_mut().zip(&sums) {
            for (k, &sum) in sums.iter().enumerate() {
                if let Some(entry) = target.get_mut(run * RUN + k) {
                    *entry = (entry.load(simd) - sum).pack();
                }
            }
        }
    }
}
