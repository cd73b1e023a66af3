//! `[parameters]`: constants, derived values, design variables, random variables and fields.

use super::presets::PRESET;
use super::variable::{self, DISTRIBUTION, Variable};
use super::{Formula, Meaning, Reader, Uses, dependency_order};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Ast, Dimension, Kind, Node, System, Typed, compile, is_name, parse, words_in};
use crate::model::input::{Entry, Holds, Key, Named, Names, PAIR, Table};
use crate::model::traffic;

pub const PARAMETERS: Key =
    Key::new("parameters", "the table of named values").holds(&Holds::Named(&Holds::Either(&[
        Holds::Value,
        Holds::Keys(&[&[RANGE, VALUE], &variable::KEYS, &variable::ARGUMENTS, &traffic::VARIABLE_KEYS]),
    ])));
const RANGE: Key = Key::new("range", "the least and the greatest value of a design variable").holds(&PAIR);
const VALUE: Key = Key::new("value", "the value that `run` gives a design variable");

pub const PARAMETER_NAMES: Names = Names::new("parameter", |root| root.names(PARAMETERS));

pub struct Parameter {
    pub name: String,
    pub span: Span,
    pub kind: Kind,
    pub uses: Uses,
    pub role: Role,
}

pub enum Role {
    /// A constant, or derived from other parameters.
    Formula(Formula),
    Design {
        range: [f64; 2],
        value: f64,
    },
    Random(Box<Variable>),
}

impl Parameter {
    pub fn dimension(&self) -> Dimension {
        self.kind.dimension.unwrap_or(Dimension::NONE)
    }

    /// The parameters in the order of the file, and an order in which they can be evaluated.
    pub fn read_all(reader: &mut Reader, definitions: &[Named]) -> Result<(Vec<Self>, Vec<usize>)> {
        if let Some(named) = definitions.iter().find(|named| !is_name(named.entry.name)) {
            let help = "a name has letters, digits and `_`, starts with no digit, and is not `and`, `or` or `not`";
            return Err(Diagnostic::new(&named.span, format!("`{}` cannot be a name", named.entry.name)).help(help));
        }
        let overrides = overrides(reader)?;
        let uses = definitions.iter().zip(&overrides).map(|(named, set)| mentioned(reader, named.entry, set.as_ref()));
        let mut order = dependency_order(&reader.parameters.names, &uses.collect::<Vec<_>>())?;
        // A result of the traffic may rest on any parameter of the structure.
        order.sort_by_key(|index| reader.traffic.postponed.contains(index));

        let mut parameters: Vec<Option<Self>> = definitions.iter().map(|_| None).collect();
        for &index in &order {
            let Named { span, entry } = &definitions[index];
            let definition = define(reader, *entry);
            if reader.traffic.is_awaited.take() {
                let (kind, role) = (Kind::BARE, Role::Formula(Node::Constant(f64::NAN)));
                parameters[index] =
                    Some(Self { name: entry.name.into(), span: span.clone(), kind, uses: Uses::NOTHING, role });
                reader.traffic.postponed.push(index);
                continue;
            }
            let (mut role, mut meaning) = definition?;
            if let Some(ast) = &overrides[index] {
                (role, meaning) = replace(reader, entry.name, &meaning.kind, ast)?;
            }
            if meaning.constant.is_some_and(f64::is_nan) {
                return Err(entry.error(format!("`{}` is undefined: this is not a number", entry.name)));
            }
            if meaning.constant.is_some_and(f64::is_infinite) {
                reader.warn(entry.error(format!("`{}` is infinite", entry.name)));
            }
            let (kind, uses) = (meaning.kind.clone(), meaning.uses);
            parameters[index] = Some(Self { name: entry.name.into(), span: span.clone(), kind, uses, role });
            reader.parameters.meanings[index] = Some(meaning);
        }
        Ok((parameters.into_iter().flatten().collect(), order))
    }
}

/// Gives every parameter a meaning, whatever is wrong with some. Returns those of which nothing is known, and which
/// therefore fit any dimension.
pub fn sketch<'a>(reader: &mut Reader<'a>, definitions: &[Named<'a>]) -> Vec<&'a str> {
    let uses: Vec<_> = definitions.iter().map(|named| mentioned(reader, named.entry, None)).collect();
    let mut is_known = vec![false; definitions.len()];
    reader.parameters.meanings.fill(Some(Meaning::unknown()));
    for index in dependency_order(&reader.parameters.names, &uses).unwrap_or_default() {
        let entry = definitions[index].entry;
        let is_set = reader.source.overrides.iter().any(|(name, _)| name == entry.name);
        if let (Ok((_, meaning)), false) = (define(reader, entry), is_set) {
            is_known[index] = meaning.constant.is_none_or(f64::is_finite);
            reader.parameters.meanings[index] = Some(if is_known[index] { meaning } else { Meaning::unknown() });
        }
    }
    definitions.iter().zip(is_known).filter(|(_, is_known)| !is_known).map(|(named, _)| named.entry.name).collect()
}

/// For each parameter, whether these entries use it, however indirectly. Any word that is its name counts.
pub fn involved<'a>(reader: &Reader, definitions: &[Named<'a>], mut entries: Vec<Entry<'a>>) -> Vec<bool> {
    let mut involved = vec![false; definitions.len()];
    while let Some(entry) = entries.pop() {
        entry.scalars(&mut |entry| {
            let words = words_in(entry.text().unwrap_or(""));
            for index in words.filter_map(|word| reader.parameters.index(word)) {
                entries.extend((!std::mem::replace(&mut involved[index], true)).then_some(definitions[index].entry));
            }
        });
    }
    involved
}

