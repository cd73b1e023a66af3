//! `[sections]`: shells, beams and trusses, with their shapes and bars.

use std::f64::consts::PI;
use std::sync::Arc;

use super::materials::{MATERIALS, MaterialPlan, MaterialType};
use super::{TYPE, polygon};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::Dimension;
use crate::material::Material;
use crate::model::input::{Holds, Key, Named, Names, PAIR, Table, variants};
use crate::model::values::{Evaluator, Number, Reader, Uses};
use crate::section::{Bars, BeamSection, Section, Shape, ShellSection};

const LENGTH: Dimension = Dimension::LENGTH;
const MAX_CORNERS: usize = 1000;
const MAX_ROW: usize = 1000;

pub const SECTIONS: Key =
    Key::new("sections", "the table of sections").holds(&Holds::Named(&Holds::Variants(|| variants(&FORMS))));
pub const MATERIAL: Key = Key::new("material", "the name of a material")
    .holds(&Holds::Name(&Names::new("material", |root| root.names(MATERIALS))))
    .required();
const THICKNESS: Key =
    Key::new("thickness", "the shell's thickness").of(LENGTH).positive().usually(1e-4, 10.0).required();
const LAYERS: Key = Key::new("layers", "the number of layers through the thickness").whole(2, 64).or(10.0);
const SHAPES: Key = Key::new("shapes", "a list of rectangles and polygons")
    .holds(&Holds::List(&Holds::Keys(&[&[MATERIAL, WIDTH, HEIGHT, POLYGON, Y, Z]])));
const BARS: Key = Key::new("bars", "a list of bars")
    .holds(&Holds::List(&Holds::Keys(&[&[NAME, MATERIAL, DIAMETER, COUNT, AREA, Y, Z, PRESTRAIN, SPACING]])));
const TORSION: Key = Key::new("torsion_constant", "St Venant's constant")
    .of(Dimension::new(0, 4, 0))
    .positive()
    .otherwise("that of the shapes");

const EXPANSION: Key =
    Key::new("thermal_expansion", "the strain per kelvin").of(Dimension::PER_TEMPERATURE).or(1e-5).usually(1e-6, 1e-4);
const STIRRUPS: Key = Key::new("stirrups", "the shear reinforcement, for the check of shear")
    .holds(&Holds::Keys(&[&[MATERIAL, LEGS, DIAMETER.required(), SPACING.required()]]));
const LEGS: Key = Key::new("legs", "the number of legs of a stirrup").positive().or(2.0);
const RATIO: Key = Key::new("ratio", "the area of shear reinforcement in a unit of area").between(0.0, 0.1).required();

const WIDTH: Key = Key::new("width", "the size along local y").of(LENGTH).positive().usually(1e-4, 60.0);
const HEIGHT: Key = Key::new("height", "the size along local z").of(LENGTH).positive().usually(1e-4, 30.0);
const POLYGON: Key =
    Key::new("polygon", "a list of corners [y, z]").of(LENGTH).usually(0.0, 60.0).holds(&Holds::List(&PAIR));
const Y: Key = Key::new("y", "the position along local y").of(LENGTH).or(0.0).usually(0.0, 30.0);
const Z: Key = Key::new("z", "the position along local z").of(LENGTH).or(0.0).usually(0.0, 20.0);

const NAME: Key = Key::new("name", "the name by which degradation finds these bars").text();
pub const DIAMETER: Key = Key::new("diameter", "the diameter of one bar").of(LENGTH).positive().usually(5e-4, 0.5);
pub const COUNT: Key = Key::new("count", "the number of bars").not_negative();
const SPACING: Key = Key::new("spacing", "the distance between bars").of(LENGTH).positive().usually(5e-3, 20.0);
pub const AREA: Key =
    Key::new("area", "the area of all the bars").of(Dimension::AREA).not_negative().usually(1e-8, 1.0);
