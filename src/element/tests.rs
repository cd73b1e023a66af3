//! Each test runs on every kind of element.

use nalgebra::{Matrix3, Rotation3};

use super::*;
use crate::material::tests::{CONCRETE, STEEL};
use crate::material::{Elastic, Flow, Material};
use crate::section::{Bars, BeamSection, Shape, ShellSection};
use crate::simd::LANES;

const PLAIN: Material = Material::Elastic(Elastic { modulus: 30e9, poisson: 0.25, density: 0.0 });
const THICKNESS: f64 = 0.2;

fn bars(area: f64, y: f64, z: f64, angle: f64) -> Bars {
    Bars { y, z, angle, ..Bars::plain(Material::Steel(STEEL), area) }
}

fn shell(nodes: &[Vec3], material: Material, bars: Vec<Bars>) -> Element {
    let section = ShellSection { material, thickness: THICKNESS, layers: 7, bars, stirrups: 0.0 };
    Element::Shell(Shell::new(nodes, &section, None, &mut Forms::default()).unwrap().into())
}

fn rectangle(material: Material, bars: Vec<Bars>) -> BeamSection {
    let polygon = vec![[-0.15, -0.3], [0.15, -0.3], [0.15, 0.3], [-0.15, 0.3]];
    BeamSection {
        shapes: vec![Shape { material, polygon }],
        bars,
        holds_tendons: false,
        torsion_constant: None,
        stirrups: 0.0,
    }
}

fn points(coordinates: &[[f64; 3]]) -> Vec<Vec3> {
    coordinates.iter().map(|&point| point.into()).collect()
}

/// A distorted and warped shell, a triangle, a skew beam and a skew truss, with bars off their axes.
fn specimens(material: Material) -> [(Vec<Vec3>, Element); 4] {
    let corners = points(&[[0.0, 0.0, 0.05], [0.5, 0.1, -0.02], [0.6, 0.45, 0.12], [-0.1, 0.35, 0.0]]);
    let ends = [Vec3::new(0.1, 0.2, 0.3), Vec3::new(0.6, 0.5, 0.5)];
    let section = rectangle(material, vec![bars(1e-3, 0.05, -0.25, 0.0)]);
    [
        (corners.clone(), shell(&corners, material, vec![bars(1e-3, 0.0, -0.07, 0.4)])),
        (corners[1..].into(), shell(&corners[1..], material, vec![bars(1e-3, 0.0, -0.07, 0.4)])),
        (ends.to_vec(), Element::Beam(Beam::new(ends, &section, None, None).unwrap().into())),
        (ends.to_vec(), Element::Beam(Beam::truss(ends, &section).unwrap().into())),
    ]
}

fn pose(displacement: Vec3, spin: Vec3) -> Pose {
    Pose { displacement, spin, rotation: Rotation3::new(spin).into() }
}

fn evaluate(isa: Isa, element: &Element, poses: &[Pose], inner: f64, large_rotations: bool) -> Box<Workspace> {
    respond(isa, element, poses, inner, large_rotations, true).0
}

