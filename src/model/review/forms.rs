//! Holds every entry of a file against the declaration of its key.

use std::collections::{BTreeSet, HashMap};

use toml::Spanned;
use toml::de::DeValue;

use super::expressions::Expressions;
use crate::diagnostic::{Diagnostic, Result, Span, nearest};
use crate::model::input::{Document, Entry, Holds, Key, Named, Names, Source, TYPE, Table};
use crate::model::load::ROOT;

/// Each pass finds the misspelt keys within those that the last has put right.
const MOST_PASSES: usize = 4;
/// Beyond these, more would be of no help.
const MOST_FAULTS: usize = 1000;

/// The faults that single keys show. A misspelt key is put right in the document, so that it is not missed as well.
pub fn mend(source: &Source, document: &mut Document) -> Vec<Diagnostic> {
    let mut misspelt = Vec::new();
    for pass in 1..=MOST_PASSES {
        let Ok(root) = Table::root(document) else { break };
        let expressions = Expressions::new(source, &root);
        let (names, faults, renamed, path) = Default::default();
        let mut walk = Walk { root, expressions, names, faults, renamed, path, has_columns: false };
        walk.visit(Entry::root(document, ROOT), ROOT.holds);
        let Walk { mut faults, renamed, .. } = { walk };
        if renamed.is_empty() || pass == MOST_PASSES {
            return [misspelt, faults].concat();
        }
        faults.retain(|fault| fault.span.as_ref().is_some_and(|span| renamed.contains_key(span)));
        misspelt.extend(faults);
        rename(document, &renamed);
    }
    misspelt
}

fn rename(value: &mut Document, names: &HashMap<Span, &'static str>) {
    match value.get_mut() {
        DeValue::Array(items) => items.iter_mut().for_each(|item| rename(item, names)),
        DeValue::Table(table) => {
            let entries = std::mem::take(table).into_iter().map(|(key, mut value)| {
                rename(&mut value, names);
                (names.get(&key.span()).map_or(key.clone(), |name| Spanned::new(key.span(), (*name).into())), value)
            });
            *table = entries.collect();
        }
        _ => {}
    }
}

struct Walk<'a> {
    root: Table<'a>,
    expressions: Expressions<'a>,
    names: HashMap<&'static str, BTreeSet<String>>,
    faults: Vec<Diagnostic>,
    /// The place of each misspelt key, and what was meant.
    renamed: HashMap<Span, &'static str>,
    /// The keys and names that lead to the entry.
    path: Vec<&'a str>,
    /// Whether expressions may use the columns of a file.
    has_columns: bool,
}

impl<'a> Walk<'a> {
    fn visit(&mut self, entry: Entry<'a>, holds: &Holds) {
        if self.faults.len() < MOST_FAULTS
            && let Err(fault) = self.conform(entry, holds)
        {
            self.faults.push(fault);
        }
    }

    fn descend(&mut self, entry: Entry<'a>, holds: &Holds) {
        self.path.push(entry.name);
        self.visit(entry, holds);
        self.path.pop();
    }

