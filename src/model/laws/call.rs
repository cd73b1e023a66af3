//! The call of a law in an expression.

use super::chlorides::is_content;
use super::cracks::MAGNIFICATION;
use super::inputs::in_years;
use super::{Doubts, Given, Inputs, Law};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Ast, Dimension, Kind, Node, Syntax, System, Typed, compile};
use crate::model::input::Key;
use crate::model::values::{Evaluator, Formula, Leaf, Number, Reader, Uses};

/// Roughly what it costs to evaluate a formula outside a batch, in nanoseconds.
pub const CLOSED_FORM: f64 = 300.0;

/// A leaf of a formula that works out its own value.
pub trait Computed: std::fmt::Debug + Send + Sync {
    fn compute(&self, evaluator: &mut Evaluator) -> Result<f64>;
    fn uses(&self) -> Uses;
    /// How deep its evaluation recurses.
    fn depth(&self) -> usize;
    /// Roughly, in nanoseconds. It sets how many samples a probability gets.
    fn cost(&self) -> f64 {
        CLOSED_FORM
    }
    /// All that it evaluates, if it reads nothing else of a sample or a place.
    fn formulas(&self) -> Option<Vec<&Formula>> {
        None
    }
}

pub(super) struct Call {
    pub law: &'static Law,
    pub inputs: Inputs,
    /// The input that is a function of `u`.
    pub profile: Option<Number>,
    pub span: Span,
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    super::all().map(|law| law.name)
}

/// Nothing if no law has this name.
pub fn call(reader: &Reader, name: &str, arguments: &[Ast], span: &Span) -> Option<Result<Typed<Leaf>>> {
    super::all().find(|law| law.name == name).map(|law| law.compile(reader, arguments, span))
}

impl Law {
    fn usage(&self) -> String {
        let names = |keys: &mut dyn Iterator<Item = Key>| keys.map(|key| key.name).collect::<Vec<_>>().join(", ");
        let (required, optional) =
            (names(&mut self.required.iter().copied()), names(&mut self.keys().skip(self.required.len())));
        let further = if optional.is_empty() { String::new() } else { format!(", and by name also takes {optional}") };
        format!("it is written {}({required}){further}", self.name)
    }

