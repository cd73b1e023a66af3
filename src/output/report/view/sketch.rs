//! The view of a model before any analysis: its parts, supports, tendons and loads.

use serde_json::{Value as Json, json};

use super::results::add_field;
use super::{Ramp, STEPS, Scene, Units};
use crate::diagnostic::figure;
use crate::mesh::distance;
use crate::model::{Arrow, ArrowKind, CellValues, LoadCase, Sketch, Solid};
use crate::output::number::with_unit;
use crate::output::report::html::Page;
use crate::output::report::plot::extent;

/// Each with its name, and the unit in which people read it.
const KINDS: [(ArrowKind, &str, &str, f64); 5] = [
    (ArrowKind::Force, "forces", "kN", 1e3),
    (ArrowKind::Moment, "moments", "kNm", 1e3),
    (ArrowKind::Line, "line loads", "kN/m", 1e3),
    (ArrowKind::Area, "area loads", "kN/m²", 1e3),
    (ArrowKind::Settlement, "settlements", "mm", 1e-3),
];
/// More would hide the structure.
const MOST_LABELLED: usize = 12;

fn of_kind(case: &LoadCase, kind: ArrowKind) -> impl Iterator<Item = &Arrow> {
    case.arrows.iter().filter(move |arrow| arrow.kind == kind)
}

fn magnitudes(case: &LoadCase, kind: ArrowKind) -> [f64; 2] {
    extent(of_kind(case, kind).map(|arrow| distance(arrow.value, [0.0; 3])))
}

pub fn load_text(case: &LoadCase, units: Units) -> String {
    let drawn = KINDS.into_iter().filter_map(|(kind, name, unit, size)| {
        let ((unit, size), [least, most]) = (units.of(unit, size), magnitudes(case, kind));
        let bound = if least < most * (1.0 - 1e-9) { "up to " } else { "" };
        (least <= most).then(|| with_unit(format!("{name} of {bound}{}", figure(most / size)), unit))
    });
    let all: Vec<String> = case.others.iter().map(|other| other.to_string()).chain(drawn).collect();
    if all.is_empty() { "nothing".into() } else { all.join(", ") }
}

/// Each kind is scaled by its largest.
fn arrows(scene: &mut Scene, case: &LoadCase) -> Vec<Json> {
    let drawn = KINDS.into_iter().filter(|(kind, ..)| of_kind(case, *kind).next().is_some()).map(|(kind, name, ..)| {
        let most = magnitudes(case, kind)[1];
        let (places, shares): (Vec<_>, Vec<_>) =
            of_kind(case, kind).map(|arrow| (arrow.at, arrow.value.map(|value| value / most))).unzip();
        json!({ "kind": name, "at": scene.packed.vectors(&places, STEPS), "value": scene.packed.vectors(&shares, STEPS) })
    });
    drawn.collect()
}

/// `fields` are those of a sample, over all its elements.
pub fn sketch(page: &mut Page, Sketch { picture, held, tendons, cases, .. }: &Sketch, fields: &[CellValues]) {
    let (mut scene, units) = (Scene::new(picture, "Load case"), Units(&picture.length_unit));
    for case in cases {
        let arrows = arrows(&mut scene, case);
        scene.states.push(json!({ "label": format!("{}: {}", case.name, load_text(case, units)), "arrows": arrows }));
    }
    if cases.is_empty() {
        scene.states.push(json!({ "label": "" }));
    }
    fields.iter().for_each(|field| add_field(&mut scene, field));
    scene.json["opensOnParts"] = scene.layers.is_empty().into();
    let depth = |solid: &Solid| match solid {
        Solid::Shell { thickness } => *thickness,
        Solid::Beam { polygons, .. } => {
            let [low, high] = extent(polygons.iter().flatten().map(|corner| corner[1]));
            high - low
        }
    };
    let (unit, size) = units.of("mm", 1e-3);
    let depths = picture.solids.iter().map(|solid| depth(solid) / size).chain(std::iter::repeat(f64::NAN));
    scene.layer("depth of the section", unit, Ramp::Field, &[depths.take(picture.cells.len()).collect()]);
    scene.json["held"] = json!((held.len() <= MOST_LABELLED).then_some(held));
    scene.json["tendons"] = tendons.iter().map(|points| json!(scene.packed.vectors(points, STEPS))).collect();

    let signs = [
        (!picture.supports.is_empty(), "Triangles are supports."),
        (!picture.links.is_empty(), "Thin black lines are rigid links."),
        (!tendons.is_empty(), "Violet lines are tendons."),
        (cases.iter().any(|case| !case.arrows.is_empty()), "Arrows are loads, each kind to a scale of its own."),
        (picture.solids.is_empty(), "Only the mesh is drawn."),
    ];
    let signs: Vec<&str> = signs.into_iter().filter(|sign| sign.0).map(|sign| sign.1).collect();
    scene.show(page, 0, &signs.join(" "));
}
