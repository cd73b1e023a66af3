//! A JSON Schema of model files, in the draft that editors of TOML read.

use serde_json::{Map, Value as Json, json};

use super::{default, quantity};
use crate::model::input::{Holds, Key, Range, TYPE};
use crate::model::load::ROOT;

pub fn schema() -> Json {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": ROOT.meaning });
    merge(&mut schema, form(ROOT.holds, &ROOT));
    schema
}

fn merge(into: &mut Json, from: Json) {
    if let (Json::Object(into), Json::Object(from)) = (into, from) {
        into.extend(from);
    }
}

fn form(holds: &Holds, key: &Key) -> Json {
    let list = |item: &Holds| json!({ "type": "array", "items": form(item, key) });
    match holds {
        Holds::Value => number(key),
        Holds::Text | Holds::Name(_) => json!({ "type": "string" }),
        Holds::Truth => json!({ "type": "boolean" }),
        Holds::Scalar => json!({ "type": ["string", "number", "boolean"] }),
        Holds::Word(words) => json!({ "enum": words() }),
        Holds::List(item) => list(item),
        Holds::Items(count, item) => {
            json!({ "type": "array", "items": form(item, key), "minItems": count, "maxItems": count })
        }
        Holds::OneOrMore(item) => json!({ "anyOf": [form(item, key), list(item)] }),
        Holds::Keys(groups) => table(&groups.concat()),
        Holds::Variants(variants) => by_type(&variants()),
        Holds::Named(item) | Holds::ByName(_, item) => {
            json!({ "type": "object", "additionalProperties": form(item, key) })
        }
        Holds::Either(forms) => json!({ "anyOf": forms.iter().map(|one| form(one, key)).collect::<Json>() }),
    }
}

/// The bounds hold for a number. Only the program can tell the value of an expression.
fn number(key: &Key) -> Json {
    let mut number = json!({ "type": ["number", "string"] });
    let bounds = match key.range {
        Range::Any => Json::Null,
        Range::Positive => json!({ "exclusiveMinimum": 0 }),
        Range::NotNegative => json!({ "minimum": 0 }),
        Range::Between(low, high) | Range::Whole(low, high) => json!({ "minimum": low, "maximum": high }),
    };
    merge(&mut number, bounds);
    number
}

fn table(keys: &[Key]) -> Json {
    let property = |key: &Key| {
        let parts =
            [key.meaning.into(), quantity(key), default(key).map_or(String::new(), |text| format!("default: {text}"))];
        let parts: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        let mut property = json!({ "description": parts.join("; ") });
        merge(&mut property, form(key.holds, key));
        (key.name.to_string(), property)
    };
    json!({
        "type": "object",
        "properties": keys.iter().map(property).collect::<Map<_, _>>(),
        "required": keys.iter().filter(|key| key.is_required).map(|key| key.name).collect::<Json>(),
        "additionalProperties": false,
    })
}

/// With `if`, an editor blames the key that is wrong, and not the whole table.
fn by_type(variants: &[(&str, &[Key])]) -> Json {
    let case = |(word, keys): &(&str, &[Key])| json!({ "if": { "properties": { TYPE.name: { "const": word } }, "required": [TYPE.name] }, "then": table(keys) });
    let words: Json = variants.iter().map(|(word, _)| *word).collect();
    json!({
        "type": "object",
        "properties": { TYPE.name: { "description": TYPE.meaning, "enum": words } },
        "required": [TYPE.name],
        "allOf": variants.iter().map(case).collect::<Json>(),
    })
}
