//! Drawings of the chlorides over a cross-section.

use super::html::{Page, escaped, table, with_code};
use super::plot::{Axis, GREY, INK, Pen, Plot};
use crate::diagnostic::figure;
use crate::model::SectionMap;
use crate::output::csv::row;
use crate::output::number::{labelled, rounded, with_unit};
use crate::output::tables::Table;

const MOST_LISTED: usize = 12;
/// A finer grid is saved with only some of its rows and columns.
const MOST_SAVED: usize = 5000;
/// Four equal classes below the critical content, and four above it.
const COLOURS: [&str; 8] = ["#eef2f6", "#cfdbe6", "#a9c3dc", "#7ba7d1", "#f2bb55", "#ee9336", "#d9502a", "#981b2b"];

pub fn sections(page: &mut Page, maps: &[SectionMap]) {
    if !maps.is_empty() {
        page.heading("Chlorides over the section");
    }
    for map in maps {
        let surfaces = map.edges.iter().filter_map(|(_, surface)| *surface);
        let (critical, highest) = (map.critical, surfaces.fold(map.critical, f64::max));
        let bounds = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| share * critical);
        let bounds = [&bounds[..], &[0.25, 0.5, 0.75].map(|share| critical + share * (highest - critical))].concat();
        page.push(format!(
            "<p>{}, with every input at its mean. Warm colours are above the critical content of {}.</p>",
            with_code(&map.subject),
            escaped(&with_unit(rounded(critical), &map.unit))
        ));
        let state = |(age, contents): &(f64, Vec<f64>)| {
            let caption = format!("The chloride content at {} a.", rounded(*age));
            drawing(map, *age, contents, &bounds).figure_with(&caption, &csv(map, contents))
        };
        page.grid(map.states.iter().map(state).collect());
        let mut bars = map.bars.clone();
        bars.sort_by(|a, b| a.onset.unwrap_or(f64::INFINITY).total_cmp(&b.onset.unwrap_or(f64::INFINITY)));
        let rows = bars.iter().take(MOST_LISTED).map(|bar| {
            [
                format!("{:.3}", bar.at[0]),
                format!("{:.3}", bar.at[1]),
                bar.onset.map_or("later, or never".into(), rounded),
            ]
        });
        page.push(table(&Table::new([">bar at y [m]", ">z [m]", ">onset [a]"], rows)));
        if bars.len() > MOST_LISTED {
            page.note(&format!("These are the first {MOST_LISTED} of {} bars to corrode.", bars.len()));
        }
    }
}

fn three_digits(value: f64) -> String {
    figure(format!("{value:.2e}").parse().unwrap_or(value))
}

/// Of the middle of a column or a row, or of a place between two.
fn coordinate(map: &SectionMap, axis: usize, place: f64) -> f64 {
    map.origin[axis] + map.cell * place
}

/// `bounds` holds the least content of each class.
fn drawing(map: &SectionMap, age: f64, contents: &[f64], bounds: &[f64]) -> Plot {
    let class = |content: &f64| bounds[1..].partition_point(|low| low <= content);
    let cells: Vec<_> = map.places.iter().zip(contents.iter().map(class)).collect();
    // Neighbours of one class in a row are one box, which joins an equal one in the row below.
    let mut boxes: Vec<(usize, [usize; 2], [usize; 2])> = cells
        .chunk_by(|(a, class), (b, next)| [a[0] + 1, a[1]] == **b && class == next)
        .map(|run| (run[0].1, [run[0].0[0], run[0].0[0] + run.len()], [run[0].0[1], run[0].0[1] + 1]))
        .collect();
    boxes.sort_unstable();
    boxes.dedup_by(|upper, lower| {
        let is_joined = (upper.0, upper.1, upper.2[0]) == (lower.0, lower.1, lower.2[1]);
        lower.2[1] += usize::from(is_joined);
        is_joined
    });

    let mut plot = Plot::to_scale(Axis::new("y [m]"), Axis::new("z [m]"));
    for same in boxes.chunk_by(|a, b| a.0 == b.0) {
        let ends = |axis: usize, ends: [usize; 2]| ends.map(|end| coordinate(map, axis, end as f64 - 0.5));
        let noun = if same[0].0 == boxes[0].0 { "chlorides " } else { "" };
        let name = with_unit(format!("{noun}≥ {}", three_digits(bounds[same[0].0])), &map.unit);
        let places = same.iter().map(|(_, columns, rows)| [ends(0, *columns), ends(1, *rows)]);
        plot.boxes(&name, Pen::fill(COLOURS[same[0].0], 1.0), places);
    }
    for (ends, surface) in &map.edges {
        let (name, colour, width) = if surface.is_some() { ("exposed", INK, 2.0) } else { ("sealed", GREY, 1.0) };
        plot.line(name, Pen::new(colour, width), *ends);
    }
    for (name, colour, corrodes) in [("passive bar", "#fff", false), ("corroding bar", "#000", true)] {
        let bars = map.bars.iter().filter(|bar| bar.onset.is_some_and(|onset| onset <= age) == corrodes);
        plot.discs(name, colour, bars.map(|bar| (bar.at, 0.5 * bar.diameter)));
    }
    plot
}

fn csv(map: &SectionMap, contents: &[f64]) -> String {
    let stride = (contents.len() as f64 / MOST_SAVED as f64).sqrt().ceil().max(1.0) as usize;
    let cells = map.places.iter().zip(contents).filter(|(place, _)| place.iter().all(|k| k % stride == 0));
    let rows = cells.map(|(place, content)| {
        let [y, z] = [0, 1].map(|axis| format!("{:.5}", coordinate(map, axis, place[axis] as f64)));
        row([y, z, rounded(*content)].into_iter())
    });
    row(["y [m]".into(), "z [m]".into(), labelled("content", &map.unit)].into_iter()) + &rows.collect::<String>()
}
