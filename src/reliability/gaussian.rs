//! Normal densities that differ from a sphere along a few axes, and mixtures of them.

use arrayvec::ArrayVec;
use nalgebra::DMatrix;

use super::points::{Points, Stream, log_sum, weights};
use crate::vector::{add_scaled, dot};

/// Beyond this, only the scatter along the mean is fitted.
const MOST_FITTED: usize = 200;
/// Particles share ancestors, so that this many are worth one independent sample.
const KINSHIP: f64 = 3.0;

pub const MOST_CLUSTERS: usize = 10;
/// With fewer dimensions, the directions between the axes keep the prior's scatter.
const LEAST_BULK: usize = 16;

#[derive(Clone, Debug)]
pub struct Gaussian {
    /// Further coordinates of a point are standard normal.
    mean: Vec<f64>,
    /// Orthonormal, each with its standard deviation.
    axes: Vec<(Vec<f64>, f64)>,
    /// The standard deviation in all other directions.
    bulk: f64,
    /// The logarithm of the product of all standard deviations.
    log_volume: f64,
}

impl Gaussian {
    fn new(mean: Vec<f64>, mut axes: Vec<(Vec<f64>, f64)>, bulk: f64) -> Self {
        axes.retain(|(_, sd)| *sd != bulk);
        let along: f64 = axes.iter().map(|(_, sd)| libm::log(*sd)).sum();
        Self { log_volume: along + (mean.len() - axes.len()) as f64 * libm::log(bulk), mean, axes, bulk }
    }

    pub fn unit(mean: Vec<f64>) -> Self {
        Self::new(mean, Vec::new(), 1.0)
    }

    /// Keeps the axes whose scatter differs from the others' by more than chance would (Marchenko and Pastur 1967).
    /// `spread` is that of the prior.
    fn fit(points: &Points, spread: f64) -> Self {
        let (size, count, moments) = (points.dimensions, points.len() as f64, points.moments());
        let chance = (KINSHIP * size as f64 / count).sqrt();
        let mut mean: Vec<f64> = moments.iter().map(|[mean, _]| *mean).collect();
        let mut centred = points.clone();
        (0..points.len()).for_each(|k| add_scaled(centred.get_mut(k), -1.0, &mean));
        let has_axes = size <= MOST_FITTED && chance < 0.6;
        let mut axes = if has_axes { principal_axes(&centred) } else { along_mean(&centred, &mut mean, spread) };
        let (is_usual, total) = (
            |sd: f64, bulk: f64| has_axes && (sd / bulk - 1.0).abs() <= chance,
            moments.iter().map(|own| own[1]).sum::<f64>(),
        );
        let bulk_of = |bulk: f64| {
            let unusual = || axes.iter().filter(|(_, sd)| !is_usual(*sd, bulk));
            let others = size - unusual().count();
            (others >= LEAST_BULK)
                .then(|| ((total - unusual().map(|(_, sd)| sd * sd).sum::<f64>()) / others as f64).sqrt())
        };
        let bulk = bulk_of(axes.get(axes.len() / 2).map_or(spread, |middle| middle.1));
        let bulk = bulk
            .filter(|bulk| *bulk > 1e-12 && (bulk / spread - 1.0).abs() > 2.0 * chance / size as f64)
            .unwrap_or(spread);
        axes.retain(|(_, sd)| !is_usual(*sd, bulk));
        // The least variances of a sample are too small.
        axes.iter_mut().filter(|(_, sd)| has_axes && *sd < bulk).for_each(|(_, sd)| *sd /= 1.0 - 0.5 * chance);
        Self::new(mean, axes, bulk)
    }

    /// Widened by a factor, but not beyond the prior. The many directions of the bulk share it.
    fn widened(&self, factor: f64) -> Self {
        let widen = |sd: f64, factor: f64| (factor * sd).min(sd.max(1.0));
        let shared = libm::pow(factor, ((self.mean.len() - self.axes.len()).max(1) as f64).sqrt().recip());
        let axes = self.axes.iter().map(|(axis, sd)| (axis.clone(), widen(*sd, factor)));
        Self::new(self.mean.clone(), axes.collect(), widen(self.bulk, shared))
    }

    /// Turns independent standard normals into a draw less the mean.
    fn colour(&self, normals: &mut [f64]) {
        let normals = &mut normals[..self.mean.len()];
        for (axis, sd) in &self.axes {
            add_scaled(normals, dot(axis, normals) * (sd / self.bulk - 1.0), axis);
        }
        normals.iter_mut().for_each(|normal| *normal *= self.bulk);
    }

