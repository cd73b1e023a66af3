//! The entries of a file, which can be left out one by one, with all that rests on them.

use std::collections::{HashMap, HashSet};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::Span;
use crate::expr::words_in;
use crate::model::input::{Document, Entry, Holds, Key, TYPE, Table};
use crate::model::load::ROOT;

/// Much rests on a material, a section or a load case, but little on its values. So these stand in for one at fault.
const STAND_INS: &str = "
material = { type = 'elastic', E = 1e10 }
shell = { type = 'shell', material = '?', thickness = 1 }
beam = { type = 'beam', shapes = [{ material = '?', width = 1, height = 1 }] }
load = { self_weight = false }";
const MATERIAL: &str = "?";
/// The tables that make nodes, and those that can be judged while some nodes are missing.
const GEOMETRY: [&str; 2] = ["parts", "links"];
const WITHOUT_GEOMETRY: [&str; 7] = ["parts", "materials", "sections", "study", "checks", "profiles", "correlations"];

#[derive(Clone, Copy, PartialEq)]
enum State {
    Kept,
    Replaced,
    Gone,
}

/// A named entry of a table such as `[parts]`, an entry of a list such as `[[loads]]`, or any other table as a whole.
struct Item<'a> {
    table: &'a str,
    /// Where it starts, which tells it from the others.
    start: usize,
    /// By which others refer to it.
    names: Vec<&'a str>,
    /// Whether it is all of its table.
    is_whole: bool,
    stand_in: Option<&'static str>,
    state: State,
    /// Whether it mentions one that has been replaced.
    is_tainted: bool,
}

#[derive(Default)]
pub struct Entries<'a> {
    items: Vec<Item<'a>>,
    /// For the start of each key and value, its item. The tables within an item may be strewn over the file.
    places: Vec<(usize, usize)>,
    mentions: HashMap<&'a str, Vec<usize>>,
    has_holes: bool,
}

/// The names in the tables within a table, as are those of the effects in `[traffic]`.
pub fn names_within(entry: Entry<'_>) -> Vec<&str> {
    let tables = entry.named().into_iter().flatten();
    tables.flat_map(|table| table.entry.named().unwrap_or_default()).map(|named| named.entry.name).collect()
}

impl<'a> Entries<'a> {
    pub fn of(document: &'a Document<'a>) -> Self {
        let (mut entries, keys) = (Self::default(), ROOT.holds.keys());
        for top in Entry::root(document, ROOT).named().unwrap_or_default() {
            let table = top.entry.name;
            let is_named = keys.iter().any(|key| key.name == table && matches!(key.holds, Holds::Named(_)));
            match (top.entry.named().ok().filter(|_| is_named), top.entry.list()) {
                (Some(all), _) => {
                    all.iter().for_each(|one| entries.add(table, one.entry, &one.span, vec![one.entry.name]))
                }
                (_, Ok(all)) if all.iter().all(Entry::is_table) => {
                    all.iter().for_each(|one| entries.add(table, *one, &one.span(), Vec::new()));
                }
                _ => {
                    entries.add(table, top.entry, &top.span, [vec![table], names_within(top.entry)].concat());
                    entries.items.last_mut().into_iter().for_each(|item| item.is_whole = true);
                }
            }
        }
        entries.places.sort_unstable();
        entries
    }

    fn add(&mut self, table: &'a str, entry: Entry<'a>, key: &Span, mut names: Vec<&'a str>) {
        let (index, mut pending) = (self.items.len(), vec![entry]);
        self.places.push((key.start, index));
        while let Some(entry) = pending.pop() {
            self.places.push((entry.span().start, index));
            pending.extend(entry.list().unwrap_or_default());
            for named in entry.named().unwrap_or_default() {
                self.places.push((named.span.start, index));
                // Load cases and the parameters of a scenario are named by keys.
                if ["loads", "masses", "set", "characteristic"].contains(&entry.name) || table == "reliability" {
                    self.mentions.entry(named.entry.name).or_default().push(index);
                }
                pending.push(named.entry);
            }
            match entry.text() {
                Ok(name) if ["name", "case"].contains(&entry.name) => names.push(name),
                Ok(text) if entry.name != TYPE.name && table != "title" && table != "surfaces" => {
                    words_in(text).chain([text]).for_each(|word| self.mentions.entry(word).or_default().push(index));
                }
                _ => {}
            }
        }
        let text = |table: Table<'a>, name| table.get(Key::new(name, ""))?.text().ok();
        let stand_in = entry.table().ok().and_then(|own| match (table, text(own.clone(), TYPE.name)) {
            ("materials", _) => Some("material"),
            ("sections", Some("shell")) => Some("shell"),
            ("sections", Some("beam" | "truss")) => Some("beam"),
            ("loads", _) => text(own, "case").map(|_| "load"),
            _ => None,
        });
        let start = entry.span().start;
        self.items.push(Item { table, start, names, is_whole: false, stand_in, state: State::Kept, is_tainted: false });
    }

