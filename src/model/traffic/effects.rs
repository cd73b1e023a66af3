//! `[traffic.effects]`: influence lines and surfaces, and the load models at their worst on them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::constants::{Constants, FILE, UNIT};
use super::results::Sum;
use super::road::RoadPlan;
use super::site::{Site, offsets};
use super::tabulated;
use super::{Traffic, names_of};
use crate::diagnostic::{Diagnostic, Result, Span, figure};
use crate::expr::{Dimension, Kind, Unit};
use crate::model::input::{Entry, Holds, Key, NUMBERS, Named, Names, Table, words};
use crate::model::structure::Blueprint;
use crate::model::values::{Basis, Evaluator, Number, Sample, Uses};
use crate::traffic::{Placing, Surface, place};

pub const EFFECTS: Key = Key::new("effects", "the table of effects, each with its influence line")
    .holds(&Holds::Named(&Holds::Keys(&[&[RESULT, TABLE, FILE, FACTOR, REPEAT, UNIT]])));
pub const EFFECT: Key = Key::new("effect", "the name of an effect in [traffic.effects]")
    .holds(&Holds::Name(&Names::new("effect", |root| names_of(root, EFFECTS))));
pub const SENSE: Key = Key::new("sense", "max for the greatest effect, or min for the least")
    .holds(&Holds::Word(|| words(&SENSES)))
    .otherwise("that of the largest ordinate");
const RESULT: Key = Key::new("result", "a result of the structure, as moment_y(20 m, 0, 0)").text();
const TABLE: Key = Key::new("table", "the rows [x, ordinate] or [x, y, ordinate]").holds(&Holds::List(&NUMBERS));
const FACTOR: Key = Key::new("factor", "a factor on the ordinates, in x along the road and y across it");
const REPEAT: Key = Key::new("repeat", "the number of sections, which `i` counts").whole(1, 1000);

const SENSES: [(&str, f64); 2] = [("max", 1.0), ("min", -1.0)];
/// The shares of its peak to within which a surface follows the structure: on beams, and on shells.
const TOLERANCES: [f64; 2] = [2e-6, 1e-3];

/// One sample, or else the nominal one.
pub type Within<'a> = Option<(&'a Basis, &'a Sample)>;

enum Origin {
    Table(Surface),
    Structure(Box<Sum>),
}

/// One copy of an effect.
pub struct Section {
    pub surface: Surface,
    /// Of the points at which results are taken.
    pub stations: Vec<f64>,
}

/// A load model at its worst on one section.
pub struct Worst {
    pub placing: Placing,
    pub value: f64,
}

/// One for each section.
type Placings = Arc<[Worst]>;

pub struct Effect {
    pub name: String,
    span: Span,
    pub unit: Unit,
    origin: Origin,
    factor: Option<Number>,
    copies: usize,
    /// Of the nominal structure.
    pub sections: Arc<[Section]>,
    /// On each of those, by load model and by whether the greatest effect is sought.
    placed: Mutex<HashMap<(usize, bool), Placings>>,
}

pub fn has_results(traffic: &Table) -> Result<bool> {
    let tables = traffic.named(EFFECTS)?.iter().map(|named| named.entry.table()).collect::<Result<Vec<_>>>()?;
    Ok(tables.iter().any(|table| table.get(RESULT).is_some()))
}

pub fn choose(entry: Entry, effects: &[Effect]) -> Result<usize> {
    entry.index_in("effect", effects.iter().map(|effect| &*effect.name))
}

/// One that has a single influence line.
pub fn choose_single(entry: Entry, effects: &[Effect]) -> Result<usize> {
    let index = choose(entry, effects)?;
    let fault = || entry.error("this needs an effect at one section, without `repeat`");
    (effects[index].copies == 1).then_some(index).ok_or_else(fault)
}

/// The index of the section with the worst value. Of equal ones it is the first, whatever rounding says.
pub fn governing(all: &[Worst], sense: f64) -> usize {
    (0..all.len()).fold(
        0,
        |best, next| if sense * all[next].value > sense * all[best].value * (1.0 + 1e-6) { next } else { best },
    )
}

