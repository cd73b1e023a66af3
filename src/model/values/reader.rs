//! Turns the entries of a file into formulas.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use super::{Formula, Leaf, Number, Uses, Vector};
use crate::analysis::EventKind;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Ast, Dimension, Kind, Node, System, Typed, compile};
use crate::model::input::{Entry, Key, Source, Table};
use crate::model::laws::Providers;
use crate::model::structure::StageType;
use crate::model::traffic::Acquaintance;

const MAX_DEPTH: usize = 400;
const MOST_WARNINGS: usize = 200;
const RESERVED: [&str; 8] = ["t", "x", "y", "z", "u", "v", "i", "pi"];

/// What the name of a parameter or an output stands for, once it is compiled.
#[derive(Clone, Debug)]
pub struct Meaning {
    pub kind: Kind,
    pub uses: Uses,
    pub constant: Option<f64>,
    pub is_field: bool,
    pub depth: usize,
}

impl Meaning {
    pub fn new(kind: Kind, uses: Uses) -> Self {
        Self { kind, uses, constant: None, is_field: false, depth: 0 }
    }

    /// Of a name whose definition is at fault.
    pub fn unknown() -> Self {
        Self::new(Kind { dimension: None, ..Kind::BARE }, Uses::NOTHING)
    }

    pub fn of(Typed { node, kind }: &Typed<Leaf>) -> Self {
        Self { constant: node.constant(), depth: Leaf::depth(node), ..Self::new(kind.clone(), Uses::of(node)) }
    }
}

/// Names in the order of the file, with the meanings of those compiled so far.
#[derive(Default)]
pub struct Names<'a> {
    pub names: Vec<&'a str>,
    pub meanings: Vec<Option<Meaning>>,
    indices: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub fn declare(&mut self, name: &'a str, span: &Span) -> Result<()> {
        if RESERVED.contains(&name) {
            let help =
                "`t` is the age, `x y z` the position, `u v` run along a part, `i` counts copies, `pi` is 3.14...";
            return Err(Diagnostic::new(span, format!("`{name}` is a reserved name")).help(help));
        }
        self.indices.insert(name, self.names.len());
        self.names.push(name);
        self.meanings.push(None);
        Ok(())
    }

    pub fn index(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }
}

/// Where an expression stands, as far as that changes what its names mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Input,
    /// The limit of this stage.
    Limit(usize),
    /// The definition of this output.
    Output(usize),
    /// After all outputs.
    Study,
}

/// A cell of a CSV file, by the name of its column.
pub struct Column {
    pub name: String,
    /// Nothing if it is empty.
    pub value: Result<Option<(f64, Kind)>>,
    pub is_used: bool,
}

impl Column {
    /// That in which names are compared. Underscores count, or a column `fc` would hide the parameter `f_c`.
    pub fn spelling(name: &str) -> String {
        name.to_lowercase().replace(char::is_whitespace, "_")
    }
}

