//! The numbers of a factorisation, and solutions with them.

use nalgebra::{DMatrix, DVector};

use super::Pattern;
use super::dense::{Elimination, MOST_PIVOTS, Shape, triangle};
use super::plan::{Block, Front, PADDING, Task};
use super::sweep::{Sweep, entry};
use crate::simd::{Isa, LANES, Pack};
use crate::solver::{add_scaled, dot};
use crate::threads;

/// The numbers of one task.
struct Part<'a> {
    task: &'a Task,
    subparts: Vec<Part<'a>>,
    panels: Vec<Pack>,
    /// Its share of a right-hand side, or its pivots.
    vector: Vec<Pack>,
    /// Its own, once it has been factorised beside others.
    bench: Option<Bench>,
}

/// What a thread needs to factorise: the updates that wait for their parents, and room for the kernel.
struct Bench {
    stack: Vec<Pack>,
    scratch: Box<[[Pack; MOST_PIVOTS]; 2]>,
}

impl Default for Bench {
    fn default() -> Self {
        Self { stack: Vec::new(), scratch: Box::new([[Pack::ZERO; MOST_PIVOTS]; 2]) }
    }
}

/// A value for each slot of the pattern, plus a share of another.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    pub values: &'a [f64],
    pub share: f64,
    pub added: &'a [f64],
}

impl<'a> Matrix<'a> {
    pub fn of(values: &'a [f64]) -> Self {
        Self { values, share: 0.0, added: values }
    }
}

/// How the work is done, which changes no result.
#[derive(Clone, Copy)]
struct Means {
    isa: Isa,
    threaded: bool,
}

impl<'a> Part<'a> {
    fn new(task: &'a Task) -> Option<Self> {
        let mut panels = Vec::new();
        panels.try_reserve_exact(task.panels()).ok()?;
        let tallest = task.fronts.iter().map(|front| front.shape.tiles()).max().unwrap_or(0);
        let subparts = task.subtasks.iter().map(Self::new).collect::<Option<_>>()?;
        Some(Self { task, subparts, panels, vector: vec![Pack::ZERO; task.length() + tallest], bench: None })
    }

    /// Leaves its last front's update on the stack.
    fn factorise(&mut self, means: Means, matrix: Matrix, bench: &mut Bench) {
        if means.threaded {
            threads::each(true, &mut self.subparts, |part| {
                let mut own = part.bench.take().unwrap_or_default();
                own.stack.clear();
                part.factorise(means, matrix, &mut own);
                part.bench = Some(own);
            });
            self.subparts
                .iter()
                .flat_map(|part| &part.bench)
                .for_each(|done| bench.stack.extend_from_slice(&done.stack));
        } else {
            self.subparts.iter_mut().for_each(|part| part.factorise(means, matrix, bench));
        }
        self.panels.clear();
        let (Bench { stack, scratch }, mut first) = (bench, 0);
        for front in &self.task.fronts {
            let (shape, start, top) = (front.shape, self.panels.len(), stack.len());
            let size = |rows: usize| triangle(rows.div_ceil(LANES));
            let bottom = top - front.children.iter().map(|places| size(places.len())).sum::<usize>();
            append_zeros(&mut self.panels, shape.panel());
            append_zeros(stack, size(shape.rows));
            let (panel, (mut waiting, update)) =
                (&mut self.panels[start..], stack[bottom..].split_at_mut(top - bottom));
            front.load(matrix, panel);
            for places in &front.children {
                front.extend_add(waiting, places, panel, update);
                waiting = &mut waiting[size(places.len())..];
            }
            means.isa.run(Elimination { shape, panel, update, pivots: &mut self.vector[first..], scratch });
            stack.drain(bottom..top);
            first += shape.pivot_tiles();
        }
    }

    /// Visits each of its equations with its entry of the vector.
    #[inline]
    fn own(&mut self, mut visit: impl FnMut(usize, &mut f64)) {
        for (equations, pack) in self.task.equations.as_chunks::<LANES>().0.iter().zip(&mut self.vector) {
            for (&equation, value) in equations.iter().zip(&mut pack.0) {
                if equation != PADDING {
                    visit(equation as usize, value);
                }
            }
        }
    }

    fn write(&mut self, vector: &mut [f64]) {
        self.subparts.iter_mut().for_each(|part| part.write(vector));
        self.own(|equation, value| vector[equation] = *value);
    }

    fn sweep(&mut self, isa: Isa, is_forward: bool) {
        isa.run(Sweep { task: self.task, panels: &self.panels, vector: &mut self.vector, is_forward });
    }

