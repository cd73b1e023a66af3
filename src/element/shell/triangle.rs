//! The three-node shell.
//!
//! The membrane has a constant strain, so it joins quadrilaterals exactly, but is stiff when bent in its plane. Bending
//! is that of the discrete Kirchhoff-Mindlin triangle (Katili 1993), which does not lock however thin the shell is.

use nalgebra::{Matrix2x3, Matrix3};

use super::{Outline, Vec2, drilling, elastic_stiffness, resist, tilt};
use crate::element::corotation::{ModalResponse, Moved, Rest, Workspace};
use crate::element::row::{Row, ZERO_ROW, dot, load, set_lane};
use crate::element::{Request, TURN, Vec3};
use crate::material::plane_stress::Band;
use crate::section::layered::{LayeredSection, POINTS};
use crate::section::{ShellSection, State, times};
use crate::simd::{Isa, Kernel, LANES, Lanes, Simd};

/// Three modes each: membrane strain, constant curvature, the sides' quadratic rotations, transverse shear, drilling.
const MODES: usize = 15;
pub const MEMBRANE: usize = 3;
const SIDES: usize = 6;
const COUPLED: usize = 9;
const DRILLING: usize = 12;

#[derive(Clone, Debug)]
pub struct Triangle {
    rest: Rest<3>,
    /// The last six are scaled to unit stiffness.
    pub modes: [Row; MODES],
    /// The strain or curvature of each coupled mode, at each integration point.
    shapes: [Row; COUPLED],
    /// The area that each integration point stands for.
    weight: f64,
}

/// The nodes' shares in an integration point. The centre and three points around it, all of one weight, are exact for
/// quadratics.
fn shares(point: usize) -> [f64; 3] {
    let reach = if point < 3 { 1.0 / 27f64.sqrt() } else { 0.0 };
    std::array::from_fn(|node| 1.0 / 3.0 + if node == point { 2.0 * reach } else { -reach })
}

/// The first axis runs along the first side.
fn frame(nodes: &[Vec3; 3]) -> Matrix3<f64> {
    let x = (nodes[1] - nodes[0]).normalize();
    let normal = x.cross(&(nodes[2] - nodes[0])).normalize();
    Matrix3::from_columns(&[x, normal.cross(&x), normal])
}

fn rows(mut lane: impl FnMut(usize) -> Vec3) -> Row {
    let mut row = ZERO_ROW;
    (0..LANES).for_each(|k| set_lane(&mut row, k, lane(k)));
    row
}

/// A row from its factors on each node's displacement and rotation.
fn mode(factors: impl Fn(usize) -> [Vec3; 2]) -> Row {
    rows(|lane| if lane % TURN < 3 { factors(lane % TURN)[lane / TURN] } else { Vec3::zeros() })
}

impl Triangle {
    pub(super) fn new(nodes: [Vec3; 3], section: &ShellSection) -> Option<(Self, Outline)> {
        let offsets = Rest::offsets(&nodes);
        let frame = frame(&offsets);
        let corners = offsets.map(|offset| frame.tr_mul(&offset).xy());
        let sides: [Vec2; 3] = std::array::from_fn(|k| corners[(k + 1) % 3] - corners[k]);
        let area = 0.5 * sides[0].perp(&sides[1]);
        (area > 1e-9 * sides.iter().map(Vec2::norm_squared).sum::<f64>()).then_some(())?;
        let gradients: [Vec2; 3] = std::array::from_fn(|k| tilt(&sides[(k + 1) % 3]).xy() / (2.0 * area));
        let [shear, drilling] = elastic_stiffness(section, area);
        let bending =
            section.material.modulus() * section.thickness.powi(3) / (1.0 - section.material.poisson().powi(2));
        // The share of a side's misfit between slope and rotation that is shear strain.
        let sheared = sides.map(|side| bending / (bending + shear * side.norm_squared()));
        let misfit = |side: usize, node: usize| {
            let sign = [-1.0, 1.0, 0.0][(node + 3 - side) % 3];
            [Vec3::z() * sign, tilt(&sides[side]) * (0.5 * sign * sign)].map(|factor| factor / sides[side].norm())
        };

        let mut matrix = Matrix3::zeros();
        for shares in (0..POINTS).map(shares) {
            let strain = Matrix2x3::from_columns(&[0, 1, 2].map(|i| {
                let j = (i + 1) % 3;
                (shares[i] * gradients[j] - shares[j] * gradients[i]) * sides[i].norm()
            }));
            matrix += strain.tr_mul(&strain) * (shear * area / POINTS as f64);
        }
        let root = matrix.cholesky()?.unpack();

        let (mut modes, mut shapes) = ([ZERO_ROW; MODES], [ZERO_ROW; COUPLED]);
        for k in 0..3 {
            let slope = |node: usize| {
                [Vec2::new(gradients[node].x, 0.0), Vec2::new(0.0, gradients[node].y), gradients[node].yx()][k]
            };
            modes[k] = mode(|node| [slope(node).push(0.0), Vec3::zeros()]);
            modes[MEMBRANE + k] = mode(|node| [Vec3::zeros(), tilt(&slope(node))]);
            modes[SIDES + k] = mode(|node| misfit(k, node).map(|factor| -1.5 * (1.0 - sheared[k]) * factor));
            modes[COUPLED + k] = mode(|node| {
                [0, 1].map(|part| (0..3).map(|side| root[(side, k)] * sheared[side] * misfit(side, node)[part]).sum())
            });
            modes[DRILLING + k] = mode(|node| {
                [-0.5 * tilt(&gradients[node]), Vec3::z() * f64::from(node == k)].map(|factor| drilling.sqrt() * factor)
            });
            shapes[k] = rows(|_| Vec3::ith(k, 1.0));
            shapes[MEMBRANE + k] = shapes[k];
            shapes[SIDES + k] = rows(|lane| {
                let (shares, next, t) = (shares(lane % POINTS), (k + 1) % 3, sides[k].normalize());
                let g = 4.0 * (shares[k] * gradients[next] + shares[next] * gradients[k]);
                Vec3::new(t.x * g.x, t.y * g.y, t.x * g.y + t.y * g.x)
            });
        }
        let band = Band::new(&gradients.map(|gradient| [2.0 * gradient.x, 2.0 * gradient.y]));
        let triangle = Self { rest: Rest::new(&nodes, frame), modes, shapes, weight: area / POINTS as f64 };
        Some((triangle, Outline { area, frame, band, corners: corners.into(), tangent: Vec2::x() }))
    }

