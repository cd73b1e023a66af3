use serde_json::Value as Json;

use super::*;
use crate::model::tests::model_files;

#[test]
fn the_committed_reference_is_current() {
    let is_current = reference() == include_str!("../../../docs/reference.md");
    assert!(is_current, "run `cargo run -- schema --reference > docs/reference.md`");
}

/// By the rules of draft 7, as far as our schema uses them.
fn is_valid(value: &Json, schema: &Json) -> bool {
    let list = |rule: &Json| rule.as_array().cloned().unwrap_or_else(|| vec![rule.clone()]);
    let numbers = |rule: &Json| value.as_f64().zip(rule.as_f64());
    let length = |rule: &Json| value.as_array().map(Vec::len).zip(rule.as_u64().map(|count| count as usize));
    let entries = || value.as_object().into_iter().flatten();
    let kinds = ["object", "array", "string", "number", "boolean"];
    let kind = [Json::is_object, Json::is_array, Json::is_string, Json::is_number].iter().take_while(|is| !is(value));
    let kind = kinds[kind.count()];
    let holds = |(keyword, rule): (&String, &Json)| match &**keyword {
        "$schema" | "title" | "description" | "then" => true,
        "type" => list(rule).contains(&kind.into()),
        "enum" | "const" => list(rule).contains(value),
        "minimum" => numbers(rule).is_none_or(|(number, bound)| number >= bound),
        "exclusiveMinimum" => numbers(rule).is_none_or(|(number, bound)| number > bound),
        "maximum" => numbers(rule).is_none_or(|(number, bound)| number <= bound),
        "minItems" => length(rule).is_none_or(|(length, bound)| length >= bound),
        "maxItems" => length(rule).is_none_or(|(length, bound)| length <= bound),
        "items" => value.as_array().into_iter().flatten().all(|item| is_valid(item, rule)),
        "required" => list(rule).iter().all(|name| value.get(name.as_str().unwrap()).is_some()),
        "properties" => entries().all(|(name, item)| is_valid(item, &rule[name])),
        "additionalProperties" => {
            entries().all(|(name, item)| !schema["properties"][name].is_null() || is_valid(item, rule))
        }
        "anyOf" => rule.as_array().unwrap().iter().any(|one| is_valid(value, one)),
        "allOf" => rule.as_array().unwrap().iter().all(|one| is_valid(value, one)),
        "if" => !is_valid(value, rule) || is_valid(value, &schema["then"]),
        other => panic!("no rule for `{other}`"),
    };
    schema.as_bool().unwrap_or_else(|| schema.as_object().into_iter().flatten().all(holds))
}

fn json(text: &str) -> Json {
    serde_json::to_value(text.parse::<toml::Table>().unwrap()).unwrap()
}

#[test]
fn every_model_fits_the_schema() {
    let schema = schema();
    for source in model_files() {
        assert!(is_valid(&json(&source.text), &schema), "{}", source.path);
    }
}

#[test]
fn the_schema_refuses_a_slip_at_any_depth() {
    let (schema, model) = (schema(), include_str!("../../../models/huenxe.toml"));
    for (right, wrong) in [
        ("format = 1", ""),
        ("[study]", "[studies]"),
        ("kernel =", "kernal ="),
        ("\"lognormal\"", "\"lognorm\""),
        ("\"concrete\"", "\"steel\""),
        ("diameter =", "diametre ="),
        ("samples = 50", "samples = 0"),
        ("samples = 50", "samples = true"),
        ("until =", "untill ="),
    ] {
        assert!(!is_valid(&json(&model.replace(right, wrong)), &schema), "{right}");
    }
}
