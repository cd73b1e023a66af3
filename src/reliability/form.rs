//! First- and second-order reliability, of one margin or of a system (Hohenbichler et al. 1987).

use super::Result;
use super::design_point::{Cut, DesignPoint, Plane};
use super::engine::Engine;
use super::estimate::{Estimate, beta};
use super::gaussian::{Gaussian, Mixture};
use super::points::{Points, Stream};
use crate::model::{Id, Logic};
use crate::random::special::{Tails, normal_cdf, normal_pdf};
use crate::study::Key;
use crate::vector::dot;

const MOST_CUTS: usize = 64;
/// Curvatures take the square of this in calls.
const MOST_CURVED: usize = 120;
const FURTHER_STARTS: usize = 4;
/// For the probability of a system of planes, which takes no call of the model.
const SYSTEM_SAMPLES: usize = 200_000;

/// The design point of each way to fail.
pub struct Linearised {
    /// The nearest comes first.
    pub points: Vec<DesignPoint>,
    /// Whether the origin fails, so that they are the ways to be safe.
    pub is_mirrored: bool,
    /// The distance of a further design point of one margin, which the probability leaves out.
    pub rival: Option<f64>,
}

/// How hard to look.
#[derive(Clone, Copy)]
pub struct Care<'a> {
    pub start: Option<&'a [f64]>,
    pub with_curvatures: bool,
    pub with_rivals: bool,
}

/// The sets of margins that fail together, each with the sign that is negative then.
fn cut_sets(logic: &Logic<Id>, is_mirrored: bool) -> Option<Vec<Vec<(Id, f64)>>> {
    let sets = match logic {
        Logic::Margin(id) => vec![vec![(*id, if is_mirrored { -1.0 } else { 1.0 })]],
        Logic::Any(members) | Logic::All(members) if matches!(logic, Logic::Any(_)) != is_mirrored => {
            members.iter().map(|member| cut_sets(member, is_mirrored)).collect::<Option<Vec<_>>>()?.concat()
        }
        Logic::Any(members) | Logic::All(members) => members.iter().try_fold(vec![Vec::new()], |sets, member| {
            let own = cut_sets(member, is_mirrored).filter(|own| own.len() * sets.len() <= MOST_CUTS)?;
            Some(sets.iter().flat_map(|set| own.iter().map(move |more| [&set[..], more].concat())).collect())
        })?,
    };
    Some(sets).filter(|sets| sets.len() <= MOST_CUTS)
}

impl Linearised {
    /// Nothing if the search fails for any way to fail, unless a `start` shows where the failures lie.
    pub fn find(engine: &Engine, condition: &Logic<Id>, care: Care, key: Key) -> Result<Option<Self>> {
        let (dimensions, mut stream) = (engine.question.dimensions()[1], Stream::new(key));
        let is_mirrored = engine.gauge(&[condition], false).read(&Points::zeros(dimensions, 1))?.margins[0][0] < 0.0;
        let Some(sets) = cut_sets(condition, is_mirrored) else { return Ok(None) };
        let (mut points, mut rival) = (Vec::new(), None::<f64>);
        for set in &sets {
            let cut = Cut::new(engine, set);
            let with_curvatures = care.with_curvatures && cut.variables() <= MOST_CURVED;
            let mut found: Vec<DesignPoint> = Vec::new();
            for start in [Some(&[][..]), care.start].into_iter().flatten() {
                found.extend(cut.search(start, with_curvatures)?);
            }
            for k in 0..if care.with_rivals && cut.variables() <= MOST_CURVED { FURTHER_STARTS } else { 0 } {
                let mut start = Points::normal(dimensions, 1, &mut stream).get(0).to_vec();
                let scale = found.first().map_or(3.0, DesignPoint::distance) / dot(&start, &start).sqrt();
                start.iter_mut().enumerate().for_each(|(i, x)| {
                    *x = found.first().filter(|_| k == 0).map_or(scale * *x, |first| -first.point[i])
                });
                let is_new = |new: &DesignPoint| found.iter().all(|known| gap(known, new) > 0.3);
                if let Some(new) = cut.search(&start, false)?.filter(is_new) {
                    found.extend(cut.search(&new.point, with_curvatures)?.filter(is_new));
                }
            }
            found.sort_by(|a, b| a.distance().total_cmp(&b.distance()));
            let Some((first, others)) = found.split_first() else {
                if care.start.is_some() {
                    continue;
                }
                return Ok(None);
            };
            let other = others.iter().find(|other| gap(first, other) > 0.3).map(DesignPoint::distance);
            rival = rival.into_iter().chain(other).reduce(f64::min);
            points.push(first.clone());
        }
        points.sort_by(|a, b| a.distance().total_cmp(&b.distance()));
        let matters = |rival: &f64| normal_cdf(-rival) > 0.05 * normal_cdf(-points[0].distance());
        let rival = rival.filter(matters);
        Ok((!points.is_empty()).then_some(Self { rival, points, is_mirrored }))
    }