    fn forward(&mut self, means: Means, forces: &[f64], pivots: &[f64]) {
        threads::each(means.threaded, &mut self.subparts, |part| part.forward(means, forces, pivots));
        self.vector.fill(Pack::ZERO);
        self.own(|equation, value| *value = forces[equation]);
        for part in &mut self.subparts {
            for (from, &to) in (part.task.equations.len() as u32..).zip(&part.task.boundary) {
                *entry(&mut self.vector, to) += *entry(&mut part.vector, from);
            }
        }
        self.sweep(means.isa, true);
        self.own(|equation, value| *value /= pivots[equation]);
    }

    fn backward(&mut self, means: Means) {
        self.sweep(means.isa, false);
        for part in &mut self.subparts {
            for (to, &from) in (part.task.equations.len() as u32..).zip(&part.task.boundary) {
                *entry(&mut part.vector, to) = *entry(&mut self.vector, from);
            }
        }
        threads::each(means.threaded, &mut self.subparts, |part| part.backward(means));
    }
}

/// Unlike `resize`, this compiles to `memset`.
#[inline(never)]
fn append_zeros(packs: &mut Vec<Pack>, count: usize) {
    packs.extend((0..count).map(|_| Pack::ZERO));
}

impl Block {
    #[inline(always)]
    fn load(&self, [rows, columns]: [usize; 2], strides: [usize; 2], shape: Shape, matrix: Matrix, panel: &mut [Pack]) {
        let slots = self.start as usize..self.start as usize + rows * columns;
        let (values, added) = (&matrix.values[slots.clone()], &matrix.added[slots]);
        let value = |i: usize, j: usize| {
            let slot = i * strides[0] + j * strides[1];
            values[slot] + matrix.share * added[slot]
        };
        for (i, row) in (self.row as usize..).take(rows).enumerate() {
            let (tile, column) = (row / LANES, usize::from(self.column));
            // Above the diagonal this writes what the elimination does not read, unless the tile ends first.
            let packs = &mut panel[shape.start(tile) + column..];
            if column + columns <= LANES * (tile + 1) {
                packs[..columns].iter_mut().enumerate().for_each(|(j, pack)| pack.0[row % LANES] = value(i, j));
            } else {
                (0..LANES * (tile + 1) - column).for_each(|j| packs[j].0[row % LANES] = value(i, j));
            }
        }
    }
}

impl Front {
    fn load(&self, matrix: Matrix, panel: &mut [Pack]) {
        for block in &self.blocks {
            // The usual sizes get loops of known length.
            match (block.sizes, block.strides) {
                ([6, 6], [1, 6]) => block.load([6, 6], [1, 6], self.shape, matrix, panel),
                ([6, 6], [6, 1]) => block.load([6, 6], [6, 1], self.shape, matrix, panel),
                ([3, 3], [1, 3]) => block.load([3, 3], [1, 3], self.shape, matrix, panel),
                ([3, 3], [3, 1]) => block.load([3, 3], [3, 1], self.shape, matrix, panel),
                (sizes, strides) => {
                    block.load(sizes.map(usize::from), strides.map(usize::from), self.shape, matrix, panel)
                }
            }
        }
    }

    /// Adds a child's update, whose rows lie at these rising places.
    fn extend_add(&self, child: &[Pack], places: &[u32], panel: &mut [Pack], update: &mut [Pack]) {
        let square = self.shape.pivot_tiles();
        let pivots = places.partition_point(|&place| (place as usize) < LANES * square);
        let mut row = 0;
        while let Some(&place) = places.get(row) {
            // The rows that follow each other within one tile of the child, and within one of this front.
            let (tile, lanes) = (place as usize / LANES, [row % LANES, place as usize % LANES]);
            let run = places[row..].iter().zip(place..).take(LANES - lanes[0].max(lanes[1]));
            let count = run.take_while(|(place, next)| *place == next).count();
            let (from, end) = (&child[triangle(row / LANES)..], row + count);
            let within = end.min(pivots);
            add_rows(count, lanes, from, &places[..within], 0, &mut panel[self.shape.start(tile)..]);
            if row >= pivots {
                let to = &mut update[triangle(tile - square)..];
                add_rows(count, lanes, &from[pivots..], &places[pivots..end], LANES * square, to);
            }
            row = end;
        }
    }
}

