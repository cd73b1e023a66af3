//! Shells, beams and trusses, each a small-strain element in a frame that turns with it.

mod beam;
mod corotation;
mod row;
mod shell;
#[cfg(test)]
mod tests;

use nalgebra::{Matrix3, Rotation3, Vector3, Vector6};

pub use beam::{Beam, frame as beam_frame};
pub use corotation::Workspace;
pub use row::{Row, Tangent, lane};
pub use shell::{Forms, Shell, shape_functions};

use crate::material::Concrete;
use crate::section::{BarSet, Extremes, Inspection, Loading, MOST_MODES, Modal, Pieces, Reading, State};
use crate::simd::{Isa, Kernel, Pack, Simd};

pub type Vec3 = Vector3<f64>;

/// An element's freedoms are x, y and z of eight lanes. Lane k moves node k, and lane `TURN + k` turns it.
pub const TURN: usize = 4;
/// A beam has no third node, so x of this lane serves as its inner freedom.
pub const INNER: usize = 2;

/// How far a node has moved.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    pub displacement: Vec3,
    /// The sum of all increments of rotation, which is the rotation while these are small.
    pub spin: Vec3,
    pub rotation: Matrix3<f64>,
}

impl Default for Pose {
    fn default() -> Self {
        Self { displacement: Vec3::zeros(), spin: Vec3::zeros(), rotation: Matrix3::identity() }
    }
}

impl Pose {
    /// After a further displacement and spin.
    #[inline(always)]
    pub fn moved(&self, by: &Vector6<f64>, large_rotations: bool) -> Self {
        let spin = Vec3::new(by[3], by[4], by[5]);
        let rotation = if large_rotations { turning(&spin) * self.rotation } else { self.rotation };
        Self { displacement: self.displacement + by.xyz(), spin: self.spin + spin, rotation }
    }
}

/// Rodrigues's formula, by its series for the small angles of an iteration.
#[inline(always)]
fn turning(spin: &Vec3) -> Matrix3<f64> {
    let square = spin.norm_squared();
    if square > 1e-4 {
        return Rotation3::new(*spin).into();
    }
    let sine = 1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square / 5040.0));
    let versine = 0.5 - square * (1.0 / 24.0 - square / 720.0);
    let ([[x, y, z]], [[a, b, c]], cosine) = ((sine * spin).data.0, (versine * spin).data.0, 1.0 - versine * square);
    Matrix3::new(
        cosine + a * spin.x,
        a * spin.y - z,
        a * spin.z + y,
        b * spin.x + z,
        cosine + b * spin.y,
        b * spin.z - x,
        c * spin.x - y,
        c * spin.y + x,
        cosine + c * spin.z,
    )
}

/// One evaluation of one element.
pub struct Request<'a> {
    pub poses: &'a [&'a Pose],
    pub inner: f64,
    pub large_rotations: bool,
    pub loading: Loading,
    /// Whether only the nodal forces are wanted, and single precision will do for a shell's concrete.
    pub is_estimate: bool,
    /// A bit at `8 * direction + lane` for each freedom whose part of the tangent is wanted.
    pub freedoms: u32,
    /// For nodes that rigid links carry: the arms from the nodes whose freedoms the tangent is to refer to.
    pub arms: Option<&'a [Vec3]>,
    /// The deformation that causes no stress: that in which the element was built, and that of temperature.
    pub offset: Option<&'a Modal>,
    /// With these, the tangent is only the geometric stiffness of these forces.
    pub forces: Option<&'a Modal>,
}

#[derive(Clone, Debug)]
pub enum Element {
    Shell(Box<Shell>),
    Beam(Box<Beam>),
}

impl Element {
    /// Leaves the nodal forces and the tangent in `workspace`.
    pub fn respond(
        &self,
        isa: Isa,
        request: &Request,
        converged: &State,
        trial: &mut State,
        workspace: &mut Workspace,
    ) {
        match self {
            Self::Shell(shell) => shell.respond(isa, request, converged, trial, workspace),
            Self::Beam(beam) => beam.respond(isa, request, converged, trial, workspace),
        }
    }

    /// Whether an estimate of its forces differs from the exact ones.
    pub fn estimates_forces(&self) -> bool {
        matches!(self, Self::Shell(shell) if shell.section.has_concrete())
    }

    pub fn virgin(&self) -> State {
        match self {
            Self::Shell(shell) => shell.section.virgin(),
            Self::Beam(beam) => beam.section.virgin(),
        }
    }

    pub fn inspect(&self, isa: Isa, state: &State) -> Inspection {
        let inspection = isa.run(Inspect(self, state));
        match self {
            Self::Shell(shell) => {
                let shear = shell.shear_forces(state);
                let ratio = shell.section.shear.zip(shear.try_normalize(0.0)).map(|(resistance, along)| {
                    let axial = shell.plane_forces(state)[0].dot(&Vec3::new(
                        along.x.powi(2),
                        along.y.powi(2),
                        2.0 * along.x * along.y,
                    ));
                    shear.norm() / resistance.under(axial)
                });
                Inspection { shear_ratio: ratio.unwrap_or(0.0), ..inspection }
            }
            Self::Beam(beam) => {
                let force = beam.start_forces(state)[0];
                let ratio = |axis: usize| Some(force[axis + 1].abs() / beam.section.shear[axis]?.under(-force.x));
                let shear_ratio = (0..2).filter_map(ratio).fold(0.0, f64::max);
                Inspection { shear_ratio, ..inspection }
            }
        }
    }

