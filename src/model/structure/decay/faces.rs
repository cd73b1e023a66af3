//! `faces`: which sides of a member are exposed.

use crate::degradation::outline::{Face, Outline, Point};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::Dimension;
use crate::material::Material;
use crate::model::input::{Entry, Holds, Key, PAIR, Table, words};
use crate::model::laws::chlorides::SURFACE;
use crate::model::values::{Evaluator, Number, Reader, Uses};
use crate::section::BeamSection;

pub const FACES: Key = Key::new("faces", "a list of the exposed faces")
    .holds(&Holds::OneOrMore(&Holds::Either(&[Holds::Word(|| words(&SIDES)), Holds::Keys(&[&[SIDE, ALONG]])])))
    .otherwise("all outer ones");
pub const SALTED_FACES: Key = FACES.holds(&Holds::OneOrMore(&Holds::Either(&[
    Holds::Word(|| words(&SIDES)),
    Holds::Keys(&[&[SIDE, ALONG, SURFACE]]),
])));
const SIDE: Key = Key::new("side", "the side of the section").holds(&Holds::Word(|| words(&SIDES)));
const ALONG: Key =
    Key::new("along", "points [y, z] on the outline of the section").of(Dimension::LENGTH).holds(&Holds::List(&PAIR));

const SIDES: [(&str, [f64; 2]); 4] =
    [("top", [0.0, 1.0]), ("bottom", [0.0, -1.0]), ("+y", [1.0, 0.0]), ("-y", [-1.0, 0.0])];

enum FacePlan {
    Fixed(Face),
    Along(Vec<[Number; 2]>),
}

pub struct Faces(Vec<(FacePlan, Span)>);

/// The shapes that chlorides and carbon dioxide can enter.
pub fn concrete_polygons(beam: &BeamSection) -> Vec<Vec<[f64; 2]>> {
    let porous = beam.shapes.iter().filter(|shape| !matches!(shape.material, Material::Steel(_)));
    porous.map(|shape| shape.polygon.clone()).collect()
}

/// The nearest exposed edge and the distance to it, of a point within the concrete.
pub fn covered(outline: &Outline, point: Point) -> Option<(usize, f64)> {
    let (edge, depth) = outline.nearest(point)?;
    // A point on the joint between two shapes may lie in neither.
    let is_inside = [1e-7, -1e-7].iter().any(|shift| outline.contains(point + Point::repeat(shift * depth)));
    is_inside.then_some((edge, depth))
}

impl Faces {
    /// Also the entry of each face's surface content, if they are `salted`. Without `faces`, all outer ones are exposed.
    pub fn read<'a>(reader: &Reader, table: &Table<'a>, salted: bool) -> Result<(Self, Vec<Entry<'a>>)> {
        let (mut faces, mut surfaces) = (Vec::new(), Vec::new());
        let Some(list) = table.get(if salted { SALTED_FACES } else { FACES }) else {
            surfaces.extend(salted.then(|| table.require(SURFACE)).transpose()?);
            return Ok((Self(vec![(FacePlan::Fixed(Face::Outer), table.span.clone())]), surfaces));
        };
        for entry in list.one_or_more()? {
            let own = entry.is_table().then(|| entry.checked_table()).transpose()?;
            let choice = own.as_ref().map_or(Ok(entry), |own| own.one_of(&[SIDE, ALONG]))?;
            let plan = if choice.name == ALONG.name {
                let point = |point: Entry| {
                    let [y, z] = point.items()?.map(|item| reader.value(item, Uses::ELEMENT));
                    Ok([y?, z?])
                };
                FacePlan::Along(choice.list()?.into_iter().map(point).collect::<Result<_>>()?)
            } else {
                FacePlan::Fixed(Face::Side(SIDES[choice.index_in("side", SIDES.iter().map(|(name, _)| *name))?].1))
            };
            faces.push((plan, entry.span()));
            if salted {
                let surface = own.and_then(|own| own.get(SURFACE)).or(table.get(SURFACE));
                surfaces.push(surface.ok_or_else(|| entry.error("this face needs its `surface` content"))?);
            }
        }
        Ok((Self(faces), surfaces))
    }

    pub fn build(&self, evaluator: &mut Evaluator) -> Result<Vec<Face>> {
        let face = |(plan, _): &(FacePlan, Span)| match plan {
            FacePlan::Fixed(face) => Ok(face.clone()),
            FacePlan::Along(points) => {
                let point = |[y, z]: &[Number; 2]| Ok(Point::new(evaluator.get(y)?, evaluator.get(z)?));
                points.iter().map(point).collect::<Result<_>>().map(Face::Along)
            }
        };
        self.0.iter().map(face).collect()
    }

    pub fn outline(&self, evaluator: &Evaluator, polygons: Vec<Vec<[f64; 2]>>, faces: &[Face]) -> Result<Outline> {
        if polygons.is_empty() {
            return Err(evaluator.refuse(&self.0[0].1, "this section has no concrete").help("give the `cover`"));
        }
        Outline::new(polygons, faces)
            .map_err(|face| evaluator.refuse(&self.0[face].1, "no edge of the section lies on this face"))
    }

    /// For each exposed side of a shell: 1 for the top or -1, and the last face that names it.
    pub fn of_shell(&self) -> Result<Vec<(f64, usize)>> {
        let mut sides: Vec<(f64, usize)> = Vec::new();
        for (index, (plan, span)) in self.0.iter().enumerate() {
            let own: &[f64] = match plan {
                FacePlan::Fixed(Face::Outer) => &[-1.0, 1.0],
                FacePlan::Fixed(Face::Side([0.0, side])) => std::slice::from_ref(side),
                _ => return Err(Diagnostic::new(span, "a shell has only the faces `top` and `bottom`")),
            };
            sides.retain(|(side, _)| !own.contains(side));
            sides.extend(own.iter().map(|side| (*side, index)));
        }
        Ok(sides)
    }
}
