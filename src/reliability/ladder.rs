//! Leads particles from an easy distribution to a hard one in stages (sequential Monte Carlo; Del Moral et al. 2006).
//!
//! Falling levels of a margin make it subset simulation, a rising power of the likelihood makes it tempering, and a
//! shrinking prior finds failure regions that no slope leads to. The first climb chooses the stages and the moves.
//! Later ones repeat them unchanged, and so have no bias.

use super::Result;
use super::points::{Points, Stream, effective_count, log_sum, weights};
use super::swarm::{Moves, Quest, Score, Stage, Swarm};
use crate::study::Key;
use crate::vector::dot;

/// The share of the particles within the next level, and their effective share after any other step.
const SURVIVING: f64 = 0.2;
const EFFECTIVE: f64 = 0.5;
/// The logarithm of 1e-45. No level is sought beyond it.
const DEEPEST: f64 = -103.6;
const MOST_STAGES: usize = 1000;
/// Of moves in one stage: while only margins change, and otherwise.
const MOST_CYCLES: [usize; 2] = [8, 40];
const SPREADS: [f64; 8] = [1.3, 1.7, 2.2, 3.0, 4.0, 5.5, 8.0, 12.0];

#[derive(Clone)]
pub struct Ladder {
    pub start: Stage,
    pub rungs: Vec<(Stage, Moves)>,
}

pub struct Climb {
    pub ladder: Ladder,
    pub swarm: Swarm,
    /// The logarithm of the last stage's total weight over the first's.
    pub log_share: f64,
    pub has_arrived: bool,
    /// Whether the moves of every stage made the particles forget where they were.
    pub has_mixed: bool,
}

impl Ladder {
    pub fn top(&self) -> Stage {
        self.rungs.last().map_or(self.start, |rung| rung.0)
    }

    /// Gives the last swarm and the logarithm of the weight of each particle, those at the start weighing 1.
    /// `fallen` is shown each that a level leaves behind, with that logarithm.
    pub fn repeat(
        &self,
        quest: &Quest,
        mut swarm: Swarm,
        key: Key,
        mut fallen: impl FnMut(&[f64], f64),
    ) -> Result<(Swarm, f64)> {
        let (mut stage, mut log_weight, mut stream) = (self.start, 0.0, Stream::new(key));
        for (rung, (next, moves)) in (1..).zip(&self.rungs) {
            let gains = gains(&swarm, &stage, next);
            swarm
                .points
                .iter()
                .zip(&gains)
                .filter(|(_, gain)| gain.is_infinite())
                .for_each(|(x, _)| fallen(x, log_weight));
            log_weight += log_mean(&gains);
            if log_weight.is_infinite() {
                return Ok((swarm.pick(0..0), log_weight));
            }
            (swarm, stage) = (swarm.pick(stream.choose(&weights(&gains), swarm.len())), *next);
            for cycle in 0..moves.cycles {
                quest.cycle(&mut swarm, &stage, moves, key.child(rung).child(cycle as u64))?;
            }
        }
        Ok((swarm, log_weight))
    }
}

fn gains(swarm: &Swarm, from: &Stage, to: &Stage) -> Vec<f64> {
    let gain = |(point, score): (&[f64], &Score)| match from.spread == to.spread {
        true => to.log_factor(score) - from.log_factor(score),
        false => to.log_density(point, score) - from.log_density(point, score),
    };
    swarm
        .points
        .iter()
        .zip(&swarm.scores)
        .map(gain)
        .map(|gain| if gain.is_nan() { f64::NEG_INFINITY } else { gain })
        .collect()
}

fn log_mean(gains: &[f64]) -> f64 {
    log_sum(gains.iter().copied()) - libm::log(gains.len() as f64)
}

impl Climb {
    /// From particles of the stage `start`, until the engine has made `budget` calls.
    pub fn new(quest: &Quest, swarm: Swarm, [start, goal]: [Stage; 2], budget: usize, key: Key) -> Result<Self> {
        let ladder = Ladder { start, rungs: Vec::new() };
        Self { ladder, swarm, log_share: 0.0, has_arrived: false, has_mixed: true }.on(quest, goal, budget, key)
    }

