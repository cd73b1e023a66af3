//! Natural frequencies and buckling loads of the structure as it stands. Cracks keep their secant stiffness and steel is
//! elastic, as under any small change of load.

use nalgebra::DMatrix;

use super::sparse::Matrix;
use super::stability::scatter;
use super::{Solver, System, add_scaled, dot};
use crate::material::Flow;

const LARGEST_BLOCK: usize = 8;
const CONVERGED: f64 = 1e-7;
/// An eigenvalue this many times larger than the least in magnitude is rounding error.
const SPAN: f64 = 1e9;
/// The travel by which the stresses of a load are probed.
const PROBE: f64 = 1e-6;

/// An eigenvalue and its mode, by equation.
pub type Eigenpair = (f64, Vec<f64>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EigenFault {
    /// The structure is already past a loss of stability.
    Unstable,
    NotConverged,
}

impl Solver<'_> {
    /// The squares of the lowest circular frequencies. `inertia` multiplies by the mass matrix.
    pub fn vibrate(
        &mut self,
        count: usize,
        inertia: impl Fn(&System, &[f64]) -> Vec<f64>,
    ) -> Result<Vec<Eigenpair>, EigenFault> {
        self.with_frozen_stiffness(false, |solver| solver.eigenpairs(count, inertia))
    }

    /// The lowest positive factors on the growing loads under which the structure would buckle, if it stayed linear.
    pub fn buckle(&mut self, count: usize) -> Result<Vec<Eigenpair>, EigenFault> {
        self.with_frozen_stiffness(true, |solver| {
            solver.direction.copy_from_slice(&solver.system.reference);
            solver.factor.solve(&mut solver.direction);
            let probe = PROBE / solver.measure.travel(&solver.direction);
            if !probe.is_finite() {
                return Ok(Vec::new());
            }
            solver.start_search();
            let [ahead, behind, _] = [probe, -probe, 0.0].map(|factor| {
                solver.system.factor = factor;
                solver.push_at(factor);
                solver.system.stresses()
            });
            let softening = solver.system.geometric_stiffness(&behind.difference(&ahead, 0.5 / probe));
            solver.eigenpairs(count, |system, mode| system.numbering.pattern.times(&softening, mode))
        })
    }

    /// With `stressed`, the present forces count even in an analysis with small rotations.
    fn with_frozen_stiffness<T>(
        &mut self,
        stressed: bool,
        work: impl FnOnce(&mut Self) -> Result<T, EigenFault>,
    ) -> Result<T, EigenFault> {
        self.system.flow = Flow::Frozen;
        self.system.evaluate(true);
        if stressed && !self.system.large_rotations {
            let stresses = self.system.stresses();
            let geometric = self.system.geometric_stiffness(&stresses);
            add_scaled(&mut self.system.stiffness, 1.0, &geometric);
        }
        let is_stable = self.factor.factorise(Matrix::of(&self.system.stiffness), &self.system.sliding) == Some(0);
        let found = if is_stable { work(self) } else { Err(EigenFault::Unstable) };
        self.system.flow = Flow::Free;
        self.reassemble();
        found
    }

    fn stiffness_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = self.system.numbering.pattern.times(&self.system.stiffness, vector);
        self.system.sliding.iter().for_each(|gradient| add_scaled(&mut product, dot(gradient, vector), gradient));
        product
    }

    /// Makes a vector orthonormal to the basis in the stiffness, unless nothing is left of it.
    fn orthonormal(&self, mut vector: Vec<f64>, basis: &[Vec<f64>]) -> Option<Vec<f64>> {
        let mut force = self.stiffness_times(&vector);
        let before = dot(&force, &vector);
        for _ in 0..2 {
            basis.iter().for_each(|other| add_scaled(&mut vector, -dot(other, &force), other));
            force = self.stiffness_times(&vector);
        }
        let after = dot(&force, &vector);
        vector.iter_mut().for_each(|value| *value /= after.sqrt());
        (after > 1e-16 * before).then_some(vector)
    }

    /// The lowest positive λ of K φ = λ B φ, by the block Lanczos method with full orthogonalisation. A block finds
    /// equal eigenvalues, which symmetric structures have.
    fn eigenpairs(
        &mut self,
        count: usize,
        times: impl Fn(&System, &[f64]) -> Vec<f64>,
    ) -> Result<Vec<Eigenpair>, EigenFault> {
        let size = self.direction.len();
        let mut starts = vec![0.0; size * count.clamp(2, LARGEST_BLOCK)];
        scatter(&mut starts);
        let mut block: Vec<Vec<f64>> = starts.chunks(size.max(1)).map(|start| times(&self.system, start)).collect();
        let (mut basis, mut projected) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
        let (mut last, mut next_look) = (None::<Vec<f64>>, 20 + 2 * count);
        loop {
            for mut vector in std::mem::take(&mut block) {
                self.factor.solve(&mut vector);
                let Some(vector) = self.orthonormal(vector, &basis) else { continue };
                let product = times(&self.system, &vector);
                basis.push(vector);
                projected.push(basis.iter().map(|other| dot(other, &product)).collect());
                block.push(product);
            }
            let is_complete = block.is_empty() || basis.len() >= size;
            if basis.is_empty() {
                return Ok(Vec::new());
            } else if !is_complete && basis.len() < next_look {
                continue;
            }
            let ritz =
                DMatrix::from_fn(basis.len(), basis.len(), |i, j| projected[i.max(j)][i.min(j)]).symmetric_eigen();
            let mut order: Vec<usize> =
                (0..basis.len()).filter(|&k| ritz.eigenvalues[k] * SPAN > ritz.eigenvalues.amax()).collect();
            order.sort_by(|&a, &b| ritz.eigenvalues[b].total_cmp(&ritz.eigenvalues[a]));
            order.truncate(count);
            let values: Vec<f64> = order.iter().map(|&k| ritz.eigenvalues[k].recip()).collect();
            let agree = |last: &Vec<f64>| {
                last.len() == values.len() && last.iter().zip(&values).all(|(a, b)| (a / b - 1.0).abs() < CONVERGED)
            };
            if is_complete || last.as_ref().is_some_and(agree) {
                let mode = |k: usize| {
                    let mut mode = vec![0.0; size];
                    basis
                        .iter()
                        .zip(&ritz.eigenvectors.column(k))
                        .for_each(|(vector, &share)| add_scaled(&mut mode, share, vector));
                    mode
                };
                return Ok(values.into_iter().zip(order.into_iter().map(mode)).collect());
            } else if basis.len() > 600 + 10 * count {
                return Err(EigenFault::NotConverged);
            }
            (last, next_look) = (Some(values), basis.len() * 4 / 3 + LARGEST_BLOCK);
        }
    }
}