/// For each parameter, what `--set` gives it.
fn overrides(reader: &Reader) -> Result<Vec<Option<Ast>>> {
    let names = &reader.parameters.names;
    let mut overrides = vec![None; names.len()];
    for set in reader.source.placed_overrides() {
        let unknown = || Diagnostic::unknown(&set.name_span, "parameter", set.name, names.iter().copied());
        let index = reader.parameters.index(set.name).ok_or_else(unknown)?;
        let place = |part: Span| set.value_span.start + part.start..set.value_span.start + part.end;
        overrides[index] = Some(parse(set.value, &|name| reader.is_declared(name), &place)?);
    }
    Ok(overrides)
}

/// The parameters that a definition mentions. Faults of syntax are left to its compilation.
fn mentioned(reader: &Reader, definition: Entry, set: Option<&Ast>) -> Vec<(usize, Span)> {
    let mut found = Vec::new();
    let mut search = |ast: &Ast| {
        ast.names(&mut |name, span| found.extend(reader.parameters.index(name).map(|index| (index, span.clone()))));
    };
    definition.scalars(&mut |entry| {
        if !(definition.is_table() && Variable::holds_word(entry.name)) {
            reader.ast(entry).iter().for_each(&mut search);
        }
    });
    set.into_iter().for_each(search);
    found
}

fn define(reader: &Reader, entry: Entry) -> Result<(Role, Meaning)> {
    if !entry.is_table() {
        return Ok(formula(reader.typed(entry, Uses::ELEMENT | Uses::TIME)?));
    }
    let table = entry.table()?;
    if table.get(DISTRIBUTION).is_none() {
        table.allow(&[&[RANGE, VALUE][..], &variable::KEYS, &variable::ARGUMENTS].concat())?;
    }
    if table.one_of(&[DISTRIBUTION, RANGE, PRESET])?.name == RANGE.name {
        return design(reader, &table);
    }
    let ((variable, kind), uses) = reader.tracking(|| Variable::read(reader, &table))?;
    Ok(match variable.without_scatter() {
        Ok(node) => formula(Typed { node, kind }),
        Err(variable) if variable.covariance.is_some() => {
            let meaning = Meaning::new(kind, uses | Uses::RANDOM | Uses::MESH | Uses::FIELD);
            (Role::Random(variable), Meaning { is_field: true, ..meaning })
        }
        Err(variable) => (Role::Random(variable), Meaning::new(kind, uses | Uses::RANDOM)),
    })
}

fn formula(typed: Typed<super::Leaf>) -> (Role, Meaning) {
    let meaning = Meaning::of(&typed);
    (Role::Formula(typed.node), meaning)
}

fn design(reader: &Reader, table: &Table) -> Result<(Role, Meaning)> {
    table.allow(&[RANGE, VALUE])?;
    let (range, value) = (table.require(RANGE)?, table.require(VALUE)?);
    let [low, high] = range.items()?;
    let (numbers, kind) = reader.alike(&[low, high, value], Uses::NOTHING)?;
    let [low, high, nominal] = [0, 1, 2].map(|index| numbers[index].formula.constant().unwrap_or(f64::NAN));
    if low >= high {
        return Err(range.error("`range` must run from a smaller to a larger value"));
    }
    if !(low..=high).contains(&nominal) {
        return Err(value.error("`value` must lie within `range`"));
    }
    Ok((Role::Design { range: [low, high], value: nominal }, Meaning::new(kind, Uses::DESIGN)))
}

fn replace(reader: &Reader, name: &str, original: &Kind, ast: &Ast) -> Result<(Role, Meaning)> {
    let Typed { node, kind } = compile(ast, reader)?;
    Uses::of(&node).require_within(Uses::NOTHING, "--set", &ast.span)?;
    let value = node.constant().filter(|value| value.is_finite());
    let value = value.ok_or_else(|| Diagnostic::new(&ast.span, "this is not a finite number"))?;
    // Checked even in a file with units of its own, where `10 mm` would be taken for 0.01 of them.
    reader.require_like(&kind, original, System::Si, name, &ast.span)?;
    if reader.system == System::Own && !kind.dimension.is_none_or(Dimension::is_time_alone) {
        return Err(Diagnostic::new(&ast.span, "this file has units of its own, so give a bare number"));
    }
    let kind = if original.dimension.is_some() { original.clone() } else { kind };
    Ok(formula(Typed { node: Node::Constant(value), kind }))
}
