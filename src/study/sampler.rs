//! The point of each sample, as a pure function of the signature, the plan and the sample's index.

use std::sync::OnceLock;

use super::Plan;
use super::hypercube::{decorrelate, stratified};
use super::key::Key;
use super::sobol::Sobol;
use crate::model::{Function, InputKind, Realisation, Sampling, Signature};
use crate::random::special::normal_quantile;

/// Of a field's normals, this many count as leading: its mean and its coarsest features.
const LEADING_PER_FIELD: usize = 6;
/// A Latin Hypercube stores no more values than this. Larger studies have little chance correlation to remove.
const MOST_STORED: usize = 1 << 21;

#[derive(Clone, Debug)]
pub struct Point {
    pub normals: Vec<f64>,
    pub design: Vec<f64>,
}

/// Its dimensions are the normals, followed by the design variables.
pub struct Sampler {
    key: Key,
    method: Sampling,
    normals: usize,
    ranges: Vec<[f64; 2]>,
    /// The dimensions that matter most, in order. The first `variables` are variables and the means of fields.
    leading: Vec<usize>,
    variables: usize,
    /// The study's size at first and after each extension, and the samples that came with it.
    sizes: Vec<usize>,
    rounds: Vec<OnceLock<Round>>,
}

struct Round {
    key: Key,
    first: usize,
    count: usize,
    /// For each dimension, its place among those that `scheme` arranges jointly. The others are stratified one by one.
    places: Vec<Option<usize>>,
    scheme: Scheme,
}

enum Scheme {
    MonteCarlo,
    Hypercube(Vec<Vec<f64>>),
    Sobol(Sobol),
}

impl Sampler {
    pub fn new(signature: &Signature, plan: &Plan) -> Self {
        let (mut main, mut fields, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for input in &signature.inputs {
            match &input.kind {
                InputKind::Random { normal } => main.push(*normal),
                InputKind::Field { normals } => {
                    main.extend(normals.clone().take(1));
                    fields.push(normals.clone());
                }
                InputKind::Design { range } => {
                    main.push(signature.normals + ranges.len());
                    ranges.push(*range);
                }
                InputKind::Given => {}
            }
        }
        let features = (1..LEADING_PER_FIELD).flat_map(|k| fields.iter().filter_map(move |field| field.clone().nth(k)));
        let sizes = [&plan.extended_from[..], &[plan.samples]].concat();
        Self {
            key: Key::new(plan.seed),
            method: plan.method,
            normals: signature.normals,
            ranges,
            variables: main.len(),
            leading: main.into_iter().chain(features).take(Sobol::MOST_DIMENSIONS).collect(),
            rounds: sizes.iter().map(|_| OnceLock::new()).collect(),
            sizes,
        }
    }

    /// An extension goes on in the sequence of Monte Carlo and of Sobol, and adds a Latin Hypercube of its own.
    fn round(&self, number: usize) -> Round {
        let first = number.checked_sub(1).map_or(0, |before| self.sizes[before]);
        let count = self.sizes[number] - first;
        // Dimensions take the labels from zero up.
        let key = if number == 0 { self.key } else { self.key.child(!(number as u64)) };
        let places = vec![None; self.normals + self.ranges.len()];
        let (mut round, mut leading) =
            (Round { key, first, count, places, scheme: Scheme::MonteCarlo }, self.leading.clone());
        round.scheme = match self.method {
            Sampling::MonteCarlo => return round,
            Sampling::Sobol => Scheme::Sobol(Sobol::new(leading.len(), &self.sizes[..=number])),
            Sampling::LatinHypercube => {
                // Nearly as many uncorrelated columns as rows would force all samples to one distance from the mean.
                leading.truncate(self.variables.max(count / 4).min(count / 2).min(MOST_STORED / count));
                let column = |&dimension: &usize| {
                    (first..first + count).map(|index| self.stratified(&round, dimension, index)).collect()
                };
                let mut columns: Vec<Vec<f64>> = leading.iter().map(column).collect();
                decorrelate(&mut columns);
                Scheme::Hypercube(columns)
            }
        };
        for (place, &dimension) in leading.iter().enumerate() {
            round.places[dimension] = Some(place);
        }
        round
    }

    pub fn point(&self, index: usize) -> Point {
        let number = self.sizes.partition_point(|size| *size <= index);
        let round = self.rounds[number].get_or_init(|| self.round(number));
        let mut normals: Vec<f64> =
            (0..round.places.len()).map(|dimension| self.score(round, dimension, index)).collect();
        let shares = normals.split_off(self.normals);
        let design = shares.iter().zip(&self.ranges).map(|(share, [low, high])| low + share * (high - low)).collect();
        Point { normals, design }
    }

    pub fn realise(&self, function: &dyn Function, index: usize) -> Realisation {
        let point = self.point(index);
        function.realise(&point.normals, &point.design)
    }

    /// A normal's value, or a design variable's share of its range.
    fn score(&self, round: &Round, dimension: usize, index: usize) -> f64 {
        let column = self.key.child(dimension as u64);
        match (&round.scheme, round.places[dimension]) {
            (Scheme::MonteCarlo, _) => self.score_at(dimension, column.child(index as u64).within(0, 1)),
            (Scheme::Hypercube(columns), Some(place)) => columns[place][index - round.first],
            (Scheme::Sobol(sobol), Some(place)) => self.score_at(dimension, sobol.probability(column, place, index)),
            (_, None) => self.stratified(round, dimension, index),
        }
    }

    fn stratified(&self, round: &Round, dimension: usize, index: usize) -> f64 {
        self.score_at(dimension, stratified(round.key.child(dimension as u64), index - round.first, round.count))
    }

    fn score_at(&self, dimension: usize, probability: f64) -> f64 {
        if dimension < self.normals { normal_quantile(probability) } else { probability }
    }
}
