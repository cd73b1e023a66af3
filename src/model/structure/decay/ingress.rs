//! `chlorides` and `carbonation`: the age at which each bar stops being passive.

use std::collections::HashMap;

use super::faces::{FACES, Faces, SALTED_FACES, concrete_polygons, covered};
use super::site::{BARS, Site};
use crate::degradation::chlorides::Diffusion;
use crate::degradation::grid;
use crate::degradation::ingress::{Ingress, plate_onsets};
use crate::degradation::outline::{Face, Outline, Point};
use crate::degradation::repair::{Onsets, Period};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Dimension, Kind};
use crate::model::input::{Holds, Key, Table, VALUES};
use crate::model::laws::chlorides::{AGEING, CRITICAL, DIFFUSION, INITIAL, REFERENCE_AGE, SURFACE, diffusion};
use crate::model::laws::{COVER, Given, Inputs, carbonation};
use crate::model::structure::TYPE;
use crate::model::structure::sections::SECTION_NAMES;
use crate::model::structure::selection::{GROUP, PART, WHERE};
use crate::model::values::{Evaluator, Number, Reader, Uses};
use crate::section::{Bars, Section};

/// Without a `cell`, a large section has no more cells than this.
const USUAL_CELLS: f64 = 1e5;

pub const NAME: Key = Key::new("name", "the name by which outputs ask for contents and onsets").text();
pub const SECTION: Key =
    Key::new("section", "the section of which outputs ask for contents and onsets").holds(&Holds::Name(&SECTION_NAMES));
const CELL: Key =
    Key::new("cell", "the size of the cells").of(Dimension::LENGTH).positive().or(0.005).usually(5e-4, 0.05);
const DRAW: Key =
    Key::new("draw", "the ages at which the report draws the section").of(Dimension::TIME).positive().holds(&VALUES);

pub const CHLORIDE_KEYS: &[Key] = &[
    TYPE,
    BARS,
    PART,
    GROUP,
    WHERE,
    NAME,
    SECTION,
    SALTED_FACES,
    COVER,
    SURFACE,
    CRITICAL.required(),
    INITIAL,
    DIFFUSION.required(),
    AGEING,
    REFERENCE_AGE,
    CELL,
    DRAW,
];
pub const CARBONATION_KEYS: &[Key] = &{
    let ([wet, driving], [rate, duration, drying, least, back], [share, noise, amplitude]) =
        (carbonation::FIB, carbonation::RAIN, carbonation::ROUGHNESS);
    let coefficient = carbonation::COEFFICIENT.required();
    [
        TYPE,
        BARS.required(),
        PART,
        GROUP,
        WHERE,
        FACES,
        COVER,
        coefficient,
        wet,
        driving,
        rate,
        duration,
        drying,
        least,
        back,
        share,
        noise,
        amplitude,
    ]
};

pub struct IngressPlan {
    inputs: Inputs,
    faces: Faces,
    /// Nothing for carbonation.
    pub salt: Option<Salt>,
    pub span: Span,
}

pub struct Salt {
    /// The critical content, that on each face, and the initial one if it is given.
    contents: Vec<Number>,
    faces: usize,
    pub kind: Kind,
    pub draw: Vec<f64>,
}

/// All that the chlorides in a section depend on.
#[derive(PartialEq)]
struct Setting {
    polygons: Vec<Vec<[f64; 2]>>,
    faces: Vec<Face>,
    diffusion: Diffusion,
    cell: Option<f64>,
    contents: Contents,
    periods: Vec<Period>,
}

/// The others count from the initial one.
#[derive(Clone, PartialEq)]
pub struct Contents {
    pub initial: f64,
    pub critical: f64,
    pub surfaces: Vec<f64>,
}

pub struct Solved {
    setting: Setting,
    pub ingress: Ingress,
    onsets: HashMap<[u64; 3], Onsets>,
}

/// The last section that was worked out, as neighbours mostly share it.
#[derive(Default)]
pub struct Memo(pub(super) Option<Solved>);

impl Solved {
    pub fn contents(&self) -> &Contents {
        &self.setting.contents
    }
}

