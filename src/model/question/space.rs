//! The independent standard normal variables of a question, and the latent values that follow from them.
//!
//! Those on which the observations depend come first, then those of the conditions, and then the rest. A field that is
//! read at a few places costs as many variables, whatever its mesh.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use super::tape::Latent;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::model::values::Role;
use crate::random::{Anchors, GaussianField};

pub const PHASES: usize = 3;
/// The factor of the anchors takes the cube of this.
const MOST_ANCHORS: usize = 1500;
/// Anchors times elements, for a field that is also wanted whole.
const MOST_WEIGHTS: usize = 20_000_000;

/// What the values of one phase read.
#[derive(Default)]
pub struct Needs {
    pub latents: BTreeSet<Latent>,
    /// The variables and fields that an analysis takes.
    pub whole: Vec<usize>,
    /// How many values of a surrogate scatter.
    pub noise: usize,
}

pub struct Field {
    anchors: Anchors,
    /// The variables of the anchors of the first two phases.
    near: [Range<usize>; 2],
    /// Those of the field without any anchors, if some element needs it.
    far: Option<Range<usize>>,
    prior: Arc<GaussianField>,
}

pub struct Space {
    /// How many variables each phase needs, with those before it.
    pub ends: [usize; PHASES],
    pub noise: Range<usize>,
    pub scalars: HashMap<Latent, usize>,
    pub fields: BTreeMap<usize, Field>,
}

/// A unit vector that is zero before `first`.
#[derive(Clone)]
pub struct Direction {
    pub first: usize,
    pub components: Vec<f64>,
}

impl Space {
    pub fn new(model: &Model, needs: &[Needs; PHASES]) -> Result<Self> {
        let mut space = Self { ends: [0; PHASES], noise: 0..0, scalars: HashMap::new(), fields: BTreeMap::new() };
        let mut far_phases = BTreeMap::new();
        for (parameter, prior) in model.randomness.fields() {
            let (anchors, far_phase) = anchor(model, parameter, prior, needs)?;
            far_phases.insert(parameter, far_phase);
            space.fields.insert(parameter, Field { anchors, near: [0..0, 0..0], far: None, prior: prior.clone() });
        }
        let mut count = 0;
        let mut take = |more: usize| {
            count += more;
            count - more..count
        };
        for (phase, need) in needs.iter().enumerate() {
            let whole = need.whole.iter().filter(|parameter| !space.fields.contains_key(parameter));
            let whole = whole.map(|&parameter| Latent { parameter, element: None, year: 0 });
            let scalars = need.latents.iter().copied().filter(|latent| latent.element.is_none());
            for latent in scalars.chain(whole).collect::<BTreeSet<_>>() {
                space.scalars.entry(latent).or_insert_with(|| take(1).start);
            }
            for (parameter, field) in &mut space.fields {
                if let Some(near) = field.near.get_mut(phase) {
                    *near = take(field.anchors.ranks[phase]);
                }
                if far_phases[parameter] == Some(phase) {
                    field.far = Some(take(field.prior.normals()));
                }
            }
            if need.noise > 0 && space.noise.is_empty() {
                space.noise = take(need.noise);
            }
            space.ends[phase] = take(0).end;
        }
        Ok(space)
    }

    /// How many of the variables it takes, from the first.
    pub fn reach(&self, latent: Latent) -> usize {
        let Some(element) = latent.element else { return self.scalars[&latent] + 1 };
        let field = &self.fields[&latent.parameter];
        match field.anchors.row(element) {
            Some(row) if row.len() <= field.near[0].len() => field.near[0].end,
            Some(_) => field.near[1].end,
            None => field.reach(),
        }
    }

    /// The variables of a parameter that the observations depend on.
    pub fn observed(&self, parameter: usize) -> Vec<usize> {
        match self.fields.get(&parameter) {
            Some(field) => field.ranges().flatten().filter(|variable| *variable < self.ends[0]).collect(),
            None => vec![self.scalars[&Latent { parameter, element: None, year: 0 }]],
        }
    }