    /// A step of Crank and Nicolson, which keeps this density. With a `step` of 1 it is an independent draw.
    fn step(&self, from: &[f64], step: f64, to: &mut [f64], stream: &mut Stream) {
        let kept = (1.0 - step * step).sqrt();
        stream.fill(to);
        self.colour(to);
        to.iter_mut().zip(from).for_each(|(to, from)| *to = kept * from + step * *to);
        add_scaled(to, 1.0 - kept, &self.mean);
    }

    /// But for the constant that all normal densities share.
    fn log_density(&self, point: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let (own, beyond) = point.split_at(self.mean.len());
        scratch.clear();
        scratch.extend(own.iter().zip(&self.mean).map(|(x, mean)| x - mean));
        let (mut across, mut along) = (dot(scratch, scratch), dot(beyond, beyond));
        for (axis, sd) in &self.axes {
            let square = dot(axis, scratch).powi(2);
            (across, along) = (across - square, along + square / (sd * sd));
        }
        -0.5 * (along + across / (self.bulk * self.bulk)) - self.log_volume
    }
}

/// Each with its standard deviation, the least first.
fn principal_axes(centred: &Points) -> Vec<(Vec<f64>, f64)> {
    let (size, count) = (centred.dimensions, centred.len() as f64);
    let mut lower = vec![0.0; size * size];
    for x in centred.iter() {
        lower.chunks_mut(size).enumerate().for_each(|(i, column)| add_scaled(&mut column[i..], x[i] / count, &x[i..]));
    }
    let eigen = DMatrix::from_vec(size, size, lower).try_symmetric_eigen(1e-14, 10_000);
    let pairs = eigen.iter().flat_map(|eigen| eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues));
    let mut axes: Vec<(Vec<f64>, f64)> =
        pairs.map(|(axis, variance)| (axis.iter().copied().collect(), variance.max(1e-24).sqrt())).collect();
    axes.sort_by(|a, b| a.1.total_cmp(&b.1));
    axes
}

/// The one axis that few points in many dimensions can tell. Clears the mean of what looks like noise, since the errors
/// of many idle coordinates would add up.
fn along_mean(centred: &Points, mean: &mut [f64], spread: f64) -> Vec<(Vec<f64>, f64)> {
    let (size, count) = (mean.len() as f64, centred.len() as f64);
    let variance = spread * spread * KINSHIP / count;
    let is_noise = |x: f64| x * x < 2.0 * variance * libm::log(size.max(2.0));
    if mean.iter().filter(|x| is_noise(**x)).map(|x| x * x).sum::<f64>() < 1.5 * size * variance {
        mean.iter_mut().filter(|x| is_noise(**x)).for_each(|x| *x = 0.0);
    }
    let length = dot(mean, mean).sqrt();
    let axis: Vec<f64> = mean.iter().map(|x| x / length).collect();
    let sd = (centred.iter().map(|x| dot(x, &axis).powi(2)).sum::<f64>() / count).sqrt();
    Vec::from_iter((sd > 1e-12).then_some((axis, sd)))
}

/// Without any part, it is the prior.
#[derive(Clone, Debug, Default)]
pub struct Mixture(Vec<(f64, Gaussian)>);

impl Mixture {
    /// Each cluster gives a close density, and one that is nowhere narrower than the prior. That keeps the variance of
    /// the weights finite.
    pub fn fit(points: &Points, clusters: usize, stream: &mut Stream) -> Self {
        let mut parts = Vec::new();
        for members in cluster(points, clusters, stream).into_iter().filter(|members| !members.is_empty()) {
            let (share, own) = (members.len() as f64 / points.len() as f64, points.pick(members));
            // A small cluster may stand for a region that the particles have found late.
            let (share, fitted) = (share.max(0.3 / clusters as f64), Gaussian::fit(&own, 1.0));
            parts.extend(
                [(0.5, 1.25), (0.15, 3.0), (0.35, f64::INFINITY)]
                    .map(|(own, factor)| (own * share, fitted.widened(factor))),
            );
        }
        Self::of(parts)
    }

    pub fn of(mut parts: Vec<(f64, Gaussian)>) -> Self {
        let total: f64 = parts.iter().map(|(share, _)| share).sum();
        parts.iter_mut().for_each(|(share, _)| *share /= total);
        Self(parts)
    }

    pub fn blend(mixtures: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let parts = mixtures.into_iter().flat_map(|(share, Self(parts))| {
            let parts = if parts.is_empty() { vec![(1.0, Gaussian::unit(Vec::new()))] } else { parts };
            parts.into_iter().map(move |(own, part)| (share * own, part))
        });
        Self::of(parts.collect())
    }

    pub fn is_prior(&self) -> bool {
        self.0.is_empty()
    }

    /// Roughly in nanoseconds, to weigh a point.
    pub fn cost(&self) -> f64 {
        self.0.iter().map(|(_, part)| 30.0 + 0.4 * (part.mean.len() * (1 + part.axes.len())) as f64).sum()
    }

