//! `[[supports]]` and `[[hinges]]`: what holds the nodes, rigidly or by springs.

use std::ops::Range;

use super::nodes::{Nodes, read_direction};
use super::selection::{AT, GROUP, PART, REPEAT, Selection, WHERE};
use super::{DIRECTION, DIRECTIONS};
use crate::analysis::{Cell, Joint, Spring, Topology};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::Dimension;
use crate::model::input::{Holds, Key, Table};
use crate::model::values::{Evaluator, Number, Reader, Uses};

pub const SUPPORTS: Key = Key::new("supports", "a list of supports")
    .holds(&Holds::List(&Holds::Keys(&[&[NAME, AT, PART, GROUP, WHERE, REPEAT, FIX, SPRINGS, LIFT_OFF]])));
pub const HINGES: Key = Key::new("hinges", "a list of hinges")
    .holds(&Holds::List(&Holds::Keys(&[&[NAME, AT, PART, GROUP, WHERE, REPEAT, RELEASE, SPRINGS, LIFT_OFF]])));
const NAME: Key = Key::new("name", "the name by which stages add and remove it").text();
const FIX: Key =
    Key::new("fix", "a list of the directions held: ux, uy, uz, rx, ry, rz").holds(&Holds::OneOrMore(&DIRECTION));
const RELEASE: Key =
    Key::new("release", "a list of the directions set free: ux, uy, uz, rx, ry, rz").holds(FIX.holds).required();
const SPRINGS: Key = Key::new("springs", "the stiffness at each node by direction, as in { uz = \"500 MN/m\" }")
    .holds(&Holds::Keys(&[&STIFFNESSES]));
const LIFT_OFF: Key = Key::new("lift_off", "whether it can only push upwards").truth().otherwise("`false`");

const STIFFNESSES: [Key; 6] = by_direction([
    Key::new("", "the force for a unit of displacement").of(Dimension::LINE_FORCE).not_negative(),
    Key::new("", "the moment for a radian").of(Dimension::MOMENT).not_negative(),
]);

/// A number for some of the six directions.
pub type ByDirection = Box<[Option<Number>; 6]>;

/// The keys of the six directions, from those of a translation and of a rotation.
pub const fn by_direction([shift, turn]: [Key; 2]) -> [Key; 6] {
    let [ux, uy, uz, rx, ry, rz] = DIRECTIONS;
    [shift.named(ux.0), shift.named(uy.0), shift.named(uz.0), turn.named(rx.0), turn.named(ry.0), turn.named(rz.0)]
}

pub fn read_by_direction(reader: &Reader, table: &Table, key: Key) -> Result<ByDirection> {
    let mut numbers = ByDirection::default();
    if let Some(given) = table.section(key)? {
        for (number, key) in numbers.iter_mut().zip(key.holds.keys()) {
            *number = reader.optional(&given, key, Uses::SAMPLE | Uses::POSITION)?;
        }
        if numbers.iter().all(Option::is_none) {
            return Err(Diagnostic::new(&given.span, format!("`{}` names no direction", key.name)));
        }
    }
    Ok(numbers)
}

/// The springs of one entry.
struct SpringPlan {
    rigid: [bool; 6],
    stiffness: ByDirection,
    lifts_off: bool,
}

/// Springs that stages can add and remove by name.
pub struct Staged {
    pub name: String,
    pub joints: Range<usize>,
    /// Whether they are the lock of a hinge, which comes when the hinge goes.
    pub is_lock: bool,
}

#[derive(Default)]
pub struct Supports {
    plans: Vec<(SpringPlan, Range<usize>)>,
    pub staged: Vec<Staged>,
}

fn read_directions(table: &Table, key: Key) -> Result<[bool; 6]> {
    let mut directions = [false; 6];
    for entry in table.get(key).map_or(Ok(Vec::new()), |entry| entry.one_or_more())? {
        directions[read_direction(&entry)?] = true;
    }
    Ok(directions)
}

impl SpringPlan {
    fn read(reader: &Reader, table: &Table, rigid: [bool; 6], rule: &str) -> Result<Self> {
        let stiffness = read_by_direction(reader, table, SPRINGS)?;
        if let Some(both) = stiffness.iter().zip(rigid).find_map(|(spring, rigid)| spring.as_ref().filter(|_| rigid)) {
            return Err(Diagnostic::new(
                &both.span,
                format!("`{}` is rigid, and cannot also have a spring", both.key.name),
            )
            .help(rule));
        }
        let lifts_off = table.get(LIFT_OFF).map_or(Ok(false), |entry| entry.boolean())?;
        if lifts_off && !rigid[2] && stiffness[2].is_none() {
            return Err(table.require(LIFT_OFF)?.error("`lift_off` needs something that holds `uz`"));
        }
        Ok(Self { rigid, stiffness, lifts_off })
    }
}