const AREA_PER_WIDTH: Key = Key::new("area", "the bars' area per width").of(LENGTH).not_negative().usually(1e-7, 0.2);
const ANGLE: Key = Key::new("angle", "the direction, from u").or(0.0).usually(0.0, 2.0 * PI + 1e-9);
const PRESTRAIN: Key = Key::new("prestrain", "the bar's strain minus the concrete's").or(0.0).usually(0.0, 0.02);

const SHELL_BARS: Key = BARS.holds(&Holds::List(&Holds::Keys(&[&[
    NAME,
    MATERIAL,
    DIAMETER,
    SPACING,
    AREA_PER_WIDTH,
    ANGLE,
    Z,
    PRESTRAIN,
]])));
const SHELL_STIRRUPS: Key = STIRRUPS.holds(&Holds::Keys(&[&[MATERIAL, RATIO]]));
pub const SECTION_NAMES: Names = Names::new("section", |root| root.names(SECTIONS));

/// Of the bars in all sections, whatever is wrong with those.
pub fn bar_names(root: &Table) -> Vec<String> {
    let sections = root.named(SECTIONS).into_iter().flatten().filter_map(|named| named.entry.table().ok());
    sections.flat_map(|section| section.texts(BARS, NAME)).collect()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Shell,
    Beam,
    Truss,
}

const FORMS: [(&str, (Form, &[Key])); 3] = [
    ("shell", (Form::Shell, &[TYPE, MATERIAL, THICKNESS, LAYERS, SHELL_BARS, SHELL_STIRRUPS, EXPANSION])),
    ("beam", (Form::Beam, &[TYPE, SHAPES.required(), BARS, TORSION, STIRRUPS, EXPANSION])),
    ("truss", (Form::Truss, &[TYPE, SHAPES, BARS, TORSION, EXPANSION])),
];

/// For each entry of bars in the file: its index in the built section, and its diameter. `None` if it has no area.
pub type BarSlots = Vec<Option<(usize, Option<f64>)>>;

pub struct SectionPlan {
    pub uses: Uses,
    pub bars: Vec<BarsPlan>,
    pub expansion: Number,
    stirrups: Option<StirrupsPlan>,
    body: Body,
    span: Span,
}

enum Body {
    Shell { material: usize, thickness: Number, layers: usize },
    Line { form: Form, shapes: Arc<[ShapePlan]>, torsion_constant: Option<Number> },
}

impl SectionPlan {
    pub fn read_all(reader: &Reader, root: &Table, materials: &[MaterialPlan]) -> Result<Vec<Self>> {
        root.named(SECTIONS)?.iter().map(|named| Self::read(reader, named, materials)).collect()
    }

    fn read(reader: &Reader, named: &Named, materials: &[MaterialPlan]) -> Result<Self> {
        let table = named.entry.table()?;
        let form = table.variant(TYPE, &FORMS)?;
        let ((body, bars, stirrups), uses) = reader.tracking(|| {
            let body = match form {
                Form::Shell => Body::Shell {
                    material: read_material(reader, &table, materials, Some(MaterialType::Steel))?,
                    thickness: reader.number(&table, THICKNESS, Uses::ELEMENT)?,
                    layers: reader.fixed(&table, LAYERS)? as usize,
                },
                _ => Body::Line {
                    form,
                    shapes: table
                        .checked_tables(SHAPES)?
                        .iter()
                        .map(|one| ShapePlan::read(reader, one, materials))
                        .collect::<Result<_>>()?,
                    torsion_constant: reader.optional(&table, TORSION, Uses::ELEMENT)?,
                },
            };
            let bars = table
                .checked_tables(if form == Form::Shell { SHELL_BARS } else { BARS })?
                .into_iter()
                .map(|bars| BarsPlan::read(reader, &bars, form, materials));
            Ok((
                body,
                bars.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect(),
                StirrupsPlan::read(reader, &table, form, materials)?,
            ))
        })?;
        if matches!(&body, Body::Line { form: Form::Beam, shapes, .. } if shapes.is_empty()) {
            let error = Diagnostic::new(&table.span, "a beam needs at least one entry under `shapes`");
            return Err(error.help("bars alone make a section of type \"truss\""));
        }
        if form != Form::Shell {
            uses.require_within(Uses::ELEMENT.without(Uses::V), named.entry.name, &named.span)?;
        }
        Ok(Self {
            uses,
            bars,
            expansion: reader.number(&table, EXPANSION, Uses::ELEMENT)?,
            stirrups,
            body,
            span: table.span,
        })
    }