fn request<'a>(poses: &'a [&'a Pose], large_rotations: bool, complete: bool) -> Request<'a> {
    Request {
        poses,
        inner: 0.0,
        large_rotations,
        loading: Loading { flow: Flow::Free, prestrain: 0.0, complete },
        is_estimate: false,
        freedoms: if complete { u32::MAX } else { 0 },
        arms: None,
        offset: None,
        forces: None,
    }
}

fn respond(
    isa: Isa,
    element: &Element,
    poses: &[Pose],
    inner: f64,
    large_rotations: bool,
    complete: bool,
) -> (Box<Workspace>, State) {
    let poses: Vec<_> = poses.iter().collect();
    let request = Request { inner, ..request(&poses, large_rotations, complete) };
    let (mut workspace, mut trial) = (Box::default(), element.virgin());
    element.respond(isa, &request, &element.virgin(), &mut trial, &mut workspace);
    (workspace, trial)
}

/// Force and moment at each node.
fn forces(element: &Element, poses: &[Pose], large_rotations: bool) -> Vec<[Vec3; 2]> {
    let workspace = evaluate(Isa::widest(), element, poses, 0.0, large_rotations);
    (0..poses.len()).map(|k| [lane(&workspace.force, k), lane(&workspace.force, TURN + k)]).collect()
}

/// Uneven movements of about this strain, followed by a large rigid motion.
fn deformed(nodes: &[Vec3], strain: f64, turn: Vec3) -> Vec<Pose> {
    let rigid = Rotation3::new(turn);
    let uneven = |k: usize| strain * Vec3::from_fn(|axis, _| (1.7 * (k * k + 3 * axis) as f64 + 0.3).sin());
    let moved = |(k, node): (usize, &Vec3)| Pose {
        displacement: rigid * (node + 0.3 * uneven(k)) - node + turn,
        spin: Vec3::zeros(),
        rotation: (rigid * Rotation3::new(uneven(k + 5))).into(),
    };
    nodes.iter().enumerate().map(moved).collect()
}

#[test]
fn rigid_motion_gives_no_force() {
    for (nodes, element) in specimens(Material::Concrete(CONCRETE)) {
        let spin = Vec3::new(1e-3, -2e-3, 3e-3);
        let small: Vec<_> = nodes.iter().map(|node| pose(spin.cross(node) + spin, spin)).collect();
        let large = deformed(&nodes, 0.0, Vec3::new(1.0, -2.0, 1.5));
        for force in [forces(&element, &small, false), forces(&element, &large, true)].concat().concat() {
            assert!(force.norm() < 1e-14 * CONCRETE.modulus, "{force}");
        }
    }
}

#[test]
fn forces_turn_with_the_element_and_are_in_equilibrium() {
    let turn = Vec3::new(-0.8, 2.0, 0.4);
    for (nodes, element) in specimens(PLAIN) {
        let poses = deformed(&nodes, 0.05, turn);
        let (turned, upright) =
            (forces(&element, &poses, true), forces(&element, &deformed(&nodes, 0.05, Vec3::zeros()), true));
        let (scale, mut resultant) = (upright[0][0].norm(), [Vec3::zeros(); 2]);
        for (k, &[force, moment]) in turned.iter().enumerate() {
            assert!((force - Rotation3::new(turn) * upright[k][0]).norm() < 1e-11 * scale);
            assert!((moment - Rotation3::new(turn) * upright[k][1]).norm() < 1e-11 * scale);
            resultant =
                [resultant[0] + force, resultant[1] + moment + (nodes[k] + poses[k].displacement).cross(&force)];
        }
        assert!(resultant.iter().all(|sum| sum.norm() < 1e-11 * scale), "{resultant:?}");
    }
}

/// The symmetric part of the derivative of the forces, by central differences.
fn differences(element: &Element, poses: &[Pose], freedoms: &[usize]) -> nalgebra::DMatrix<f64> {
    const STEP: f64 = 1e-9;
    let force = |freedom: usize, sense: f64| {
        let (mut poses, mut inner) = (poses.to_vec(), 0.0);
        let (change, lane) = (Vec3::ith(freedom / LANES, sense * STEP), freedom % LANES);
        match lane {
            INNER if poses.len() == 2 => inner = change.x,
            0..TURN => poses[lane].displacement += change,
            _ => poses[lane - TURN].rotation = Rotation3::new(change) * poses[lane - TURN].rotation,
        }
        let force = evaluate(Isa::widest(), element, &poses, inner, true).force;
        nalgebra::DVector::from_iterator(freedoms.len(), freedoms.iter().map(|k| force[k / LANES].0[k % LANES]))
    };
    let columns: Vec<_> = freedoms.iter().map(|&k| (force(k, 1.0) - force(k, -1.0)) / (2.0 * STEP)).collect();
    nalgebra::DMatrix::from_columns(&columns).symmetric_part()
}

#[test]
fn tangent_matches_finite_differences_when_turned_and_cracked() {
    // The elastic strain is large enough for an error in the geometric stiffness, about 1e-3 of the whole, to show.
    for (material, strain, tolerance) in [(PLAIN, 1e-3, 1e-5), (Material::Concrete(CONCRETE), 2e-3, 2e-2)] {
        for (nodes, element) in specimens(material) {
            let poses = deformed(&nodes, strain, Vec3::new(0.5, 1.0, -0.7));
            let freedoms: Vec<usize> = (0..24).filter(|&k| k % TURN < nodes.len() || k == INNER).collect();
            let expected = differences(&element, &poses, &freedoms);
            let tangent = evaluate(Isa::widest(), &element, &poses, 0.0, true).tangent;
            let entry = |i: usize, j: usize| tangent.entry(freedoms[i], freedoms[j]);
            let error = (nalgebra::DMatrix::from_fn(freedoms.len(), freedoms.len(), entry) - &expected).amax();
            assert!(error < tolerance * expected.amax(), "{error} of {}", expected.amax());
        }
    }
}

#[test]
fn a_plane_beam_has_the_tangent_of_its_forces() {
    let ends = [Vec3::new(0.1, 0.0, 0.3), Vec3::new(0.6, 0.0, 0.5)];
    let freedoms = [0, 1, INNER, LANES + TURN, LANES + TURN + 1, 2 * LANES, 2 * LANES + 1];
    for material in [PLAIN, Material::Concrete(CONCRETE)] {
        let section = rectangle(material, vec![bars(1e-3, 0.0, -0.25, 0.0)]);
        let element = Element::Beam(Beam::new(ends, &section, None, Some(Vec3::y())).unwrap().into());
        let swing = (Rotation3::new(0.7 * Vec3::y()).matrix() * 0.9995 - Matrix3::identity()) * (ends[1] - ends[0]);
        let poses = [pose(Vec3::zeros(), 0.702 * Vec3::y()), pose(swing, 0.699 * Vec3::y())];
        let expected = differences(&element, &poses, &freedoms);
        let tangent = evaluate(Isa::widest(), &element, &poses, 0.0, true).tangent;
        let found = nalgebra::DMatrix::from_fn(7, 7, |i, j| tangent.entry(freedoms[i], freedoms[j]));
        // The geometric stiffness is about 1e-4 of the whole.
        assert!((found - &expected).amax() < 1e-6 * expected.amax(), "{expected}");
    }
}

#[test]
fn every_instruction_set_gives_the_same_forces_and_tangent() {
    for (nodes, element) in specimens(Material::Concrete(CONCRETE)) {
        let poses = deformed(&nodes, 4e-3, Vec3::new(0.1, 0.2, 0.3));
        let numbers = |isa: Isa| {
            let work = evaluate(isa, &element, &poses, 1e-4, true);
            let tangent = (0..24 * 24).map(|k| work.tangent.entry(k / 24, k % 24));
            tangent.chain(work.force.iter().flat_map(|pack| pack.0)).collect::<Vec<_>>()
        };
        for isa in Isa::available() {
            let worst =
                numbers(isa).iter().zip(numbers(Isa::Portable)).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
            assert!(worst < 1e-12 * CONCRETE.modulus, "{worst}");
        }
    }
}

#[test]
fn estimates_in_one_position_settle_on_the_exact_forces() {
    let turn = Vec3::new(0.1, 0.2, 0.3);
    for (isa, (nodes, element)) in
        Isa::available().flat_map(|isa| specimens(Material::Concrete(CONCRETE)).map(|s| (isa, s)))
    {
        // From virgin concrete to cracks, then on to crushing, back, and into the other sense.
        for (before, now) in [(0.0, 4e-4), (4e-4, 8e-3), (8e-3, 3e-3), (3e-3, -2e-3)] {
            let converged = respond(isa, &element, &deformed(&nodes, before, turn), 0.0, true, true).1;
            let poses = deformed(&nodes, now, turn);
            let poses: Vec<_> = poses.iter().collect();
            let force = |is_estimate: bool, trial: &mut State| {
                let (request, mut work) = (Request { is_estimate, ..request(&poses, true, false) }, Box::default());
                element.respond(isa, &request, &converged, trial, &mut work);
                nalgebra::DVector::from_iterator(24, work.force.iter().flat_map(|pack| pack.0))
            };
            let (exact, mut trial) = (force(false, &mut element.virgin()), element.virgin());
            let errors = [(); 4].map(|()| (force(true, &mut trial) - &exact).norm() / exact.norm());
            assert!(errors[0] < 1e-2 && errors[3] < 1e-5, "{errors:?}");
            assert_eq!(force(false, &mut trial), exact);
        }
    }
}

/// MacNeal and Harder's patch of five distorted shells, whole or cut into triangles, under constant strain and curvature.
#[test]
fn shells_pass_the_patch_test() {
    let nodes = points(&[[0.0, 0.0, 0.0], [2.4, 0.0, 0.0], [2.4, 1.2, 0.0], [0.0, 1.2, 0.0]]);
    let nodes = [nodes, points(&[[0.4, 0.2, 0.0], [1.8, 0.3, 0.0], [1.6, 0.8, 0.0], [0.8, 0.8, 0.0]])].concat();
    let field = |p: &Vec3| {
        let deflection = 0.5 * (p.x * p.x + p.x * p.y + p.y * p.y);
        pose(
            1e-5 * Vec3::new(p.x + p.y, 2.0 * p.y, deflection),
            1e-5 * Vec3::new(0.5 * p.x + p.y, -p.x - 0.5 * p.y, -0.5),
        )
    };
    let quads = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7]];
    let triangles: Vec<_> = quads.iter().flat_map(|&[a, b, c, d]| [vec![a, b, c], vec![c, d, a]]).collect();
    let meshes = [quads.map(Vec::from).into(), triangles];
    for (material, cells) in
        [PLAIN, Material::Concrete(CONCRETE)].into_iter().flat_map(|m| meshes.iter().map(move |c| (m, c)))
    {
        let mut sums = [[Vec3::zeros(); 2]; 8];
        for cell in cells {
            let corners: Vec<_> = cell.iter().map(|&node| nodes[node]).collect();
            let poses: Vec<_> = corners.iter().map(field).collect();
            for (&node, force) in cell.iter().zip(forces(&shell(&corners, material, vec![]), &poses, false)) {
                sums[node] = [sums[node][0] + force[0], sums[node][1] + force[1]];
            }
        }
        assert!(sums[4..].iter().flatten().all(|sum| sum.norm() < 1e-7), "{sums:?}");
        // The edge x = 2.4 carries Nxx and Mxx over its length of 1.2.
        let (stiff, poisson) = (1e-5 * material.modulus() / (1.0 - material.poisson().powi(2)), material.poisson());
        let normal = stiff * THICKNESS * (1.0 + 2.0 * poisson);
        let bending = -stiff * THICKNESS.powi(3) / 12.0 * (1.0 + poisson);
        assert!(((sums[1][0].x + sums[2][0].x) / (1.2 * normal) - 1.0).abs() < 1e-11);
        assert!(((sums[1][1].y + sums[2][1].y) / (1.2 * bending) - 1.0).abs() < 1e-11);
    }
}

