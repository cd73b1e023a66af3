//! The most likely point of failure: Hasofer, Lind, Rackwitz and Fiessler's iteration with a line search (Zhang and Der
//! Kiureghian 1997), for one margin or for several that must all be negative.

use nalgebra::DMatrix;

use super::Result;
use super::engine::Engine;
use super::points::Points;
use crate::model::{Id, Program};
use crate::vector::{add_scaled, dot};

const LONGEST_STEP: f64 = 8.0;
/// Beyond this index a probability is no number any more.
const FARTHEST: f64 = 37.0;
const MOST_ESCAPES: usize = 3;

/// Margins that are all negative in failure, each with the sign that makes them so.
pub struct Cut<'a> {
    engine: &'a Engine<'a>,
    program: Program,
    signs: Vec<f64>,
    /// The variables that the margins depend on. The others stay 0.
    active: Vec<usize>,
    dimensions: usize,
    /// The steps for slopes and for curvatures, and the tolerance.
    steps: [f64; 3],
}

/// Failure lies where `normal · u >= beta`.
#[derive(Clone, Debug)]
pub struct Plane {
    pub normal: Vec<f64>,
    pub beta: f64,
    slope: f64,
    /// Whether the design point lies on it.
    pub is_active: bool,
}

#[derive(Clone, Debug)]
pub struct DesignPoint {
    pub point: Vec<f64>,
    pub planes: Vec<Plane>,
    /// Positive away from the origin. Only where one plane is active.
    pub curvatures: Option<Vec<f64>>,
}

/// With its axis.
type Curvature = (f64, Vec<f64>);

impl DesignPoint {
    pub fn distance(&self) -> f64 {
        dot(&self.point, &self.point).sqrt()
    }
}

impl<'a> Cut<'a> {
    pub fn new(engine: &'a Engine<'a>, margins: &[(Id, f64)]) -> Self {
        let (question, ids) = (engine.question, margins.iter().map(|margin| margin.0).collect::<Vec<_>>());
        let program = question.program(&ids);
        let active = (0..program.dimensions).filter(|k| !question.noise().contains(k)).collect();
        // An analysis is noisy at the size of its tolerances.
        let steps = if engine.is_costly && program.has_probes { [0.2, 0.6, 0.04] } else { [1e-3, 0.03, 1e-4] };
        Self {
            engine,
            program,
            signs: margins.iter().map(|margin| margin.1).collect(),
            active,
            dimensions: question.dimensions()[1],
            steps,
        }
    }

    pub fn variables(&self) -> usize {
        self.active.len()
    }

    /// For each margin, its value at the point moved by each of these shifts of two variables.
    fn around(&self, point: &[f64], shifts: impl Iterator<Item = [(usize, f64); 2]>) -> Result<Vec<Vec<f64>>> {
        let (mut values, mut shifts) = (vec![Vec::new(); self.signs.len()], shifts.peekable());
        while shifts.peek().is_some() {
            let mut points = Points::new(self.dimensions);
            for shift in shifts.by_ref().take(1024) {
                points.push(point);
                shift
                    .iter()
                    .filter(|(_, by)| *by != 0.0)
                    .for_each(|&(k, by)| points.get_mut(points.len() - 1)[self.active[k]] += by);
            }
            let columns = self.engine.columns(&self.program, &points)?.values;
            values
                .iter_mut()
                .zip(columns)
                .zip(&self.signs)
                .for_each(|((all, own), sign)| all.extend(own.iter().map(|x| sign * x)));
        }
        Ok(values)
    }

    fn at(&self, point: &[f64]) -> Result<Vec<f64>> {
        Ok(self.around(point, [[(0, 0.0); 2]].into_iter())?.concat())
    }

    /// Nothing for a margin that is not met and has no slope.
    fn planes(&self, point: &[f64], values: &[f64]) -> Result<Option<Vec<Plane>>> {
        let step = self.steps[0];
        let sides =
            self.around(point, (0..self.active.len()).flat_map(|k| [step, -step].map(|by| [(k, by), (k, 0.0)])))?;
        let plane = |(sides, value): (&Vec<f64>, &f64)| {
            let mut normal = vec![0.0; self.dimensions];
            self.active
                .iter()
                .zip(sides.chunks(2))
                .for_each(|(k, pair)| normal[*k] = (pair[1] - pair[0]) / (2.0 * step));
            let slope = dot(&normal, &normal).sqrt();
            if slope == 0.0 && *value < 0.0 {
                return Some(Plane { normal, beta: f64::NEG_INFINITY, slope: 1.0, is_active: false });
            }
            normal.iter_mut().for_each(|component| *component /= slope);
            let beta = dot(&normal, point) + value / slope;
            beta.is_finite().then_some(Plane { normal, beta, slope, is_active: false })
        };
        Ok(sides.iter().zip(values).map(plane).collect())
    }

    /// A local minimum of the distance, if the iteration finds one. With curvatures it also leaves a saddle.
    pub fn search(&self, start: &[f64], with_curvatures: bool) -> Result<Option<DesignPoint>> {
        let mut start: Vec<f64> = (0..self.dimensions)
            .map(|k| start.get(k).filter(|_| self.active.contains(&k)).copied().unwrap_or(0.0))
            .collect();
        for _ in 0..=MOST_ESCAPES {
            let Some(mut found) = self.descend(start)? else { break };
            let active: Vec<usize> = (0..found.planes.len()).filter(|k| found.planes[*k].is_active).collect();
            let (&[only], true) = (&active[..], with_curvatures) else { return Ok(Some(found)) };
            let Some(curvatures) = self.curvatures(&found, only)? else { return Ok(Some(found)) };
            let distance = found.distance();
            match curvatures.iter().find(|(curvature, _)| 1.0 + distance * curvature < -0.02) {
                Some((_, axis)) => add_scaled(&mut found.point, 0.5 * distance, axis),
                None => {
                    return Ok(Some(DesignPoint {
                        curvatures: Some(curvatures.iter().map(|one| one.0).collect()),
                        ..found
                    }));
                }
            }
            start = found.point;
        }
        Ok(None)
    }

