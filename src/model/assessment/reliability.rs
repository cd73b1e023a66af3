//! `[reliability]`: the failures whose probability is sought, and how.

use super::observations::PLANNED;
use super::target::{TARGET, TARGET_ON};
use super::{Desk, Observation, TIMES, Target};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Dimension, Node};
use crate::model::input::{Entry, Holds, Key, Named, Table, words};
use crate::model::values::{Evaluator, Formula, Leaf, Number, PARAMETER_NAMES, Role, Uses};
use crate::random::special::normal_quantile;

pub const RELIABILITY: Key = Key::new("reliability", "the failure whose probability is sought").holds(&Holds::Keys(&[
    &[FAILURE, TIMES, METHOD, COV, BUDGET, TARGET, TARGET_ON, LIMIT_STATES],
    &[YEARLY, DATA, CHARACTERISTIC, VARIATION, SCENARIOS, LOSSES, PLAN],
]));
const FAILURE: Key = Key::new("failure", "the condition that means failure");
const LIMIT_STATES: Key = Key::new("limit_states", "a table of further conditions")
    .holds(&Holds::Named(&Holds::Either(&[Holds::Value, Holds::Keys(&[&[FAILURE.required(), TARGET, TARGET_ON]])])));
const METHOD: Key =
    Key::new("method", "the name of a method").holds(&Holds::Word(|| words(&Method::NAMED))).otherwise("`auto`");
const COV: Key = Key::new("cov", "the target coefficient of variation of the probability").positive().otherwise("0.05");
const BUDGET: Key = Key::new("budget", "the most samples or analyses").whole(1, 1_000_000_000_000);
const YEARLY: Key = Key::new("yearly", "the random variables that are drawn anew for each year")
    .holds(&Holds::OneOrMore(&Holds::Name(&PARAMETER_NAMES)));
const DATA: Key = Key::new("data", "which observations count at each age")
    .holds(&Holds::Word(|| words(&LOOKS_BACK)))
    .otherwise("`all`");
const CHARACTERISTIC: Key = Key::new("characteristic", "a table of characteristic values")
    .holds(&Holds::Named(&Holds::Either(&[Holds::Value, Holds::Keys(&[&[FRACTILE]])])));
const FRACTILE: Key = Key::new("fractile", "the probability of a lower value").between(1e-9, 1.0 - 1e-9).required();
const VARIATION: Key = Key::new("variation", "whether to vary each mean by 10 %").truth();
const SCENARIOS: Key =
    Key::new("scenarios", "a table of parameters to set, for each curve to compare").holds(&Holds::Named(SET.holds));

const LOSSES: Key = Key::new("losses", "a list of elements that may be lost suddenly")
    .holds(&Holds::List(&Holds::Keys(&[&[SET, WHEN, PROBABILITY, COUNT]])));
const SET: Key = Key::new("set", "the parameters that take the element away")
    .holds(&Holds::ByName(&PARAMETER_NAMES, &Holds::Value))
    .required();
const WHEN: Key = Key::new("when", "the condition under which it is lost");
const PROBABILITY: Key = Key::new("probability", "the probability that it is lost").between(0.0, 1.0);
const COUNT: Key = Key::new("count", "how many such elements there are").whole(1, 1_000_000).or(1.0);

const PLAN: Key = Key::new("plan", "the inspections to plan").holds(&Holds::Keys(&[&[LIMIT, OUTCOME]]));
const LIMIT: Key = Key::new("limit", "the greatest annual probability").between(1e-12, 1.0).required();
const OUTCOME: Key = Key::new("outcome", "what each inspection is taken to find, written as an observation")
    .holds(&Holds::OneOrMore(&PLANNED))
    .required();

const LOOKS_BACK: [(&str, bool); 2] = [("all", false), ("known", true)];
const MOST_YEARS: f64 = 500.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Method {
    #[default]
    Auto,
    Form,
    Sorm,
    MonteCarlo,
    Importance,
    Subset,
    Kriging,
    Moments,
}