    pub fn form(&self) -> Form {
        match self.body {
            Body::Shell { .. } => Form::Shell,
            Body::Line { form, .. } => form,
        }
    }

    /// Nothing for a shell.
    pub fn shapes(&self) -> Option<Shapes> {
        match &self.body {
            Body::Line { shapes, .. } => Some(Shapes(shapes.clone())),
            Body::Shell { .. } => None,
        }
    }

    /// The section in the element where the evaluator stands.
    pub fn build(&self, evaluator: &mut Evaluator, materials: &[MaterialPlan]) -> Result<(Section, BarSlots)> {
        let (mut bars, mut slots) = (Vec::new(), Vec::new());
        for plan in &self.bars {
            let (built, diameter) = plan.build(evaluator, materials)?;
            slots.push((built.area > 0.0).then_some((bars.len(), diameter)));
            bars.extend((built.area > 0.0).then_some(built));
        }
        let stirrups = self.stirrups.as_ref().map_or(Ok(0.0), |plan| plan.build(evaluator, materials))?;
        let section = match &self.body {
            Body::Shell { material, thickness, layers } => {
                let thickness = evaluator.get(thickness)?;
                for plan in &self.bars {
                    plan.require_within(evaluator, thickness)?;
                }
                let material = materials[*material].build(evaluator)?;
                Section::Shell(ShellSection { material, thickness, layers: *layers, bars, stirrups })
            }
            Body::Line { form, shapes, torsion_constant } => {
                let shapes =
                    shapes.iter().map(|shape| shape.build(evaluator, materials)).collect::<Result<Vec<_>>>()?;
                if shapes.is_empty() && bars.is_empty() {
                    return Err(evaluator.refuse(&self.span, "this section has neither shapes nor bars"));
                }
                let beam = BeamSection {
                    shapes,
                    bars,
                    holds_tendons: false,
                    torsion_constant: evaluator.optional(torsion_constant)?,
                    stirrups,
                };
                if *form == Form::Beam { Section::Beam(beam) } else { Section::Truss(beam) }
            }
        };
        Ok((section, slots))
    }
}

fn read_material(
    reader: &Reader,
    table: &Table,
    materials: &[MaterialPlan],
    unfit: Option<MaterialType>,
) -> Result<usize> {
    let entry = table.require(MATERIAL)?;
    let index = entry.index_in("material", materials.iter().map(|material| &*material.name))?;
    reader.include(materials[index].uses);
    match unfit.filter(|unfit| *unfit == materials[index].material_type) {
        Some(MaterialType::Steel) => Err(entry.error("a shell is of concrete or of an elastic material, not of steel")),
        Some(_) => Err(entry.error("bars are of steel or of an elastic material, not of concrete")),
        None => Ok(index),
    }
}

struct StirrupsPlan {
    material: usize,
    /// The ratio of a shell; or the legs, diameter and spacing of a beam's.
    amounts: Vec<Number>,
}

impl StirrupsPlan {
    fn read(reader: &Reader, section: &Table, form: Form, materials: &[MaterialPlan]) -> Result<Option<Self>> {
        let key = if form == Form::Shell { SHELL_STIRRUPS } else { STIRRUPS };
        let Some(table) = section.section(key)? else { return Ok(None) };
        let material = read_material(reader, &table, materials, None)?;
        if materials[material].material_type != MaterialType::Steel {
            return Err(table.require(MATERIAL)?.error("stirrups are of steel"));
        }
        let amounts = key.holds.keys().into_iter().skip(1).map(|key| reader.number(&table, key, Uses::ELEMENT));
        Ok(Some(Self { material, amounts: amounts.collect::<Result<_>>()? }))
    }