/// Two elements of unequal length, under constant stretch, curvatures and twist.
#[test]
fn beams_and_trusses_pass_the_patch_test() {
    let field = |x: f64| pose(1e-5 * Vec3::new(x, 1.5 * x * x, -x * x), 1e-5 * Vec3::new(4.0 * x, 2.0 * x, 3.0 * x));
    for material in [PLAIN, Material::Concrete(CONCRETE), Material::Steel(STEEL)] {
        let (section, modulus) = (rectangle(material, vec![]), 1e-5 * material.modulus());
        // Roark gives 0.229 a b³ for sides in the ratio 2.
        let torque = 4.0 * 0.229 * 0.6 * 0.3f64.powi(3) * modulus / (2.0 + 2.0 * material.poisson());
        let moment =
            Vec3::new(torque, 2.0 * modulus * 0.3 * 0.6f64.powi(3) / 12.0, 3.0 * modulus * 0.6 * 0.3f64.powi(3) / 12.0);
        for span in [[0.0, 0.7], [0.7, 2.5]] {
            let ends = span.map(|x| x * Vec3::x());
            for (beam, moment) in
                [(Beam::new(ends, &section, None, None), moment), (Beam::truss(ends, &section), Vec3::zeros())]
            {
                let found = forces(&Element::Beam(beam.unwrap().into()), &span.map(field), false);
                for ([found_force, found_moment], sense) in found.into_iter().zip([-1.0, 1.0]) {
                    assert!((sense * found_force - 0.18 * modulus * Vec3::x()).norm() < 1e-11 * modulus);
                    assert!((sense * found_moment - moment).yz().norm() < 1e-11 * modulus);
                    assert!((sense * found_moment.x - moment.x).abs() < 1e-3 * torque);
                }
            }
        }
    }
}

