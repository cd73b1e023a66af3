//! A step that is undone leaves no trace.

use super::march::Clock;
use super::*;
use crate::degradation::{Corrosion, Degradation, Fatigue, Law, Loss, SnCurve};
use crate::material::tests::{CONCRETE, STEEL};
use crate::material::time::{Cement, Maturing, Relaxation};
use crate::material::{Concrete, Material, Steel};
use crate::section::{Bars, BeamSection, Section, Shape};
use crate::solver::{Care, Outcome};

/// A prestressed cantilever that cracks, creeps, shrinks, relaxes, corrodes and tires.
fn cantilever() -> (Layout, Structure) {
    let (humidity, notional_size, cement) = (0.7, 0.3, Cement::Normal);
    let maturing = Maturing {
        humidity,
        notional_size,
        cement,
        drying_from: 7.0,
        age: 14.0,
        creep: 1.0,
        shrinkage: 1.0,
        strength_gain: true,
    };
    let material = Material::Concrete(Concrete { maturing: Some(maturing), ..CONCRETE });
    let steel = Material::Steel(Steel { relaxation: Some(Relaxation { class: 1, loss: 0.08 }), ..STEEL });
    let section = Section::Beam(BeamSection {
        shapes: vec![Shape { material, polygon: vec![[-0.15, -0.3], [0.15, -0.3], [0.15, 0.3], [-0.15, 0.3]] }],
        bars: vec![Bars { z: 0.25, prestrain: 1e-3, ..Bars::plain(steel, 1.5e-3) }],
        holds_tendons: false,
        torsion_constant: None,
        stirrups: 0.0,
    });
    let curve = SnCurve { knee_range: 160e6, knee_cycles: 1e6, slope: 5.0, slope_below: 5.0 };
    let laws = [
        Law::Corrosion(Corrosion::plain(Loss::Attack { rate: 5e-5, spells: vec![[0.0, f64::INFINITY, 1.0]] }, 0.02)),
        Law::Fatigue(Fatigue { cycle: 0, cycles_per_year: 1e5, curve, counted: None }),
    ];
    let stage = |kind| Stage { kind, has_limit: false };
    let structure = Structure {
        nodes: (0..4).map(|node| [f64::from(node), 0.0, 0.0]).collect(),
        members: vec![Member { section, up: None, expansion: 1e-5 }; 3],
        load_cases: vec![vec![Load::Point { at: Spot::Node(3), load: [0.0, 0.0, -1e5, 0.0, 0.0, 0.0] }]],
        load_cycles: vec![vec![(0, -0.2)]],
        degradation: laws.map(|law| Degradation { element: 0, bars: 0, law }).into(),
        stages: vec![stage(StageKind::Lifetime { until: 10.0, tolerance: 0.1, waits: true })],
        ..Structure::default()
    };
    let (fixed, cells) =
        ((0..4).map(|node| [node == 0; 6]).collect(), (0..3).map(|node| Cell::Beam([node, node + 1])).collect());
    (Layout::new(Topology { fixed, cells, ..Topology::default() }, &structure.nodes).unwrap(), structure)
}

/// The tip's sag, the bars' stress and their fatigue, after ten years.
fn aged(with_rejected_steps: bool) -> [f64; 3] {
    let (layout, structure) = cantilever();
    let mut run = Run::new(&layout, &structure, &[], &|_, _, _| false).unwrap();
    let reject = |run: &mut Run, clock, level| {
        if with_rejected_steps {
            let before = run.solver.system.position.poses[3].displacement.z;
            assert_eq!(run.try_level(clock, level, Care::Thorough), Outcome::Equilibrium);
            assert!(run.solver.system.position.poses[3].displacement.z < 1.2 * before, "the step did too little");
            run.undo();
        }
    };
    assert!(matches!(run.load(&vec![(0, 0.7)], &Change::default(), None), Ok(End::Completed)));
    reject(&mut run, Clock::Load { longest: 1.0 }, 1.8);
    assert!(matches!(run.age(0.1, 0.1), End::Completed));
    reject(&mut run, Clock::Age, 30.0);
    assert!(matches!(run.age(10.0, 0.1), End::Completed));
    let state = run.snapshot(&run.accepted);
    [state.motion[3][2], state.elements[0].inspection.bar_stress, state.elements[0].fatigue_damage]
}

#[test]
fn steps_that_are_tried_and_undone_change_nothing() {
    for (retried, straight) in aged(true).into_iter().zip(aged(false)) {
        assert!(straight != 0.0 && (retried / straight - 1.0).abs() < 1e-3, "{retried} against {straight}");
    }
}

#[test]
fn a_trial_that_is_not_finite_changes_no_tolerance() {
    let (layout, structure) = cantilever();
    let misfit = |trial: f64| {
        let mut run = Run::new(&layout, &structure, &[], &|_, _, _| false).unwrap();
        run.start_loading(&vec![(0, 1.0)]);
        run.solver.constrain(true);
        run.solver.system.position.poses[3].displacement.z = trial;
        assert_eq!(run.solver.misfit().is_finite(), trial.is_finite());
        run.undo();
        run.solver.constrain(false);
        run.solver.system.factor = 1.0;
        run.solver.misfit()
    };
    assert_eq!(misfit(f64::NAN), misfit(1e-3));
}
