//! `[tendons]`: their profiles, and how they are stressed.

use std::f64::consts::PI;
use std::ops::Range;

use nalgebra::Vector3;

use super::TYPE;
use super::materials::{MaterialPlan, MaterialType};
use super::sections::{AREA, COUNT, DIAMETER, MATERIAL};
use super::selection::{PART, REPEAT, read_parts, read_repeat};
use crate::analysis::{Bond, Cell, Hosts, Jacking, Station, Tendon, Topology};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::Dimension;
use crate::material::Material;
use crate::model::input::{Holds, Key, Named, POINT, Table, variants, words};
use crate::model::values::{Evaluator, Number, Reader, Uses, Vector};

const LENGTH: Dimension = Dimension::LENGTH;

/// Of all the copies of one tendon.
const MOST_PIECES: usize = 2_000_000;

pub const TENDONS: Key =
    Key::new("tendons", "the table of tendons").holds(&Holds::Named(&Holds::Variants(|| variants(&TYPES))));
const CURVE: Key = Key::new("curve", "[x, y, z] as expressions in u").of(LENGTH).holds(&POINT);
const POINTS: Key = Key::new("points", "the anchorages and the deviators between them, each [x, y, z]")
    .of(LENGTH)
    .holds(&Holds::List(&POINT));
const FORCE: Key = Key::new("force", "the force at the jack, or in the bed").of(Dimension::FORCE).not_negative();
const STRESS: Key =
    Key::new("stress", "the stress at the jack, or in the bed").of(Dimension::STRESS).not_negative().usually(1e7, 3e9);
const JACK: Key =
    Key::new("jack", "the end from which it is stressed").holds(&Holds::Word(|| words(&JACKS))).otherwise("`start`");
const FRICTION: Key = Key::new("friction", "the coefficient of friction in the duct").between(0.0, 1.0).or(0.0);
const WOBBLE: Key = Key::new("wobble", "the unintended angle per length")
    .of(Dimension::new(0, -1, 0))
    .not_negative()
    .or(0.0)
    .usually(0.0, 0.05);
const SLIP: Key = Key::new("slip", "how far the wedges draw in").of(LENGTH).not_negative().or(0.0).usually(0.0, 0.03);
const TRANSFER: Key = Key::new("transfer_length", "the length over which the force builds up")
    .of(LENGTH)
    .not_negative()
    .or(0.0)
    .usually(0.0, 5.0);

const CAST_IN: &[Key] = &[TYPE, MATERIAL, AREA, COUNT, DIAMETER, CURVE, POINTS, PART, REPEAT, FORCE, STRESS, TRANSFER];
const IN_DUCT: &[Key] =
    &[TYPE, MATERIAL, AREA, COUNT, DIAMETER, CURVE, POINTS, PART, REPEAT, FORCE, STRESS, JACK, FRICTION, WOBBLE, SLIP];
const TYPES: [(&str, (Bond, &[Key])); 4] = [
    ("pretensioned", (Bond::Pretensioned, CAST_IN)),
    ("grouted", (Bond::Grouted, IN_DUCT)),
    ("unbonded", (Bond::Unbonded, IN_DUCT)),
    ("external", (Bond::External, IN_DUCT)),
];

const JACKS: [(&str, [bool; 2]); 3] = [("start", [true, false]), ("end", [false, true]), ("both", [true, true])];

pub struct TendonPlan {
    pub name: String,
    pub span: Span,
    /// Its copies, among the tendons of the topology.
    pub copies: Range<usize>,
    pub diameter: Option<Number>,
    bond: Bond,
    material: usize,
    /// `area` or `count`, and `force` or `stress`.
    amount: Number,
    pull: Number,
    ends: [bool; 2],
    /// Friction, wobble, slip and transfer length.
    losses: [Number; 4],
    /// One curve in u, or points between which u rises by 1.
    profile: Vec<Vector>,
    /// For each copy, u at each anchor.
    stations: Vec<Vec<f64>>,
}

impl TendonPlan {
    /// Adds their anchors to the topology.
    pub fn read_all(
        reader: &Reader,
        root: &Table,
        evaluator: &mut Evaluator,
        materials: &[MaterialPlan],
        nodes: &[[f64; 3]],
        topology: &mut Topology,
    ) -> Result<Vec<Self>> {
        let read = |named: &Named| {
            let table = named.entry.table()?;
            let mut plan = Self::read(reader, named, &table, materials)?;
            let first = topology.tendons.len();
            for stations in plan.route(reader, &table, evaluator, nodes, &topology.cells)? {
                let (parameters, anchors) = stations.into_iter().unzip();
                plan.stations.push(parameters);
                topology.tendons.push(anchors);
            }
            plan.copies = first..topology.tendons.len();
            Ok(plan)
        };
        root.named(TENDONS)?.iter().map(read).collect()
    }

