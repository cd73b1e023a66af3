//! A plot, which becomes a figure with a picture that stands alone as SVG, and with its numbers as CSV.

mod axis;
mod data;
mod svg;

pub use axis::{Axis, extent, round_step};
use data::Row;

use super::html::escaped;

pub const INK: &str = "#1d2733";
pub const BLUE: &str = "#20609c";
pub const PALE_BLUE: &str = "#7ba7d1";
pub const AMBER: &str = "#e8b04d";
pub const RED: &str = "#c0362c";
pub const GREY: &str = "#9aa7b4";

const MOST_DOTTED: usize = 25;

type Point = [f64; 2];

#[derive(Clone, Copy, PartialEq)]
pub struct Pen {
    pub colour: &'static str,
    width: f64,
    dashes: &'static str,
    opacity: f64,
}

impl Pen {
    pub const fn new(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashes: "", opacity: 1.0 }
    }

    pub const CURVE: Self = Self::new(BLUE, 2.0);
    /// For a law or a limit to compare with.
    pub const REFERENCE: Self = Self::new(RED, 1.5);
    pub const THIN: Self = Self::new(GREY, 1.0);

    /// The lines of one plot differ in their dashes too, so that they can be told apart in grey.
    pub fn series(k: usize) -> Self {
        const COLOURS: [&str; 6] = [BLUE, "#d9730d", "#1d8a6a", "#a3459b", "#58aede", INK];
        const DASHES: [&str; 5] = ["", "7 3", "2 3", "9 3 2 3", "4 4"];
        Self { dashes: DASHES[k % DASHES.len()], ..Self::new(COLOURS[k % COLOURS.len()], 2.0) }
    }

    pub const fn fill(colour: &'static str, opacity: f64) -> Self {
        Self { opacity, ..Self::new(colour, 0.0) }
    }

    /// For the band around its line.
    pub const fn shade(self) -> Self {
        Self::fill(self.colour, 0.16)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Line,
    Dots,
    Area,
    /// Each from two opposite corners.
    Boxes,
    /// Each from its centre, and a point on its right.
    Discs,
    Badge(usize),
}

struct Mark {
    /// In the key, unless it is empty.
    name: String,
    shape: Shape,
    pen: Pen,
    points: Vec<Point>,
}

pub struct Plot {
    axes: [Axis; 2],
    /// Whether a length is the same along both axes.
    is_to_scale: bool,
    marks: Vec<Mark>,
    rows: Vec<Row>,
}

impl Plot {
    pub fn new(across: Axis, up: Axis) -> Self {
        Self { axes: [across, up], is_to_scale: false, marks: Vec::new(), rows: Vec::new() }
    }

    pub fn to_scale(across: Axis, up: Axis) -> Self {
        Self { is_to_scale: true, ..Self::new(across, up) }
    }

    /// For `bars`, with a place for each name.
    pub fn of_names(label: &str, noun: &str, names: Vec<String>) -> Self {
        Self::new(Axis::new(label).covering([0.0]), Axis::named(noun, names))
    }

    fn mark(&mut self, name: &str, shape: Shape, pen: Pen, points: Vec<Point>) {
        if !points.is_empty() {
            self.marks.push(Mark { name: name.into(), shape, pen, points });
        }
    }

    fn at_points(&mut self, name: &str, shape: Shape, pen: Pen, points: impl IntoIterator<Item = Point>) {
        let points: Vec<Point> = points.into_iter().collect();
        let piece = self.marks.iter().filter(|mark| mark.name == name && mark.shape == shape).count();
        self.rows.extend(points.iter().map(|at| Row::new(name, *at).in_piece(piece)));
        self.mark(name, shape, pen, points);
    }

    pub fn line(&mut self, name: &str, pen: Pen, points: impl IntoIterator<Item = Point>) {
        self.at_points(name, Shape::Line, pen, points);
    }

    /// Through values that were computed. If they are few, each gets a dot, since the line between them is a guess.
    pub fn line_through(&mut self, name: &str, pen: Pen, points: Vec<Point>) {
        self.line(name, pen, points.iter().copied());
        if points.len() <= MOST_DOTTED {
            self.mark("", Shape::Dots, pen, points);
        }
    }

    pub fn dots(&mut self, name: &str, points: impl IntoIterator<Item = Point>) {
        self.at_points(name, Shape::Dots, Pen::fill(INK, 0.6), points);
    }

    /// A red disc with a number in it.
    pub fn badge(&mut self, name: &str, point: Point, number: usize) {
        self.at_points(name, Shape::Badge(number), Pen::fill(RED, 1.0), [point]);
    }