    /// From the least widening of the prior under which enough points meet the goal's levels. Nothing if none does.
    pub fn from_afar(
        quest: &Quest,
        dimensions: usize,
        count: usize,
        goal: Stage,
        budget: usize,
        key: Key,
    ) -> Result<Option<Self>> {
        let (mut stream, mut best) = (Stream::new(key), None::<(Swarm, Stage, usize)>);
        let (lots, enough) = (if quest.gauge.is_costly() { 1 } else { 8 }, count / 8);
        for spread in SPREADS {
            let (stage, mut hits) = (Stage { spread, heat: 0.0, ..goal }, Swarm::default());
            for _ in 0..lots {
                let drawn = quest.swarm(Points::normal(dimensions, count, &mut stream).scaled(spread))?;
                hits.append(&drawn.pick((0..count).filter(|k| stage.log_factor(&drawn.scores[*k]) == 0.0)));
            }
            let found = hits.len();
            if found > best.as_ref().map_or(0, |best| 2 * best.2) {
                best = Some((hits, stage, found));
            }
            if found >= enough {
                break;
            }
        }
        let Some((hits, stage, found)) = best else { return Ok(None) };
        let (swarm, start) =
            (hits.pick(stream.choose(&vec![1.0; found], count)), Stage { spread: stage.spread, ..Stage::PRIOR });
        let log_share = libm::log(found as f64 / (lots * count) as f64);
        let mut climb =
            Self { ladder: Ladder { start, rungs: Vec::new() }, swarm, log_share, has_arrived: false, has_mixed: true };
        climb.settle(quest, stage, key.child(0))?;
        climb.on(quest, goal, budget, key.child(1)).map(Some)
    }

    /// The particle that lies nearest to the origin.
    pub fn nearest(&self) -> Option<Vec<f64>> {
        self.swarm.points.iter().min_by(|a, b| dot(a, a).total_cmp(&dot(b, b))).map(<[f64]>::to_vec)
    }

    fn on(mut self, quest: &Quest, goal: Stage, budget: usize, key: Key) -> Result<Self> {
        let (mut stream, mut depth) = (Stream::new(key), 0.0);
        while self.ladder.top() != goal
            && self.ladder.rungs.len() < MOST_STAGES
            && depth > DEEPEST
            && quest.engine.calls() < budget
        {
            let stage = self.ladder.top();
            let Some(next) = self.next(&stage, &goal) else { break };
            let gains = gains(&self.swarm, &stage, &next);
            self.log_share += log_mean(&gains);
            depth += if next.heat == stage.heat && next.spread == stage.spread { log_mean(&gains) } else { 0.0 };
            self.swarm = self.swarm.pick(stream.choose(&weights(&gains), gains.len()));
            self.settle(quest, next, key.child(self.ladder.rungs.len() as u64))?;
        }
        self.has_arrived = self.ladder.top() == goal;
        Ok(self)
    }

    /// Nothing where a margin has no slope left.
    fn next(&self, stage: &Stage, goal: &Stage) -> Option<Stage> {
        let level = |margin: fn(&Score) -> f64| {
            let mut margins: Vec<f64> = self.swarm.scores.iter().map(margin).collect();
            margins.sort_by(f64::total_cmp);
            let (wanted, highest) = (margins[(SURVIVING * margins.len() as f64) as usize], margins[margins.len() - 1]);
            match wanted {
                ..=0.0 => Some(0.0),
                _ if wanted < highest => Some(wanted),
                // On a plateau, only those below it lead on.
                _ => margins.iter().rfind(|margin| **margin < highest).map(|margin| margin.max(0.0)),
            }
        };
        if stage.spread != goal.spread {
            let precision = |stage: &Stage| stage.spread.powi(-2);
            let towards = |share: f64| Stage {
                spread: (precision(stage) + share * (precision(goal) - precision(stage))).powf(-0.5),
                ..*stage
            };
            Some(self.stride(stage, towards).unwrap_or(Stage { spread: goal.spread, ..*stage }))
        } else if stage.event != goal.event {
            Some(Stage { event: level(|score| score.event)?, ..*stage })
        } else if stage.heat != goal.heat {
            let towards = |share: f64| Stage { heat: stage.heat + share * (goal.heat - stage.heat), ..*stage };
            Some(self.stride(stage, towards).unwrap_or(Stage { heat: goal.heat, ..*stage }))
        } else {
            Some(Stage { margin: level(|score| score.margin)?, ..*stage })
        }
    }