    /// Signed.
    pub fn beta(&self) -> f64 {
        self.points[0].distance() * if self.is_mirrored { -1.0 } else { 1.0 } + 0.0
    }

    /// The unit vector towards failure at the nearest design point.
    pub fn direction(&self) -> Vec<f64> {
        let (first, sense) = (&self.points[0], if self.is_mirrored { -1.0 } else { 1.0 });
        match first.distance() {
            ..1e-9 => first.planes[0].normal.iter().map(|x| sense * x).collect(),
            distance => first.point.iter().map(|x| sense * x / distance).collect(),
        }
    }

    pub fn first_order(&self, key: Key) -> Tails {
        self.system(self.points.iter().map(|point| point.planes.clone()).collect(), key)
    }

    /// The difference of the two orders stands for the error of the first. That of the second is its difference from
    /// Breitung's formula. Nothing if the curvatures allow no second order.
    pub fn estimate(&self, is_second_order: bool, key: Key) -> Option<Estimate> {
        let curved = |reach: fn(f64) -> f64| {
            let planes = self.points.iter().map(|point| curved(point, reach)).collect::<Option<_>>();
            planes
                .filter(|_| self.points.iter().any(|point| point.curvatures.is_some()))
                .map(|planes| self.system(planes, key))
        };
        let (first, second) = (self.first_order(key), curved(|beta| normal_pdf(beta) / normal_cdf(-beta)));
        Some(if is_second_order {
            Estimate::approximate(second?, curved(|beta| beta))
        } else {
            Estimate::approximate(first, second)
        })
    }

    fn system(&self, sets: Vec<Vec<Plane>>, key: Key) -> Tails {
        let tails = match &sets[..] {
            [only] if only.len() == 1 => Tails::of_normal(-only[0].beta),
            _ => {
                let share = |point: &DesignPoint| {
                    0.2 / sets.len() as f64 + normal_cdf(-point.distance()) / normal_cdf(-self.points[0].distance())
                };
                let mixture = Mixture::of(
                    self.points.iter().map(|point| (share(point), Gaussian::unit(point.point.clone()))).collect(),
                );
                let fails = |point: &[f64]| {
                    sets.iter().any(|set| set.iter().all(|plane| dot(&plane.normal, point) >= plane.beta))
                };
                let (mut stream, mut sum) = (Stream::new(key), 0.0);
                for _ in 0..SYSTEM_SAMPLES / 1000 {
                    let (points, log_weights) = mixture.draw(self.points[0].point.len(), 1000, &mut stream);
                    sum += points
                        .iter()
                        .zip(log_weights)
                        .filter(|(x, _)| fails(x))
                        .map(|(_, weight)| libm::exp(weight))
                        .sum::<f64>();
                }
                Tails::below((sum / SYSTEM_SAMPLES as f64).min(1.0))
            }
        };
        if self.is_mirrored { tails.mirrored() } else { tails }
    }
}

fn gap(a: &DesignPoint, b: &DesignPoint) -> f64 {
    a.point.iter().zip(&b.point).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// With the active plane moved to where it gives the probability of the paraboloid.
fn curved(point: &DesignPoint, reach: fn(f64) -> f64) -> Option<Vec<Plane>> {
    let mut planes = point.planes.clone();
    if let Some((curvatures, plane)) = point.curvatures.as_ref().zip(planes.iter_mut().find(|plane| plane.is_active)) {
        let factor: f64 =
            curvatures.iter().map(|curvature| (1.0 + reach(plane.beta) * curvature).sqrt().recip()).product();
        plane.beta = Some(beta(Tails::below(factor * normal_cdf(-plane.beta)))).filter(|beta| beta.is_finite())?;
    }
    Some(planes)
}