impl Effect {
    pub fn read_all(
        input: &Constants,
        table: &Table,
        road: &RoadPlan,
        skeleton: Option<&Blueprint>,
    ) -> Result<Vec<Self>> {
        let mut effects =
            table.named(EFFECTS)?.iter().map(|named| Self::read(input, named, road)).collect::<Result<Vec<_>>>()?;
        let mut survey = |mut site: Option<&mut Site>| {
            effects.iter_mut().try_for_each(|effect| {
                effect.sections = effect.survey(&mut input.evaluator(), road, site.as_deref_mut())?;
                Ok(())
            })
        };
        match has_results(table)? {
            true => Site::visit((input.basis, input.nominal), skeleton, road, |site| survey(Some(site)))?,
            false => survey(None)?,
        }
        for effect in
            effects.iter().filter(|one| one.sections.iter().flat_map(|one| &one.surface.ordinates).all(|y| *y == 0.0))
        {
            input.reader.warn(Diagnostic::new(
                &effect.span,
                format!("no load on the road has any effect on `{}`", effect.name),
            ));
        }
        Ok(effects)
    }

    fn read(input: &Constants, Named { span, entry }: &Named, road: &RoadPlan) -> Result<Self> {
        let table = entry.checked_table()?;
        let (given, repeat) = (table.one_of(&[RESULT, TABLE, FILE])?, input.given(&table, REPEAT)?);
        let copy = if repeat.is_some() { Uses::COPY } else { Uses::NOTHING };
        let (origin, kind) = if given.name == RESULT.name {
            let sum = Sum::read(input.reader, given, Uses::INPUTS | copy)?;
            let kind = sum.kind.clone();
            (Origin::Structure(sum.into()), kind)
        } else {
            let (surface, kind) =
                if given.name == TABLE.name { tabulated::inline(input, given) } else { tabulated::file(input, given) }?;
            let (covered, [right, left]) =
                ([surface.offsets[0], surface.offsets[surface.offsets.len() - 1]], road.section()?.edges());
            if !surface.is_uniform() && (right < covered[0] - 1e-6 || left > covered[1] + 1e-6) {
                let [a, b, c, d] = [covered[0], covered[1], right, left].map(figure);
                return Err(given
                    .error(format!("this surface reaches from y = {a} m to {b} m, but the road from {c} m to {d} m")));
            }
            // An ordinate is the effect of a unit force.
            let dimension = Some(kind.dimension.unwrap_or(Dimension::NONE).times(Dimension::FORCE));
            (Origin::Table(surface), Kind { dimension, unit: None, ..kind })
        };
        Ok(Self {
            name: entry.name.into(),
            span: span.clone(),
            unit: input.unit(&table, &kind)?,
            origin,
            factor: input.reader.optional(&table, FACTOR, Uses::POSITION | copy)?,
            copies: repeat.map_or(1, |copies| copies as usize),
            sections: Arc::new([]),
            placed: Mutex::default(),
        })
    }

    pub fn is_structural(&self) -> bool {
        matches!(self.origin, Origin::Structure(_))
    }

    /// What its own keys depend on.
    pub fn uses(&self) -> Uses {
        if let Origin::Structure(sum) = &self.origin { sum.uses } else { Uses::NOTHING }
    }

    /// That which the table names, or else that of its largest ordinate.
    pub fn sense(&self, table: Option<&Table>) -> Result<f64> {
        let peak = |section: &&Section| section.surface.ordinates.iter().fold(0.0, |most, y| y.abs().max(most));
        let largest = self.sections.iter().reduce(|best, next| if peak(&next) > peak(&best) { next } else { best });
        match table.and_then(|table| table.get(SENSE)) {
            Some(entry) => entry.choice(&SENSES),
            None => Ok(largest.map_or(1.0, |section| section.surface.sense())),
        }
    }

