//! Particles, the distribution that they stand for, and the Markov moves that keep it.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Result;
use super::engine::{Engine, Gauge};
use super::gaussian::{Guide, MOST_CLUSTERS};
use super::points::{Points, Stream};
use crate::model::{Block, Id, Logic, Site};
use crate::study::Key;
use crate::vector::{add_scaled, dot};

/// The particles that are moved together, on one thread.
const LOT: usize = 128;
/// With fewer sites than this, all variables are moved at once.
const LEAST_SITES: usize = 8;
/// Below this step about one normal density, the swarm is taken to be curved or split, and gets several.
const SHORT_STEP: f64 = 0.25;
/// But not with more variables than this.
const MOST_SPLIT: usize = 30;
const ACCEPTANCE: f64 = 0.35;

/// Where a condition is to be found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Holds,
    Safe,
    /// Where it cannot be told.
    Open,
}

/// What cannot be told counts against a particle.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub log_likelihood: f64,
    pub event: f64,
    pub margin: f64,
}

/// The prior widened by `spread`, times the likelihood to the power of `heat`, where both margins lie within their levels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub spread: f64,
    pub event: f64,
    pub heat: f64,
    pub margin: f64,
}

#[derive(Clone, Default)]
pub struct Swarm {
    pub points: Points,
    pub scores: Vec<Score>,
}

/// The data and one side of one condition.
pub struct Quest<'a> {
    pub engine: &'a Engine<'a>,
    pub gauge: Gauge<'a>,
    side: Side,
    /// Sets of variables that are moved together, each with what it can change. The first holds all.
    blocks: Vec<(Vec<usize>, Gauge<'a>)>,
    sites: Vec<(&'a Site, Gauge<'a>)>,
    has_met_open: AtomicBool,
}

/// Steps as multiples of the swarm's scatter.
#[derive(Clone)]
pub struct Moves {
    scatter: Vec<f64>,
    /// For each block, with whether it may have several clusters.
    guides: Vec<(Guide, bool)>,
    /// Along each direction of each site.
    site_scatter: Vec<Vec<f64>>,
    /// About the prior, for each block, and at each site.
    steps: Vec<f64>,
    pub cycles: usize,
}

impl Stage {
    pub const PRIOR: Self = Self { spread: 1.0, event: f64::INFINITY, heat: 0.0, margin: f64::INFINITY };
    pub const POSTERIOR: Self = Self { event: 0.0, heat: 1.0, ..Self::PRIOR };

    /// Over the widened prior.
    pub fn log_factor(&self, score: &Score) -> f64 {
        match self.heat {
            _ if score.event > self.event || score.margin > self.margin => f64::NEG_INFINITY,
            0.0 => 0.0,
            heat => heat * score.log_likelihood,
        }
    }

    pub fn log_density(&self, point: &[f64], score: &Score) -> f64 {
        match self.spread {
            1.0 => self.log_factor(score) - 0.5 * dot(point, point),
            spread => {
                self.log_factor(score)
                    - 0.5 * dot(point, point) / (spread * spread)
                    - point.len() as f64 * libm::log(spread)
            }
        }
    }
}

impl Swarm {
    pub fn len(&self) -> usize {
        self.scores.len()
    }

    pub fn pick(&self, indices: impl IntoIterator<Item = usize> + Clone) -> Self {
        Self {
            points: self.points.pick(indices.clone()),
            scores: indices.into_iter().map(|k| self.scores[k]).collect(),
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.points.dimensions = other.points.dimensions;
        other.points.iter().for_each(|point| self.points.push(point));
        self.scores.extend(&other.scores);
    }
}

impl<'a> Quest<'a> {
    pub fn new(engine: &'a Engine<'a>, goal: Option<(&Logic<Id>, Side)>) -> Self {
        let (conditions, sites): (Vec<_>, _) = (goal.iter().map(|goal| goal.0).collect(), &engine.question.sites);
        let gauge = engine.gauge(&conditions, true);
        let local =
            |site: &'a Site| (site, engine.gauge_with(&conditions, Some((site.log_likelihood, site.event.clone()))));
        let has_sites = sites.len() >= LEAST_SITES && !gauge.is_costly();
        let sites = sites.iter().filter(|_| has_sites).map(local).collect();
        let ([informed, all, _], own) = (engine.question.dimensions(), &engine.question.blocks);
        let all = if goal.is_some() { all } else { informed };
        let mut blocks = vec![((0..all).collect(), engine.gauge(&conditions, true))];
        if own.len() + usize::from(all > informed) > 1 && !gauge.is_costly() {
            let local =
                |block: &Block| engine.gauge_with(&conditions, Some((block.log_likelihood, block.event.clone())));
            blocks.extend(own.iter().map(|block| (block.variables.clone(), local(block))));
            blocks.extend((all > informed).then(|| ((informed..all).collect(), engine.gauge(&conditions, false))));
        }
        let side = goal.map_or(Side::Holds, |goal| goal.1);
        Self { engine, gauge, side, blocks, sites, has_met_open: AtomicBool::new(false) }
    }

