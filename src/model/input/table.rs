//! Walks the TOML document, keeping the place of everything.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Key;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Ast, parse};

/// A value, with the key under which it stands.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub name: &'a str,
    pub key: Key,
    value: &'a Spanned<DeValue<'a>>,
}

#[derive(Clone)]
pub struct Table<'a> {
    pub span: Span,
    entries: &'a DeTable<'a>,
}

/// An entry under a name that the user chose.
#[derive(Clone)]
pub struct Named<'a> {
    pub span: Span,
    pub entry: Entry<'a>,
}

impl<'a> Table<'a> {
    pub fn root(document: &'a Spanned<DeValue<'a>>) -> Result<Self> {
        Entry::root(document, Key::new("the file", "")).table()
    }

    /// Refuses any other key.
    pub fn allow(&self, keys: &[Key]) -> Result<()> {
        match self.entries.keys().find(|name| keys.iter().all(|key| key.name != name.get_ref())) {
            Some(name) => {
                Err(Diagnostic::unknown(&name.span(), "key", name.get_ref(), keys.iter().map(|key| key.name)))
            }
            None => Ok(()),
        }
    }

    pub fn get(&self, key: Key) -> Option<Entry<'a>> {
        self.entries.get(key.name).map(|value| Entry { name: key.name, key, value })
    }

    pub fn require(&self, key: Key) -> Result<Entry<'a>> {
        self.get(key).ok_or_else(|| self.missing(key))
    }

    pub fn missing(&self, key: Key) -> Diagnostic {
        Diagnostic::new(&self.span, format!("`{}` is missing", key.name))
            .help(format!("`{}` is {}", key.name, key.meaning))
    }

    /// The entry of the one key among `keys` that is given.
    pub fn one_of(&self, keys: &[Key]) -> Result<Entry<'a>> {
        let mut given = keys.iter().filter_map(|key| self.get(*key));
        let Some(first) = given.next() else {
            let names: Vec<_> = keys.iter().map(|key| key.name).collect();
            return Err(Diagnostic::new(&self.span, format!("one of {} is needed", crate::diagnostic::quoted(&names))));
        };
        match given.next() {
            Some(second) => Err(second.error(format!("give `{}` or `{}`, not both", first.name, second.name))),
            None => Ok(first),
        }
    }

    /// Refuses keys that do not go with `other`.
    pub fn exclude(&self, keys: &[Key], other: &str) -> Result<()> {
        match keys.iter().find_map(|key| self.get(*key)) {
            Some(entry) => Err(entry.error(format!("`{}` does not go with `{other}`", entry.name))),
            None => Ok(()),
        }
    }

    /// The variant that `key` chooses, after checking the other keys against that variant's.
    pub fn variant<T: Copy>(&self, key: Key, variants: &[(&str, (T, &[Key]))]) -> Result<T> {
        if self.get(key).is_none() {
            // The key may be there, misspelt.
            self.allow(&variants.iter().flat_map(|(_, (_, keys))| keys.iter().copied()).collect::<Vec<_>>())?;
        }
        let (variant, keys) = self.require(key)?.choice(variants)?;
        self.allow(keys)?;
        Ok(variant)
    }

    /// The table under a key, if there is one, with its keys checked.
    pub fn section(&self, key: Key) -> Result<Option<Self>> {
        self.get(key).map(|entry| entry.checked_table()).transpose()
    }

    /// The tables of an array, with their keys checked.
    pub fn checked_tables(&self, key: Key) -> Result<Vec<Self>> {
        let (tables, keys) = (self.tables(key)?, key.holds.keys());
        tables.iter().try_for_each(|table| table.allow(&keys)).map(|()| tables)
    }

    /// The names in a table such as `[parameters]`. None if it is no table.
    pub fn names(&self, key: Key) -> Vec<String> {
        self.named(key).iter().flatten().map(|named| named.entry.name.into()).collect()
    }

    /// The strings under `key` in the tables of an array. None if it is no such array.
    pub fn texts(&self, array: Key, key: Key) -> Vec<String> {
        self.tables(array).iter().flatten().filter_map(|table| Some(table.get(key)?.text().ok()?.into())).collect()
    }

    /// The tables of an array such as `[[loads]]`.
    pub fn tables(&self, key: Key) -> Result<Vec<Self>> {
        let Some(entry) = self.get(key) else { return Ok(Vec::new()) };
        entry.list_of_tables()?.iter().map(Entry::table).collect()
    }

    /// The entries of a table such as `[parameters]`, in the order of the file.
    pub fn named(&self, key: Key) -> Result<Vec<Named<'a>>> {
        self.get(key).map_or(Ok(Vec::new()), |entry| entry.named())
    }
}

impl<'a> Entry<'a> {
    pub fn root(document: &'a Spanned<DeValue<'a>>, key: Key) -> Self {
        Self { name: key.name, key, value: document }
    }

    pub fn span(&self) -> Span {
        self.value.span()
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(&self.span(), message)
    }

