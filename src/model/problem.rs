//! `[optimize]`: an objective and its constraints, taken apart into the quantities that they compare.

use super::input::{Entry, Holds, Key, Table};
use super::outputs::Outputs;
use super::values::{Reader, Uses};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Ast, Comparison, Dimension, Operator, Syntax, compile};

pub const OPTIMIZE: Key = Key::new("optimize", "the objective and its constraints")
    .holds(&Holds::OneOrMore(&Holds::Keys(&[&[NAME, MINIMIZE, MAXIMIZE, SUBJECT_TO, BUDGET, CONFIRM, TOLERANCE]])));
const NAME: Key = Key::new("name", "the name that --problem chooses").text();
const MINIMIZE: Key = Key::new("minimize", "the objective");
const MAXIMIZE: Key = Key::new("maximize", "the objective");
const SUBJECT_TO: Key = Key::new("subject_to", "a list of constraints")
    .holds(&Holds::List(&Holds::Either(&[Holds::Value, Holds::Keys(&[&[CONDITION, PROBABILITY]])])));
const BUDGET: Key = Key::new("budget", "the most analyses that the search may take")
    .whole(1, 100_000)
    .otherwise("by the number of variables");
const CONFIRM: Key = Key::new("confirm", "the samples that check a probability")
    .whole(1, 10_000_000)
    .otherwise("enough for 100 failures, up to 2000");
const TOLERANCE: Key =
    Key::new("tolerance", "the share by which surface and model may differ").between(1e-6, 0.5).or(0.01);
const CONDITION: Key = Key::new("condition", "a condition to be met").required();
const PROBABILITY: Key = Key::new("probability", "the least probability of the condition").between(0.0, 1.0);

/// Sampling cannot resolve a smaller share of failures in reasonable time.
const RAREST: f64 = 1e-5;

/// An objective, or one side of a comparison. Its values are in the standard unit of its dimension.
#[derive(Clone, Debug)]
pub struct Criterion {
    /// What identifies it: its syntax, without the places in the file.
    pub signature: String,
    /// The unit in which to report it, and the size of that in the standard unit.
    pub unit: (String, f64),
    pub needs_analysis: bool,
    pub is_random: bool,
}

/// Its leaves are indices of criteria.
#[derive(Clone, Debug)]
pub enum Condition {
    /// `sides` are as written.
    Compare {
        sides: [usize; 2],
        relation: Relation,
    },
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    AtLeast,
    AtMost,
    Equal,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub text: String,
    pub condition: Condition,
    /// Without one, the condition must hold with the random variables at their means.
    pub probability: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub name: Option<String>,
    pub objective_text: String,
    pub objective: usize,
    pub maximize: bool,
    pub constraints: Vec<Constraint>,
    pub budget: Option<usize>,
    pub confirm: Option<usize>,
    pub tolerance: f64,
}

#[derive(Default)]
pub struct Problems {
    pub criteria: Vec<Criterion>,
    pub list: Vec<Problem>,
    /// A valid request that the optimiser cannot serve. It stops `optimize`, and nothing else.
    pub obstacle: Option<Diagnostic>,
}

impl Condition {
    pub fn criteria(&self) -> Vec<usize> {
        match self {
            Self::Compare { sides, .. } => sides.to_vec(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::criteria).collect(),
        }
    }

    pub fn has_equality(&self) -> bool {
        match self {
            Self::Compare { relation, .. } => *relation == Relation::Equal,
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::has_equality),
        }
    }
}

impl Problems {
    /// Adds the formula of each criterion to `outputs`.
    pub(super) fn read(reader: &Reader, root: &Table, outputs: &mut Outputs) -> Result<Self> {
        let mut parser = Parser { reader, outputs, problems: Self::default() };
        for entry in root.get(OPTIMIZE).map(|entry| entry.one_or_more()).transpose()?.unwrap_or_default() {
            let table = entry.checked_table()?;
            let problem = parser.problem(&table)?;
            let clashes =
                |other: &Problem| other.name.is_none() || problem.name.is_none() || other.name == problem.name;
            if parser.problems.list.iter().any(clashes) {
                return Err(entry.error("each of several problems needs a `name` of its own"));
            }
            parser.problems.list.push(problem);
        }
        Ok(parser.problems)
    }
}

struct Parser<'a, 'b> {
    reader: &'a Reader<'b>,
    outputs: &'a mut Outputs,
    problems: Problems,
}

