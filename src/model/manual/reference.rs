//! Every key, and every argument of a law, in Markdown.

use super::{default, quantity};
use crate::diagnostic::quoted;
use crate::model::input::{Holds, Key, TYPE};
use crate::model::laws;
use crate::model::load::ROOT;

const INTRODUCTION: &str = "\
# Reference of keys

`spanlife schema --reference` prints this page, from the declarations against which a model is read.
[The model file](model-file.md) explains the keys, and which of them go together.

A *value* is a number, or an expression in quotes. One outside its usual range draws a warning.
";
/// More words than this would crowd a table, and stand below it.
const MOST_WORDS: usize = 16;

#[derive(Default)]
struct Page {
    text: String,
    /// The rows of each table so far, with its heading. Several keys may hold the same table.
    written: Vec<(String, String)>,
}

pub fn reference() -> String {
    let mut page = Page { text: INTRODUCTION.into(), ..Page::default() };
    let keys = ROOT.holds.keys();
    page.table("##", "The top level", &keys);
    keys.iter().for_each(|key| page.within("##", "", key));
    page.text += "\n## Laws in expressions\n\nRequired arguments may go without their names, in this order.\n";
    for (name, keys) in laws::signatures() {
        page.table("###", &format!("`{name}`"), &keys);
    }
    page.text
}

impl Page {
    /// The tables that a key holds, if any.
    fn within(&mut self, level: &str, above: &str, key: &Key) {
        let Some(form) = key.holds.table() else { return };
        let is_named = matches!(key.holds, Holds::Named(_));
        let path = format!("{above}{}{}", key.name, if is_named { ".NAME" } else { "" });
        let is_list = matches!(key.holds, Holds::List(_) | Holds::Items(..) | Holds::OneOrMore(_));
        let heading = if is_list { format!("`[[{path}]]`") } else { format!("`[{path}]`") };
        let tables: Vec<(String, Vec<Key>)> = match form {
            Holds::Variants(variants) => {
                let own = |keys: &[Key]| keys.iter().filter(|key| key.name != TYPE.name).copied().collect();
                variants().iter().map(|(word, keys)| (format!(" with `type = \"{word}\"`"), own(keys))).collect()
            }
            _ => vec![(String::new(), form.keys())],
        };
        for (variant, keys) in tables {
            if self.table(level, &format!("{heading}{variant}"), &keys) {
                keys.iter().for_each(|key| self.within("###", &format!("{path}."), key));
            }
        }
    }

    /// Returns whether it is new.
    fn table(&mut self, level: &str, heading: &str, keys: &[Key]) -> bool {
        let rows: String = keys.iter().map(row).collect();
        match self.written.iter().find(|(known, _)| *known == rows) {
            Some((_, same)) if same == heading => return false,
            Some((_, same)) => {
                self.text += &format!("\n{level} {heading}\n\nAs for {same}.\n");
                return false;
            }
            None => {}
        }
        self.text +=
            &format!("\n{level} {heading}\n\n| Key | Meaning | Holds | Default |\n| --- | --- | --- | --- |\n{rows}");
        for key in keys {
            if let Holds::Word(words) = key.holds
                && words().len() > MOST_WORDS
            {
                self.text += &format!("\n`{}` is one of {}.\n", key.name, listed(&words()));
            }
        }
        self.written.push((rows, heading.into()));
        true
    }
}

fn listed(words: &[String]) -> String {
    quoted(&words.iter().map(String::as_str).collect::<Vec<_>>())
}

fn row(key: &Key) -> String {
    let holds = match quantity(key) {
        quantity if quantity.is_empty() => form(key.holds),
        quantity => format!("{}: {quantity}", form(key.holds)),
    };
    let default = if key.is_required { "required".into() } else { default(key).unwrap_or_default() };
    format!("| `{}` | {} | {holds} | {default} |\n", key.name, key.meaning)
}

fn form(holds: &Holds) -> String {
    match holds {
        Holds::Value => "value".into(),
        Holds::Text => "text".into(),
        Holds::Truth => "`true` or `false`".into(),
        Holds::Scalar => "number or text".into(),
        Holds::Word(words) if words().len() > MOST_WORDS => "a word from below".into(),
        Holds::Word(words) => listed(&words()),
        Holds::Name(_) => "name".into(),
        Holds::List(item) => format!("[{}, …]", form(item)),
        Holds::Items(count @ ..=3, item) if !matches!(item, Holds::Items(..)) => {
            format!("[{}]", vec![form(item); *count].join(", "))
        }
        Holds::Items(count, item) => format!("[{count} × {}]", form(item)),
        Holds::OneOrMore(item) => format!("{}, or a list of such", form(item)),
        Holds::Keys(_) | Holds::Variants(_) => "table".into(),
        Holds::Named(item) | Holds::ByName(_, item) => format!("{{ NAME = {} }}", form(item)),
        Holds::Either(forms) => forms.iter().map(form).collect::<Vec<_>>().join(" or "),
    }
}