    fn survey(
        &self,
        evaluator: &mut Evaluator,
        road: &RoadPlan,
        mut site: Option<&mut Site>,
    ) -> Result<Arc<[Section]>> {
        let mut section = |copy: usize| {
            let mut weighted = |x: f64, offsets: &[f64], mut row: Vec<f64>| {
                evaluator.enter_copy(copy, [f64::NAN; 2]);
                for (ordinate, y) in row.iter_mut().zip(offsets) {
                    evaluator.move_to([x, *y, 0.0]);
                    *ordinate *= road.share * evaluator.optional(&self.factor)?.unwrap_or(1.0);
                }
                Ok(row)
            };
            match (&self.origin, site.as_deref_mut()) {
                (Origin::Structure(sum), Some(site)) => {
                    let (probes, stations) = sum.probes(site, copy)?;
                    let fault = || Diagnostic::new(&self.span, "the structure's stiffness cannot be factorised");
                    let influence = site.elastic.influence(probes).ok_or_else(fault)?;
                    let ([start, end], across) = (site.axis.ends(), offsets(road.section()?, &site.kinks[1]));
                    let kinks = [&site.kinks[0][..], &stations, &[start, end]].concat();
                    let kinks: Vec<f64> = kinks.iter().map(|x| x.clamp(start, end)).collect();
                    let row = |x: f64| {
                        let ordinates =
                            site.bearings(x, &across).into_iter().map(|one| site.elastic.ordinate(&influence, &one));
                        weighted(x, &across, ordinates.collect())
                    };
                    let tolerance = TOLERANCES[usize::from(site.deck.has_shells)];
                    Ok(Section { surface: Surface::sample(&kinks, across.clone(), tolerance, row)?, stations })
                }
                (Origin::Table(table), _) if self.factor.is_some() => {
                    let across = offsets(road.section()?, &table.offsets);
                    let row = |x: f64| weighted(x, &across, across.iter().map(|y| table.at(x, *y)).collect());
                    Ok(Section {
                        surface: Surface::sample(&table.stations, across.clone(), TOLERANCES[0], row)?,
                        stations: Vec::new(),
                    })
                }
                (Origin::Table(table), _) => {
                    let ordinates = table.ordinates.iter().map(|ordinate| road.share * ordinate).collect();
                    Ok(Section { surface: Surface { ordinates, ..table.clone() }, stations: Vec::new() })
                }
                (Origin::Structure(_), None) => Err(Diagnostic::new(&self.span, "this effect needs a structure")),
            }
        };
        (1..=self.copies).map(&mut section).collect()
    }
}

impl Traffic {
    pub(super) fn evaluator<'a>(&'a self, within: Within<'a>) -> Evaluator<'a> {
        let (basis, sample) = within.unwrap_or((&self.basis, &self.nominal));
        Evaluator::new(basis, sample)
    }

    pub(super) fn visit<T>(&self, within: Within, work: impl FnOnce(&mut Site) -> Result<T>) -> Result<T> {
        let skeleton = self.skeleton.as_ref().map(|(blueprint, _)| blueprint);
        Site::visit(within.unwrap_or((&self.basis, &self.nominal)), skeleton, &self.road, work)
    }

    /// What the code models' effects depend on.
    pub(super) fn uses(&self, effect: usize) -> Uses {
        let (effect, structure) =
            (&self.effects[effect], self.skeleton.as_ref().map_or(Uses::NOTHING, |(_, uses)| *uses));
        self.road.uses | effect.uses() | if effect.is_structural() { structure } else { Uses::NOTHING }
    }

    pub(super) fn sections(&self, effect: usize, within: Within) -> Result<Arc<[Section]>> {
        let effect = &self.effects[effect];
        match within.is_some() && effect.is_structural() {
            true => self.visit(within, |site| effect.survey(&mut self.evaluator(within), &self.road, Some(site))),
            false => Ok(effect.sections.clone()),
        }
    }

    /// For each of the `sections` of an effect, the worst of a load model's vehicles at its worst place.
    pub(super) fn worst(
        &self,
        effect: usize,
        sections: &[Section],
        model: usize,
        sense: f64,
        within: Within,
    ) -> Result<Arc<[Worst]>> {
        let (key, known) =
            ((model, sense > 0.0), || self.effects[effect].placed.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(found) = known().get(&key).filter(|_| within.is_none()) {
            return Ok(found.clone());
        }
        let (road, mix) = (self.road.section()?, self.models.loads(model, &self.road, &mut self.evaluator(within))?);
        let of_section = |Section { surface, .. }: &Section| {
            let placings = mix.iter().map(|(_, model)| place(surface, road, model, sense));
            let mut all: Vec<Worst> =
                placings.map(|placing| Worst { value: placing.effect(surface), placing }).collect();
            all.swap_remove(governing(&all, sense))
        };
        let found: Arc<[Worst]> = sections.iter().map(of_section).collect();
        if within.is_none() {
            known().insert(key, found.clone());
        }
        Ok(found)
    }
}