    fn conform(&mut self, entry: Entry<'a>, holds: &Holds) -> Result<()> {
        match holds {
            Holds::Value if self.has_columns => {}
            Holds::Value => self.expressions.check(entry, &self.path)?,
            Holds::Text => drop(entry.text()?),
            Holds::Truth => drop(entry.boolean()?),
            Holds::Scalar if entry.is_table() || entry.is_list() => return Err(entry.mistyped("a single value")),
            Holds::Scalar => {}
            Holds::Word(words) => drop(entry.index_in(entry.name, words().iter().map(String::as_str))?),
            Holds::Name(names) => self.find(names, entry.text()?, &entry.span())?,
            Holds::List(item) if item.table().is_some() => {
                entry.list_of_tables()?.into_iter().for_each(|entry| self.visit(entry, item));
            }
            Holds::List(item) => entry.list()?.into_iter().for_each(|entry| self.visit(entry, item)),
            Holds::Items(count, item) => entry.exactly(*count)?.into_iter().for_each(|entry| self.visit(entry, item)),
            Holds::OneOrMore(item) => {
                entry.list().unwrap_or_else(|_| vec![entry]).into_iter().for_each(|entry| self.visit(entry, item));
            }
            Holds::Keys(groups) => self.table(entry, &groups.concat())?,
            Holds::Variants(variants) => match entry.table()?.get(TYPE) {
                Some(kind) => self.table(entry, kind.choice(&variants())?)?,
                None if self.refuse_unknown(entry, &holds.keys())? => return Err(entry.table()?.missing(TYPE)),
                None => {}
            },
            Holds::Named(item) => entry.named()?.into_iter().for_each(|named| self.descend(named.entry, item)),
            Holds::ByName(names, item) => {
                for Named { span, entry } in entry.named()? {
                    let unknown = self.find(names, entry.name, &span).err();
                    self.faults.extend(unknown);
                    self.descend(entry, item);
                }
            }
            Holds::Either(forms) => match forms.iter().filter(|form| fits(form, entry)).collect::<Vec<_>>()[..] {
                [] => self.conform(entry, &forms[0])?,
                [form] => self.conform(entry, form)?,
                // Only its reader can tell which is meant.
                _ => {}
            },
        }
        Ok(())
    }

    fn find(&mut self, names: &Names, name: &str, span: &Span) -> Result<()> {
        let known = self.names.entry(names.what).or_insert_with(|| (names.within)(&self.root).into_iter().collect());
        let unknown = || Diagnostic::unknown(span, names.what, name, known.iter().map(String::as_str));
        known.contains(name).then_some(()).ok_or_else(unknown)
    }

    /// Returns whether all keys are known.
    fn refuse_unknown(&mut self, entry: Entry<'a>, keys: &[Key]) -> Result<bool> {
        let (table, names): (_, Vec<&'static str>) = (entry.table()?, keys.iter().map(|key| key.name).collect());
        let mut unknown = entry.named()?;
        unknown.retain(|named| !names.contains(&named.entry.name));
        for Named { span, entry } in unknown.iter().take(MOST_FAULTS) {
            self.faults.push(Diagnostic::unknown(span, "key", entry.name, names.iter().copied()));
            let meant = nearest(entry.name, &names).filter(|name| table.get(Key::new(name, "")).is_none());
            self.renamed.extend(meant.map(|name| (span.clone(), name)));
        }
        Ok(unknown.is_empty())
    }

    fn table(&mut self, entry: Entry<'a>, keys: &[Key]) -> Result<()> {
        let (table, is_clean) = (entry.table()?, self.refuse_unknown(entry, keys)?);
        let is_observation = matches!(self.path[..], ["observations"]);
        self.has_columns |= is_observation && table.get(Key::new("file", "")).is_some();
        for key in keys {
            match table.get(*key) {
                Some(entry) => self.descend(entry, key.holds),
                None if key.is_required && is_clean => self.faults.push(table.missing(*key)),
                None => {}
            }
        }
        self.has_columns &= !is_observation;
        Ok(())
    }
}

/// Whether an entry is of the kind of TOML that a form takes.
fn fits(form: &Holds, entry: Entry) -> bool {
    match form {
        Holds::Value => entry.text().is_ok() || entry.literal().is_ok(),
        Holds::Text | Holds::Word(_) | Holds::Name(_) => entry.text().is_ok(),
        Holds::Truth => entry.boolean().is_ok(),
        Holds::Scalar => !entry.is_table() && !entry.is_list(),
        Holds::List(_) | Holds::Items(..) => entry.is_list(),
        Holds::OneOrMore(item) => entry.is_list() || fits(item, entry),
        Holds::Keys(_) | Holds::Variants(_) | Holds::Named(_) | Holds::ByName(..) => entry.is_table(),
        Holds::Either(forms) => forms.iter().any(|form| fits(form, entry)),
    }
}
