//! Reads the elements' histories: which events have come, and what leads a failure.

use super::ageing::Ageing;
use super::{EventKind, Layout, Mode, Warning};
use crate::element::{Element, Vec3};
use crate::section::{Inspection, State};
use crate::solver::System;
use crate::threads;

/// The state of damage of every element.
#[derive(Clone, Default)]
pub struct Survey {
    /// Each with the tendons that it holds.
    pub elements: Vec<Inspection>,
    pub fatigue: Vec<f64>,
}

/// The element with the largest positive value.
fn worst(values: impl Iterator<Item = f64>) -> Option<(usize, f64)> {
    values.enumerate().filter(|&(_, value)| value > 0.0).reduce(|best, next| if next.1 > best.1 { next } else { best })
}

impl Survey {
    pub fn take(&mut self, system: &System, states: &[State], ageing: &Ageing) {
        self.elements.resize(system.elements.len(), Inspection::default());
        threads::update(system.threaded, &mut self.elements, |k, element| {
            *element = if system.present[k] {
                system.elements[k].inspect(system.isa, &states[k])
            } else {
                Inspection::default()
            };
        });
        let owners = system.elements.len()..states.len();
        for (tendon, owner) in system.tendons.iter().zip(owners).filter(|(_, owner)| system.is_in_place(*owner)) {
            for (segment, (&length, stress)) in tendon.lengths.iter().zip(tendon.stresses(&states[owner])).enumerate() {
                let host = &mut self.elements[system.host(owner, segment)];
                let bars = (host.bar_stress, host.bar_strain);
                tendon.bars.inspect_point(&states[owner], segment, 0, length, host);
                (host.bar_stress, host.bar_strain) = bars;
                host.tendon_stress = host.tendon_stress.max(stress);
                host.yielding += tendon.local_yielding(segment, stress);
            }
        }
        self.fatigue.clear();
        self.fatigue.resize(self.elements.len(), 0.0);
        for (element, damage, broken) in ageing.losses(system) {
            self.fatigue[element] = self.fatigue[element].max(damage);
            self.elements[element].rupture += broken;
        }
    }

    /// An element in which this has happened, of those that `counts`.
    pub fn find(
        &self,
        kind: EventKind,
        system: &System,
        layout: &Layout,
        counts: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let measure = |(index, element): (usize, &Inspection)| match kind {
            _ if !counts(index) => 0.0,
            EventKind::Crack => element.tension_damage,
            EventKind::Yield => element.yielding,
            EventKind::Crushing => element.crushing,
            EventKind::Rupture => element.rupture,
            EventKind::ThroughCrack if self.is_severed(index, system, layout) => element.tension_damage,
            EventKind::Shear => element.shear_ratio - 1.0,
            EventKind::ThroughCrack | EventKind::Collapse => 0.0,
            // Their ages are known beforehand.
            EventKind::Depassivation | EventKind::CoverCracking | EventKind::Spalling => 0.0,
        };
        worst(self.elements.iter().enumerate().map(measure)).map(|(element, _)| element)
    }

    /// Whether a whole cross-section through an element is cracked. In a member made of shells, that is all the joined
    /// shells that a plane cuts, which lies across or along the element's first direction.
    fn is_severed(&self, start: usize, system: &System, layout: &Layout) -> bool {
        let Element::Shell(shell) = &system.elements[start] else { return self.elements[start].cracked_through != 0 };
        let is_through = |element: usize| self.elements[element].cracked_through.count_ones() >= 2;
        let corners = |element: usize| system.topology.cells[element].nodes();
        let severs = |angle: f64| {
            let normal = shell.frame * Vec3::new(angle.cos(), angle.sin(), 0.0);
            let level = corners(start).iter().map(|&node| normal.dot(&system.nodes[node])).sum::<f64>()
                / corners(start).len() as f64;
            let is_cut = |element: usize| {
                let beyond = corners(element).iter().filter(|&&node| normal.dot(&system.nodes[node]) > level).count();
                system.present[element] && (1..corners(element).len()).contains(&beyond)
            };
            let (mut cut, mut looked) = (vec![start], 0);
            while let Some(&element) = cut.get(looked) {
                for &neighbour in corners(element).iter().flat_map(|&node| &layout.shells_at[node]) {
                    if !cut.contains(&neighbour) && is_cut(neighbour) {
                        if !is_through(neighbour) {
                            return false;
                        }
                        cut.push(neighbour);
                    }
                }
                looked += 1;
            }
            true
        };
        is_through(start)
            && [0.0, std::f64::consts::FRAC_PI_2].into_iter().any(|turn| severs(shell.first_direction + turn))
    }

    /// The element with the largest shear force for its resistance, and that ratio.
    pub fn worst_shear(&self) -> Option<(usize, f64)> {
        worst(self.elements.iter().map(|element| element.shear_ratio))
    }

    /// One of the beams and trusses that have cracked through since `earlier`, if there are more than two.
    pub fn severs_many(&self, earlier: &Self, system: &System) -> Option<usize> {
        let is_new = |&k: &usize| self.elements[k].cracked_through != 0 && earlier.elements[k].cracked_through == 0;
        (0..self.elements.len()).filter(is_new).filter(|&k| !system.topology.cells[k].is_surface()).nth(2)
    }

    pub fn has_crushed_since(&self, earlier: &Self) -> bool {
        self.growth(earlier, |element| element.crushing).is_some()
    }

    /// The element in which a measure has grown most since `earlier`, and its growth over the whole structure.
    fn growth(&self, earlier: &Self, measure: fn(&Inspection) -> f64) -> Option<(usize, f64)> {
        let growths = || {
            self.elements.iter().zip(&earlier.elements).map(|(now, then)| measure(now) - measure(then) * (1.0 + 1e-6))
        };
        worst(growths()).map(|(element, _)| (element, growths().map(|growth| growth.max(0.0)).sum()))
    }

    /// The kind of damage that has led since `earlier`, and where. Gives nothing if there has been none.
    pub fn leading_damage(&self, earlier: &Self) -> Option<(Mode, usize)> {
        let yielding = self.growth(earlier, |element| element.yielding);
        let crushing = self.growth(earlier, |element| element.crushing);
        let tag = |mode: Mode| move |(element, _): (usize, f64)| (mode, element);
        let crushes = crushing.filter(|crushing| yielding.is_none_or(|yielding| crushing.1 > yielding.1));
        self.ruptured_since(earlier)
            .map(|element| (Mode::BarRupture, element))
            .or(crushes.map(tag(Mode::Crushing)))
            .or(yielding.map(tag(Mode::Yielding)))
            .or(self.growth(earlier, |element| element.cracking).map(tag(Mode::Cracking)))
    }

    /// Whether an element has bars that are whole and carry load.
    pub fn is_reinforced(&self, element: usize) -> bool {
        let element = &self.elements[element];
        element.bar_stress.max(element.tendon_stress) > 0.0 && element.steel_loss < 1.0
    }

    pub fn ruptured_since(&self, earlier: &Self) -> Option<usize> {
        self.growth(earlier, |element| element.rupture).map(|(element, _)| element)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let find = |flag: fn(&Inspection) -> bool| {
            Some((self.elements.iter().position(flag)?, self.elements.iter().filter(|element| flag(element)).count()))
        };
        let cracking = find(|element| element.too_long_for_cracking);
        let crushing = find(|element| element.too_long_for_crushing);
        let cracking = cracking.map(|(element, count)| Warning::LongForCracking { element, count });
        cracking
            .into_iter()
            .chain(crushing.map(|(element, count)| Warning::LongForCrushing { element, count }))
            .collect()
    }
}