    pub fn mistyped(&self, wanted: &str) -> Diagnostic {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "a string",
            DeValue::Integer(_) | DeValue::Float(_) => "a number",
            DeValue::Boolean(_) => "a truth value",
            DeValue::Datetime(_) => "a date",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
        };
        self.error(format!("expected {wanted} for `{}`, found {found}", self.name))
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn table(&self) -> Result<Table<'a>> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.mistyped("a table"))?;
        Ok(Table { span: self.span(), entries })
    }

    /// A table that has only the keys that are declared for it.
    pub fn checked_table(&self) -> Result<Table<'a>> {
        self.table_of(&self.key.holds.keys())
    }

    pub fn table_of(&self, keys: &[Key]) -> Result<Table<'a>> {
        let table = self.table()?;
        table.allow(keys)?;
        Ok(table)
    }

    /// The entries of a table under names that the user chose, in the order of the file.
    pub fn named(&self) -> Result<Vec<Named<'a>>> {
        let named = |(name, value): (&'a Spanned<toml::de::DeString<'a>>, _)| Named {
            span: name.span(),
            entry: Entry { name: name.get_ref(), key: self.key, value },
        };
        let mut entries: Vec<_> = self.table()?.entries.iter().map(named).collect();
        entries.sort_by_key(|named| named.span.start);
        Ok(entries)
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let items = self.value.get_ref().as_array().ok_or_else(|| self.mistyped("a list"))?;
        Ok(items.iter().map(|value| Self { value, ..*self }).collect())
    }

    /// A list of exactly `N` items.
    pub fn items<const N: usize>(&self) -> Result<[Self; N]> {
        self.exactly(N).map(|items| std::array::from_fn(|index| items[index]))
    }

    pub fn exactly(&self, count: usize) -> Result<Vec<Self>> {
        match self.list().map_err(|_| self.mistyped(&format!("a list of {count}")))? {
            items if items.len() == count => Ok(items),
            items => Err(self
                .error(format!("expected a list of {count} for `{}`, found {}", self.name, items.len()))
                .help(format!("`{}` is {}", self.key.name, self.key.meaning))),
        }
    }

    pub fn list_of_tables(&self) -> Result<Vec<Self>> {
        let help = || format!("write [[{0}]] above each entry, or {0} = [{{ ... }}, {{ ... }}]", self.key.name);
        self.list().map_err(|error| error.help(help()))
    }

    /// A single value, or a list that is not empty.
    pub fn one_or_more(&self) -> Result<Vec<Self>> {
        match self.list() {
            Ok(items) if items.is_empty() => Err(self.error(format!("`{}` is empty", self.name))),
            Ok(items) => Ok(items),
            Err(_) => Ok(vec![*self]),
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.get_ref().as_str().ok_or_else(|| self.mistyped("a string"))
    }

    /// A string or a number, as text.
    pub fn expression(&self) -> Result<String> {
        self.text().map(String::from).or_else(|_| self.literal().map(|number| number.to_string()))
    }

    pub fn boolean(&self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.mistyped("true or false"))
    }

    /// A TOML integer, which may have more digits than a float holds.
    pub fn integer(&self) -> Option<i128> {
        let integer = self.value.get_ref().as_integer()?;
        i128::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let what = format!("`{}`", self.name);
        Ok(choices[self.index_in(&what, choices.iter().map(|(word, _)| *word))?].1)
    }

    /// The position of this string among the names of `what`.
    pub fn index_in<'n>(&self, what: &str, names: impl Iterator<Item = &'n str> + Clone) -> Result<usize> {
        let text = self.text()?;
        let found = names.clone().position(|name| name == text);
        found.ok_or_else(|| Diagnostic::unknown(&self.span(), what.trim_matches('`'), text, names))
    }

    /// A TOML number.
    pub fn literal(&self) -> Result<f64> {
        let value = match self.value.get_ref() {
            DeValue::Integer(_) => self.integer().map(|integer| integer as f64),
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => return Err(self.mistyped("a number or an expression")),
        };
        value.filter(|value| value.is_finite()).ok_or_else(|| self.error("this is not a finite number"))
    }

    /// A number or an expression. `source` is the text of the file.
    pub fn ast(&self, source: &str, is_declared: &dyn Fn(&str) -> bool) -> Result<Ast> {
        let span = self.span();
        let Ok(text) = self.text() else { return Ok(Ast::number(self.literal()?, span)) };
        // Escapes and continued lines shift the offsets, and then the whole string is marked.
        let start = source.get(span.clone()).and_then(|raw| raw.find(text)).map(|offset| span.start + offset);
        let place = |part: Span| start.map_or(span.clone(), |start| start + part.start..start + part.end);
        parse(text, is_declared, &place)
    }

    /// Visits this value, or all those within it, that are neither lists nor tables.
    pub fn scalars(&self, visit: &mut impl FnMut(Self)) {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().for_each(|value| Self { value, ..*self }.scalars(visit)),
            DeValue::Table(entries) => {
                entries.iter().for_each(|(name, value)| Self { name: name.get_ref(), value, ..*self }.scalars(visit));
            }
            _ => visit(*self),
        }
    }
}
