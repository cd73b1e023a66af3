//! Layered shells with drilling rotations. Transverse shear is elastic.

mod quad;
mod triangle;

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector2};

pub use quad::shape_functions;

use super::corotation::Workspace;
use super::row::Row;
use super::{Modal, Request, Vec3};
use crate::material::plane_stress::Band;
use crate::section::layered::{LayeredSection, Response};
use crate::section::{Reading, ShellSection, State};
use crate::simd::{Isa, Kernel, Lanes, Simd};
use quad::Quad;
use triangle::Triangle;

/// What is left of the drilling stiffness in cracked concrete: enough to keep the rotation defined.
const CRACKED_DRILLING: f64 = 1e-4;
const DEGENERATE: &str = "has no area, or is folded or concave";

type Vec2 = Vector2<f64>;

#[derive(Clone, Debug)]
pub struct Shell {
    pub section: LayeredSection,
    pub area: f64,
    /// The local axes at rest, as columns.
    pub frame: Matrix3<f64>,
    /// From the local x axis to the direction from which the bars' angles count.
    pub first_direction: f64,
    geometry: Arc<Geometry>,
}

/// What follows from a shell's shape and elastic stiffness alone.
#[derive(Debug)]
struct Geometry {
    form: Form,
    outline: Outline,
    /// The mean transverse shear force for a unit force on each mode.
    shear: [Vec2; super::MOST_MODES],
}

/// Lets congruent shells share their geometry. That is most of a shell's memory, and so of the time to evaluate it.
#[derive(Default)]
pub struct Forms(HashMap<Vec<i64>, Arc<Geometry>>);

impl Forms {
    fn find(&mut self, nodes: &[Vec3], section: &ShellSection) -> Option<Arc<Geometry>> {
        // Sides that agree to eleven digits are the same.
        let grain = (nodes[1] - nodes[0]).amax().log2().round() - 37.0;
        let scale = (-grain).exp2();
        let sides = nodes[1..].iter().flat_map(|node| (node - nodes[0]).data.0[0]).map(|x| (x * scale).round() as i64);
        let stiffness = [grain, section.thickness, section.material.modulus(), section.material.poisson()];
        let kind = i64::from(section.material.concrete().is_some());
        let key: Vec<i64> = sides.chain(stiffness.map(|value| value.to_bits() as i64)).chain([kind]).collect();
        if let Some(known) = self.0.get(&key) {
            return Some(known.clone());
        }
        Some(self.0.entry(key).or_insert(Geometry::new(nodes, section)?.into()).clone())
    }
}

/// In both forms the first three modes are the mean membrane strains, and three later ones the mean curvatures.
#[derive(Clone, Debug)]
enum Form {
    Quad(Box<Quad>),
    Triangle(Box<Triangle>),
}

/// What either form finds of its geometry.
#[derive(Debug)]
struct Outline {
    area: f64,
    frame: Matrix3<f64>,
    band: Band,
    corners: Vec<Vec2>,
    /// Along the first side.
    tangent: Vec2,
}

/// The factors on a node's rotation that give `factor` on the displacement at unit height above it.
fn tilt(factor: &Vec2) -> Vec3 {
    Vec3::new(-factor.y, factor.x, 0.0)
}

/// The stiffness in transverse shear, and that of one corner's drilling rotation.
fn elastic_stiffness(section: &ShellSection, area: f64) -> [f64; 2] {
    let (modulus, thickness) = (section.material.modulus(), section.thickness);
    let shear = section.material.shear_modulus() * thickness;
    // As stiff as the plate in bending, so that facets pass moments on; any stiffer, and thin curved shells lock.
    [5.0 / 6.0 * shear, f64::min(modulus * thickness.powi(3) / 4.0, shear * area / 16.0)]
}

/// The share of the drilling stiffness that cracks have left.
fn drilling(converged: &State) -> f64 {
    (1.0 - converged.cracked_share).max(CRACKED_DRILLING)
}

