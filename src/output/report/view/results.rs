//! Views of results: the course of an analysis, its modes, and maps.

use std::collections::BTreeSet;

use serde_json::json;

use super::{MOST_NUMBERS, Ramp, STEPS, Scene, Units, evenly};
use crate::diagnostic::figure;
use crate::mesh::{distance, extent, mean};
use crate::model::{CellValues, Frame, Picture, Record};
use crate::output::history::{Spectrum, frames, layers, moment};
use crate::output::report::html::Page;
use crate::output::report::plot::round_step;
use crate::reliability::Mapped;

/// These results come first, and the first that is not zero throughout is shown at the start.
const LEADING: [&str; 5] = ["steel_loss", "crack_width", "tension_damage", "compression_damage", "fatigue_damage"];

/// For each cell, the largest motion of its nodes.
fn cell_motion(picture: &Picture, motion: &[[f64; 3]]) -> Vec<f64> {
    let length = |node: &usize| motion.get(*node).map_or(0.0, |motion| distance(*motion, [0.0; 3]));
    picture.cells.iter().map(|cell| cell.iter().map(length).fold(0.0, f64::max)).collect()
}

/// Divided by `size`, and without the cells that are not in the structure.
fn of_present(values: &[f64], present: &[bool], size: f64) -> Vec<f64> {
    let value = |(cell, value): (usize, &f64)| if present.get(cell) == Some(&false) { f64::NAN } else { value / size };
    values.iter().enumerate().map(value).collect()
}

fn largest(picture: &Picture, motion: &[[f64; 3]], present: &[bool]) -> f64 {
    of_present(&cell_motion(picture, motion), present, 1.0).into_iter().fold(0.0, f64::max)
}

/// The round factor that makes a motion a few hundredths of the structure's size.
fn exaggeration(picture: &Picture, largest: f64) -> f64 {
    let size = extent(picture.nodes.iter().copied());
    if largest > 1e-12 * size { round_step(0.02 * size / largest).max(1.0) } else { 1.0 }
}

/// The frames that differ, thinned to about `most`. The ends of stages have the first claim.
fn chosen<'a>(record: &Record, all: &'a [Frame], most: usize) -> Vec<&'a Frame> {
    let is_still = |frame: &&Frame| record.stages.get(frame.stage).and_then(Spectrum::of).is_some();
    let mut all: Vec<&Frame> = all.iter().take(1).chain(all.iter().skip(1).filter(|frame| !is_still(frame))).collect();
    all.reverse();
    all.dedup_by(|a, b| (a.stage, a.age, a.factor) == (b.stage, b.age, b.factor) && a.displacement == b.displacement);
    all.reverse();
    let is_end = |k: &usize| all.get(k + 1).is_none_or(|next| next.stage != all[*k].stage);
    let ends: Vec<usize> = (0..all.len()).filter(is_end).collect();
    let mut kept: BTreeSet<usize> = evenly(ends.len(), most / 2).map(|k| ends[k]).collect();
    kept.extend(evenly(all.len(), if all.len() <= most { most } else { most - kept.len() }));
    kept.into_iter().map(|k| all[k]).collect()
}

fn frame_label(record: &Record, frame: &Frame) -> String {
    let Some(stage) = record.stages.get(frame.stage) else { return String::new() };
    format!("Stage {}, {}", stage.name, moment(stage, frame.age, frame.factor))
}

/// The unit in which people read a result, and its size.
fn readable(CellValues { name, unit, .. }: &CellValues) -> (&str, f64) {
    match &**unit {
        "Pa" => ("MPa", 1e6),
        "m" => ("mm", 1e-3),
        "" if name == "steel_loss" => ("%", 0.01),
        "" if name.ends_with("_strain") => ("‰", 1e-3),
        unit => (unit, 1.0),
    }
}