#[test]
fn one_long_shell_bends_in_its_plane_as_a_beam_does() {
    let corners = points(&[[-2.0, -0.1, 0.0], [2.0, -0.1, 0.0], [2.0, 0.1, 0.0], [-2.0, 0.1, 0.0]]);
    let poses: Vec<_> =
        corners.iter().map(|p| pose(Vec3::new(-p.x * p.y, 0.0, 0.0), Vec3::new(0.0, 0.0, p.x))).collect();
    let found = forces(&shell(&corners, PLAIN, vec![]), &poses, false);
    let moment = 0.1 * (found[1][0].x - found[2][0].x) + found[1][1].z + found[2][1].z;
    assert!((moment / (30e9 * THICKNESS * 0.2f64.powi(3) / 12.0) - 1.0).abs() < 1e-9);
}

#[test]
fn a_warped_shell_does_not_depend_on_its_first_corner_or_its_orientation() {
    let [(nodes, _), ..] = specimens(PLAIN);
    let (material, turn) = (Material::Concrete(CONCRETE), Rotation3::new(Vec3::new(0.9, -0.4, 2.0)));
    let poses = deformed(&nodes, 2e-3, Vec3::new(0.1, 0.0, 0.2));
    let expected = forces(&shell(&nodes, material, vec![]), &poses, true);
    let order = [1, 2, 3, 0];
    let turned = |pose: Pose| Pose {
        displacement: turn * pose.displacement,
        rotation: turn.matrix() * pose.rotation * Matrix3::from(turn.inverse()),
        ..pose
    };
    let found =
        forces(&shell(&order.map(|k| turn * nodes[k]), material, vec![]), &order.map(|k| turned(poses[k])), true);
    for (found, k) in found.iter().zip(order) {
        assert!((0..2).all(|part| (found[part] - turn * expected[k][part]).norm() < 1e-8 * expected[0][0].norm()));
    }
}