/// Adds `count` lanes of each pack, from the first of `lanes` on, to those from the second on at its place less `skipped`.
#[inline(always)]
fn add_rows(count: usize, lanes: [usize; 2], from: &[Pack], places: &[u32], skipped: usize, to: &mut [Pack]) {
    // The usual counts get loops of known length.
    match count {
        2 => add_lanes::<2>(lanes, from, places, skipped, to),
        4 => add_lanes::<4>(lanes, from, places, skipped, to),
        6 => add_lanes::<6>(lanes, from, places, skipped, to),
        8 => add_lanes::<8>(lanes, from, places, skipped, to),
        _ => (0..count).for_each(|k| add_lanes::<1>(lanes.map(|lane| lane + k), from, places, skipped, to)),
    }
}

#[inline(always)]
fn add_lanes<const COUNT: usize>(lanes: [usize; 2], from: &[Pack], places: &[u32], skipped: usize, to: &mut [Pack]) {
    let lanes = [lanes[0].min(LANES - COUNT), lanes[1].min(LANES - COUNT)];
    for (from, &place) in from.iter().zip(places) {
        let sums = &mut to[place as usize - skipped].0;
        for k in 0..COUNT {
            sums[lanes[1] + k] += from.0[lanes[0] + k];
        }
    }
}

pub struct Factor<'a> {
    root: Part<'a>,
    means: Means,
    bench: Bench,
    /// D, by equation.
    pivots: Vec<f64>,
    /// Vectors whose outer squares are added to the matrix, by Woodbury's formula: each with the sparse factor's response
    /// to it, and the inverse of the identity plus their products.
    updates: Vec<[Vec<f64>; 2]>,
    coupling: DMatrix<f64>,
}

impl<'a> Factor<'a> {
    /// Gives nothing if it does not fit in memory.
    pub fn new(pattern: &'a Pattern, isa: Isa, threaded: bool) -> Option<Self> {
        Some(Self {
            root: Part::new(&pattern.plan)?,
            means: Means { isa, threaded },
            bench: Bench::default(),
            pivots: vec![1.0; pattern.size()],
            updates: Vec::new(),
            coupling: DMatrix::zeros(0, 0),
        })
    }

    /// Of the matrix plus the outer squares of `updates`. Gives the number of
    /// negative eigenvalues, or nothing if a pivot is zero or not finite.
    pub fn factorise(&mut self, matrix: Matrix, updates: &[Vec<f64>]) -> Option<usize> {
        self.root.factorise(self.means, matrix, &mut self.bench);
        self.root.write(&mut self.pivots);
        let negative = self.pivots.iter().filter(|&&pivot| pivot < 0.0).count();
        self.pivots.iter().all(|pivot| pivot.is_normal()).then_some(())?;
        self.updates = updates.iter().map(|update| [update.clone(), Vec::new()]).collect();
        Some(negative.saturating_sub(self.couple()))
    }

    /// Returns the number of negative eigenvalues that the updates take away.
    fn couple(&mut self) -> usize {
        if self.updates.is_empty() {
            return 0;
        }
        let mut updates = std::mem::take(&mut self.updates);
        for [update, response] in &mut updates {
            response.clone_from(update);
            self.solve_sparse(response);
        }
        let entry = |i: usize, j: usize| f64::from(i == j) + dot(&updates[i][0], &updates[j][1]);
        let mut eigen = DMatrix::from_fn(updates.len(), updates.len(), entry).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = value.recip());
        (self.updates, self.coupling) = (updates, eigen.recompose());
        eigen.eigenvalues.iter().filter(|&&value| value < 0.0).count()
    }

    pub fn pivot(&mut self, equation: usize) -> &mut f64 {
        &mut self.pivots[equation]
    }

    /// Makes the factored matrix positive definite, so that solving with it leads downhill.
    pub fn flip_negative_pivots(&mut self) {
        self.pivots.iter_mut().for_each(|pivot| *pivot = pivot.abs());
        self.couple();
    }

    pub fn solve(&mut self, vector: &mut [f64]) {
        self.solve_sparse(vector);
        if !self.updates.is_empty() {
            let stretches =
                DVector::from_iterator(self.updates.len(), self.updates.iter().map(|[update, _]| dot(update, vector)));
            for ([_, response], force) in self.updates.iter().zip(&(&self.coupling * stretches)) {
                add_scaled(vector, -force, response);
            }
        }
    }

    /// Without the updates.
    pub fn solve_sparse(&mut self, vector: &mut [f64]) {
        self.root.forward(self.means, vector, &self.pivots);
        self.root.backward(self.means);
        self.root.write(vector);
    }
}