    /// Whether the condition could not be told at some point.
    pub fn has_met_open(&self) -> bool {
        self.has_met_open.load(Ordering::Relaxed)
    }

    pub fn has_sites(&self) -> bool {
        !self.sites.is_empty()
    }

    /// Roughly in nanoseconds, for one move of one particle.
    pub fn cost(&self) -> f64 {
        let dimensions = self.engine.question.dimensions()[1] as f64;
        let sites: f64 = self.sites.iter().map(|(_, gauge)| gauge.program.cost + 0.3 * dimensions).sum();
        let blocks: f64 = self.blocks.iter().map(|(_, gauge)| gauge.program.cost + 60.0 + 0.3 * dimensions).sum();
        blocks + sites + 40.0 + dimensions * (5.0 + 0.2 * dimensions.min(100.0))
    }

    fn scores(&self, gauge: &Gauge, points: &Points) -> Result<Vec<Score>> {
        let readings = gauge.read(points)?;
        self.has_met_open.fetch_or(readings.margins.iter().flatten().any(|margin| margin.is_nan()), Ordering::Relaxed);
        let score = |k: usize| {
            let log_likelihood = readings
                .log_likelihood
                .get(k)
                .map_or(0.0, |own| if *own < f64::INFINITY { *own } else { f64::NEG_INFINITY });
            let event = readings.event.get(k).map_or(-1.0, |event| if event.is_nan() { f64::INFINITY } else { *event });
            let margin = match (self.side, readings.margins.first().map_or(-1.0, |margins| margins[k])) {
                (Side::Open, margin) => {
                    if margin.is_nan() {
                        -1.0
                    } else {
                        1.0
                    }
                }
                (_, margin) if margin.is_nan() => f64::INFINITY,
                (side, margin) => {
                    if side == Side::Safe {
                        -margin
                    } else {
                        margin
                    }
                }
            };
            // A likelihood of zero is an event that has not happened.
            Score {
                log_likelihood,
                event: if log_likelihood.is_finite() { event } else { event.max(f64::MIN_POSITIVE) },
                margin,
            }
        };
        Ok((0..points.len()).map(score).collect())
    }

    pub fn swarm(&self, points: Points) -> Result<Swarm> {
        Ok(Swarm { scores: self.scores(&self.gauge, &points)?, points })
    }

    /// Steps that suit a swarm, from those that suited the one before it.
    pub fn moves(&self, swarm: &Swarm, stage: &Stage, earlier: Option<&Moves>, stream: &mut Stream) -> Moves {
        let scatter = |variance: f64| variance.sqrt().max(1e-12) / stage.spread;
        let along = |(site, _): &(&Site, Gauge)| {
            let projections =
                swarm.points.iter().map(|x| site.directions.iter().map(|to| to.along(x)).collect::<Vec<_>>());
            Points::of(site.directions.len(), projections).moments().iter().map(|moments| scatter(moments[1])).collect()
        };
        let guide = |(k, (variables, _)): (usize, &(Vec<usize>, Gauge))| {
            let is_split = earlier.is_some_and(|earlier| earlier.guides[k].1 || earlier.steps[1 + k] < SHORT_STEP);
            let clusters = if is_split && variables.len() <= MOST_SPLIT { MOST_CLUSTERS } else { 1 };
            (Guide::fit(&swarm.points.only(variables), clusters, stage.spread, stream), is_split)
        };
        Moves {
            scatter: swarm.points.moments().iter().map(|moments| scatter(moments[1])).collect(),
            guides: self.blocks.iter().enumerate().map(guide).collect(),
            site_scatter: self.sites.iter().map(along).collect(),
            steps: earlier
                .map_or_else(|| vec![0.6; 1 + self.blocks.len() + self.sites.len()], |earlier| earlier.steps.clone()),
            cycles: 0,
        }
    }

    /// One move of each kind for each particle. Returns the share of each kind that was accepted.
    pub fn cycle(&self, swarm: &mut Swarm, stage: &Stage, moves: &Moves, key: Key) -> Result<Vec<f64>> {
        let (count, lot) = (swarm.len(), if self.gauge.is_costly() { usize::MAX } else { LOT });
        let lots = (0..count).step_by(lot).map(|first| swarm.pick(first..count.min(first.saturating_add(lot))));
        let moved = self.engine.map(lots.collect(), |index, mut lot: Swarm| {
            let accepted = self.cycle_lot(&mut lot, stage, moves, &mut Stream::new(key.child(index as u64)))?;
            Ok((lot, accepted))
        })?;
        let mut shares = vec![0.0; moves.steps.len()];
        *swarm = Swarm::default();
        for (lot, accepted) in moved {
            swarm.append(&lot);
            add_scaled(&mut shares, (count as f64).recip(), &accepted);
        }
        Ok(shares)
    }

