//! A part of the tape, run over many points at a time.

use std::collections::{BTreeMap, HashMap};

use super::Question;
use super::tape::{Foreign, Id, Op, Rule, margin};
use crate::diagnostic::Diagnostic;
use crate::expr::Operator;
use crate::model::laws::CLOSED_FORM;
use crate::model::values::{Evaluator, Leaf, Role, Sample};
use crate::simd::widely;

/// The values in all registers, which should stay in the processor's cache.
const WORKING_SET: usize = 1 << 15;
const MOST_LANES: usize = 256;

struct Step {
    id: Id,
    operands: Vec<usize>,
    target: usize,
    /// The outputs that it gives.
    outputs: Vec<usize>,
}

pub struct Program {
    steps: Vec<Step>,
    registers: usize,
    outputs: usize,
    /// The fields that are needed beyond their anchors.
    whole: Vec<usize>,
    /// How many variables a point must have.
    pub dimensions: usize,
    pub has_probes: bool,
    /// Roughly in nanoseconds for a point.
    pub cost: f64,
}

/// The coordinates of some points one after the other, and how many points they are.
pub type Rows<'a> = (&'a [f64], usize);

impl Question<'_> {
    pub fn program(&self, outputs: &[Id]) -> Program {
        let ids = self.tape.behind(outputs);
        let (mut last_use, mut gives) = (HashMap::new(), HashMap::<Id, Vec<usize>>::new());
        ids.iter().for_each(|&id| last_use.extend(self.tape.op(id).operands().iter().map(|&operand| (operand, id))));
        outputs.iter().enumerate().for_each(|(output, id)| gives.entry(*id).or_default().push(output));
        let mut program = Program {
            steps: Vec::new(),
            registers: 0,
            outputs: outputs.len(),
            whole: Vec::new(),
            dimensions: 0,
            has_probes: false,
            cost: 0.0,
        };
        let (mut held, mut free) = (HashMap::<Id, usize>::new(), Vec::new());
        for id in ids {
            let op = self.tape.op(id);
            let target = free.pop().unwrap_or(program.registers);
            program.registers = program.registers.max(target + 1);
            let operands = op.operands().iter().map(|operand| held[operand]).collect();
            program.steps.push(Step { id, operands, target, outputs: gives.remove(&id).unwrap_or_default() });
            held.insert(id, target);
            let spent =
                op.operands().iter().chain([&id]).filter(|one| last_use.get(one).is_none_or(|last| *last == id));
            free.extend(spent.filter_map(|one| held.remove(one)));
            self.note(op, &mut program);
        }
        program
    }

    fn note(&self, op: &Op, program: &mut Program) {
        program.cost += match op {
            Op::Latent(latent) => {
                program.dimensions = program.dimensions.max(self.space.reach(*latent));
                let field = latent.element.map(|element| (&self.space.fields[&latent.parameter], element));
                if field.is_some_and(|(field, element)| !field.is_anchored(element))
                    && !program.whole.contains(&latent.parameter)
                {
                    program.whole.push(latent.parameter);
                }
                2.0 + field.map_or(0.0, |(field, _)| {
                    0.2 * field.ranges().map(|range| range.len()).sum::<usize>().min(500) as f64
                })
            }
            Op::Probe(_) => {
                (program.dimensions, program.has_probes) = (program.dimensions.max(self.probe_reach()), true);
                1.0
            }
            Op::Foreign(index, _) => match self.tape.foreign[*index].rule {
                Rule::Leaf(Leaf::Law(law)) => law.cost(),
                _ => CLOSED_FORM,
            },
            Op::Apply(..) | Op::Binary(Operator::Power, _) => 15.0,
            Op::Quantile(..) => 3.0,
            _ => 0.5,
        };
    }

    /// A column for each output. `probes` has one for each probe, if the program needs them.
    pub fn run(&self, program: &Program, points: Rows, probes: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.execute(program, points, probes, None)
    }

    /// What laws and surfaces have to say of these points, such as that they lie outside their range.
    pub fn doubts(&self, program: &Program, points: Rows, probes: &[Vec<f64>]) -> Vec<String> {
        let mut doubts = Vec::new();
        self.execute(program, points, probes, Some(&mut doubts));
        doubts
    }

    fn execute(
        &self,
        program: &Program,
        (points, count): Rows,
        probes: &[Vec<f64>],
        mut doubts: Option<&mut Vec<String>>,
    ) -> Vec<Vec<f64>> {
        let elements = program.whole.len() * self.model.basis.mesh.elements.len();
        let lanes = (WORKING_SET / (program.registers + elements / 16).max(1)).clamp(8, MOST_LANES).min(count).max(1);
        let (stride, mut outputs) = (points.len() / count.max(1), vec![Vec::new(); program.outputs]);
        let mut registers = vec![vec![0.0; lanes]; program.registers];
        for first in (0..count).step_by(lanes) {
            let length = lanes.min(count - first);
            let point = |lane: usize| &points[(first + lane) * stride..][..stride];
            let realise =
                |parameter: &usize| (0..length).map(|lane| self.space.fields[parameter].whole(point(lane))).collect();
            let whole: BTreeMap<usize, Vec<Vec<f64>>> =
                program.whole.iter().map(|field| (*field, realise(field))).collect();
            for step in &program.steps {
                let mut register = std::mem::take(&mut registers[step.target]);
                let (to, operand) = (&mut register[..length], |k: usize| &registers[step.operands[k]][..length]);
                match self.tape.op(step.id) {
                    Op::Constant(bits) => to.fill(f64::from_bits(*bits)),
                    Op::Probe(probe) => to.copy_from_slice(&probes[*probe][first..][..length]),
                    Op::Latent(latent) => match latent
                        .element
                        .map(|element| (&self.space.fields[&latent.parameter], element))
                    {
                        None => {
                            let (rows, index) =
                                (points[first * stride..].chunks_exact(stride), self.space.scalars[latent]);
                            to.iter_mut().zip(rows).for_each(|(to, row)| *to = row[index]);
                        }
                        Some((field, element)) if field.is_anchored(element) => {
                            let at = field.at(element);
                            fill(to, |lane| at(point(lane)));
                        }
                        Some((_, element)) => {
                            to.iter_mut().zip(&whole[&latent.parameter]).for_each(|(to, field)| *to = field[element]);
                        }
                    },
                    Op::Apply(function, _) => {
                        each(to, operand(0), operand(0), |x, _| self.tape.functions[*function](x))
                    }
                    Op::Affine(bits, _) => {
                        let [offset, factor] = bits.map(f64::from_bits);
                        each(to, operand(0), operand(0), |x, _| offset + factor * x);
                    }
                    Op::Binary(operator, _) => binary(*operator, to, operand(0), operand(1)),
                    Op::Compare(comparison, _) => each(to, operand(0), operand(1), |a, b| comparison.apply(a, b, 0.0)),
                    Op::Margin { may_equal, .. } => each(to, operand(0), operand(1), |a, b| margin(*may_equal, a, b)),
                    Op::Select(_) => {
                        let [condition, then, otherwise] = [0, 1, 2].map(operand);
                        let pick = |k: usize| if condition[k] == 0.0 { otherwise[k] } else { then[k] };
                        fill(to, |k| if condition[k].is_nan() { f64::NAN } else { pick(k) });
                    }
                    Op::Quantile(parameter, _) => {
                        if let Role::Random(variable) = &self.model.basis.parameters[*parameter].role
                            && let Some(table) = variable.tabulated()
                        {
                            table.at_normals(operand(0), to);
                        }
                    }
                    Op::Foreign(index, _) => {
                        let operands: Vec<&[f64]> = (0..step.operands.len()).map(operand).collect();
                        self.ask(&self.tape.foreign[*index], to, &operands, doubts.as_deref_mut());
                    }
                }
                step.outputs.iter().for_each(|&output| outputs[output].extend_from_slice(to));
                registers[step.target] = register;
            }
        }
        outputs
    }

    /// A fault, such as an impossible argument, gives no number.
    fn ask(
        &self,
        Foreign { rule, leaves }: &Foreign,
        to: &mut [f64],
        operands: &[&[f64]],
        mut doubts: Option<&mut Vec<String>>,
    ) {
        let (basis, source) = (&self.model.basis, &self.model.source);
        let sample = Sample::empty(basis, self.model.nominal.geometry.clone());
        let mut given: Vec<(usize, f64)> = leaves.iter().map(|leaf| (std::ptr::from_ref(*leaf).addr(), 0.0)).collect();
        for (lane, to) in to.iter_mut().enumerate() {
            given.iter_mut().zip(operands).for_each(|(given, operand)| given.1 = operand[lane]);
            let mut evaluator = Evaluator::new(basis, &sample);
            evaluator.given = &given;
            let value = match rule {
                Rule::Leaf(leaf) => evaluator.compute_leaf(leaf),
                Rule::Draw(variable) => {
                    variable.distribution(&mut evaluator).map(|one| one.at_normal(operands[given.len()][lane]))
                }
                Rule::Fitted(fitted) => fitted.compute(&mut evaluator),
            };
            if let Some(doubts) = doubts.as_deref_mut() {
                let said = value.as_ref().err().cloned().into_iter().chain(sample.doubts.all());
                doubts.extend(said.map(|doubt: Diagnostic| source.brief(&doubt)));
                doubts.extend(if let Rule::Fitted(fitted) = rule { fitted.doubt(&mut evaluator) } else { None });
            }
            *to = value.unwrap_or(f64::NAN);
        }
    }
}

#[inline(always)]
fn fill(to: &mut [f64], value: impl Fn(usize) -> f64) {
    to.iter_mut().enumerate().for_each(|(lane, to)| *to = value(lane));
}

#[inline(always)]
fn each(to: &mut [f64], left: &[f64], right: &[f64], operation: impl Fn(f64, f64) -> f64) {
    widely(
        #[inline(always)]
        || {
            for ((to, left), right) in to.iter_mut().zip(left).zip(right) {
                *to = operation(*left, *right);
            }
        },
    );
}

/// The four usual operators get loops of their own, which the compiler vectorises.
fn binary(operator: Operator, to: &mut [f64], left: &[f64], right: &[f64]) {
    match operator {
        Operator::Add => each(to, left, right, |a, b| a + b),
        Operator::Subtract => each(to, left, right, |a, b| a - b),
        Operator::Multiply => each(to, left, right, |a, b| a * b),
        Operator::Divide => each(to, left, right, |a, b| a / b),
        _ => each(to, left, right, |a, b| operator.combine(a, b)),
    }
}