/// The states of an analysis, and last its collapse. `failures` are the places at which a study's samples collapsed.
pub fn course(page: &mut Page, record: &Record, failures: &[[f64; 3]]) {
    let Some(picture) = &record.picture else { return };
    let (all, mut layers) = (frames(record, picture), layers(picture));
    let is_zero = |(_, index): &(&CellValues, Option<usize>)| {
        index.is_some_and(|index| all.iter().flat_map(|frame| &frame.cell_values[index].values).all(|x| *x == 0.0))
    };
    layers.retain(|layer| !is_zero(layer));
    layers.sort_by_key(|(values, index)| {
        (index.is_none(), LEADING.iter().position(|name| *name == values.name).unwrap_or(LEADING.len()))
    });
    let changing = layers.iter().filter(|layer| layer.1.is_some()).count();
    let most = (MOST_NUMBERS / (3 * picture.nodes.len() + (changing + 4) * picture.cells.len()).max(1)).max(2);
    let frames = chosen(record, &all, most);

    let mut scene = Scene::new(picture, "Age or load");
    add_states(&mut scene, record, &frames);
    let (unit, size) = Units(&picture.length_unit).of("mm", 1e-3);
    let motion = frames.iter().map(|one| of_present(&cell_motion(picture, &one.displacement), &one.present, size));
    let motion: Vec<_> = motion.collect();
    let leading = layers.iter().filter(|(values, index)| index.is_some() && LEADING.contains(&&*values.name)).count();
    for (k, layer) in layers.iter().map(Some).chain([None]).enumerate() {
        if k == leading {
            scene.layer("displacement", unit, Ramp::Harm, &motion);
        }
        match layer {
            Some((last, Some(index))) => {
                let (unit, size) = readable(last);
                let values = frames.iter().map(|one| of_present(&one.cell_values[*index].values, &one.present, size));
                let ramp =
                    if ["crack_width", "tension_damage"].contains(&&*last.name) { Ramp::Cracks } else { Ramp::Harm };
                scene.layer(&last.name.replace('_', " "), unit, ramp, &values.collect::<Vec<_>>());
            }
            Some((field, None)) => add_field(&mut scene, field),
            None => {}
        }
    }
    if !failures.is_empty() {
        scene.json["failures"] = json!(scene.packed.vectors(failures, STEPS));
    }

    let mut caption = "An element's colour is the worst value within it.".to_string();
    if scene.states.iter().any(|state| !state["ring"].is_null()) {
        caption += " The ring marks the collapse.";
    }
    if scene.states.len() > frames.len() {
        caption += " As it falls, the colours are still those of the last equilibrium.";
    }
    if all.len() > most {
        caption += &format!(" These are {} of the {} states.", frames.len(), all.len());
    }
    let last = scene.states.len().saturating_sub(1);
    scene.show(page, last, &caption);
}

pub(super) fn add_field(scene: &mut Scene, CellValues { name, unit, values }: &CellValues) {
    if values.len() == scene.picture.cells.len() {
        scene.layer(&format!("field {name}"), unit, Ramp::Field, std::slice::from_ref(values));
    }
}

fn add_states(scene: &mut Scene, record: &Record, frames: &[&Frame]) {
    let picture = scene.picture;
    let greatest = frames.iter().map(|frame| largest(picture, &frame.displacement, &frame.present)).fold(0.0, f64::max);
    for frame in frames {
        // Only the direction is drawn, and only in shells.
        let cracks = [0, 1, 2].map(|axis| {
            let normals =
                frame.cracks.iter().zip(&picture.cells).map(|(crack, cell)| match distance(*crack, [0.0; 3]) {
                    width if width > 0.0 && cell.len() > 2 => 16.0 * crack[axis] / width,
                    _ => 0.0,
                });
            scene.packed.wholes(normals)
        });
        let state = json!({
            "label": frame_label(record, frame),
            "motion": scene.packed.vectors(&frame.displacement, STEPS),
            "exaggeration": exaggeration(picture, greatest),
            "present": scene.present(&frame.present),
            "cracks": cracks,
        });
        scene.states.push(state);
    }

    let collapse = record.stages.iter().find_map(|stage| stage.collapse.as_ref());
    let (Some(collapse), Some(frame), Some(last)) = (collapse, frames.last(), scene.states.last_mut()) else { return };
    let gap = |cell: &usize| {
        distance(mean(picture.cells[*cell].iter().map(|node| picture.nodes[*node])), collapse.place.position)
    };
    let own = (0..picture.cells.len()).filter(|cell| picture.parts[picture.cell_parts[*cell]] == collapse.place.part);
    last["ring"] = json!(own.min_by(|a, b| gap(a).total_cmp(&gap(b))));
    if let Some(mechanism) = picture.mechanism.as_ref().filter(|mechanism| **mechanism != frame.displacement) {
        let (mut falling, label) = (last.clone(), frame_label(record, frame));
        last["label"] = format!("{label}: the last equilibrium").into();
        falling["label"] = format!("{label}: as it falls, by {}", collapse.mode).into();
        falling["motion"] = json!(scene.packed.vectors(mechanism, STEPS));
        falling["exaggeration"] = exaggeration(picture, largest(picture, mechanism, &frame.present)).into();
        scene.states.push(falling);
    }
}