impl Method {
    pub const NAMED: [(&str, Self); 8] = [
        ("auto", Self::Auto),
        ("form", Self::Form),
        ("sorm", Self::Sorm),
        ("monte-carlo", Self::MonteCarlo),
        ("importance", Self::Importance),
        ("subset", Self::Subset),
        ("kriging", Self::Kriging),
        ("moments", Self::Moments),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

/// Names of parameters, and the expressions to set them to.
pub type Assignments = Vec<(String, String)>;

pub struct Reliability {
    /// The first is the main one.
    pub limit_states: Vec<LimitState>,
    /// In years, in the order of the file.
    pub times: Vec<f64>,
    pub method: Method,
    pub cov: Option<f64>,
    pub budget: Option<usize>,
    /// The parameters that are drawn anew for each year.
    pub yearly: Vec<usize>,
    /// Whether an age counts only the observations made by then.
    pub looks_back: bool,
    /// By the name of a variable, in the unit of its input.
    pub characteristic: Vec<(String, f64)>,
    pub variation: Option<bool>,
    pub scenarios: Vec<(String, Assignments)>,
    pub losses: Vec<Loss>,
    pub plan: Option<Planning>,
}

pub struct LimitState {
    pub name: String,
    /// The condition as it was written.
    pub text: String,
    pub target: Option<Target>,
    pub(in crate::model) formula: Formula,
    pub(in crate::model) span: Span,
}

pub struct Loss {
    pub set: Assignments,
    pub count: usize,
    pub chance: Chance,
}

pub enum Chance {
    When(LimitState),
    /// A formula in `t`.
    Given(Number),
}

pub struct Planning {
    pub limit: f64,
    pub outcome: Vec<Observation>,
}

impl LimitState {
    pub fn ages(&self) -> bool {
        Uses::of(&self.formula).any(Uses::TIME)
    }

    /// `settings` may hold its target.
    fn read(desk: Desk, name: &str, entry: Entry, settings: Option<&Table>, is_yearly: bool) -> Result<Self> {
        let Number { formula, span, .. } = desk.reader.value(entry, Uses::OUTCOME)?;
        let follows_life = is_yearly || is_lifetime(&formula);
        let target = settings.map(|table| Target::read(desk.reader, table, follows_life)).transpose()?.flatten();
        Ok(Self { name: name.into(), text: entry.expression()?, target, formula, span })
    }
}

/// Whether it is of the form `life <= t`, or a system of such conditions.
fn is_lifetime(formula: &Formula) -> bool {
    match formula {
        Node::Compare { sides, .. } => sides.iter().any(|side| matches!(side, Node::Leaf(Leaf::Time))),
        Node::Chain(first, rest) => is_lifetime(first) && rest.iter().all(|(_, term)| is_lifetime(term)),
        _ => false,
    }
}

impl Reliability {
    pub(super) fn read(desk: Desk, root: &Table) -> Result<Option<Self>> {
        let Some(table) = root.section(RELIABILITY)? else { return Ok(None) };
        let yearly = table.get(YEARLY).map_or(Ok(Vec::new()), |names| names.one_or_more())?;
        let yearly = yearly.into_iter().map(|name| scalar(desk, name.text()?, &name.span()));
        let yearly = yearly.collect::<Result<Vec<_>>>()?;
        let limit_states = limit_states(desk, &table, !yearly.is_empty())?;
        let ageing = limit_states.iter().find(|state| state.ages()).unwrap_or(&limit_states[0]);
        let times = desk.ages(&table, &ageing.formula)?;
        if let Some(entry) = table.get(YEARLY).or(table.get(PLAN)) {
            let is_year = |age: &f64| (age - age.round()).abs() < 1e-9 && *age <= MOST_YEARS;
            if !times.iter().all(is_year) || times.iter().all(|age| *age < 0.5) {
                let needs = format!("`{}` needs `times` in whole years, up to {MOST_YEARS} a", entry.name);
                return Err(entry.error(needs));
            }
        }
        let scenario = |Named { entry, .. }: &Named| Ok((entry.name.into(), assignments(desk, *entry)?));
        Ok(Some(Self {
            method: table.get(METHOD).map_or(Ok(Method::Auto), |method| method.choice(&Method::NAMED))?,
            cov: desk.reader.given(&table, COV)?,
            budget: desk.reader.given(&table, BUDGET)?.map(|budget| budget as usize),
            looks_back: table.get(DATA).map_or(Ok(false), |data| data.choice(&LOOKS_BACK))?,
            characteristic: table
                .named(CHARACTERISTIC)?
                .iter()
                .map(|one| characteristic(desk, one))
                .collect::<Result<_>>()?,
            variation: table.get(VARIATION).map(|entry| entry.boolean()).transpose()?,
            scenarios: table.named(SCENARIOS)?.iter().map(scenario).collect::<Result<_>>()?,
            losses: table.checked_tables(LOSSES)?.iter().map(|table| loss(desk, table)).collect::<Result<_>>()?,
            plan: table.section(PLAN)?.map(|table| planning(desk, &table)).transpose()?,
            limit_states,
            times,
            yearly,
        }))
    }
}

fn limit_states(desk: Desk, table: &Table, is_yearly: bool) -> Result<Vec<LimitState>> {
    let (further, mut states) = (table.named(LIMIT_STATES)?, Vec::new());
    if further.is_empty() || [FAILURE, TARGET, TARGET_ON].iter().any(|key| table.get(*key).is_some()) {
        states.push(LimitState::read(desk, FAILURE.name, table.require(FAILURE)?, Some(table), is_yearly)?);
    }
    for Named { span, entry } in further {
        if states.iter().any(|state| state.name == entry.name) {
            return Err(Diagnostic::new(&span, "this name is that of the main limit state"));
        }
        let own = entry.is_table().then(|| entry.checked_table()).transpose()?;
        let condition = own.as_ref().map_or(Ok(entry), |own| own.require(FAILURE))?;
        states.push(LimitState::read(desk, entry.name, condition, own.as_ref(), is_yearly)?);
    }
    Ok(states)
}

fn parameter(desk: Desk, name: &str, span: &Span) -> Result<usize> {
    let names = &desk.reader.parameters;
    names.index(name).ok_or_else(|| Diagnostic::unknown(span, "parameter", name, names.names.iter().copied()))
}

/// A parameter that is no field. It need not be random, since `--set` may have made it a constant.
fn scalar(desk: Desk, name: &str, span: &Span) -> Result<usize> {
    let index = parameter(desk, name, span)?;
    let is_derived = |uses: Uses| uses != Uses::NOTHING;
    match &desk.basis.parameters[index].role {
        Role::Random(variable) if variable.covariance.is_none() => Ok(index),
        Role::Formula(_) if !is_derived(desk.basis.parameters[index].uses) => Ok(index),
        _ => Err(Diagnostic::new(span, format!("`{name}` must have a `distribution`, and no `field`"))),
    }
}

fn characteristic(desk: Desk, Named { span, entry }: &Named) -> Result<(String, f64)> {
    let (reader, index) = (desk.reader, scalar(desk, entry.name, span)?);
    let parameter = &desk.basis.parameters[index];
    let value = if entry.is_table() {
        let score = normal_quantile(reader.constant(entry.checked_table()?.require(FRACTILE)?)?);
        match &parameter.role {
            Role::Random(variable) => {
                variable.distribution(&mut Evaluator::new(desk.basis, desk.nominal))?.at_normal(score)
            }
            _ => desk.nominal.values[index],
        }
    } else {
        let typed = reader.typed(*entry, Uses::NOTHING)?;
        reader.require_like(&typed.kind, &parameter.kind, reader.system, entry.name, &entry.span())?;
        desk.nominal(&typed.node, 0.0)?
    };
    Ok((entry.name.into(), value / reader.system.standard_size(parameter.kind.dimension.unwrap_or(Dimension::NONE))))
}

fn assignments(desk: Desk, entry: Entry) -> Result<Assignments> {
    let assignment = |Named { span, entry }: &Named| {
        let kind = &desk.basis.parameters[parameter(desk, entry.name, span)?].kind;
        let typed = desk.reader.typed(*entry, Uses::NOTHING)?;
        desk.reader.require_like(&typed.kind, kind, desk.reader.system, entry.name, &entry.span())?;
        Ok((entry.name.into(), entry.expression()?))
    };
    entry.named()?.iter().map(assignment).collect()
}

fn loss(desk: Desk, table: &Table) -> Result<Loss> {
    let chance = match table.one_of(&[WHEN, PROBABILITY])? {
        entry if entry.name == WHEN.name => Chance::When(LimitState::read(desk, WHEN.name, entry, None, false)?),
        entry => Chance::Given(desk.reader.value(entry, Uses::TIME)?),
    };
    let count = desk.reader.fixed(table, COUNT)? as usize;
    Ok(Loss { set: assignments(desk, table.require(SET)?)?, count, chance })
}

fn planning(desk: Desk, table: &Table) -> Result<Planning> {
    let outcome = table.require(OUTCOME)?.one_or_more()?;
    let outcome = outcome.iter().map(|entry| Observation::planned(desk, &entry.table()?));
    Ok(Planning { limit: desk.reader.constant(table.require(LIMIT)?)?, outcome: outcome.collect::<Result<_>>()? })
}