impl IngressPlan {
    pub fn read(reader: &Reader, table: &Table, salted: bool) -> Result<Self> {
        if table.get(COVER).is_some() {
            table.exclude(&[FACES, CELL, DRAW, NAME], COVER.name)?;
        }
        let (faces, surfaces) = Faces::read(reader, table, salted)?;
        let span = table.span.clone();
        if !salted {
            let optional = [&[COVER][..], &carbonation::FIB, &carbonation::RAIN, &carbonation::ROUGHNESS].concat();
            let keys: [&[Key]; 2] = [&[carbonation::COEFFICIENT], &optional];
            let inputs = Inputs::read(reader, table, "carbonation", keys, &[carbonation::RULES])?;
            return Ok(Self { inputs, faces, salt: None, span });
        }
        let optional = [AGEING, REFERENCE_AGE, if table.get(COVER).is_some() { COVER } else { CELL }];
        let inputs = Inputs::read(reader, table, "chlorides", [&[DIFFUSION], &optional], &[])?;
        let entries: Vec<_> =
            [table.require(CRITICAL)?].iter().chain(&surfaces).copied().chain(table.get(INITIAL)).collect();
        let (contents, kind) = reader.alike(&entries, Uses::ELEMENT)?;
        let kinds = entries.iter().map(|entry| Ok(reader.typed(*entry, Uses::ELEMENT)?.kind));
        reader.doubt_per_cent(&kinds.collect::<Result<Vec<_>>>()?, &entries[0].span());
        let ages = table.get(DRAW).map_or(Ok(Vec::new()), |ages| ages.one_or_more())?;
        let draw =
            ages.into_iter().map(|age| Ok(reader.constant(age)? / reader.system.year())).collect::<Result<_>>()?;
        Ok(Self { inputs, faces, salt: Some(Salt { contents, faces: surfaces.len(), kind, draw }), span })
    }

    fn contents(&self, evaluator: &mut Evaluator) -> Result<Contents> {
        let Some(Salt { contents, faces, .. }) = &self.salt else {
            return Ok(Contents { initial: 0.0, critical: 0.0, surfaces: Vec::new() });
        };
        let values = contents.iter().map(|number| evaluator.get(number)).collect::<Result<Vec<_>>>()?;
        let initial = values.get(faces + 1).copied().unwrap_or(0.0);
        Ok(Contents {
            initial,
            critical: values[0] - initial,
            surfaces: values[1..=*faces].iter().map(|one| one - initial).collect(),
        })
    }

    /// The evaluator stands at the site.
    pub fn onsets(
        &self,
        evaluator: &mut Evaluator,
        site: &Site,
        periods: &[Period],
        memo: &mut Memo,
    ) -> Result<Onsets> {
        let (given, bars) = (self.inputs.evaluate(evaluator)?, site.steel(evaluator));
        // The cover at each exposed face, with that face; and the thickness between opposite ones.
        let (covers, thickness) = match (given.optional(COVER), &site.member.section) {
            (Some(cover), _) => (vec![(cover, 0)], f64::INFINITY),
            (None, Section::Shell(shell)) if bars.z.abs() > 0.5 * shell.thickness => {
                return Err(self.outside(evaluator));
            }
            (None, Section::Shell(shell)) => {
                let cover =
                    |(side, face): (f64, usize)| (0.5 * (shell.thickness - bars.diameter) - side * bars.z, face);
                (self.faces.of_shell()?.into_iter().map(cover).collect(), shell.thickness)
            }
            (None, Section::Beam(beam) | Section::Truss(beam)) if self.salt.is_some() => {
                let solved = self.solve(evaluator, concrete_polygons(beam), periods, memo)?;
                self.doubt_row(evaluator, &solved.ingress.outline, site, &bars);
                return self.onsets_in(evaluator, solved, &bars);
            }
            (None, Section::Beam(beam) | Section::Truss(beam)) => {
                let faces = self.faces.build(evaluator)?;
                let outline = self.faces.outline(evaluator, concrete_polygons(beam), &faces)?;
                self.doubt_row(evaluator, &outline, site, &bars);
                (vec![(self.depth(evaluator, &outline, &bars)? - 0.5 * bars.diameter, 0)], f64::INFINITY)
            }
        };
        if self.salt.is_none() {
            let cover = covers.iter().fold(f64::INFINITY, |least, (cover, _)| cover.min(least));
            return Ok(carbonation::front(&given).onsets(periods, carbonation::depth_at_onset(&given, cover)));
        }
        let Contents { critical, surfaces, .. } = self.contents(evaluator)?;
        let faces: Vec<[f64; 2]> = covers.into_iter().map(|(cover, face)| [cover, surfaces[face]]).collect();
        Ok(plate_onsets(diffusion(&given), periods, thickness, &faces, critical))
    }