/// Those of the stage of this index, on the structure as it stood then. Each has its label.
pub fn modes(page: &mut Page, picture: &Picture, stage: usize, labels: &[String]) {
    let present = picture.frames.iter().rfind(|frame| frame.stage <= stage).map_or(&[][..], |frame| &frame.present);
    let most = (MOST_NUMBERS / 4 / (3 * picture.nodes.len() + picture.cells.len()).max(1)).max(1);
    let (mut scene, mut sizes) = (Scene::new(picture, "Mode"), Vec::new());
    let scale = 0.01 * extent(picture.nodes.iter().copied());
    for (mode, label) in picture.modes.iter().filter(|mode| mode.stage == stage).zip(labels).take(most) {
        let motion: Vec<[f64; 3]> = mode.displacement.iter().map(|motion| motion.map(|one| scale * one)).collect();
        let state = json!({
            "label": label,
            "motion": scene.packed.vectors(&motion, STEPS),
            "exaggeration": 5,
            "present": scene.present(present),
        });
        scene.states.push(state);
        sizes.push(of_present(&cell_motion(picture, &mode.displacement), present, 1.0));
    }
    scene.json["isShapeOnly"] = true.into();
    scene.layer("displacement over the largest", "", Ramp::Harm, &sizes);
    let rest = if labels.len() > most {
        format!(" These are the first {most}; results.vtkhdf has all.")
    } else {
        String::new()
    };
    scene.show(page, 0, &format!("A mode has a shape, but no size.{rest}"));
}

/// One map at its ages, on a picture of its elements alone.
pub fn maps(page: &mut Page, picture: &Picture, ages: &[Mapped]) {
    let most = MOST_NUMBERS / 2 / picture.cells.len().max(1);
    let mut ages: Vec<&Mapped> = evenly(ages.len(), most).map(|k| &ages[k]).collect();
    ages.sort_by(|a, b| a.time.total_cmp(&b.time));
    let Some(quantity) = ages.first().map(|map| &map.overall.quantity) else { return };
    let mut scene = Scene::new(picture, "Age");
    let is_timeless = ages.iter().all(|map| map.time == 0.0);
    let label = |map: &Mapped| if is_timeless { String::new() } else { format!("At {} a", figure(map.time)) };
    scene.states.extend(ages.iter().map(|map| json!({ "label": label(map) })));
    let (means, sds): (Vec<_>, Vec<_>) = ages.iter().map(|map| (map.means.clone(), map.sds.clone())).unzip();
    let is_share = quantity.unit.is_empty() && means.iter().flatten().all(|mean| (0.0..=1.0).contains(mean));
    let ramp = if is_share { Ramp::Harm } else { Ramp::Field };
    scene.layer(&format!("mean of {}", quantity.name), &quantity.unit, ramp, &means);
    scene.layer(&format!("sd of {}", quantity.name), &quantity.unit, Ramp::Field, &sds);
    let caption = format!("Map {}. The mean of a condition is its probability.", quantity.name);
    scene.show(page, ages.len() - 1, &caption);
}