    /// The longest share of the way that leaves enough effective particles. Nothing if the whole way does.
    fn stride(&self, stage: &Stage, towards: impl Fn(f64) -> Stage) -> Option<Stage> {
        let holds = |share: f64| {
            effective_count(weights(&gains(&self.swarm, stage, &towards(share))).into_iter())
                >= EFFECTIVE * self.swarm.len() as f64
        };
        if holds(1.0) {
            return None;
        }
        // On the logarithm, since surprising data allow only a tiny first step.
        let [low, _] = (0..16).fold([-700.0, 0.0], |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
            middle if holds(libm::exp(middle)) => [middle, high],
            middle => [low, middle],
        });
        Some(towards(libm::exp(low)))
    }

    /// Moves the particles until they have forgotten where they were, and adds the rung.
    fn settle(&mut self, quest: &Quest, stage: Stage, key: Key) -> Result<()> {
        let (before, earlier) = (self.swarm.clone(), self.ladder.top());
        let mut moves =
            quest.moves(&self.swarm, &stage, self.ladder.rungs.last().map(|rung| &rung.1), &mut Stream::new(key));
        let is_level = stage.heat == earlier.heat && stage.spread == earlier.spread;
        let key_figure = |point: &[f64], score: &Score| match () {
            _ if stage.spread != earlier.spread => dot(point, point),
            _ if !is_level => score.log_likelihood,
            _ => {
                if stage.event != earlier.event {
                    score.event
                } else {
                    score.margin
                }
            }
        };
        let halves = |swarm: &Swarm| {
            above_median(swarm.points.iter().zip(&swarm.scores).map(|(x, score)| key_figure(x, score)).collect())
        };
        let (first_halves, variances) = (halves(&before), before.points.moments());
        let most = if quest.gauge.is_costly() { 2 } else { MOST_CYCLES[usize::from(!is_level)] };
        let mut has_mixed = false;
        while !has_mixed && moves.cycles < most {
            let accepted = quest.cycle(&mut self.swarm, &stage, &moves, key.child(moves.cycles as u64))?;
            moves.adapt(&accepted);
            moves.cycles += 1;
            let crossed = halves(&self.swarm).iter().zip(&first_halves).filter(|(now, first)| now != first).count();
            let is_flat = first_halves.iter().filter(|is_above| **is_above).count() < before.len() / 4;
            let mut travels = vec![0.0; variances.len()];
            for (now, first) in self.swarm.points.iter().zip(before.points.iter()) {
                travels.iter_mut().zip(now).zip(first).for_each(|((travel, a), b)| *travel += (a - b).powi(2));
            }
            let shares = travels
                .iter()
                .zip(&variances)
                .map(|(travel, [_, variance])| travel / (2.0 * variance * before.len() as f64 + 1e-300));
            let has_travelled =
                shares.clone().sum::<f64>() >= 0.6 * variances.len() as f64 && shares.fold(1.0, f64::min) >= 0.25;
            // Independent particles would give 1, and a half.
            has_mixed = has_travelled && (is_flat || crossed as f64 >= 0.3 * before.len() as f64);
        }
        self.has_mixed &= has_mixed;
        self.ladder.rungs.push((stage, moves));
        Ok(())
    }
}

fn above_median(values: Vec<f64>) -> Vec<bool> {
    let mut sorted = values.clone();
    let median = *sorted.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    values.iter().map(|value| *value > median).collect()
}