    /// Several bars that were given no place across the section are likely a row, whose outer ones start first.
    fn doubt_row(&self, evaluator: &Evaluator, outline: &Outline, site: &Site, bars: &Bars) {
        let is_row = site.tendon.is_none() && bars.y == 0.0 && bars.area > bars.diameter * bars.diameter;
        if is_row && outline.edges.iter().any(|edge| edge.face.is_some() && edge.normal.x.abs() > 0.5) {
            let doubt = Diagnostic::new(&self.span, "several bars count as one at y = 0, which misses the side faces");
            evaluator.sample.doubts.note(&self.span, || doubt.help("give them a `spacing`, or an entry each"));
        }
    }

    fn outside(&self, evaluator: &Evaluator) -> Diagnostic {
        evaluator.refuse(&self.span, "a bar or a point lies outside the concrete")
    }

    /// Of a bar's axis, behind the nearest exposed face.
    pub(super) fn depth(&self, evaluator: &Evaluator, outline: &Outline, bars: &Bars) -> Result<f64> {
        covered(outline, Point::new(bars.y, bars.z)).map(|(_, depth)| depth).ok_or_else(|| self.outside(evaluator))
    }

    pub(super) fn solve<'a>(
        &self,
        evaluator: &mut Evaluator,
        polygons: Vec<Vec<[f64; 2]>>,
        periods: &[Period],
        memo: &'a mut Memo,
    ) -> Result<&'a mut Solved> {
        let given: Given = self.inputs.evaluate(evaluator)?;
        let (faces, contents) = (self.faces.build(evaluator)?, self.contents(evaluator)?);
        let (diffusion, cell, periods) = (diffusion(&given), given.optional(CELL), periods.to_vec());
        let setting = Setting { polygons, faces, diffusion, cell, contents, periods };
        let solved = match memo.0.take().filter(|known| known.setting == setting) {
            Some(known) => known,
            None => {
                let outline = self.faces.outline(evaluator, setting.polygons.clone(), &setting.faces)?;
                let cell = cell.unwrap_or(given.get(CELL).max((grid::area(&outline) / USUAL_CELLS).sqrt()));
                let ingress =
                    Ingress::new(outline, cell, diffusion, setting.contents.surfaces.clone(), setting.periods.clone());
                let crowded =
                    || evaluator.refuse(&self.span, "this section has too many cells").help("use a larger `cell`");
                Solved { ingress: ingress.ok_or_else(crowded)?, setting, onsets: HashMap::new() }
            }
        };
        Ok(memo.0.insert(solved))
    }

    pub(super) fn onsets_in(&self, evaluator: &Evaluator, solved: &mut Solved, bars: &Bars) -> Result<Onsets> {
        let Solved { setting, ingress, onsets } = solved;
        let key = [bars.y, bars.z, bars.diameter].map(f64::to_bits);
        if let Some(known) = onsets.get(&key) {
            return Ok(known.clone());
        }
        let depth = self.depth(evaluator, &ingress.outline, bars)?;
        self.doubt_cells(evaluator, ingress, depth - 0.5 * bars.diameter);
        let found = ingress.onsets(Point::new(bars.y, bars.z), bars.diameter, setting.contents.critical);
        onsets.insert(key, found.clone());
        self.within_reach(evaluator, ingress).map(|()| found)
    }

    pub(super) fn doubt_cells(&self, evaluator: &Evaluator, ingress: &Ingress, depth: f64) {
        if depth < 2.0 * ingress.grid.cell {
            let message =
                "a bar or a point lies within two cells of an exposed face, where the content is not resolved";
            evaluator
                .sample
                .doubts
                .note(&self.span, || Diagnostic::new(&self.span, message).help("use a smaller `cell`"));
        }
    }

    pub(super) fn within_reach(&self, evaluator: &Evaluator, ingress: &Ingress) -> Result<()> {
        let error = || evaluator.refuse(&self.span, "the chlorides spread too far for cells of this size");
        (!ingress.overran.get()).then_some(()).ok_or_else(|| error().help("check `diffusion`, or use a larger `cell`"))
    }
}
