//! A plot as SVG that needs no style sheet, so that it looks the same in the report and in a drawing program.

use super::{GREY, INK, Mark, Pen, Plot, Point, Shape};
use crate::output::report::html::escaped;

const WIDTH: f64 = 460.0;
const TOP: f64 = 10.0;
const RIGHT: f64 = 440.0;
const FRAME_HEIGHT: f64 = 244.0;
/// Of a letter on average, in a wide typeface.
const LETTER: f64 = 6.7;
const KEY_LINE: f64 = 18.0;
const MOST_IN_KEY: usize = 30;

pub fn draw(Plot { axes, is_to_scale, mut marks, .. }: Plot, caption: &str) -> String {
    let [mut across, mut up] = [0, 1].map(|k| {
        let points = marks.iter().flat_map(|mark| &mark.points);
        let mut axis = axes[k].clone().covering(points.map(|point| point[k]));
        axis.widen();
        axis
    });
    let length = |[low, high]: [f64; 2]| high - low;
    let height = match up.names() {
        Some(names) => 30.0 * names.len() as f64 + 10.0,
        None if is_to_scale => (374.0 * length(up.range) / length(across.range)).clamp(70.0, 340.0),
        None => FRAME_HEIGHT,
    };
    let widest = up.ticks(height / 34.0).iter().map(|(_, text)| text.chars().count().min(22)).max().unwrap_or(0);
    let (left, bottom) = ((32.0 + LETTER * widest as f64).max(66.0), TOP + height);
    if is_to_scale {
        let size = (length(across.range) / (RIGHT - left)).max(length(up.range) / height);
        for (axis, pixels) in [(&mut across, RIGHT - left), (&mut up, height)] {
            axis.range = [-0.5, 0.5].map(|side| 0.5 * (axis.range[0] + axis.range[1]) + side * size * pixels);
        }
    }
    let x = |place: f64| left + (RIGHT - left) * (place - across.range[0]) / length(across.range);
    let y = |place: f64| bottom - height * (place - up.range[0]) / length(up.range);

    let (mut grid, mut frame, mut texts) =
        (String::new(), format!("M{left:.1} {TOP}V{bottom:.1}H{RIGHT}"), String::new());
    let longest = across.ticks(7.0).iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0);
    for (place, text) in across.ticks((RIGHT - left) / (LETTER * longest as f64 + 16.0).max(48.0)) {
        grid += &format!("M{:.1} {TOP}V{bottom:.1}", x(place));
        frame += &format!("M{:.1} {bottom:.1}v4", x(place));
        texts += &label([x(place), bottom + 17.0], "middle", &text);
    }
    for (place, text) in up.ticks(height / 34.0) {
        if up.names().is_none() {
            grid += &format!("M{left:.1} {:.1}H{RIGHT}", y(place));
            frame += &format!("M{left:.1} {:.1}h-4", y(place));
        }
        texts += &label([left - 7.0, y(place) + 4.0], "end", &shortened(&text, 22));
    }
    let zeros = [
        (across.crosses_zero(), format!("M{:.1} {TOP}V{bottom:.1}", x(0.0))),
        (up.crosses_zero(), format!("M{left:.1} {:.1}H{RIGHT}", y(0.0))),
    ];
    let zeros: String = zeros.into_iter().filter(|zero| zero.0 && !is_to_scale).map(|zero| zero.1).collect();
    texts += &title(&format!("translate({:.1} {:.1})", 0.5 * (left + RIGHT), bottom + 37.0), &across.label, 400.0);
    if up.names().is_none() {
        texts += &title(&format!("translate(14 {:.1}) rotate(-90)", TOP + 0.5 * height), &up.label, height + 20.0);
    }

    for mark in &mut marks {
        mark.points = mark.points.iter().map(|point| [x(across.place(point[0])), y(up.place(point[1]))]).collect();
    }
    part_badges(&mut marks, TOP + 0.5 * height);
    let (key, end) = key(&marks, bottom + 46.0);
    // Bands lie under all else, and a badge over the leaders of later ones.
    marks.sort_by_key(|mark| match mark.shape {
        Shape::Area => 0,
        Shape::Badge(number) => usize::MAX - number,
        _ => 1,
    });
    format!(
        "<svg viewBox=\"0 0 {WIDTH} {end:.0}\" width=\"{WIDTH}\" height=\"{end:.0}\" role=\"img\" font-size=\"12\" \
         font-family=\"Helvetica, Arial, sans-serif\" fill=\"{INK}\"><desc>{}</desc>\
         <rect width=\"{WIDTH}\" height=\"{end:.0}\" fill=\"#fff\"/>{}{}{}{}{texts}{key}</svg>",
        escaped(caption),
        stroked(&grid, Pen::new("#e8ecf0", 1.0)),
        stroked(&zeros, Pen::new(GREY, 1.0)),
        marks.iter().map(|mark| shape(mark.shape, mark.pen, &mark.points)).collect::<String>(),
        stroked(&frame, Pen::new(INK, 0.8)),
    )
}

/// Moves each badge that would hide another towards the `middle` height. Its second point is the place that it marks.
fn part_badges(marks: &mut [Mark], middle: f64) {
    let mut taken: Vec<Point> = Vec::new();
    for mark in marks.iter_mut().filter(|mark| matches!(mark.shape, Shape::Badge(_))) {
        let [x, y] = mark.points[0];
        let is_free = |at: &Point| taken.iter().all(|other| (other[0] - at[0]).hypot(other[1] - at[1]) >= 15.0);
        let mut places = (0..8).map(|k| [x, y + (middle - y).signum() * 18.0 * f64::from(k)]);
        let place = places.find(is_free).unwrap_or([x, y]);
        mark.points.insert(0, place);
        taken.push(place);
    }
}