impl Supports {
    /// Fills in the topology's held directions and joints. `is_staged` says whether a stage mentions a name.
    pub fn read(
        reader: &Reader,
        root: &Table,
        evaluator: &mut Evaluator,
        nodes: &mut Nodes,
        topology: &mut Topology,
        is_staged: impl Fn(&str) -> bool,
    ) -> Result<Self> {
        let mut supports = Self::default();
        let name = |table: &Table| table.get(NAME).map(|entry| entry.text().map(String::from)).transpose();
        topology.fixed = vec![[false; 6]; nodes.nominal.len()];
        for table in root.checked_tables(SUPPORTS)? {
            table.get(SPRINGS).map_or_else(|| table.require(FIX), Ok)?;
            let mut plan = SpringPlan::read(reader, &table, read_directions(&table, FIX)?, "take it out of `fix`")?;
            let (name, held) = (name(&table)?, nodes.pick(reader, &table, evaluator)?);
            for dof in (0..6).filter(|_| !name.as_deref().is_some_and(&is_staged)) {
                if !(dof == 2 && plan.lifts_off) && std::mem::take(&mut plan.rigid[dof]) {
                    held.iter().for_each(|&node| topology.fixed[node][dof] = true);
                }
            }
            let has_springs = plan.rigid.contains(&true) || plan.stiffness.iter().any(Option::is_some);
            let joints = held.into_iter().filter(|_| has_springs).map(|node| Joint { node, other: None });
            let joints = supports.add(plan, joints.collect(), topology);
            supports.staged.extend(name.map(|name| Staged { name, joints, is_lock: false }));
        }
        for table in root.checked_tables(HINGES)? {
            table.require(RELEASE)?;
            let (released, joints) =
                (read_directions(&table, RELEASE)?, split(reader, &table, evaluator, nodes, topology)?);
            let plan = SpringPlan::read(reader, &table, released.map(|released| !released), "add it to `release`")?;
            supports.add(plan, joints.clone(), topology);
            if let Some(name) = name(&table)? {
                let lock = SpringPlan { rigid: released, stiffness: ByDirection::default(), lifts_off: false };
                let joints = supports.add(lock, if is_staged(&name) { joints } else { Vec::new() }, topology);
                supports.staged.push(Staged { name, joints, is_lock: true });
            }
        }
        topology.fixed.resize(nodes.nominal.len() + nodes.twins.len(), [false; 6]);
        Ok(supports)
    }

    fn add(&mut self, plan: SpringPlan, joints: Vec<Joint>, topology: &mut Topology) -> Range<usize> {
        let range = topology.joints.len()..topology.joints.len() + joints.len();
        topology.joints.extend(joints);
        self.plans.push((plan, range.clone()));
        range
    }

    pub fn build(&self, evaluator: &mut Evaluator, joints: &[Joint], nodes: &[[f64; 3]]) -> Result<Vec<Spring>> {
        let mut springs = Vec::new();
        evaluator.enter_copy(1, [0.0; 2]);
        for (plan, range) in &self.plans {
            for joint in &joints[range.clone()] {
                evaluator.move_to(nodes[joint.node]);
                let mut stiffness = plan.rigid.map(|rigid| if rigid { f64::INFINITY } else { 0.0 });
                for (stiffness, number) in stiffness.iter_mut().zip(plan.stiffness.iter()) {
                    *stiffness = evaluator.optional(number)?.unwrap_or(*stiffness);
                }
                springs.push(Spring { stiffness, lifts_off: plan.lifts_off });
            }
        }
        Ok(springs)
    }
}

/// Gives the elements on one side of each selected node a node of their own: those of `part`, or else the second of two
/// line elements.
fn split(
    reader: &Reader,
    table: &Table,
    evaluator: &mut Evaluator,
    nodes: &mut Nodes,
    topology: &mut Topology,
) -> Result<Vec<Joint>> {
    let (mesh, selection) = (&evaluator.basis.mesh, Selection::read(reader, table)?);
    let is_pointed_at = [AT, GROUP, WHERE].iter().any(|key| table.get(*key).is_some());
    let mut joints = Vec::new();
    for node in nodes.pick(reader, table, evaluator)? {
        let meeting: Vec<usize> =
            (0..topology.cells.len()).filter(|&cell| topology.cells[cell].nodes().contains(&node)).collect();
        let is_named =
            |cell: &usize| selection.parts.is_some() && selection.includes(mesh.elements[mesh.cells[*cell]].part);
        let mut side: Vec<usize> = meeting.iter().copied().filter(is_named).collect();
        let is_linked = topology.links.iter().any(|link| link.0 == node || link.1 == node);
        if side.is_empty() || side.len() == meeting.len() && !is_linked {
            match meeting[..] {
                [first, second]
                    if is_pointed_at && [first, second].iter().all(|&cell| !topology.cells[cell].is_surface()) =>
                {
                    side = vec![second]
                }
                _ if is_pointed_at && table.get(AT).is_some() => return Err(unclear(&table.span)),
                _ => continue,
            }
        }
        let twin = nodes.nominal.len() + nodes.twins.len();
        nodes.twins.push(node);
        side.into_iter().for_each(|cell| rename(&mut topology.cells[cell], node, twin));
        joints.push(Joint { node: twin, other: Some(node) });
    }
    if joints.is_empty() { Err(unclear(&table.span)) } else { Ok(joints) }
}

fn unclear(span: &Span) -> Diagnostic {
    Diagnostic::new(span, "this hinge does not part two sides")
        .help("name one side with `part`; that is needed unless just two beams meet. At a support, leave the direction out of `fix`")
}

fn rename(cell: &mut Cell, from: usize, to: usize) {
    let nodes: &mut [usize] = match cell {
        Cell::Shell(nodes) => nodes,
        Cell::Triangle(nodes) => nodes,
        Cell::Beam(nodes) | Cell::Truss(nodes) => nodes,
    };
    nodes.iter_mut().filter(|node| **node == from).for_each(|node| *node = to);
}
