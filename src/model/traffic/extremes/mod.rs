//! `[traffic.extremes]`: the distribution of the greatest effect, fitted to a stream, given, or pooled from others.

mod found;
mod given;

use std::sync::OnceLock;

use found::Found;
use given::{GUMBEL, MEETINGS, RICE, read_tail};

use super::constants::{Constants, GROWTH, SHARE, UNIT, normalise};
use super::effects::{self, EFFECT, Effect, SENSE};
use super::streams::{self, STREAM, StreamPlan};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Dimension, Kind, System, Unit};
use crate::model::input::{Holds, Key, Named, Table, words};
use crate::model::values::dependency_order;
use crate::traffic::{Method, Paper, Process};

pub const EXTREMES: Key = Key::new("extremes", "the table of distributions of the greatest effect")
    .holds(&Holds::Named(&Holds::Keys(&[&KEYS, &FIT_KEYS, &[STREAM, RICE, GUMBEL, MEETINGS, POOL, GROWTH]])));
const METHOD: Key =
    Key::new("method", "how the tail is fitted").holds(&Holds::Word(|| METHODS.map(String::from).into()));
const BLOCK: Key = Key::new("block", "the traffic days of a block").whole(1, 10_000_000).or(1.0);
const THRESHOLD: Key = Key::new("threshold", "the level from which the tail is fitted").not_negative();
const PEAKS: Key = Key::new("peaks", "how many of a run's highest peaks are fitted").whole(20, 40_000).or(200.0);
const POOL: Key = Key::new("pool", "other extremes, as a list or with their shares")
    .holds(&Holds::Either(&[Holds::OneOrMore(&Holds::Text), Holds::Named(&Holds::Value)]));
pub const PERIOD: Key = Key::new("period", "the time over which the maximum is taken").of(Dimension::TIME).positive();
const RETURN_PERIOD: Key =
    Key::new("return_period", "that of the characteristic value").of(Dimension::TIME).positive().otherwise("1000 a");
const SITE_COV: Key =
    Key::new("site_cov", "the scatter of a factor for what is unknown of the site").between(0.0, 0.6).or(0.0);
const PAPER: Key = Key::new("paper", "the probability paper on which runs are pooled")
    .holds(&Holds::Word(|| words(&PAPERS)))
    .otherwise("`gumbel`");
const KEYS: [Key; 7] = [EFFECT, SENSE, UNIT, PERIOD.otherwise("100 a"), RETURN_PERIOD, SITE_COV, PAPER];
const FIT_KEYS: [Key; 4] = [METHOD, BLOCK, THRESHOLD, PEAKS];

const PAPERS: [(&str, Paper); 2] = [("gumbel", Paper::Gumbel), ("normal", Paper::Normal)];
const METHODS: [&str; 4] = ["rice", "gumbel", "gev", "peaks"];
/// In years: the period, and the return period.
const DEFAULT_PERIODS: [f64; 2] = [100.0, 1000.0];

pub enum Origin {
    Fitted { stream: usize, channel: usize, method: Method },
    Given(Process),
    Pool(Vec<(f64, usize)>),
}

pub struct Extreme {
    pub name: String,
    pub span: Span,
    pub origin: Origin,
    /// Its word in the file.
    pub method: String,
    /// With the sense in which its values are positive.
    pub effect: Option<(usize, f64)>,
    pub unit: Unit,
    /// In years.
    pub period: f64,
    pub return_period: f64,
    pub site_cov: f64,
    pub paper: Paper,
    found: OnceLock<Found>,
}

impl Extreme {
    pub fn read_all(
        input: &Constants,
        table: &Table,
        effects: &[Effect],
        streams: &mut [StreamPlan],
        days: f64,
    ) -> Result<Vec<Self>> {
        let all = table.named(EXTREMES)?;
        let names: Vec<&str> = all.iter().map(|named| named.entry.name).collect();
        let mut extremes = all
            .iter()
            .map(|named| Self::read(input, named, &names, effects, streams, days))
            .collect::<Result<Vec<_>>>()?;
        let members = |one: &Self| match &one.origin {
            Origin::Pool(members) => members.iter().map(|(_, member)| (*member, one.span.clone())).collect(),
            _ => Vec::new(),
        };
        let uses: Vec<Vec<(usize, Span)>> = extremes.iter().map(members).collect();
        for index in dependency_order(&names, &uses)? {
            let Some(first) = uses[index].first().map(|(member, _)| &extremes[*member]) else { continue };
            let others = || uses[index].iter().map(|(member, _)| &extremes[*member]);
            let effect = extremes[index].effect.or(others().find_map(|other| other.effect));
            if others().any(|other| {
                other.unit.dimension != first.unit.dimension || other.effect.is_some_and(|own| Some(own) != effect)
            }) {
                return Err(Diagnostic::new(
                    &extremes[index].span,
                    "the members of a pool must be extremes of the same effect",
                ));
            }
            let table = all[index].entry.table()?;
            let unit = if table.get(UNIT).is_some() {
                input.unit(&table, &Kind::of(first.unit.dimension))?
            } else {
                first.unit.clone()
            };
            (extremes[index].effect, extremes[index].unit) = (effect, unit);
        }
        Ok(extremes)
    }

