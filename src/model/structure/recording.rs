//! Turns an analysis into a record in the user's names.

use super::faults::name_node;
use super::{Blueprint, StageType};
use crate::analysis::{Analysis, Collapse, End, Evidence, Mode, Segment, Snapshot, StageResult, Trouble, Warning};
use crate::diagnostic::{figure, position};
use crate::model::results::{EVENTS, GAUGES};
use crate::model::values::{Basis, Evaluator, Sample};
use crate::model::{
    CellValues, CollapseRecord, Detail, Ending, EventRecord, EvidenceRecord, Frame, ModeShape, Picture, Place, Record,
    SegmentRecord, StageRecord, TendonRecord,
};

struct Recorder<'a> {
    blueprint: &'a Blueprint,
    basis: &'a Basis,
    sample: &'a Sample,
    detail: Detail,
}

impl Blueprint {
    pub fn record(
        &self,
        basis: &Basis,
        sample: &Sample,
        nodes: &[[f64; 3]],
        analysis: &Analysis,
        detail: Detail,
    ) -> Record {
        let recorder = Recorder { blueprint: self, basis, sample, detail };
        let events = analysis.events.iter().filter(|event| event.zone.is_none()).map(|event| EventRecord {
            kind: EVENTS.iter().find(|(_, kind)| *kind == event.kind).map_or("collapse", |(name, _)| name).into(),
            stage: self.stages[event.stage].name.clone(),
            age: event.age,
            factor: event.factor,
            place: recorder.place(event.element),
        });
        let warnings = analysis.warnings.iter().map(|warning| recorder.warning(warning));
        Record {
            dofs: self.layout.dofs(),
            stages: analysis.stages.iter().enumerate().map(|(index, stage)| recorder.stage(index, stage)).collect(),
            events: events.collect(),
            warnings: warnings.chain(recorder.early_end(analysis)).collect(),
            picture: analysis
                .stages
                .last()
                .filter(|_| detail == Detail::Full)
                .map(|last| recorder.picture(nodes, analysis, last)),
        }
    }
}