#[test]
fn bars_on_one_face_resist_only_the_bending_that_stretches_them() {
    // Far past yield the moment is the bars' force times a lever arm of nearly their depth.
    let (material, bars) = (Material::Concrete(CONCRETE), |z: f64| vec![bars(2e-4, 0.0, z, 0.0)]);
    let corners = points(&[[0.0, 0.0, 0.0], [0.3, 0.0, 0.0], [0.3, 1.0, 0.0], [0.0, 1.0, 0.0]]);
    let beam = Beam::new([corners[0], corners[1]], &rectangle(material, bars(-0.25)), None, None).unwrap();
    for (element, nodes, half) in
        [(shell(&corners, material, bars(-0.07)), 4, 0.1), (Element::Beam(beam.into()), 2, 0.3)]
    {
        // The compressed face keeps its length, and the other stretches by 8 per mille.
        let moment = |sense: f64| {
            let curvature = sense * 4e-3 / half;
            let bent =
                |p: &Vec3| pose(Vec3::new(4e-3 * p.x, 0.0, 0.5 * curvature * p.x * p.x), -curvature * p.x * Vec3::y());
            let found = forces(&element, &corners[..nodes].iter().map(bent).collect::<Vec<_>>(), false);
            let far_end = &found[1..=nodes / 2];
            far_end.iter().map(|[force, moment]| force.x * half - sense * moment.y).sum::<f64>()
        };
        let lever = half + if nodes == 4 { 0.07 } else { 0.25 };
        assert!((moment(1.0) / (2e-4 * 600e6 * lever) - 1.0).abs() < 0.05, "{}", moment(1.0));
        assert!(moment(-1.0) < 0.1 * moment(1.0));
    }
}

#[test]
fn a_constant_moment_is_no_shear_force() {
    let corners = points(&[[0.0, 0.0, 0.0], [0.9, 0.1, 0.0], [1.0, 0.8, 0.0], [-0.1, 0.7, 0.0]]);
    for nodes in [&corners[..], &corners[1..]] {
        let element = shell(nodes, PLAIN, Vec::new());
        let bent = |node: &Vec3| {
            pose(Vec3::z() * (node.x * (node.x + node.y)), Vec3::new(node.x, -2.0 * node.x - node.y, 0.0))
        };
        let (_, state) =
            respond(Isa::widest(), &element, &nodes.iter().map(bent).collect::<Vec<_>>(), 0.0, false, true);
        let Element::Shell(shell) = &element else { unreachable!() };
        assert!(shell.shear_forces(&state).norm() < 1e-9 * shell.plane_forces(&state)[1].norm());
    }
}

#[test]
fn the_short_way_to_the_forces_of_a_plane_beam_gives_those_of_the_long_one() {
    let (ends, y) = ([Vec3::new(0.1, 0.0, 0.3), Vec3::new(0.6, 0.0, 0.5)], Vec3::y());
    let section = rectangle(Material::Concrete(CONCRETE), vec![bars(1e-3, 0.0, -0.25, 0.0)]);
    for beam in [Beam::new(ends, &section, None, Some(y)), Beam::truss(ends, &section)] {
        let element = Element::Beam(beam.unwrap().into());
        for bend in [1e-3, 0.1] {
            let moved = |k: usize| {
                let shift = Rotation3::new(2.0 * y) * ends[k] * 1.0001 - ends[k];
                pose(shift, (2.0 + bend * [1.0, -0.3][k]) * y)
            };
            let force =
                |complete| respond(Isa::widest(), &element, &[moved(0), moved(1)], 1e-5, true, complete).0.force;
            let (long, short) = (force(true), force(false));
            for k in [0, 1, INNER, TURN, TURN + 1] {
                assert!((lane(&long, k) - lane(&short, k)).norm() < 1e-8 * lane(&long, 0).norm(), "lane {k} at {bend}");
            }
        }
    }
}