    /// Points, each with the logarithm of the prior's density over this one. Those are left out for the prior.
    pub fn draw(&self, dimensions: usize, count: usize, stream: &mut Stream) -> (Points, Vec<f64>) {
        if self.is_prior() {
            return (Points::normal(dimensions, count, stream), Vec::new());
        }
        let (mut points, shares) =
            (Points::zeros(dimensions, count), self.0.iter().map(|part| part.0).collect::<Vec<_>>());
        for (index, part) in stream.choose(&shares, count).into_iter().enumerate() {
            let (point, part) = (points.get_mut(index), &self.0[part].1);
            stream.fill(point);
            part.colour(point);
            add_scaled(point, 1.0, &part.mean);
        }
        let log_weights = self.log_weights(&points);
        (points, log_weights)
    }

    pub fn log_weights(&self, points: &Points) -> Vec<f64> {
        let (mut scratch, mut terms) = (Vec::new(), Vec::new());
        let log_shares: Vec<f64> = self.0.iter().map(|(share, _)| libm::log(*share)).collect();
        let weigh = |point: &[f64]| {
            let square = dot(point, point);
            terms.clear();
            terms.extend(
                self.0.iter().zip(&log_shares).map(|((_, part), share)| share + part.log_density(point, &mut scratch)),
            );
            if self.is_prior() { 0.0 } else { -0.5 * square - log_sum(terms.iter().copied()) }
        };
        points.iter().map(weigh).collect()
    }
}

/// A density near that of a swarm, which shapes Markov steps.
#[derive(Clone)]
pub struct Guide(Vec<(f64, Gaussian)>);

impl Guide {
    /// With up to this many clusters, as far as the points can place them. `spread` is that of the prior.
    pub fn fit(points: &Points, clusters: usize, spread: f64, stream: &mut Stream) -> Self {
        let least = 10 + 10 * points.dimensions;
        let mut all = cluster(points, clusters.min(points.len() / (2 * least)).max(1), stream);
        let has_many = all.iter().any(|members| members.len() >= least);
        all.retain(|members| members.len() >= if has_many { least } else { 1 });
        Self(
            all.into_iter()
                .map(|members| (libm::log(members.len() as f64), Gaussian::fit(&points.pick(members), spread)))
                .collect(),
        )
    }

    /// But for a constant.
    pub fn log_density(&self, point: &[f64], scratch: &mut Vec<f64>) -> f64 {
        match &self.0[..] {
            [(_, only)] => only.log_density(point, scratch),
            _ => log_sum(self.terms(point, scratch).into_iter()),
        }
    }

    fn terms(&self, point: &[f64], scratch: &mut Vec<f64>) -> ArrayVec<f64, MOST_CLUSTERS> {
        self.0.iter().map(|(log_share, part)| log_share + part.log_density(point, scratch)).collect()
    }

    /// A step that keeps this density: within a cluster, or now and then an independent draw, which may change it.
    pub fn step(&self, from: &[f64], step: f64, to: &mut [f64], stream: &mut Stream, scratch: &mut Vec<f64>) {
        let (terms, step) = match &self.0[..] {
            [(_, only)] => return only.step(from, step, to, stream),
            _ if stream.uniform() < 0.15 => (self.0.iter().map(|part| part.0).collect(), 1.0),
            _ => (self.terms(from, scratch), step),
        };
        self.0[stream.choose(&weights(&terms), 1)[0]].1.step(from, step, to, stream);
    }
}

/// Lloyd's k-means, from the starts of Arthur and Vassilvitskii (2007).
fn cluster(points: &Points, count: usize, stream: &mut Stream) -> Vec<Vec<usize>> {
    let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
    let (mut centres, mut gaps) = (Vec::<Vec<f64>>::new(), vec![1e300 / points.len() as f64; points.len()]);
    while centres.len() < count && gaps.iter().any(|gap| *gap > 0.0) {
        let centre = points.get(stream.choose(&gaps, 1)[0]);
        gaps.iter_mut().zip(points.iter()).for_each(|(gap, point)| *gap = gap.min(distance(point, centre)));
        centres.push(centre.to_vec());
    }
    let mut members = Vec::new();
    for _ in 0..if count > 1 { 8 } else { 1 } {
        members = vec![Vec::new(); centres.len()];
        for (index, point) in points.iter().enumerate() {
            let gaps = centres.iter().map(|centre| distance(point, centre)).enumerate();
            members[gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0)].push(index);
        }
        for (centre, members) in centres.iter_mut().zip(&members).filter(|(_, members)| !members.is_empty()) {
            centre.fill(0.0);
            members.iter().for_each(|&member| add_scaled(centre, (members.len() as f64).recip(), points.get(member)));
        }
    }
    members
}
