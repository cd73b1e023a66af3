//! Corrects a factorised matrix by what the steps since have shown (limited-memory BFGS; Nocedal 1980). The matrix stays
//! positive definite, and an iteration costs one solution and no factorisation.

use super::{add_scaled, dot};

/// The secants that one factor takes: few if it is cheap to renew, and more as its columns grow long.
const MOST_SECANTS: [usize; 2] = [11, 20];
const FILL_PER_SECANT: usize = 5;

struct Secant {
    step: Vec<f64>,
    /// By how much the out-of-balance forces fell in the step.
    relief: Vec<f64>,
    curvature: f64,
    share: f64,
}

pub(super) struct Secants {
    store: Vec<Secant>,
    count: usize,
}

impl Secants {
    pub fn new(size: usize, fill: usize) -> Self {
        let most = (fill / FILL_PER_SECANT).clamp(MOST_SECANTS[0], MOST_SECANTS[1]);
        let secant = |_| Secant { step: vec![0.0; size], relief: vec![0.0; size], curvature: 0.0, share: 0.0 };
        Self { store: (0..=most).map(secant).collect(), count: 0 }
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Notes the out-of-balance forces before a step.
    pub fn remember(&mut self, residual: &[f64]) {
        self.store[self.count].relief.iter_mut().zip(residual).for_each(|(relief, force)| *relief = *force);
    }

    /// Takes in the step, unless the structure did not resist it or the store is full.
    pub fn learn(&mut self, length: f64, direction: &[f64], residual: &[f64]) -> bool {
        let has_room = self.count + 1 < self.store.len();
        let secant = &mut self.store[self.count];
        let push = length * dot(&secant.relief, direction);
        add_scaled(&mut secant.relief, -1.0, residual);
        secant.step.iter_mut().zip(direction).for_each(|(step, direction)| *step = length * direction);
        secant.curvature = dot(&secant.step, &secant.relief);
        let resisted = secant.curvature > 0.01 * push && has_room;
        self.count += usize::from(resisted);
        resisted
    }

    pub fn before_solving(&mut self, vector: &mut [f64]) {
        for secant in self.store[..self.count].iter_mut().rev() {
            secant.share = dot(&secant.step, vector) / secant.curvature;
            add_scaled(vector, -secant.share, &secant.relief);
        }
    }

    pub fn after_solving(&self, vector: &mut [f64]) {
        for secant in &self.store[..self.count] {
            add_scaled(vector, secant.share - dot(&secant.relief, vector) / secant.curvature, &secant.step);
        }
    }
}