    fn descend(&self, mut point: Vec<f64>) -> Result<Option<DesignPoint>> {
        let (tolerance, mut values) = (self.steps[2], self.at(&point)?);
        for iteration in 0..if self.engine.is_costly { 20 } else { 300 } {
            let Some(mut planes) = self.planes(&point, &values)? else {
                if iteration > 0 {
                    break;
                }
                // A symmetric margin has no slope at the origin.
                self.active.iter().for_each(|&k| point[k] += 0.5 * (((k + 1) as f64 * 0.618_034).fract() + 0.1));
                values = self.at(&point)?;
                continue;
            };
            let (nearest, multipliers) = nearest(&planes, self.dimensions);
            let step: Vec<f64> = nearest.iter().zip(&point).map(|(to, from)| to - from).collect();
            let (length, distance) = (dot(&step, &step).sqrt(), dot(&nearest, &nearest).sqrt());
            let excess = |values: &[f64]| {
                values
                    .iter()
                    .zip(&planes)
                    .map(|(value, plane)| if value.is_nan() { f64::INFINITY } else { value.max(0.0) / plane.slope })
                    .sum::<f64>()
            };
            if length <= tolerance * (1.0 + distance) && excess(&values) <= tolerance {
                planes.iter_mut().zip(multipliers).for_each(|(plane, multiplier)| plane.is_active = multiplier > 0.0);
                return Ok((distance < FARTHEST).then_some(DesignPoint { point: nearest, planes, curvatures: None }));
            }
            let penalty = 1.0 + 2.0 * multipliers.iter().fold(0.0, |most: f64, one| most.max(*one));
            let merit = |point: &[f64], values: &[f64]| 0.5 * dot(point, point) + penalty * excess(values);
            let (before, mut share) = (merit(&point, &values), (LONGEST_STEP / length).min(1.0));
            loop {
                let mut trial = point.clone();
                add_scaled(&mut trial, share, &step);
                let found = self.at(&trial)?;
                if merit(&trial, &found) < before - 0.1 * share * length.min(LONGEST_STEP).powi(2)
                    || share * length < 0.1 * tolerance
                {
                    (point, values) = (trial, found);
                    break;
                }
                share *= 0.5;
            }
            if dot(&point, &point).sqrt() > 2.0 * FARTHEST {
                break;
            }
        }
        Ok(None)
    }

    /// The principal curvatures of one margin.
    fn curvatures(&self, found: &DesignPoint, margin: usize) -> Result<Option<Vec<Curvature>>> {
        let (size, step, plane) = (self.active.len(), self.steps[1], &found.planes[margin]);
        let pairs = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let shifts = pairs.flat_map(|(i, j)| [step, -step].map(|by| [(i, by), (j, if i == j { 0.0 } else { by })]));
        let (values, centre) = (self.around(&found.point, shifts)?.swap_remove(margin), self.at(&found.point)?[margin]);
        let second = |i: usize, j: usize| {
            (values[i * (i + 1) + 2 * j..][..2].iter().sum::<f64>() - 2.0 * centre) / (step * step * plane.slope)
        };
        let entry = |i: usize, j: usize| {
            if i == j { second(i, i) } else { 0.5 * (second(i.max(j), i.min(j)) - second(i, i) - second(j, j)) }
        };
        let normal: Vec<f64> = self.active.iter().map(|k| plane.normal[*k]).collect();
        let bent: Vec<f64> = (0..size).map(|i| (0..size).map(|j| entry(i, j) * normal[j]).sum()).collect();
        let along = dot(&bent, &normal);
        let tangent = DMatrix::from_fn(size, size, |i, j| {
            entry(i, j) - bent[i] * normal[j] - normal[i] * bent[j] + along * normal[i] * normal[j]
        });
        let eigen = tangent
            .iter()
            .all(|entry| entry.is_finite())
            .then(|| tangent.try_symmetric_eigen(1e-14, 100_000))
            .flatten();
        Ok(eigen.map(|eigen| {
            let axis = |k: usize| {
                let mut axis = vec![0.0; self.dimensions];
                self.active.iter().zip(&eigen.eigenvectors.column(k)).for_each(|(to, x)| axis[*to] = *x);
                (eigen.eigenvalues[k], axis)
            };
            (0..size).map(axis).collect()
        }))
    }
}

/// The nearest point beyond all planes, with its multipliers, by Hildreth's method.
fn nearest(planes: &[Plane], dimensions: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut point, mut multipliers) = (vec![0.0; dimensions], vec![0.0; planes.len()]);
    for _ in 0..2000 {
        let mut moved: f64 = 0.0;
        for (plane, multiplier) in planes.iter().zip(&mut multipliers) {
            let change = (plane.beta - dot(&plane.normal, &point)).max(-*multiplier);
            add_scaled(&mut point, change, &plane.normal);
            (*multiplier, moved) = (*multiplier + change, moved.max(change.abs()));
        }
        if moved < 1e-10 {
            break;
        }
    }
    (point, multipliers)
}
