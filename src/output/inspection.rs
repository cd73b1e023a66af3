//! What `reliability` and `update` both show of inspections: maps, surveys, plans and grades.

use serde_json::{Map, Value as Json, json};

use super::number::{labelled, rounded};
use super::reliability::{chance, listed};
use super::tables::{NONE, Table};
use crate::diagnostic::{counted, figure};
use crate::model::{Model, Survey};
use crate::reliability::{InspectionPlan, Mapped};

const MAPS_VERSION: u32 = 1;

/// Of a CSV file. Empty unless it is finite.
pub fn cell(number: f64) -> String {
    if number.is_finite() { format!("{number:?}") } else { String::new() }
}

/// The least and the greatest mean of any element.
pub fn range(map: &Mapped) -> [f64; 2] {
    map.means.iter().fold([f64::NAN; 2], |[least, most], mean| [least.min(*mean), most.max(*mean)])
}

pub fn maps_json(maps: &[Mapped]) -> Option<Json> {
    let at = |map: &Mapped| {
        let ([min, max], overall) = (range(map), &map.overall);
        json!({ "time": map.time, "unit": overall.quantity.unit, "mean": overall.mean, "error": overall.error, "min": min, "max": max })
    };
    let named = maps
        .chunk_by(|a, b| a.map == b.map)
        .map(|ages| (ages[0].overall.quantity.name.clone(), ages.iter().map(at).collect()));
    (!maps.is_empty()).then(|| named.collect::<Map<_, _>>().into())
}

pub fn maps_table(maps: &[Mapped]) -> Table {
    let row = |map: &Mapped| {
        let ([least, most], overall) = (range(map).map(rounded), &map.overall);
        [
            labelled(&overall.quantity.name, &overall.quantity.unit),
            figure(map.time),
            rounded(overall.mean),
            rounded(overall.error),
            least,
            most,
        ]
    };
    Table::new(
        ["map", ">age [a]", ">mean", ">its error", ">least", ">greatest"],
        maps.chunk_by(|a, b| a.map == b.map).flat_map(listed).map(row),
    )
}

pub fn maps_csv(model: &Model, maps: &[Mapped]) -> String {
    let mut text = String::from("map,time,element,x,y,z,mean,sd,format\n");
    for map in maps {
        let own = &model.assessment.maps[map.map];
        for ((element, mean), sd) in own.elements.iter().zip(&map.means).zip(&map.sds) {
            let numbers = model.element(*element).0.into_iter().chain([*mean, *sd]).map(cell);
            let start = [own.name.clone(), cell(map.time), (element + 1).to_string()];
            text += &super::csv::row(start.into_iter().chain(numbers).chain([MAPS_VERSION.to_string()]));
        }
    }
    text
}

pub fn surveys_json(model: &Model) -> Option<Json> {
    let one = |Survey { readings, active, passive, share, held }: &Survey| json!({ "readings": readings, "active": active, "passive": passive, "active_share": share, "held": held });
    Some(&model.assessment.surveys)
        .filter(|surveys| !surveys.is_empty())
        .map(|surveys| surveys.iter().map(one).collect())
}

pub fn surveys_table(model: &Model) -> Table {
    let row = |survey: &Survey| {
        let [active, passive] = [survey.active, survey.passive].map(|one| format!("{:.1} ± {:.1}", one.mean, one.sd));
        [
            counted(survey.readings, "potential"),
            active,
            passive,
            survey.share.map_or(NONE.into(), |share| format!("{share:.3}")),
            survey.held.to_string(),
        ]
    };
    let surveys = model.assessment.surveys.iter().filter(|survey| survey.readings > 1 || survey.held > 0);
    Table::new(
        ["survey", ">active [mV]", ">passive [mV]", ">fitted active share", ">held at the turn"],
        surveys.map(row),
    )
}

pub fn plan_text(plan: &InspectionPlan) -> String {
    let (limit, dates) =
        (chance(plan.limit), plan.dates.iter().map(|date| figure(*date)).collect::<Vec<_>>().join(", "));
    match (plan.dates.len(), plan.broken) {
        (0, _) => format!("The annual probability stays under {limit} without any inspection."),
        (_, None) => format!(
            "Inspections at {dates} a keep the annual probability under {limit}, if each has the stated outcome."
        ),
        (_, Some(year)) => format!(
            "Even with inspections at {dates} a, the annual probability passes {limit} in year {}.",
            figure(year)
        ),
    }
}

pub fn grades_table(model: &Model, years: &[(usize, Vec<f64>)]) -> Table {
    let names = model.assessment.grades.as_ref().map_or(&[][..], |grades| &grades.names);
    let row = |(year, shares): &(usize, Vec<f64>)| {
        let each = names.iter().zip(shares).map(|(name, share)| format!("{name}: {share:.4}"));
        [year.to_string(), each.collect::<Vec<_>>().join("   ")]
    };
    Table::new([">age [a]", "probability of each grade"], listed(years).map(row))
}