    /// Required arguments may go without their names, until one has a name.
    fn assign<'a>(&self, arguments: &'a [Ast], span: &Span) -> Result<Vec<(Key, &'a Ast)>> {
        let (mut assigned, mut is_naming) = (Vec::<(Key, &Ast)>::new(), false);
        for (index, argument) in arguments.iter().enumerate() {
            let (key, value) = match &argument.syntax {
                Syntax::Named(name, value) => {
                    is_naming = true;
                    let unknown =
                        || Diagnostic::unknown(&argument.span, "argument", name, self.keys().map(|key| key.name));
                    (self.keys().find(|key| key.name == name).ok_or_else(unknown)?, &**value)
                }
                _ if !is_naming && index < self.required.len() => (self.required[index], argument),
                _ => return Err(Diagnostic::new(&argument.span, "this argument needs its name").help(self.usage())),
            };
            if assigned.iter().any(|(earlier, _)| earlier.name == key.name) {
                return Err(
                    Diagnostic::new(&argument.span, format!("`{}` is given twice", key.name)).help(self.usage())
                );
            }
            assigned.push((key, value));
        }
        match self.required.iter().find(|key| assigned.iter().all(|(given, _)| given.name != key.name)) {
            Some(key) => Err(Diagnostic::new(span, format!("`{}` needs `{}`, {}", self.name, key.name, key.meaning))
                .help(self.usage())),
            None => Ok(assigned),
        }
    }

    fn compile(&'static self, reader: &Reader, arguments: &[Ast], span: &Span) -> Result<Typed<Leaf>> {
        if self.is_empirical && reader.system == System::Own {
            return Err(Diagnostic::new(span, format!("`{}` is empirical, and needs values with units", self.name)));
        }
        let (mut numbers, mut profile, mut contents) = (Vec::new(), None, Vec::<Kind>::new());
        for (mut key, ast) in self.assign(arguments, span)? {
            let Typed { node, kind } = compile(ast, reader)?;
            if is_content(key) && kind.dimension.is_some() {
                contents.push(kind.clone());
                key.dimension = contents[0].dimension.unwrap_or(Dimension::NONE);
            }
            // As anywhere within an expression, only 0 goes without its unit.
            let strict = Kind { bare: kind.bare && key.dimension.durations() != 0.0, ..kind };
            strict.require(key.dimension, reader.system, &format!("`{}`", key.name), &ast.span)?;
            let number = reader.bind(node, key, ast.span.clone())?;
            if key.name == MAGNIFICATION.name { profile = Some(number) } else { numbers.push(number) }
        }
        let inputs = Inputs::new((self.name, span), numbers, self.keys(), self.rules, reader.system)?;
        let call = Call { law: self, inputs, profile, span: span.clone() };
        reader.doubt_per_cent(&contents, span);
        let kind =
            contents.into_iter().next().filter(|_| self.gives == Dimension::NONE).unwrap_or(Kind::of(self.gives));
        if call.profile.is_some() || call.inputs.numbers.iter().any(|number| number.formula.constant().is_none()) {
            return Ok(Typed { node: Node::Leaf(Leaf::Law(Box::new(call))), kind });
        }
        let doubts = Doubts::default();
        let given = call.inputs.gather(reader.system, &doubts, |one| Ok(one.formula.constant().unwrap_or(f64::NAN)))?;
        let value = call.apply(given, reader.system, &doubts)?;
        doubts.all().into_iter().for_each(|doubt| reader.warn(doubt));
        Ok(Typed { node: Node::Constant(value), kind })
    }
}

impl Call {
    fn apply(&self, mut given: Given, system: System, doubts: &Doubts) -> Result<f64> {
        let say = |text: &str| Diagnostic::new(&self.span, format!("`{}`: {text}", self.law.name));
        let value = (self.law.compute)(&mut given).map_err(say)?;
        given.remark.into_iter().for_each(|remark| doubts.note(&self.span, || say(remark)));
        Ok(value * in_years(self.law.gives, system.year()))
    }

    /// `given` are the values of its inputs.
    pub fn work(&self, evaluator: &mut Evaluator, given: Given) -> Result<f64> {
        let (system, doubts) = (evaluator.basis.system, &evaluator.sample.doubts);
        let Some(profile) = &self.profile else { return self.apply(given, system, doubts) };
        let mut fault = None;
        let mut along = |u: f64| {
            evaluator.with_u(u, |evaluator| evaluator.get(profile)).unwrap_or_else(|error| {
                fault.get_or_insert(error);
                1.0
            })
        };
        let value = self.apply(given.with_profile(&mut along), system, doubts);
        fault.map_or(value, Err)
    }
}

impl Computed for Call {
    fn compute(&self, evaluator: &mut Evaluator) -> Result<f64> {
        match self.inputs.evaluate(evaluator) {
            // A result that the analysis did not reach is no fault.
            Err(_) if evaluator.lacks_results() => Ok(f64::NAN),
            given => self.work(evaluator, given?),
        }
    }

    fn uses(&self) -> Uses {
        self.inputs.uses() | self.profile.as_ref().map_or(Uses::NOTHING, |profile| profile.uses.without(Uses::U))
    }

    fn depth(&self) -> usize {
        1 + self.formulas().into_iter().flatten().map(Leaf::depth).max().unwrap_or(0)
    }

    fn cost(&self) -> f64 {
        self.law.cost
    }

    fn formulas(&self) -> Option<Vec<&Formula>> {
        Some(self.inputs.numbers.iter().chain(&self.profile).map(|number| &number.formula).collect())
    }
}

impl std::fmt::Debug for Call {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.inputs.fmt(formatter)
    }
}