    fn cycle_lot(&self, lot: &mut Swarm, stage: &Stage, moves: &Moves, stream: &mut Stream) -> Result<Vec<f64>> {
        let (mut trial, mut accepted, mut scratch) = (lot.points.clone(), vec![0.0; moves.steps.len()], Vec::new());
        let informed = self.engine.question.dimensions()[0];
        // Conditional sampling about the prior (Papaioannou et al. 2015). What no score depends on is drawn anew.
        let is_idle = |k: usize| k >= informed && stage.margin == f64::INFINITY;
        let steps = moves
            .scatter
            .iter()
            .enumerate()
            .map(|(k, scatter)| if is_idle(k) { 1.0 } else { (moves.steps[0] * scatter).min(1.0) });
        let steps: Vec<[f64; 2]> = steps.map(|step| [(1.0 - step * step).sqrt(), stage.spread * step]).collect();
        for (k, from) in lot.points.iter().enumerate() {
            stream.fill(trial.get_mut(k));
            trial
                .get_mut(k)
                .iter_mut()
                .zip(from)
                .zip(&steps)
                .for_each(|((x, from), [kept, step])| *x = kept * from + step * *x);
        }
        accepted[0] = self.judge(&self.gauge, lot, &trial, stream, |_, score| stage.log_factor(score))?;

        for (index, ((variables, gauge), (guide, _))) in self.blocks.iter().zip(&moves.guides).enumerate() {
            if index > 0 {
                lot.scores = self.scores(gauge, &lot.points)?;
            }
            let (from, mut own) = (lot.points.only(variables), vec![0.0; variables.len()]);
            trial.clone_from(&lot.points);
            for (k, from) in from.iter().enumerate() {
                guide.step(from, moves.steps[1 + index], &mut own, stream, &mut scratch);
                variables.iter().zip(&own).for_each(|(variable, x)| trial.get_mut(k)[*variable] = *x);
            }
            accepted[1 + index] = self.judge(gauge, lot, &trial, stream, |point, score| {
                own.iter_mut().zip(variables).for_each(|(x, variable)| *x = point[*variable]);
                stage.log_density(&own, score) - guide.log_density(&own, &mut scratch)
            })?;
        }

        let first_site = 1 + self.blocks.len();
        for (index, ((site, gauge), scatter)) in self.sites.iter().zip(&moves.site_scatter).enumerate() {
            lot.scores = self.scores(gauge, &lot.points)?;
            trial.clone_from(&lot.points);
            for (direction, scatter) in site.directions.iter().zip(scatter) {
                let step = (moves.steps[first_site + index] * scatter).min(1.0);
                let kept = (1.0 - step * step).sqrt();
                scratch.resize(lot.len(), 0.0);
                stream.fill(&mut scratch);
                for (k, normal) in scratch.iter().enumerate() {
                    let point = trial.get_mut(k);
                    let shift = (kept - 1.0) * direction.along(point) + stage.spread * step * normal;
                    add_scaled(&mut point[direction.first..], shift, &direction.components);
                }
            }
            accepted[first_site + index] =
                self.judge(gauge, lot, &trial, stream, |_, score| stage.log_factor(score))?;
        }
        if accepted.len() > 2 {
            lot.scores = self.scores(&self.gauge, &lot.points)?;
        }
        Ok(accepted)
    }

    /// Metropolis's rule, for proposals that keep the density by which `log_ratio` divides the stage's.
    fn judge(
        &self,
        gauge: &Gauge,
        lot: &mut Swarm,
        trial: &Points,
        stream: &mut Stream,
        mut log_ratio: impl FnMut(&[f64], &Score) -> f64,
    ) -> Result<f64> {
        let mut accepted = 0.0;
        for (k, score) in self.scores(gauge, trial)?.into_iter().enumerate() {
            let gain = log_ratio(trial.get(k), &score) - log_ratio(lot.points.get(k), &lot.scores[k]);
            if gain >= 0.0 || gain > -40.0 && libm::log(stream.uniform()) < gain {
                lot.points.get_mut(k).copy_from_slice(trial.get(k));
                (lot.scores[k], accepted) = (score, accepted + 1.0);
            }
        }
        Ok(accepted)
    }
}

impl Moves {
    pub fn within(self, cycles: usize) -> Self {
        Self { cycles: self.cycles.min(cycles), ..self }
    }

    /// Towards the usual share of accepted moves. A longer step than that which draws anew gains nothing.
    pub fn adapt(&mut self, accepted: &[f64]) {
        let longest = |scatter: &[f64]| scatter.iter().fold(1.0, |most: f64, scatter| most.max(scatter.recip()));
        let limits = [longest(&self.scatter)]
            .into_iter()
            .chain(self.guides.iter().map(|_| 1.0))
            .chain(self.site_scatter.iter().map(|own| longest(own)));
        for ((step, accepted), limit) in self.steps.iter_mut().zip(accepted).zip(limits) {
            *step = (*step * libm::exp(2.0 * (accepted - ACCEPTANCE))).clamp(1e-9, limit);
        }
    }
}