impl Recorder<'_> {
    fn place(&self, cell: usize) -> Place {
        let index = self.basis.mesh.cells[cell];
        let part = self.basis.parts[self.basis.mesh.elements[index].part].name.clone();
        Place { part, position: self.sample.geometry.midpoints[index] }
    }

    fn stage(&self, index: usize, result: &StageResult) -> StageRecord {
        let plan = &self.blueprint.stages[index];
        let (end, collapse, trouble) = match &result.end {
            End::Completed => (Ending::Completed, None, None),
            End::Collapse(collapse) => (Ending::Collapse, Some(self.collapse(collapse)), None),
            End::Limit => (Ending::Limit, None, None),
            End::Survived => (Ending::Survived, None, None),
            End::Unresolved(trouble) => (Ending::Unresolved, None, Some(self.trouble(trouble, &result.last))),
        };
        let path = result.path.iter().filter(|_| self.detail == Detail::Full);
        StageRecord {
            name: plan.name.clone(),
            kind: plan.stage_type.name().into(),
            end,
            steps: result.steps,
            iterations: result.iterations,
            age: result.last.age,
            factor: result.last.factor,
            collapse,
            trouble,
            path: path.map(|point| [point.age, point.factor, point.displacement]).collect(),
            eigenvalues: result.modes.iter().map(|mode| mode.value).collect(),
            tendons: if self.detail == Detail::Full { self.tendons(&result.last) } else { Vec::new() },
        }
    }

    fn tendons(&self, state: &Snapshot) -> Vec<TendonRecord> {
        let record = |(tendon, segments): (usize, &Vec<Segment>)| {
            let plan = self.blueprint.tendon_plan(tendon);
            let copy =
                if plan.copies.len() > 1 { format!(" {}", tendon - plan.copies.start + 1) } else { String::new() };
            let segment =
                |&Segment { distance, position, force, .. }: &Segment| SegmentRecord { distance, position, force };
            TendonRecord { name: plan.name.clone() + &copy, segments: segments.iter().map(segment).collect() }
        };
        state.tendons.iter().enumerate().filter(|(_, segments)| !segments.is_empty()).map(record).collect()
    }

    fn collapse(&self, collapse: &Collapse) -> CollapseRecord {
        let mode = match collapse.mode {
            Mode::BarRupture => "bar rupture",
            Mode::Yielding => "yielding",
            Mode::Crushing => "crushing",
            Mode::Cracking => "cracking",
            Mode::Instability => "instability",
        };
        let evidence = match collapse.evidence {
            Evidence::Runaway { age, factor, travel, carried } => {
                EvidenceRecord::Runaway { age, factor, travel, carried }
            }
            Evidence::PeakPassed { peak, last } => EvidenceRecord::PeakPassed { peak, last },
        };
        CollapseRecord { mode: mode.into(), place: self.place(collapse.element), evidence }
    }

    fn trouble(&self, trouble: &Trouble, last: &Snapshot) -> String {
        let (residual, node) = match *trouble {
            Trouble::Equilibrium { residual, node } => (residual, node),
            Trouble::Unstable => {
                return "the structure is not stable under the loads that it has, so it has no modes".into();
            }
            Trouble::Modes => return "the modes did not converge".into(),
        };
        format!(
            "no equilibrium was found beyond the age of {} a and the load factor {}; {} of the load was out of balance, \
             most at {}",
            figure(last.age),
            figure(last.factor),
            figure(residual),
            name_node(node, self.basis, &self.blueprint.nodes)
        )
    }

    fn warning(&self, warning: &Warning) -> String {
        let (element, count, verb, key) = match *warning {
            Warning::LongForCracking { element, count } => (element, count, "cracked", "fracture_energy"),
            Warning::LongForCrushing { element, count } => (element, count, "crushed", "crushing_energy"),
            Warning::Jacked => {
                return "it collapsed in the stage that stresses its tendons, whose force cannot rise until that stage has \
            ended; apply the later loads in a stage of their own".into();
            }
            Warning::RestraintCracks { element } => {
                return format!(
                    "restraint cracked several sections of part `{}` through at once, where one crack might have relieved \
                     the others. The force of restraint and the crack widths may be far too low; take the cracking force \
                     as their bound",
                    self.place(element).part
                );
            }
            Warning::Shear { element, ratio } => {
                let Place { part, position: point } = self.place(element);
                return format!(
                    "the shear force came to {ratio:.2} times the resistance by EN 1992-1-1, in part `{part}` at {}. Beams do \
         not fail in shear here and shells do not punch, so the real structure may fail sooner; if the section \
         has `stirrups`, state them",
                    position(point)
                );
            }
        };
        let Place { part, position: point } = self.place(element);
        format!(
            "elements that {verb} are too long for their `{key}`, and dissipate more than it ({count} of them, one in \
             part `{part}` at {}); use more divisions",
            position(point)
        )
    }

    /// Warns that results are not those of the loads or the age that the file asks for.
    fn early_end(&self, analysis: &Analysis) -> Option<String> {
        let last = analysis.stages.last()?;
        let (plan, later) = self.blueprint.stages[analysis.stages.len() - 1..].split_first()?;
        let life = later.iter().find(|stage| stage.stage_type == StageType::Lifetime);
        match (&last.end, life) {
            (End::Unresolved(_), _) => None,
            (_, Some(life)) => Some(format!(
                "the analysis ended in stage `{}`, before stage `{}` began, whose life is therefore {} a",
                plan.name,
                life.name,
                figure(last.life())
            )),
            (End::Collapse(_), None) if plan.stage_type == StageType::Static => Some(format!(
                "the structure collapsed in stage `{}`, whose results are those under {} of its loads",
                plan.name,
                figure(last.last.factor)
            )),
            _ => None,
        }
    }

    fn picture(&self, nodes: &[[f64; 3]], analysis: &Analysis, last: &StageResult) -> Picture {
        let basis = self.basis;
        let shifts = |state: &Snapshot| state.motion.iter().map(|motion| [motion[0], motion[1], motion[2]]).collect();
        let gauges = |state: &Snapshot| {
            GAUGES.map(|gauge| CellValues {
                name: gauge.name.into(),
                unit: basis.system.standard(gauge.dimension).0,
                values: state.elements.iter().map(gauge.read).collect(),
            })
        };
        let stages = || analysis.stages.iter().enumerate();
        let states = stages()
            .flat_map(|(index, stage)| stage.frames.iter().chain([&stage.last]).map(move |state| (index, state)));
        let frames = states.map(|(stage, state)| Frame {
            stage,
            age: state.age,
            factor: state.factor,
            displacement: shifts(state),
            cracks: state.elements.iter().map(|element| element.crack).collect(),
            present: state.elements.iter().map(|element| element.is_present).collect(),
            cell_values: gauges(state).into(),
        });
        let modes = stages().flat_map(|(stage, result)| {
            result.modes.iter().enumerate().map(move |(index, mode)| ModeShape {
                stage,
                index,
                displacement: mode.shape.clone(),
            })
        });
        // The analysis has built the same members, so this does not fail.
        let (members, _) = self.blueprint.members(&mut Evaluator::new(basis, self.sample)).unwrap_or_default();
        let fields = basis.parameters.iter().zip(&self.sample.fields).filter(|(_, values)| !values.is_empty());
        let fields = fields.map(|(parameter, values)| {
            let (unit, size) = basis.written_unit(parameter);
            let values = basis.mesh.cells.iter().map(|element| values[*element] / size).collect();
            CellValues { name: parameter.name.clone(), unit, values }
        });
        Picture {
            displacement: shifts(&last.last),
            mechanism: match &last.end {
                End::Collapse(collapse) => Some(shifts(&collapse.falling)),
                _ => None,
            },
            cell_values: gauges(&last.last).into_iter().chain(fields).collect(),
            frames: frames.collect(),
            modes: modes.collect(),
            ..self.blueprint.bare_picture(basis, nodes, &members)
        }
    }
}