pub struct Reader<'a> {
    pub source: &'a Source,
    pub system: System,
    pub parameters: Names<'a>,
    pub outputs: Names<'a>,
    /// Outputs that only repeat the parameter of the same name.
    pub echoes: Vec<usize>,
    /// Names, and whether each has a section.
    pub parts: Vec<(&'a str, bool)>,
    pub stages: Vec<(&'a str, StageType)>,
    pub tendons: Vec<&'a str>,
    pub traffic: Acquaintance<'a>,
    /// The events that are asked of single parts.
    pub watched: RefCell<Vec<(EventKind, usize)>>,
    /// Whether a stage lasts until `t`, so that its results depend on that.
    pub results_age: Cell<bool>,
    pub providers: RefCell<Providers>,
    pub setting: Cell<Setting>,
    /// The row of observations that is being read.
    pub columns: RefCell<Vec<Column>>,
    used: Cell<Uses>,
    warnings: RefCell<Vec<Diagnostic>>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source, system: System) -> Self {
        Self {
            source,
            system,
            parameters: Names::default(),
            outputs: Names::default(),
            echoes: Vec::new(),
            parts: Vec::new(),
            stages: Vec::new(),
            tendons: Vec::new(),
            traffic: Acquaintance::default(),
            watched: RefCell::default(),
            results_age: Cell::default(),
            providers: RefCell::default(),
            setting: Cell::new(Setting::Input),
            columns: RefCell::default(),
            used: Cell::default(),
            warnings: RefCell::default(),
        }
    }

    pub fn warn(&self, warning: Diagnostic) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() == MOST_WARNINGS {
            warnings.push(Diagnostic::general(format!("warnings after the first {MOST_WARNINGS} are left out")));
        } else if warnings.len() < MOST_WARNINGS && warnings.iter().all(|earlier| earlier.span != warning.span) {
            warnings.push(warning);
        }
    }

    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.warnings.take()
    }

    pub fn into_warnings(self) -> Vec<Diagnostic> {
        self.warnings.into_inner()
    }

    pub fn is_declared(&self, name: &str) -> bool {
        let is_output = self.outputs.index(name).is_some_and(|output| self.sees_output(output));
        RESERVED.contains(&name) || self.parameters.index(name).is_some() || is_output
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.place_of_column(name).is_some()
    }

    fn place_of_column(&self, name: &str) -> Option<usize> {
        let columns = self.columns.borrow();
        let plain = (!columns.is_empty()).then(|| Column::spelling(name))?;
        columns.iter().position(|column| column.name == plain)
    }

    /// Nothing without such a column, and nothing within if its cell is empty.
    pub fn cell(&self, name: &str) -> Option<Result<Option<Typed<Leaf>>>> {
        let place = self.place_of_column(name)?;
        let column = &mut self.columns.borrow_mut()[place];
        column.is_used = true;
        Some(column.value.clone().map(|cell| cell.map(|(value, kind)| Typed { node: Node::Constant(value), kind })))
    }

    /// The unit in which a value was written, or else the standard one, with its size.
    pub fn written_unit(&self, kind: &Kind) -> (String, f64) {
        match kind.unit.as_ref().filter(|unit| Some(unit.dimension) == kind.dimension) {
            Some(unit) => (unit.text.clone(), self.system.size(unit)),
            None => self.system.standard(kind.dimension.unwrap_or(Dimension::NONE)),
        }
    }

    pub fn ast(&self, entry: Entry) -> Result<Ast> {
        entry.ast(&self.source.text, &|name| self.is_declared(name))
    }

    /// Compiles an entry of any dimension.
    pub fn typed(&self, entry: Entry, allowed: Uses) -> Result<Typed<Leaf>> {
        let typed = compile(&self.ast(entry)?, self)?;
        let uses = Uses::of(&typed.node);
        uses.require_within(allowed, entry.name, &entry.span())?;
        if Leaf::depth(&typed.node) > MAX_DEPTH {
            return Err(entry.error(format!(
                "the definitions behind `{}` are nested too deeply: the limit is {MAX_DEPTH} levels",
                entry.name
            )));
        }
        self.used.set(self.used.get() | uses);
        Ok(typed)
    }

    /// Compiles an entry of its key's dimension.
    pub fn value(&self, entry: Entry, allowed: Uses) -> Result<Number> {
        let Typed { node, kind } = self.typed(entry, allowed)?;
        kind.require(entry.key.dimension, self.system, &format!("`{}`", entry.name), &entry.span())?;
        self.bind(node, entry.key, entry.span())
    }

    pub fn bind(&self, formula: Formula, key: Key, span: Span) -> Result<Number> {
        let number = Number { uses: Uses::of(&formula), formula, key, span };
        number.formula.constant().map(|value| number.admit(value, self.system)).transpose()?;
        Ok(number)
    }

    pub fn optional(&self, table: &Table, key: Key, allowed: Uses) -> Result<Option<Number>> {
        table.get(key).map(|entry| self.value(entry, allowed)).transpose()
    }

    /// A key that has a default or else is required.
    pub fn number(&self, table: &Table, key: Key, allowed: Uses) -> Result<Number> {
        match (table.get(key), key.default) {
            (None, Some(default)) => self.bind(Node::Constant(default), key, table.span.clone()),
            _ => self.value(table.require(key)?, allowed),
        }
    }

    pub fn vector(&self, entry: Entry, allowed: Uses) -> Result<Vector> {
        let [x, y, z] = entry.items()?.map(|item| self.value(item, allowed));
        Ok([x?, y?, z?])
    }

    pub fn constant(&self, entry: Entry) -> Result<f64> {
        let number = self.value(entry, Uses::NOTHING)?;
        number.admit(number.formula.constant().unwrap_or(f64::NAN), self.system)
    }

    /// The constant under a key, if it is given.
    pub fn given(&self, table: &Table, key: Key) -> Result<Option<f64>> {
        table.get(key).map(|entry| self.constant(entry)).transpose()
    }

    /// The constant under a key that has a default or else is required.
    pub fn fixed(&self, table: &Table, key: Key) -> Result<f64> {
        self.given(table, key)?.or(key.default).ok_or_else(|| table.missing(key))
    }

    /// Also tells what the formulas compiled by `read` depend on.
    pub fn tracking<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<(T, Uses)> {
        let before = self.used.take();
        let read = read()?;
        let uses = self.used.get();
        self.used.set(before | uses);
        Ok((read, uses))
    }

    /// Records that what is being read takes in something compiled earlier.
    pub fn include(&self, uses: Uses) {
        self.used.set(self.used.get() | uses);
    }

    /// Compiles entries that share one dimension, such as a mean and its bounds.
    pub fn alike(&self, entries: &[Entry], allowed: Uses) -> Result<(Vec<Number>, Kind)> {
        let typed = entries.iter().map(|entry| self.typed(*entry, allowed)).collect::<Result<Vec<_>>>()?;
        let kinds = || typed.iter().map(|typed| &typed.kind).filter(|kind| kind.dimension.is_some());
        let common = kinds().find(|kind| !kind.bare).or(kinds().next());
        let mut common = common.cloned().unwrap_or(Kind { dimension: None, ..Kind::BARE });
        common.unit = kinds().find_map(|kind| kind.unit.clone());
        let mut numbers = Vec::new();
        for (entry, Typed { node, kind }) in entries.iter().zip(typed) {
            self.require_like(&kind, &common, self.system, entry.name, &entry.span())?;
            let key = common.dimension.map_or(entry.key, |dimension| entry.key.of(dimension));
            numbers.push(self.bind(node, key, entry.span())?);
        }
        Ok((numbers, common))
    }

    /// Checks that `kind` can stand for `other`. A bare number can, but the user may have meant the other's unit.
    pub fn require_like(&self, kind: &Kind, other: &Kind, system: System, name: &str, span: &Span) -> Result<()> {
        let Some(dimension) = other.dimension else { return Ok(()) };
        kind.require(dimension, system, &format!("`{name}`"), span)?;
        if let Some(unit) = &other.unit
            && kind.bare
            && kind.dimension.is_some_and(|own| own != dimension)
            && unit.size != 1.0
        {
            let message =
                format!("`{name}` has no unit, so it is taken in {}, not in {}", dimension.symbol(), unit.text);
            self.warn(Diagnostic::new(span, message));
        }
        Ok(())
    }

    /// Chloride contents are often written in per cent without the sign, so a mixture is likely a slip.
    pub fn doubt_per_cent(&self, kinds: &[Kind], span: &Span) {
        let pure = || kinds.iter().filter(|kind| kind.dimension == Some(Dimension::NONE));
        if pure().any(|kind| kind.bare) && pure().any(|kind| kind.unit.as_ref().is_some_and(|unit| unit.size != 1.0)) {
            let doubt =
                Diagnostic::new(span, "some of these contents are in % and some are not, so that 1 means 100 %");
            self.warn(doubt.help("write all of them with %, or none"));
        }
    }
}
