//! Checks single expressions for their syntax, names, dimension and range, in a file that cannot be read as a whole.

use std::collections::HashSet;

use super::entries::names_within;
use crate::diagnostic::Result;
use crate::expr::{Dimension, System, Typed, compile, is_name, words_in};
use crate::model::input::{Entry, Range, Source, Table};
use crate::model::laws::PROFILES;
use crate::model::outputs::OUTPUTS;
use crate::model::traffic::TRAFFIC;
use crate::model::values::{Meaning, PARAMETERS, Reader, Setting, sketch};
use crate::model::{load, structure};

pub struct Expressions<'a> {
    reader: Reader<'a>,
    /// Parameters whose dimensions are not known.
    vague: HashSet<&'a str>,
    /// What has results that are not known, such as the effects of the traffic.
    opaque: HashSet<String>,
}

impl<'a> Expressions<'a> {
    pub fn new(source: &'a Source, root: &Table<'a>) -> Self {
        let mut reader = Reader::new(source, System::Si);
        let (mut parameters, mut vague) = (root.named(PARAMETERS).unwrap_or_default(), HashSet::new());
        parameters.retain(|named| {
            let name = named.entry.name;
            let is_declared = is_name(name) && reader.parameters.declare(name, &named.span).is_ok();
            vague.extend((!is_declared).then_some(name));
            is_declared
        });
        for named in root.named(OUTPUTS).unwrap_or_default() {
            vague.extend(reader.outputs.declare(named.entry.name, &named.span).map(|()| named.entry.name));
        }
        let stages = structure::sketch(&mut reader, root);
        reader.system = load::system(&reader, root);
        vague.extend(sketch(&mut reader, &parameters));
        reader.outputs.meanings.fill(Some(Meaning::unknown()));
        reader.echoes = (0..reader.outputs.names.len()).collect();
        let traffic = root.get(TRAFFIC).map(names_within).unwrap_or_default().into_iter().map(String::from);
        Self { reader, vague, opaque: stages.into_iter().chain(root.names(PROFILES)).chain(traffic).collect() }
    }

    /// `path` holds the keys that lead to the entry.
    pub fn check(&self, entry: Entry, path: &[&str]) -> Result<()> {
        let (reader, key, table) = (&self.reader, entry.key, path.first().copied().unwrap_or(""));
        let is_input = [PARAMETERS, TRAFFIC, PROFILES].iter().chain(&structure::TABLES).any(|key| key.name == table);
        let output = path.get(1).and_then(|name| reader.outputs.index(name)).filter(|_| table == OUTPUTS.name);
        reader.setting.set(if is_input { Setting::Input } else { output.map_or(Setting::Study, Setting::Output) });

        let (ast, words) = (reader.ast(entry)?, || words_in(entry.text().unwrap_or("")));
        if words().any(|word| self.opaque.contains(word)) {
            return Ok(());
        }
        let Typed { node, kind } = match compile(&ast, reader) {
            Err(fault) if !fault.message.starts_with("unknown") && words().any(|word| self.vague.contains(word)) => {
                return Ok(());
            }
            typed => typed?,
        };
        // A key without a dimension may take that of another, unless it has bounds. Traffic takes masses for weights.
        let is_free = key.dimension == Dimension::NONE && !matches!(key.range, Range::Between(..) | Range::Whole(..));
        if !(is_free || table == TRAFFIC.name && kind.dimension == Some(Dimension::MASS)) {
            kind.require(key.dimension, reader.system, &format!("`{}`", entry.name), &entry.span())?;
        }
        match key.range {
            Range::Any => Ok(()),
            _ => reader.bind(node, key, entry.span()).map(drop),
        }
    }
}