    /// Fills in the strains and stresses of the concrete.
    pub fn read(&self, isa: Isa, state: &State, large_rotations: bool, readings: &mut Vec<Reading>) {
        match self {
            Self::Shell(shell) => shell.read(isa, state, readings),
            Self::Beam(beam) => beam.read(isa, state, large_rotations, readings),
        }
    }

    pub fn extremes(&self, readings: &[Reading]) -> Extremes {
        match self {
            Self::Shell(shell) => shell.section.extremes(readings, shell.first_direction),
            Self::Beam(beam) => beam.section.extremes(readings),
        }
    }

    /// Each of its concretes, with the number of packs that it fills.
    pub fn concretes(&self) -> Vec<(Concrete, usize)> {
        match self {
            Self::Shell(shell) => shell.section.concretes(),
            Self::Beam(beam) => beam.section.concretes(),
        }
    }

    /// Replaces one of them, and carries the damage of a state over to it.
    pub fn set_concrete(&mut self, index: usize, concrete: Concrete, state: Option<&mut State>) {
        match self {
            Self::Shell(shell) => shell.section.set_concrete(concrete, state),
            Self::Beam(beam) => beam.section.set_concrete(index, concrete, state),
        }
    }

    /// Leaves its concrete whole but for these pieces of the cover.
    pub fn spall(&mut self, pieces: Pieces) {
        match self {
            Self::Shell(shell) => shell.section.spall(pieces),
            Self::Beam(beam) => beam.section.spall(pieces),
        }
    }

    /// The concrete's creep and shrinkage, and how many components of it each pack has.
    pub fn free_strain(&mut self) -> (&mut [Pack], usize) {
        match self {
            Self::Shell(shell) => (&mut shell.section.free, 3),
            Self::Beam(beam) => (&mut beam.section.free, 1),
        }
    }

    /// The deformation of a free strain, and of its slope along local z.
    pub fn swelling(&self, strain: f64, slope: f64) -> Modal {
        match self {
            Self::Shell(shell) => shell.swelling(strain, slope),
            Self::Beam(beam) => beam.swelling(strain, slope),
        }
    }

    /// The local axes at rest, as columns.
    pub fn frame(&self) -> &Matrix3<f64> {
        match self {
            Self::Shell(shell) => &shell.frame,
            Self::Beam(beam) => beam.frame(),
        }
    }

    pub fn bars(&self) -> &BarSet {
        match self {
            Self::Shell(shell) => &shell.section.bars,
            Self::Beam(beam) => &beam.section.bars,
        }
    }

    pub fn bars_mut(&mut self) -> &mut BarSet {
        match self {
            Self::Shell(shell) => &mut shell.section.bars,
            Self::Beam(beam) => &mut beam.section.bars,
        }
    }

    /// Whether the element has neither concrete nor steel, and so no history.
    pub fn is_elastic(&self) -> bool {
        self.bars().is_empty()
            && !match self {
                Self::Shell(shell) => shell.section.has_concrete(),
                Self::Beam(beam) => beam.section.has_concrete(),
            }
    }

    /// Length or area.
    pub fn measure(&self) -> f64 {
        match self {
            Self::Shell(shell) => shell.area,
            Self::Beam(beam) => beam.length,
        }
    }

    /// A typical distance between its nodes.
    pub fn size(&self) -> f64 {
        match self {
            Self::Shell(shell) => shell.area.sqrt(),
            Self::Beam(beam) => beam.length,
        }
    }

    /// The order of the force that stretches it by a unit length.
    pub fn axial_stiffness(&self) -> f64 {
        match self {
            Self::Shell(shell) => shell.section.material.modulus() * shell.section.thickness,
            Self::Beam(beam) => beam.section.axial_stiffness() / beam.length,
        }
    }

    /// The order of the force with which its prestrained bars pull.
    pub fn prestress(&self) -> f64 {
        let forces = self.bars().entries.iter().map(|bar| bar.area * bar.material.modulus() * bar.prestrain.abs());
        forces.sum::<f64>() * self.measure() / self.size()
    }

    /// Per length or area.
    pub fn mass(&self) -> f64 {
        match self {
            Self::Shell(shell) => shell.section.material.density() * shell.section.thickness,
            Self::Beam(beam) => beam.section.inertia[0],
        }
    }
}

struct Inspect<'a>(&'a Element, &'a State);

impl Kernel for Inspect<'_> {
    type Output = Inspection;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Inspection {
        match self.0 {
            Element::Shell(shell) => shell.section.inspect(simd, self.1, shell.area),
            Element::Beam(beam) => beam.section.inspect(simd, self.1, beam.length),
        }
    }
}