impl Parser<'_, '_> {
    fn problem(&mut self, table: &Table) -> Result<Problem> {
        let (reader, goal) = (self.reader, table.one_of(&[MINIMIZE, MAXIMIZE])?);
        reader.typed(goal, Uses::OUTCOME)?;
        let objective = self.criterion(&reader.ast(goal)?)?;
        let mut constraints = Vec::new();
        for mut entry in table.get(SUBJECT_TO).map(|list| list.list()).transpose()?.unwrap_or_default() {
            let mut probability = None;
            if entry.is_table() {
                let table = entry.checked_table()?;
                probability = reader.given(&table, PROBABILITY)?;
                entry = table.require(CONDITION)?;
            }
            reader.value(entry, Uses::OUTCOME)?;
            let condition = self.condition(&reader.ast(entry)?, false)?;
            if probability.is_some_and(|p| p < 0.01 || 1.0 - p < 0.999 * RAREST) {
                self.refuse(
                    &entry.span(),
                    "its `probability` must lie between 0.01 and 0.99999",
                    "sampling cannot resolve more",
                );
            }
            if condition.has_equality() && (probability.is_some() || !matches!(condition, Condition::Compare { .. })) {
                self.refuse(
                    &entry.span(),
                    "`==` must stand alone in a constraint",
                    "it takes no `probability`, `and` or `or`",
                );
            }
            constraints.push(Constraint { text: text(entry), condition, probability });
        }
        Ok(Problem {
            name: table.get(NAME).map(|name| name.text().map(String::from)).transpose()?,
            objective_text: text(goal),
            objective,
            maximize: goal.name == MAXIMIZE.name,
            constraints,
            budget: reader.given(table, BUDGET)?.map(|budget| budget as usize),
            confirm: reader.given(table, CONFIRM)?.map(|samples| samples as usize),
            tolerance: reader.fixed(table, TOLERANCE)?,
        })
    }

    fn refuse(&mut self, span: &Span, fault: &str, help: &str) {
        self.problems.obstacle.get_or_insert(Diagnostic::new(span, fault).help(help));
    }

    fn condition(&mut self, ast: &Ast, is_negated: bool) -> Result<Condition> {
        use Comparison::*;
        match &ast.syntax {
            Syntax::Not(inner) => return self.condition(inner, !is_negated),
            Syntax::Chain(first, rest) if matches!(rest[..], [(Operator::And | Operator::Or, _), ..]) => {
                let parts = [&**first].into_iter().chain(rest.iter().map(|(_, part)| part));
                let parts = parts.map(|part| self.condition(part, is_negated)).collect::<Result<_>>()?;
                return Ok(if (rest[0].0 == Operator::And) != is_negated {
                    Condition::All(parts)
                } else {
                    Condition::Any(parts)
                });
            }
            Syntax::Compare(comparison, pair) => {
                let relation = match (comparison, is_negated) {
                    (Greater | AtLeast, false) | (Less | AtMost, true) => Some(Relation::AtLeast),
                    (Greater | AtLeast, true) | (Less | AtMost, false) => Some(Relation::AtMost),
                    (Equal, false) | (Unequal, true) => Some(Relation::Equal),
                    (Equal, true) | (Unequal, false) => None,
                };
                if let Some(relation) = relation {
                    return Ok(Condition::Compare {
                        sides: [self.criterion(&pair[0])?, self.criterion(&pair[1])?],
                        relation,
                    });
                }
            }
            _ => {}
        }
        let help = "the search must see how far it is from being met; write it with <, <=, >, >= or ==";
        self.refuse(&ast.span, "a constraint must compare two quantities", help);
        Ok(Condition::All(Vec::new()))
    }

    fn criterion(&mut self, ast: &Ast) -> Result<usize> {
        let (criteria, signature) = (&mut self.problems.criteria, signature(ast));
        if let Some(known) = criteria.iter().position(|criterion| criterion.signature == signature) {
            return Ok(known);
        }
        let typed = compile(ast, self.reader)?;
        let (standard, size) = self.reader.system.standard(typed.kind.dimension.unwrap_or(Dimension::NONE));
        let stated = match &ast.syntax {
            Syntax::Name(name) => self.outputs.unit_of(name).map(|(unit, own)| (unit, own / size)),
            _ => None,
        };
        let uses = Uses::of(&typed.node);
        let (needs_analysis, is_random) = (uses.any(Uses::RESULTS), uses.any(Uses::RANDOM | Uses::RESULTS));
        criteria.push(Criterion { signature, unit: stated.unwrap_or((standard, 1.0)), needs_analysis, is_random });
        self.outputs.add_criterion(typed.node, size);
        Ok(criteria.len() - 1)
    }
}

fn text(entry: Entry) -> String {
    let written = entry.text().map(String::from).or_else(|_| entry.literal().map(|number| number.to_string()));
    written.unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
}

fn signature(ast: &Ast) -> String {
    let list = |parts: &[Ast]| parts.iter().map(signature).collect::<Vec<_>>().join(", ");
    match &ast.syntax {
        Syntax::Number(value, unit) => format!("{value:?} {}", unit.as_ref().map_or("", |unit| &unit.text)),
        Syntax::Name(name) => name.clone(),
        Syntax::Text(text) => format!("'{text}'"),
        Syntax::Call { owner, name, arguments } => {
            format!("{}.{name}({})", owner.as_deref().unwrap_or(""), list(arguments))
        }
        Syntax::Named(name, value) => format!("{name}={}", list(std::slice::from_ref(value))),
        Syntax::Negate(inner) => format!("-({})", signature(inner)),
        Syntax::Not(inner) => format!("not({})", signature(inner)),
        Syntax::Chain(first, rest) => {
            rest.iter().fold(format!("({}", signature(first)), |text, (operator, term)| {
                format!("{text} {operator:?} {}", signature(term))
            }) + ")"
        }
        Syntax::Power(pair) => format!("Power({})", list(&pair[..])),
        Syntax::Compare(comparison, pair) => format!("{comparison:?}({})", list(&pair[..])),
    }
}