    /// Their yield force in a unit of length or area.
    fn build(&self, evaluator: &mut Evaluator, materials: &[MaterialPlan]) -> Result<f64> {
        let Material::Steel(steel) = materials[self.material].build(evaluator)? else { return Ok(0.0) };
        Ok(match self.amounts.iter().map(|number| evaluator.get(number)).collect::<Result<Vec<_>>>()?[..] {
            [legs, diameter, spacing] => steel.fy * legs * PI / 4.0 * diameter * diameter / spacing,
            ref ratio => steel.fy * ratio[0],
        })
    }
}

/// The outlines of a section, apart from the rest of it.
pub struct Shapes(Arc<[ShapePlan]>);

impl Shapes {
    pub fn uses(&self) -> Uses {
        self.0.iter().fold(Uses::NOTHING, |uses, shape| uses | shape.uses)
    }

    /// Those that are not of steel.
    pub fn porous(&self, evaluator: &mut Evaluator) -> Result<Vec<Vec<[f64; 2]>>> {
        self.0.iter().filter(|shape| !shape.is_steel).map(|shape| shape.polygon(evaluator)).collect()
    }
}

struct ShapePlan {
    material: usize,
    is_steel: bool,
    /// Of its outline and its place.
    uses: Uses,
    outline: Outline,
    y: Number,
    z: Number,
}

enum Outline {
    Rectangle(Box<[Number; 2]>),
    Polygon(Vec<[Number; 2]>, Span),
}

impl ShapePlan {
    fn read(reader: &Reader, table: &Table, materials: &[MaterialPlan]) -> Result<Self> {
        let number = |key| reader.number(table, key, Uses::ELEMENT);
        let outline = match table.get(POLYGON) {
            None => Outline::Rectangle(Box::new([number(WIDTH)?, number(HEIGHT)?])),
            Some(polygon) => {
                table.exclude(&[WIDTH, HEIGHT], POLYGON.name)?;
                let mut corners = Vec::new();
                for corner in polygon.list()? {
                    let [y, z] = corner.items()?.map(|item| reader.value(item, Uses::ELEMENT));
                    corners.push([y?, z?]);
                }
                if !(3..=MAX_CORNERS).contains(&corners.len()) {
                    return Err(polygon.error(format!("a polygon has 3 to {MAX_CORNERS} corners")));
                }
                Outline::Polygon(corners, polygon.span())
            }
        };
        let (material, y, z) = (read_material(reader, table, materials, None)?, number(Y)?, number(Z)?);
        let sizes = match &outline {
            Outline::Rectangle(sides) => &sides[..],
            Outline::Polygon(corners, _) => corners.as_flattened(),
        };
        let uses = sizes.iter().fold(y.uses | z.uses, |uses, number| uses | number.uses);
        Ok(Self { material, is_steel: materials[material].material_type == MaterialType::Steel, uses, outline, y, z })
    }

    fn build(&self, evaluator: &mut Evaluator, materials: &[MaterialPlan]) -> Result<Shape> {
        Ok(Shape { polygon: self.polygon(evaluator)?, material: materials[self.material].build(evaluator)? })
    }

    fn polygon(&self, evaluator: &mut Evaluator) -> Result<Vec<[f64; 2]>> {
        let mut pair = |[y, z]: &[Number; 2]| Ok([evaluator.get(y)?, evaluator.get(z)?]);
        let corners = match &self.outline {
            Outline::Rectangle(sides) => {
                let [y, z] = pair(sides)?.map(|side| side / 2.0);
                vec![[-y, -z], [y, -z], [y, z], [-y, z]]
            }
            Outline::Polygon(corners, span) => polygon::tidy(corners.iter().map(pair).collect::<Result<_>>()?)
                .map_err(|fault| evaluator.refuse(span, format!("the polygon {fault}")))?,
        };
        let (y, z) = (evaluator.get(&self.y)?, evaluator.get(&self.z)?);
        Ok(corners.into_iter().map(|corner| [corner[0] + y, corner[1] + z]).collect())
    }
}

