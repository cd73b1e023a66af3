//! Evaluates the elements, on one thread or on all. Their forces and tangents are added in one order either way.

use rayon::prelude::*;

use super::{System, Wrench, wrench};
use crate::element::{Element, INNER, Pose, Request, Row, TURN, Vec3, Workspace, lane};
use crate::section::{Loading, Modal, State};

/// The elements that a thread takes at a time, and how many such lots each thread gets before their results are added.
const LOT: usize = 32;
const LOTS: usize = 8;

/// From so many elements on, they no longer stay in the cache between evaluations.
const UNCACHED: usize = 1000;

/// The results of one lot.
#[derive(Default)]
pub struct Lot {
    workspace: Box<Workspace>,
    forces: Vec<Row>,
    blocks: Vec<f64>,
}

/// What the elements add to.
struct Sums {
    internal: Vec<Wrench>,
    residual: Vec<f64>,
    stiffness: Vec<f64>,
}

impl System<'_> {
    #[inline(always)]
    fn respond(
        &self,
        index: usize,
        with_tangent: bool,
        forces: Option<&Modal>,
        trial: &mut State,
        work: &mut Workspace,
    ) {
        let (nodes, scatter) = (self.topology.cells[index].nodes(), &self.numbering.scatters[index]);
        let corner = |k: usize| nodes[k.min(nodes.len() - 1)];
        let poses: [&Pose; 4] = std::array::from_fn(|k| &self.position.poses[corner(k)]);
        let arms: Option<[Vec3; 4]> =
            (with_tangent && scatter.is_carried).then(|| std::array::from_fn(|k| self.arm(corner(k))));
        let request = Request {
            poses: &poses[..nodes.len()],
            inner: self.position.inner[index],
            large_rotations: self.large_rotations,
            loading: Loading { flow: self.flow, prestrain: self.prestrains[index], complete: with_tangent },
            is_estimate: self.estimates && !with_tangent,
            freedoms: if with_tangent { scatter.freedoms } else { 0 },
            arms: arms.as_ref().map(|arms| &arms[..nodes.len()]),
            offset: self.offsets.get(index),
            forces,
        };
        self.elements[index].respond(self.isa, &request, &self.converged[index], trial, work);
    }

    /// Sends for what this shell reads, and for the next, which says where its own data lie.
    #[inline]
    fn prefetch(&self, index: usize, with_tangent: bool, trial: Option<&State>) {
        let Some(trial) = trial.filter(|_| self.elements.len() >= UNCACHED) else { return };
        if let Element::Shell(shell) = &self.elements[index] {
            shell.section.prefetch(self.isa, self.estimates && !with_tangent, &self.converged[index], trial);
        }
        if let Some(Element::Shell(shell)) = self.elements.get(index + 1) {
            self.isa.prefetch(std::slice::from_ref(&**shell));
        }
    }

    #[inline]
    fn add_forces(&self, index: usize, force: &Row, sums: &mut Sums) {
        let nodes = self.topology.cells[index].nodes();
        for (k, &node) in nodes.iter().enumerate() {
            sums.internal[node] += wrench(lane(force, k % TURN), lane(force, TURN + k % TURN));
        }
        // Asking the nodes first spares every shell a read of its scatter.
        if nodes.len() == 2
            && let Some(equation) = self.numbering.scatters[index].inner
        {
            sums.residual[equation as usize] = -force[0].0[INNER];
        }
    }

    /// Lends out what the elements write to, so that the rest of the system can be shared.
    fn lend(&mut self, work: impl FnOnce(&Self, &mut [State], &mut Sums, &mut Vec<Lot>)) {
        use std::mem::take;
        let (mut trial, mut lots) = (take(&mut self.trial), take(&mut self.lots));
        let (internal, residual, stiffness) =
            (take(&mut self.internal), take(&mut self.residual), take(&mut self.stiffness));
        let mut sums = Sums { internal, residual, stiffness };
        lots.resize_with(lots.len().max(1), Lot::default);
        work(self, &mut trial[..self.elements.len()], &mut sums, &mut lots);
        (self.trial, self.lots) = (trial, lots);
        (self.internal, self.residual, self.stiffness) = (sums.internal, sums.residual, sums.stiffness);
    }

    /// On this thread. With `forces`, which are those of all elements, the tangent is their geometric stiffness.
    pub(super) fn add_some(&mut self, elements: std::ops::Range<usize>, with_tangent: bool, forces: Option<&[Modal]>) {
        self.lend(|system, trial, sums, lots| {
            let work = &mut *lots[0].workspace;
            for index in elements.filter(|&index| system.present[index]) {
                system.prefetch(index + 1, with_tangent, trial.get(index + 1));
                system.respond(index, with_tangent, forces.map(|forces| &forces[index]), &mut trial[index], work);
                system.add_forces(index, &work.force, sums);
                if with_tangent {
                    system.numbering.scatters[index].add(&work.tangent, &mut sums.stiffness);
                }
            }
        });
    }

    pub(super) fn add_elements(&mut self, with_tangent: bool) {
        if !self.threaded {
            return self.add_some(0..self.elements.len(), with_tangent, None);
        }
        // One batch is worked out while the one before it is added.
        self.lend(|system, trial, sums, lots| {
            let count = LOTS * rayon::current_num_threads() * if with_tangent { 1 } else { 4 };
            lots.resize_with(lots.len().max(2 * count), Lot::default);
            let (mut filling, mut filled) = lots[..2 * count].split_at_mut(count);

            let mut waiting = 0..0;
            for batch in trial.chunks_mut(count * LOT).chain([&mut [][..]]) {
                let (first, length) = (waiting.end, batch.len());
                let fill = || {
                    (batch.par_chunks_mut(LOT).zip(&mut *filling).enumerate().with_max_len(1))
                        .for_each(|(k, (trial, lot))| system.fill(first + k * LOT, with_tangent, trial, lot));
                };
                rayon::join(|| system.add_lots(waiting, with_tangent, filled, sums), fill);
                (filling, filled, waiting) = (filled, filling, first..first + length);
            }
        });
    }

    fn fill(&self, first: usize, with_tangent: bool, trial: &mut [State], lot: &mut Lot) {
        lot.forces.clear();
        lot.blocks.clear();
        for (k, index) in (first..first + trial.len()).enumerate().filter(|&(_, index)| self.present[index]) {
            self.prefetch(index + 1, with_tangent, trial.get(k + 1));
            self.respond(index, with_tangent, None, &mut trial[k], &mut lot.workspace);
            lot.forces.push(lot.workspace.force);
            if with_tangent {
                self.numbering.scatters[index].pack(&lot.workspace.tangent, &mut lot.blocks);
            }
        }
    }

    fn add_lots(&self, elements: std::ops::Range<usize>, with_tangent: bool, lots: &[Lot], sums: &mut Sums) {
        for (first, lot) in elements.step_by(LOT).zip(lots) {
            let mut blocks = &lot.blocks[..];
            for (force, index) in lot.forces.iter().zip((first..).filter(|&index| self.present[index])) {
                self.add_forces(index, force, sums);
                if with_tangent {
                    self.numbering.scatters[index].add_packed(&mut blocks, &mut sums.stiffness);
                }
            }
        }
    }
}
