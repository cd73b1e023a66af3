//! The 3D view. A [`Scene`] puts a mesh, its states and its layers of colour into the page as data, and the scripts in
//! this folder draw it, without WebGL.

mod packing;
mod results;
mod sketch;

use packing::Packed;
pub use results::{course, maps, modes};
use serde_json::{Value as Json, json};
pub use sketch::{load_text, sketch};

use super::html::{Page, escaped};
use super::plot::extent;
use crate::model::{Picture, Solid};

/// One module of JavaScript; each file uses those before it.
pub const SCRIPT: &str = concat!(
    include_str!("unpack.js"),
    include_str!("camera.js"),
    include_str!("colours.js"),
    include_str!("raster.js"),
    include_str!("bodies.js"),
    include_str!("marks.js"),
    include_str!("legend.js"),
    include_str!("gestures.js"),
    include_str!("view.js"),
);

/// Into which the range of the positions is divided, and that of any other array.
const POSITION_STEPS: u32 = 1 << 20;
const STEPS: u32 = 4000;
/// In all states of a view together. Each costs a byte of the page at most, on average.
const MOST_NUMBERS: usize = 4_000_000;

/// The unit of length: `m`, or nothing in a file with units of its own.
#[derive(Clone, Copy)]
pub struct Units<'a>(pub &'a str);

impl Units<'_> {
    /// A unit that people read, and its size, if the model is in SI.
    pub fn of(self, unit: &'static str, size: f64) -> (&'static str, f64) {
        if self.0.is_empty() { ("", 1.0) } else { (unit, size) }
    }
}

/// How a layer turns values into colours.
#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Ramp {
    /// From harmless at zero to grave.
    Harm,
    /// The same, with the direction of the cracks in shells.
    Cracks,
    /// From the least value to the greatest.
    Field,
}

struct Scene<'a> {
    picture: &'a Picture,
    packed: Packed,
    states: Vec<Json>,
    layers: Vec<Json>,
    /// All further keys.
    json: Json,
}

impl<'a> Scene<'a> {
    /// `slider` names what tells its states apart.
    fn new(picture: &'a Picture, slider: &str) -> Self {
        let mut packed = Packed::default();
        let corner = |k: usize| picture.cells.iter().map(move |cell| cell.get(k).map_or(f64::NAN, |node| *node as f64));
        let json = json!({
            "slider": slider,
            "unit": picture.length_unit,
            "nodes": packed.vectors(&picture.nodes, POSITION_STEPS),
            "corners": ([0, 1, 2, 3].map(|k| packed.wholes(corner(k)))),
            "parts": picture.parts,
            "cellParts": packed.wholes(picture.cell_parts.iter().map(|part| *part as f64)),
            "supports": packed.wholes(picture.supports.iter().map(|node| *node as f64)),
            "links": packed.wholes(picture.links.iter().flatten().map(|node| *node as f64)),
            "sections": sections(&picture.solids, &mut packed),
        });
        Self { picture, packed, states: Vec::new(), layers: Vec::new(), json }
    }

    fn present(&mut self, present: &[bool]) -> Option<usize> {
        present.contains(&false).then(|| self.packed.wholes(present.iter().map(|is| f64::from(u8::from(*is)))))
    }

    /// `values` are those of the cells in each state, or once for all states. A layer without any is left out.
    fn layer(&mut self, name: &str, unit: &str, ramp: Ramp, values: &[Vec<f64>]) {
        let range = extent(values.iter().flatten().copied());
        if range[0] <= range[1] {
            let values: Vec<usize> = values.iter().map(|values| self.packed.reals(values, STEPS)).collect();
            self.layers.push(json!({ "name": name, "unit": unit, "ramp": ramp, "range": range, "values": values }));
        }
    }

    /// Opens on the state of this index.
    fn show(mut self, page: &mut Page, state: usize, caption: &str) {
        if self.picture.cells.is_empty() || self.states.is_empty() {
            return;
        }
        for (key, value) in [
            ("start", json!(state)),
            ("states", self.states.into()),
            ("layers", self.layers.into()),
            ("arrays", self.packed.text().into()),
        ] {
            self.json[key] = value;
        }
        // No name may end the script, or open a comment in it.
        let data = self.json.to_string().replace('<', "\\u003c");
        page.view(format!(
            "<figure class=view>\n{}<script type=application/json>{data}</script>\n<figcaption>{}</figcaption></figure>",
            include_str!("controls.html"),
            escaped(caption)
        ));
    }
}

/// The thickness of each shell, and for each beam its local y axis and its index among the outlines.
fn sections(solids: &[Solid], packed: &mut Packed) -> Json {
    let (mut thickness, mut across, mut indices) = (Vec::new(), Vec::new(), Vec::new());
    let mut outlines: Vec<&Vec<Vec<[f64; 2]>>> = Vec::new();
    for solid in solids {
        let (own, axis, index) = match solid {
            Solid::Shell { thickness } => (*thickness, [f64::NAN; 3], f64::NAN),
            Solid::Beam { across, polygons } => {
                if outlines.last() != Some(&polygons) {
                    outlines.push(polygons);
                }
                (f64::NAN, *across, (outlines.len() - 1) as f64)
            }
        };
        thickness.push(own);
        across.push(axis);
        indices.push(index);
    }
    let polygons = || outlines.iter().copied().flatten();
    let coordinates = [0, 1].map(|axis| polygons().flatten().map(|corner| corner[axis]).collect::<Vec<_>>());
    json!({
        "thickness": packed.reals(&thickness, STEPS),
        "across": packed.vectors(&across, STEPS),
        "outline": packed.wholes(indices.into_iter()),
        "polygonCounts": packed.wholes(outlines.iter().map(|polygons| polygons.len() as f64)),
        "cornerCounts": packed.wholes(polygons().map(|polygon| polygon.len() as f64)),
        "coordinates": coordinates.map(|values| packed.reals(&values, STEPS)),
    })
}

/// At most `most` of the indices below `count`, evenly spread, and with the last.
fn evenly(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let kept = count.min(most.max(1));
    (1..=kept).map(move |k| if kept == 1 { count - 1 } else { (k - 1) * (count - 1) / (kept - 1) })
}