    /// Each place has its position across, and the two ends of the band.
    pub fn band(&mut self, name: &str, pen: Pen, places: impl IntoIterator<Item = [f64; 3]>) {
        let places: Vec<[f64; 3]> = places.into_iter().collect();
        self.rows.extend(places.iter().map(|&[x, low, high]| Row::new(name, [x, f64::NAN]).spanning(1, [low, high])));
        let edge = |side: usize| places.iter().map(move |place| [place[0], place[side]]);
        // That of a line needs no entry of its own in the key.
        let is_shade = self.marks.iter().any(|mark| mark.shape == Shape::Line && mark.pen.shade() == pen);
        self.mark(if is_shade { "" } else { name }, Shape::Area, pen, edge(1).chain(edge(2).rev()).collect());
    }

    /// Of a histogram: each with its two edges and its height. It stands on any earlier one with the same edges.
    pub fn columns(&mut self, name: &str, colour: &'static str, bins: impl IntoIterator<Item = ([f64; 2], f64)>) {
        let mut corners = Vec::new();
        for ([left, right], height) in bins.into_iter().filter(|bin| bin.1 > 0.0) {
            let base: f64 = self.rows.iter().filter(|row| row.spans[0] == [left, right]).map(|row| row.at[1]).sum();
            self.rows.push(Row::new(name, [0.5 * (left + right), height]).spanning(0, [left, right]));
            corners.extend([[left, base], [right, base + height]]);
        }
        self.mark(name, Shape::Boxes, Pen::new(colour, 0.8), corners);
    }

    /// For each name its value and the error of that. `lane` is this series' place among those that lie side by side.
    pub fn bars(
        &mut self,
        name: &str,
        [lane, lanes]: [usize; 2],
        values: impl IntoIterator<Item = (f64, Option<f64>)>,
    ) {
        let width = 0.76 / lanes as f64;
        for (k, (value, error)) in values.into_iter().enumerate() {
            let (place, ends) = (-(k as f64), error.map(|error| [value - error, value + error]));
            self.rows.push(Row::new(name, [value, place]).spanning(0, ends.unwrap_or([f64::NAN; 2])));
            let top = place + 0.38 - width * lane as f64;
            let pen = Pen::new([PALE_BLUE, AMBER][lane % 2], 0.8);
            self.mark(name, Shape::Boxes, pen, vec![[0.0, top - width], [value, top]]);
            let whisker = ends.into_iter().flatten().map(|end| [end, top - 0.5 * width]);
            self.mark("", Shape::Line, Pen::new(INK, 1.2), whisker.collect());
        }
    }

    /// Each with its ends across, and its ends upwards.
    pub fn boxes(&mut self, name: &str, pen: Pen, boxes: impl IntoIterator<Item = [[f64; 2]; 2]>) {
        let mut corners = Vec::new();
        for [across, up] in boxes {
            self.rows.push(Row::new(name, [f64::NAN; 2]).spanning(0, across).spanning(1, up));
            corners.extend([0, 1].map(|end| [across[end], up[end]]));
        }
        self.mark(name, Shape::Boxes, pen, corners);
    }

    /// Each with its radius.
    pub fn discs(&mut self, name: &str, colour: &'static str, discs: impl IntoIterator<Item = (Point, f64)>) {
        let mut points = Vec::new();
        for ([x, y], radius) in discs {
            self.rows.push(Row::new(name, [x, y]));
            points.extend([[x, y], [x + radius, y]]);
        }
        self.mark(name, Shape::Discs, Pen::fill(colour, 1.0), points);
    }

    pub fn figure(self, caption: &str) -> String {
        let table = data::csv(&self.axes, &self.rows);
        self.figure_with(caption, &table)
    }

    /// `csv` is saved in place of the numbers of the marks. Empty if nothing is drawn.
    pub fn figure_with(self, caption: &str, csv: &str) -> String {
        if self.marks.is_empty() {
            return String::new();
        }
        let name = escaped(&format!("{} over {}", self.axes[1].label, self.axes[0].label));
        format!(
            "<figure class=plot data-name=\"{name}\" data-csv=\"{}\">{}<figcaption><span class=save>\
             <button data-save=svg title=\"Save this plot as SVG\">SVG</button>\
             <button data-save=csv title=\"Save its numbers as CSV\">CSV</button></span>{}</figcaption></figure>",
            escaped(csv),
            svg::draw(self, caption),
            escaped(caption),
        )
    }
}