/// Keeps both ends, since the unit stands last.
fn shortened(text: &str, most: usize) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= most {
        return text.into();
    }
    letters[..most / 2].iter().chain(&['…']).chain(&letters[letters.len() - (most - 1) / 2..]).collect()
}

fn label([x, y]: Point, anchor: &str, text: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>", escaped(text))
}

/// Of an axis, in smaller letters if it needs more than `room`.
fn title(transform: &str, text: &str, room: f64) -> String {
    let text = shortened(&raised_powers(text), (room / 5.0) as usize);
    let size = (12.0 * room / (LETTER * text.chars().count() as f64)).clamp(10.0, 13.0);
    format!("<text transform=\"{transform}\" font-size=\"{size:.0}\" text-anchor=\"middle\">{}</text>", escaped(&text))
}

/// `m^2` as `m²`.
fn raised_powers(text: &str) -> String {
    let mut text = text.to_owned();
    for (power, raised) in [("^2", "²"), ("^3", "³"), ("^4", "⁴")] {
        for next in ["]", "/", "*"] {
            text = text.replace(&format!("{power}{next}"), &format!("{raised}{next}"));
        }
    }
    text
}

fn stroked(path: &str, Pen { colour, width, dashes, .. }: Pen) -> String {
    if path.is_empty() {
        return String::new();
    }
    let dashes = if dashes.is_empty() { String::new() } else { format!(" stroke-dasharray=\"{dashes}\"") };
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-linejoin=\"round\"{dashes}/>"
    )
}

fn shape(shape: Shape, pen: Pen, pixels: &[Point]) -> String {
    let is_drawn = |point: &&Point| point[0].is_finite() && point[1].is_finite();
    let points = || pixels.iter().filter(is_drawn);
    let pairs = || pixels.chunks_exact(2).filter(|pair| pair.iter().all(|point| is_drawn(&point)));
    let circle = |[x, y]: &Point, radius: f64| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"/>");
    let path = || {
        let mut corners: Vec<String> = points().map(|[x, y]| format!("{x:.1} {y:.1}")).collect();
        corners.dedup();
        format!("M{}", corners.join(" "))
    };
    let fill = format!("fill=\"{}\" fill-opacity=\"{:.2}\"", pen.colour, pen.opacity);
    match shape {
        _ if points().next().is_none() => String::new(),
        Shape::Line if points().count() > 1 => stroked(&path(), pen),
        Shape::Line | Shape::Dots => {
            format!("<g {fill}>{}</g>", points().map(|at| circle(at, 2.5)).collect::<String>())
        }
        Shape::Area => format!("<path d=\"{}z\" {fill}/>", path()),
        Shape::Boxes => {
            let one = |pair: &[Point]| {
                let ([left, bottom], [right, top]) = (pair[0], pair[1]);
                format!("M{left:.1} {bottom:.1}H{right:.1}V{top:.1}H{left:.1}z")
            };
            // Boxes without an outline join up, and may show no seams.
            let edge = match pen.width {
                0.0 => "shape-rendering=\"crispEdges\"".into(),
                width => format!("stroke=\"#fff\" stroke-width=\"{width}\""),
            };
            format!("<path d=\"{}\" {fill} {edge}/>", pairs().map(one).collect::<String>())
        }
        Shape::Discs => {
            let discs: String = pairs().map(|pair| circle(&pair[0], (pair[1][0] - pair[0][0]).max(2.0))).collect();
            format!("<g {fill} stroke=\"{INK}\" stroke-width=\"0.7\">{discs}</g>")
        }
        Shape::Badge(number) => {
            let ([x, y], disc) = (pixels[0], circle(&pixels[0], 7.5));
            let number = label([x, y + 3.6], "middle", &number.to_string());
            let leader = if pixels.last() == Some(&[x, y]) { String::new() } else { stroked(&path(), Pen::THIN) };
            format!("{leader}<g {fill}>{disc}</g><g fill=\"#fff\" font-size=\"10\" font-weight=\"bold\">{number}</g>")
        }
    }
}

/// Below the axes, if there is more than one thing to tell apart. Also gives the height at which it ends.
fn key(marks: &[Mark], top: f64) -> (String, f64) {
    let mut entries: Vec<&Mark> = Vec::new();
    for mark in marks.iter().filter(|mark| !mark.name.is_empty()) {
        if entries.len() < MOST_IN_KEY && entries.iter().all(|entry| entry.name != mark.name) {
            entries.push(mark);
        }
    }
    if entries.len() < 2 {
        return (String::new(), top);
    }
    let (mut svg, [mut x, mut y]) = (String::new(), [10.0, top + 0.5 * KEY_LINE]);
    for mark in entries {
        let name = shortened(&mark.name, 68);
        let room: f64 = name.chars().map(|letter| if letter.is_uppercase() { 9.0 } else { 0.92 * LETTER }).sum();
        let left = if mark.shape == Shape::Line { 22.0 } else { 15.0 };
        if x > 10.0 && x + left + room > WIDTH {
            [x, y] = [10.0, y + KEY_LINE];
        }
        svg += &match mark.shape {
            Shape::Line => shape(Shape::Line, mark.pen, &[[x, y], [x + left, y]]),
            Shape::Area | Shape::Boxes => shape(Shape::Boxes, mark.pen, &[[x, y - 6.0], [x + left, y + 6.0]]),
            Shape::Discs => shape(Shape::Discs, mark.pen, &[[x + 7.5, y], [x + 11.5, y]]),
            other => shape(other, mark.pen, &[[x + 7.5, y]]),
        };
        svg += &label([x + left + 5.0, y + 4.0], "start", &name);
        x += left + room + 15.0;
    }
    (svg, y + 0.5 * KEY_LINE + 2.0)
}