    /// The direction that changes this observed value and no other observed one, if there is such a direction.
    pub fn direction(&self, latent: Latent) -> Option<Direction> {
        let Some(element) = latent.element else {
            return Some(Direction { first: self.scalars[&latent], components: vec![1.0] });
        };
        let field = &self.fields[&latent.parameter];
        let (first, components) = field.anchors.direction(element)?;
        Some(Direction { first: field.near[0].start + first, components })
    }
}

/// The anchors of a field, and the first phase that needs more than they give.
fn anchor(
    model: &Model,
    parameter: usize,
    prior: &GaussianField,
    needs: &[Needs; PHASES],
) -> Result<(Anchors, Option<usize>)> {
    let (own, points) = (&model.basis.parameters[parameter], &model.nominal.geometry.midpoints);
    let read = |phase: usize| {
        let latents = needs[phase].latents.iter().filter(|latent| latent.parameter == parameter);
        latents.filter_map(|latent| latent.element).collect::<BTreeSet<_>>()
    };
    let is_whole = |phase: usize| needs[phase].whole.contains(&parameter);
    let wanted_whole = (0..PHASES).any(|phase| is_whole(phase) || read(phase).len() > MOST_ANCHORS);
    let most = if wanted_whole { MOST_ANCHORS.min(MOST_WEIGHTS / points.len()) } else { MOST_ANCHORS };
    let (mut tiers, mut anchored, mut far_phase) = ([Vec::new(), Vec::new()], BTreeSet::new(), None);
    for phase in 0..PHASES {
        let new: Vec<usize> = read(phase).difference(&anchored).copied().collect();
        match tiers.get_mut(phase) {
            Some(tier) if far_phase.is_none() && anchored.len() + new.len() <= most => {
                anchored.extend(&new);
                *tier = new;
            }
            _ if !new.is_empty() => far_phase = far_phase.or(Some(phase)),
            _ => {}
        }
        far_phase = far_phase.or(Some(phase).filter(|_| is_whole(phase) && anchored.len() < points.len()));
    }
    let Role::Random(variable) = &own.role else { unreachable!("a field is random") };
    let covariance = variable.covariance.as_ref().ok_or_else(|| Diagnostic::new(&own.span, "this is no field"))?;
    let anchors = Anchors::new(covariance, points, &tiers, prior.error(), far_phase.is_some());
    Ok((anchors.map_err(|error| Diagnostic::new(&own.span, error.to_string()))?, far_phase))
}

impl Field {
    pub fn is_anchored(&self, element: usize) -> bool {
        self.anchors.row(element).is_some()
    }

    pub fn reach(&self) -> usize {
        self.ranges().map(|range| range.end).fold(0, usize::max)
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.near.iter().chain(&self.far).filter(|range| !range.is_empty()).cloned()
    }

    /// Its latent value in an anchored element, for each point.
    pub fn at<'a>(&'a self, element: usize) -> impl Fn(&[f64]) -> f64 + 'a {
        let row = self.anchors.row(element).unwrap_or(&[]);
        let (first, second) = row.split_at(row.len().min(self.near[0].len()));
        move |point| {
            let part = |row: &[f64], near: &Range<usize>| match row.len() {
                0 => 0.0,
                length => crate::vector::dot(row, &point[near.start..][..length]),
            };
            part(first, &self.near[0]) + part(second, &self.near[1])
        }
    }

    /// Its latent values in all elements.
    pub fn whole(&self, point: &[f64]) -> Vec<f64> {
        let near: Vec<f64> = self.near.iter().flat_map(|range| range.clone().map(|k| point[k])).collect();
        self.anchors.condition(self.far.clone().map(|far| self.prior.realise(&point[far])), &near)
    }
}

impl Direction {
    pub fn along(&self, point: &[f64]) -> f64 {
        crate::vector::dot(&self.components, &point[self.first..][..self.components.len()])
    }
}