    fn read(reader: &Reader, named: &Named, table: &Table, materials: &[MaterialPlan]) -> Result<Self> {
        let bond = table.variant(TYPE, &TYPES)?;
        let uses = if table.get(REPEAT).is_some() { Uses::SAMPLE | Uses::COPY } else { Uses::SAMPLE };
        let (entry, shape) = (table.require(MATERIAL)?, table.one_of(&[CURVE, POINTS])?);
        let material = entry.index_in("material", materials.iter().map(|material| &*material.name))?;
        if materials[material].material_type != MaterialType::Steel {
            return Err(entry.error("a tendon is of steel or strand"));
        }
        materials[material].uses.require_within(Uses::SAMPLE, "the material of a tendon", &entry.span())?;
        let profile = match shape.name {
            "curve" if bond == Bond::External => {
                return Err(shape
                    .error("an external tendon runs straight between its deviators")
                    .help("list them under `points`"));
            }
            "curve" => vec![reader.vector(shape, uses | Uses::U)?],
            _ if shape.list()?.len() < 2 => return Err(shape.error("a tendon needs at least two points")),
            _ => shape.list()?.into_iter().map(|point| reader.vector(point, uses)).collect::<Result<_>>()?,
        };
        let amount = table.one_of(&[AREA.positive(), COUNT.positive()])?;
        if amount.name == COUNT.name {
            table.require(DIAMETER)?;
        }
        let [friction, wobble, slip, transfer] =
            [FRICTION, WOBBLE, SLIP, TRANSFER].map(|key| reader.number(table, key, uses));
        Ok(Self {
            name: named.entry.name.into(),
            span: named.span.clone(),
            copies: 0..0,
            diameter: reader.optional(table, DIAMETER, uses)?,
            bond,
            material,
            amount: reader.value(amount, uses)?,
            pull: reader.value(table.one_of(&[FORCE, STRESS])?, uses)?,
            ends: table.get(JACK).map_or(Ok([true, false]), |jack| jack.choice(&JACKS))?,
            losses: [friction?, wobble?, slip?, transfer?],
            profile,
            stations: Vec::new(),
        })
    }

    fn point(&self, evaluator: &mut Evaluator, copy: usize, u: f64) -> Result<Vector3<f64>> {
        evaluator.enter_copy(copy + 1, [u, 0.0]);
        let mut point = |index: usize| evaluator.vector(&self.profile[index]).map(Vector3::from);
        let Some(last) = self.profile.len().checked_sub(2) else { return point(0) };
        let piece = (u as usize).min(last);
        Ok(point(piece)?.lerp(&point(piece + 1)?, u - piece as f64))
    }

    /// The stations of each copy, in the nominal sample.
    fn route(
        &self,
        reader: &Reader,
        table: &Table,
        evaluator: &mut Evaluator,
        nodes: &[[f64; 3]],
        cells: &[Cell],
    ) -> Result<Vec<Vec<Station>>> {
        let (mesh, parts) =
            (&evaluator.basis.mesh, table.get(PART).map(|entry| read_parts(reader, entry)).transpose()?);
        let is_named =
            |cell: &usize| parts.as_ref().is_none_or(|parts| parts.contains(&mesh.elements[mesh.cells[*cell]].part));
        let elements: Vec<usize> =
            (0..cells.len()).filter(is_named).filter(|&cell| !matches!(cells[cell], Cell::Truss(_))).collect();
        if elements.is_empty() {
            return Err(Diagnostic::new(&self.span, format!("tendon `{}` has no beam or shell to hold it", self.name)));
        }
        let hosts = Hosts::new(cells, nodes, &elements);
        let corners: Vec<f64> = (0..self.profile.len().max(2)).map(|corner| corner as f64).collect();
        let copies = read_repeat(reader, table, evaluator)?.unwrap_or(1);
        let route = |copy: usize| {
            let profile = |u: f64| self.point(evaluator, copy, u);
            let is_external = self.bond == Bond::External;
            let stations = if is_external { hosts.touch(&corners, profile) } else { hosts.thread(&corners, profile) }?;
            if copies.saturating_mul(stations.len()) > MOST_PIECES {
                let fault =
                    format!("with `repeat`, tendon `{}` has more than {MOST_PIECES} pieces, the limit", self.name);
                return Err(Diagnostic::new(&self.span, fault));
            }
            Ok(stations)
        };
        (0..copies).map(route).collect()
    }

    /// `copy` counts from 0.
    pub fn build(&self, evaluator: &mut Evaluator, materials: &[MaterialPlan], copy: usize) -> Result<Tendon> {
        let points =
            self.stations[copy].iter().map(|&u| Ok(self.point(evaluator, copy, u)?.into())).collect::<Result<_>>()?;
        let Material::Steel(steel) = materials[self.material].build(evaluator)? else {
            return Err(Diagnostic::new(&self.span, "a tendon is of steel or strand"));
        };
        let one = evaluator.optional(&self.diameter)?.map_or(0.0, |diameter| PI / 4.0 * diameter * diameter);
        let area = evaluator.get(&self.amount)? * if self.amount.key.name == COUNT.name { one } else { 1.0 };
        let force = evaluator.get(&self.pull)? * if self.pull.key.name == STRESS.name { area } else { 1.0 };
        if force > steel.fy * area {
            let [stress, fy] =
                [force / area, steel.fy].map(|stress| evaluator.basis.system.describe(stress, Dimension::STRESS));
            return Err(Diagnostic::new(
                &self.pull.span,
                format!("the jack would yield the tendon: {stress} against an `fy` of {fy}"),
            ));
        }
        let [friction, wobble, slip, transfer] = self.losses.each_ref().map(|number| evaluator.get(number));
        let (friction, wobble, slip, transfer_length, is_smooth) =
            (friction?, wobble?, slip?, transfer?, self.profile.len() == 1);
        let jacking = Jacking { force, ends: self.ends, friction, wobble, slip, transfer_length, is_smooth };
        Ok(Tendon { points, steel, area, bond: self.bond, jacking })
    }
}