    fn read(
        input: &Constants,
        named: &Named,
        names: &[&str],
        effects: &[Effect],
        streams: &mut [StreamPlan],
        days: f64,
    ) -> Result<Self> {
        let table = named.entry.checked_table()?;
        let given = table.one_of(&[STREAM, RICE, GUMBEL, MEETINGS, POOL])?;
        let (is_fitted, is_pool) = (given.name == STREAM.name, given.name == POOL.name);
        table.exclude(if is_fitted { &[] } else { &FIT_KEYS }, given.name)?;
        table.exclude(if is_fitted || is_pool { &[GROWTH] } else { &[] }, given.name)?;
        let needs_effect = is_fitted || table.get(SENSE).is_some();
        let effect = if needs_effect { Some(table.require(EFFECT)?) } else { table.get(EFFECT) };
        let effect = effect.map(|entry| effects::choose_single(entry, effects)).transpose()?;
        let effect = effect.map(|index| Ok((index, effects[index].sense(Some(&table))?))).transpose()?;
        let (own, period) = (
            effect.map(|(index, sense)| (&effects[index], sense)),
            input.years(&table, PERIOD)?.unwrap_or(DEFAULT_PERIODS[0]),
        );
        let (mut kind, mut method) =
            (own.map_or(Kind::BARE, |(effect, _)| Kind::of(effect.unit.dimension)), given.name);
        let origin = match effect {
            Some((effect, sense)) if is_fitted => {
                let stream = streams::choose(given, streams)?;
                let channel = streams[stream].watch(effects, effect, sense)?;
                method = table.require(METHOD)?.text()?;
                let method = read_method(input, &table, effects[effect].unit.dimension)?;
                method.ask(&mut streams[stream].watched[channel].2);
                Origin::Fitted { stream, channel, method }
            }
            _ if is_pool => Origin::Pool(read_pool(input, &table, names)?),
            _ => {
                let (tail, written) = read_tail(input, given, own, period, days)?;
                written.require(
                    kind.dimension.filter(|_| own.is_some()).or(written.dimension).unwrap_or(Dimension::NONE),
                    System::Si,
                    "this",
                    &given.span(),
                )?;
                kind = if own.is_some() { kind } else { written };
                Origin::Given(Process { tails: vec![(1.0, tail)], growth: input.growth(&table)? })
            }
        };
        let site_cov = input.number(&table, SITE_COV)?;
        if site_cov > 0.0 && site_cov < 0.01 {
            return Err(table.require(SITE_COV)?.error("`site_cov` must be 0, or at least 0.01"));
        }
        Ok(Self {
            name: named.entry.name.into(),
            span: named.span.clone(),
            origin,
            method: method.into(),
            effect,
            unit: own
                .filter(|_| table.get(UNIT).is_none())
                .map_or_else(|| input.unit(&table, &kind), |(effect, _)| Ok(effect.unit.clone()))?,
            period,
            return_period: input.years(&table, RETURN_PERIOD)?.unwrap_or(DEFAULT_PERIODS[1]),
            site_cov,
            paper: table.get(PAPER).map_or(Ok(Paper::Gumbel), |entry| entry.choice(&PAPERS))?,
            found: OnceLock::new(),
        })
    }
}

fn read_method(input: &Constants, table: &Table, dimension: Dimension) -> Result<Method> {
    let entry = table.require(METHOD)?;
    let (threshold, days) = (input.given(table, THRESHOLD.of(dimension))?, input.number(table, BLOCK)? as usize);
    let [rice, gumbel, gev, peaks] = METHODS;
    let (method, others): (Method, &[Key]) = entry.choice(&[
        (rice, (Method::Rice { threshold }, &[BLOCK, PEAKS][..])),
        (gumbel, (Method::Blocks { days, is_gumbel: true }, &[THRESHOLD, PEAKS])),
        (gev, (Method::Blocks { days, is_gumbel: false }, &[THRESHOLD, PEAKS])),
        (peaks, (Method::Peaks { threshold, count: input.number(table, PEAKS)? as usize }, &[BLOCK])),
    ])?;
    table.exclude(others, entry.text()?)?;
    table.exclude(if threshold.is_some() { &[PEAKS] } else { &[] }, THRESHOLD.name).map(|()| method)
}

fn read_pool(input: &Constants, table: &Table, names: &[&str]) -> Result<Vec<(f64, usize)>> {
    let entry = table.require(POOL)?;
    let weighted = |Named { span, mut entry }: Named| {
        let member = names.iter().position(|name| *name == entry.name);
        entry.key = SHARE;
        Ok((
            input.value(entry)?,
            member.ok_or_else(|| Diagnostic::unknown(&span, "extreme", entry.name, names.iter().copied()))?,
        ))
    };
    let mut members: Vec<(f64, usize)> = match entry.is_table() {
        true => table.named(POOL)?.into_iter().map(weighted).collect::<Result<_>>()?,
        false => entry
            .one_or_more()?
            .iter()
            .map(|name| Ok((1.0, name.index_in("extreme", names.iter().copied())?)))
            .collect::<Result<_>>()?,
    };
    normalise(entry, members.iter_mut().map(|(share, _)| share))?;
    members.retain(|(share, _)| *share > 0.0);
    Ok(members)
}