impl Geometry {
    fn new(nodes: &[Vec3], section: &ShellSection) -> Option<Self> {
        let (form, outline) = match *nodes {
            [a, b, c] => {
                Triangle::new([a, b, c], section).map(|(form, outline)| (Form::Triangle(form.into()), outline))
            }
            [a, b, c, d] => Quad::new([a, b, c, d], section).map(|(form, outline)| (Form::Quad(form.into()), outline)),
            _ => None,
        }?;
        let modes: &[Row] = match &form {
            Form::Quad(quad) => &quad.modes,
            Form::Triangle(triangle) => &triangle.modes,
        };
        // By the work of the nodal forces on a deflection that is linear and turns no normal.
        let mut shear = [Vec2::zeros(); super::MOST_MODES];
        for (shear, mode) in shear.iter_mut().zip(modes) {
            *shear = outline.corners.iter().zip(mode[2].0).map(|(corner, force)| corner * force).sum::<Vec2>()
                / outline.area;
        }
        if let Form::Triangle(triangle) = &form {
            triangle.leave_out_twist(&mut shear);
        }
        Some(Self { form, outline, shear })
    }
}

/// A section's response, or its estimate. Each has a kernel of its own, which keeps that of the estimate small.
#[inline(always)]
fn resist<S: Simd, const IS_ESTIMATE: bool>(
    section: &LayeredSection,
    strain: &[[Lanes<S>; 3]; 2],
    request: &Request,
    converged: &State,
    trial: &mut State,
) -> Response<S> {
    if IS_ESTIMATE {
        section.estimate(strain, request.loading, converged, trial)
    } else {
        section.respond(strain, request.loading, converged, trial)
    }
}

impl Shell {
    /// Three or four nodes. The bars' angles count from the projection of `along`, or else from the first side.
    pub fn new(
        nodes: &[Vec3],
        section: &ShellSection,
        along: Option<Vec3>,
        forms: &mut Forms,
    ) -> Result<Self, &'static str> {
        let geometry = forms.find(nodes, section).ok_or(DEGENERATE)?;
        let Outline { area, frame, band, tangent, .. } = geometry.outline;
        let first = along.map_or(Some(tangent), |along| frame.tr_mul(&along.normalize()).xy().try_normalize(1e-6));
        let first = first.ok_or("is normal to its `along` direction")?;
        let first_direction = first.y.atan2(first.x);
        Ok(Self {
            section: LayeredSection::new(section, band, first_direction),
            area,
            frame,
            first_direction,
            geometry,
        })
    }

    /// The area that each node stands for.
    pub fn nodal_areas(&self) -> [f64; 4] {
        match &self.geometry.form {
            Form::Quad(quad) => quad.nodal_areas(),
            Form::Triangle(_) => [1.0, 1.0, 1.0, 0.0].map(|share| share * self.area / 3.0),
        }
    }

    fn first_curvature(&self) -> usize {
        match self.geometry.form {
            Form::Quad(_) => quad::PLANE,
            Form::Triangle(_) => triangle::MEMBRANE,
        }
    }

    /// The amounts of the modes for a strain that is the same in all directions, and for its slope along the normal.
    pub(super) fn swelling(&self, strain: f64, slope: f64) -> Modal {
        let mut amounts = Modal::default();
        amounts[..2].fill(strain);
        amounts[self.first_curvature()..][..2].fill(slope);
        amounts
    }

    /// The mean transverse shear forces per width, in the local axes.
    pub fn shear_forces(&self, state: &State) -> Vec2 {
        self.geometry.shear.iter().zip(state.forces).map(|(shear, force)| shear * force).sum()
    }

    /// The mean membrane forces and moments per width, each as xx, yy and xy in the local axes.
    pub fn plane_forces(&self, state: &State) -> [Vec3; 2] {
        [0, self.first_curvature()].map(|first| Vec3::from_column_slice(&state.forces[first..first + 3]) / self.area)
    }

    pub(super) fn respond(
        &self,
        isa: Isa,
        request: &Request,
        converged: &State,
        trial: &mut State,
        work: &mut Workspace,
    ) {
        match &self.geometry.form {
            Form::Quad(quad) => quad.respond(isa, &self.section, request, converged, trial, work),
            Form::Triangle(triangle) => triangle.respond(isa, &self.section, request, converged, trial, work),
        }
    }

    pub(super) fn read(&self, isa: Isa, state: &State, readings: &mut Vec<Reading>) {
        isa.run(Probe { shell: self, state, readings });
    }
}

struct Probe<'a> {
    shell: &'a Shell,
    state: &'a State,
    readings: &'a mut Vec<Reading>,
}

impl Kernel for Probe<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let strain = match &self.shell.geometry.form {
            Form::Quad(quad) => quad.strain(simd, &self.state.amounts),
            Form::Triangle(triangle) => triangle.strain(simd, &self.state.amounts),
        };
        self.shell.section.read(&strain, self.state, self.readings);
    }
}