pub struct BarsPlan {
    pub name: Option<String>,
    pub diameter: Option<Number>,
    material: usize,
    /// `count`, `spacing` or `area`.
    amount: Number,
    /// Turns the amount and one bar's area into the area of all.
    total: fn(f64, f64) -> f64,
    y: Number,
    /// In a row: the spacing, and how many of them this bar lies from the middle.
    offset: Option<(Number, f64)>,
    z: Number,
    angle: Number,
    prestrain: Number,
}

impl BarsPlan {
    /// A row in a beam gives one for each of its bars, so that each has its own exposure.
    fn read(reader: &Reader, table: &Table, form: Form, materials: &[MaterialPlan]) -> Result<Vec<Self>> {
        let (many, area) = if form == Form::Shell { (SPACING, AREA_PER_WIDTH) } else { (COUNT, AREA) };
        if form == Form::Shell || table.get(SPACING).is_none() {
            return Ok(vec![Self::read_one(reader, table, [many, area], materials)?]);
        }
        let count = reader.constant(table.require(COUNT.whole(1, MAX_ROW))?)?;
        let bar = |index: usize| {
            let offset = Some((reader.number(table, SPACING, Uses::ELEMENT)?, index as f64 - 0.5 * (count - 1.0)));
            Ok(Self { offset, total: |_, one| one, ..Self::read_one(reader, table, [many, area], materials)? })
        };
        (0..count as usize).map(bar).collect()
    }

    fn read_one(reader: &Reader, table: &Table, [many, area]: [Key; 2], materials: &[MaterialPlan]) -> Result<Self> {
        let amount = table.one_of(&[many, area])?;
        if amount.name != area.name {
            table.require(DIAMETER)?;
        }
        let number = |key| reader.number(table, key, Uses::ELEMENT);
        Ok(Self {
            name: table.get(NAME).map(|name| name.text().map(String::from)).transpose()?,
            diameter: reader.optional(table, DIAMETER, Uses::ELEMENT)?,
            material: read_material(reader, table, materials, Some(MaterialType::Concrete))?,
            total: match amount.name {
                "count" => |count, one| count * one,
                "spacing" => |spacing, one| one / spacing,
                _ => |area, _| area,
            },
            amount: reader.value(amount, Uses::ELEMENT)?,
            y: number(Y)?,
            offset: None,
            z: number(Z)?,
            angle: number(ANGLE)?,
            prestrain: number(PRESTRAIN)?,
        })
    }

    fn build(&self, evaluator: &mut Evaluator, materials: &[MaterialPlan]) -> Result<(Bars, Option<f64>)> {
        let diameter = evaluator.optional(&self.diameter)?;
        let one = diameter.map_or(0.0, |diameter| PI / 4.0 * diameter * diameter);
        let offset = self.offset.as_ref().map_or(Ok(0.0), |(spacing, place)| Ok(place * evaluator.get(spacing)?))?;
        let bars = Bars {
            material: materials[self.material].build(evaluator)?,
            area: (self.total)(evaluator.get(&self.amount)?, one),
            diameter: diameter.unwrap_or(0.0),
            y: evaluator.get(&self.y)? + offset,
            z: evaluator.get(&self.z)?,
            angle: evaluator.get(&self.angle)?,
            prestrain: evaluator.get(&self.prestrain)?,
        };
        Ok((bars, diameter))
    }

    fn require_within(&self, evaluator: &mut Evaluator, thickness: f64) -> Result<()> {
        let z = evaluator.get(&self.z)?;
        if z.abs() <= 0.5 * thickness * (1.0 + 1e-9) {
            return Ok(());
        }
        let [z, thickness] = [z, thickness].map(|value| evaluator.basis.system.describe(value, LENGTH));
        let message = format!("these bars lie outside the shell: `z` is {z} and the thickness is {thickness}");
        Err(evaluator.refuse(&self.z.span, message).help("`z` is measured from the mid-surface"))
    }
}