    /// The item in which a fault lies, unless that is one of the command line or of the file as a whole.
    pub fn holding(&self, span: &Span, length: usize) -> Option<usize> {
        let before = self.places.partition_point(|(start, _)| *start <= span.start).checked_sub(1)?;
        let item = self.places[before].1;
        (span.start <= length && span.end > 0 && self.items[item].state == State::Kept).then_some(item)
    }

    /// Whether a fault of this item is its own, whatever has been left out.
    pub fn stands_alone(&self, item: usize) -> bool {
        let Item { table, is_tainted, .. } = &self.items[item];
        !is_tainted && (!self.has_holes || WITHOUT_GEOMETRY.contains(table))
    }

    pub fn retire(&mut self, item: usize) {
        let mut pending = vec![item];
        while let Some(index) = pending.pop() {
            let item = &mut self.items[index];
            if item.state != State::Kept {
                continue;
            }
            item.state = if item.stand_in.is_some() { State::Replaced } else { State::Gone };
            self.has_holes |= GEOMETRY.contains(&item.table);
            let users = item.names.iter().filter_map(|name| self.mentions.get(name)).flatten().copied();
            match item.state {
                State::Gone => pending.extend(users),
                _ => users.collect::<Vec<_>>().into_iter().for_each(|user| self.items[user].is_tainted = true),
            }
        }
    }

    /// The document without what has been retired.
    pub fn sound_part<'d>(&self, document: &Document<'d>) -> Document<'d> {
        let retired = self.items.iter().filter(|item| item.state != State::Kept);
        let retired: HashMap<(&str, usize), _> =
            retired.map(|item| ((item.table, item.start), item.stand_in)).collect();
        let (mut document, stand_ins) = (document.clone(), DeTable::parse(STAND_INS).map(Spanned::into_inner));
        let (DeValue::Table(root), Ok(stand_ins)) = (document.get_mut(), stand_ins) else { return document };
        let sound = |table: &str, value: Document<'d>| {
            let Some(stand_in) = retired.get(&(table, value.span().start)) else { return Some(value) };
            let mut stand_in = stand_ins.get((*stand_in)?)?.get_ref().as_table()?.clone();
            let case = value.get_ref().as_table()?.get_key_value("case").filter(|_| table == "loads");
            stand_in.extend(case.map(|(key, name)| (key.clone(), name.clone())));
            Some(Spanned::new(value.span(), DeValue::Table(stand_in)))
        };
        let wholes: HashSet<&str> = self.items.iter().filter(|item| item.is_whole).map(|item| item.table).collect();
        let tables = std::mem::take(root).into_iter().filter_map(|(key, mut value)| {
            let table: &str = key.get_ref();
            match value.get_mut() {
                _ if wholes.contains(table) => value = sound(table, value)?,
                DeValue::Array(items) => *items = items.iter().filter_map(|item| sound(table, item.clone())).collect(),
                DeValue::Table(items) => {
                    let kept =
                        std::mem::take(items).into_iter().filter_map(|(name, item)| Some((name, sound(table, item)?)));
                    *items = kept.collect();
                    let material = stand_ins.get("material").filter(|_| table == "materials").cloned();
                    items.extend(material.map(|material| (Spanned::new(0..0, MATERIAL.into()), material)));
                }
                _ => {}
            }
            Some((key, value))
        });
        *root = tables.collect();
        document
    }
}