    /// `shear` is that of the nodal forces of each mode. Under a constant moment these hold the twisting moments along the
    /// sides, which cancel between neighbours and are no shear.
    pub(super) fn leave_out_twist(&self, shear: &mut [Vec2]) {
        for side in SIDES..COUPLED {
            for (k, shape) in self.shapes[side].iter().enumerate() {
                let twist = shear[side] * shape.0.iter().sum::<f64>() / LANES as f64;
                shear[MEMBRANE + k] -= twist;
            }
        }
    }

    pub fn respond(
        &self,
        isa: Isa,
        section: &LayeredSection,
        request: &Request,
        converged: &State,
        trial: &mut State,
        work: &mut Workspace,
    ) {
        let moved = request.large_rotations.then(|| self.follow(request, work));
        let (triangle, moved) = (self, moved.as_ref());
        if request.is_estimate {
            isa.run(Evaluation::<true> { triangle, section, moved, request, converged, trial, work });
        } else {
            isa.run(Evaluation::<false> { triangle, section, moved, request, converged, trial, work });
        }
    }

    fn follow(&self, request: &Request, work: &mut Workspace) -> Moved<3> {
        let offsets = self.rest.moved(request.poses);
        let (frame, first) = (frame(&offsets), offsets[1] - offsets[0]);
        let (y, normal) = (frame.column(1), frame.column(2));
        let twice_area = first.cross(&(offsets[2] - offsets[0])).norm();
        work.clear_frame_spin();
        for (node, sign) in [-1.0, 1.0, 0.0].into_iter().enumerate() {
            let tilt = (offsets[(node + 2) % 3] - offsets[(node + 1) % 3]) / twice_area;
            work.set_frame_spin(node, &(tilt * normal.transpose() + normal * y.transpose() * (sign / first.norm())));
        }
        Moved { frame, offsets, turning: true }
    }

    /// Membrane strains and curvatures.
    #[inline(always)]
    pub fn strain<S: Simd>(&self, simd: S, amounts: &[f64]) -> [[Lanes<S>; 3]; 2] {
        let mut strain = [[Lanes::splat(simd, 0.0); 3]; 2];
        for (k, (shape, &amount)) in self.shapes.iter().zip(amounts).enumerate() {
            for (strain, shape) in strain[usize::from(k >= MEMBRANE)].iter_mut().zip(shape) {
                *strain = shape.load(simd).mul_add(amount, *strain);
            }
        }
        strain
    }
}

struct Evaluation<'a, const IS_ESTIMATE: bool> {
    triangle: &'a Triangle,
    section: &'a LayeredSection,
    moved: Option<&'a Moved<3>>,
    request: &'a Request<'a>,
    converged: &'a State,
    trial: &'a mut State,
    work: &'a mut Workspace,
}

impl<const IS_ESTIMATE: bool> Kernel for Evaluation<'_, IS_ESTIMATE> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { triangle, section, moved, request, converged, trial, work } = self;
        work.place(simd, &triangle.rest, moved, request);
        let amounts = work.amounts(simd, &triangle.modes, request);
        let strain = triangle.strain(simd, &amounts);
        let section = resist::<S, IS_ESTIMATE>(section, &strain, request, converged, trial);
        let mut response = ModalResponse::<MODES, COUPLED>::of_shell(amounts, DRILLING, drilling(converged));
        for (i, shape) in triangle.shapes.iter().enumerate() {
            let bends = usize::from(i >= MEMBRANE);
            response.forces[i] = triangle.weight * dot(&section.forces[bends], shape).sum();
            if !IS_ESTIMATE && request.freedoms != 0 {
                let shape = load(simd, shape);
                let rates = [times(&section.tangent[bends], &shape), times(&section.tangent[bends + 1], &shape)];
                for (j, other) in triangle.shapes[..=i].iter().enumerate() {
                    let entry = triangle.weight * dot(&rates[usize::from(j >= MEMBRANE)], other).sum();
                    (response.coupled[i][j], response.coupled[j][i]) = (entry, entry);
                }
            }
        }
        if IS_ESTIMATE {
            work.set_forces(simd, request, &triangle.modes, &response.forces);
            return;
        }
        response.record(&amounts, request, trial);
        work.finish(simd, request, &triangle.modes, &response);
    }
}
