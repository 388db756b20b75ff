//! This module writes the JSON Schema of a format, which editors use to check and complete a file.

use serde_json::{Map, Value, json};

use crate::keys::{Kind, Section, Type};

pub fn json_schema(title: &str, top: &Section) -> String {
    let mut writer = Writer::default();
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": title });
    for (key, value) in writer.table(top, None).as_object().into_iter().flatten() {
        schema[key] = value.clone();
    }
    schema["definitions"] = writer.definitions.into();
    format!("{schema:#}")
}

#[derive(Default)]
struct Writer {
    definitions: Map<String, Value>,
}

impl Writer {
    fn section(&mut self, section: &Section) -> Value {
        let kinds = section.kinds();
        if kinds.is_empty() {
            return self.table(section, None);
        }
        let mut forms: Vec<Value> = kinds.iter().map(|kind| self.table(section, Some(kind))).collect();
        forms.push(names(&kinds));
        json!({ "anyOf": forms })
    }

    fn table(&mut self, section: &Section, kind: Option<&Kind>) -> Value {
        let mut table = json!({ "type": "object", "properties": {}, "additionalProperties": false });
        for key in section.keys(kind.map_or("", |kind| kind.name)) {
            table["properties"][key.name] = json!({ "description": key.help, "allOf": [self.value(&key.holds)] });
        }
        if let Some(kind) = kind {
            table["properties"]["kind"] = json!({ "const": kind.name, "title": kind.help });
            table["required"] = json!(["kind"]);
        }
        table
    }

    fn value(&mut self, holds: &Type) -> Value {
        let list = |item: Value| json!({ "type": "array", "items": item });
        match holds {
            Type::Flag => json!({ "type": "boolean" }),
            Type::Whole => json!({ "type": "integer", "minimum": 0 }),
            Type::Number => json!({ "type": "number" }),
            Type::Text => json!({ "type": "string" }),
            Type::Choice(choices) => names(&choices.kinds()),
            Type::Numbers => self.value(&Type::Either(&Type::Number, &Type::ListOf(&Type::Number))),
            Type::Matrix => self.value(&Type::ListOf(&Type::ListOf(&Type::Number))),
            Type::Name => json!({ "type": ["string", "number"] }),
            Type::Names => list(self.value(&Type::Name)),
            Type::Links => {
                list(json!({ "type": "array", "items": self.value(&Type::Name), "minItems": 2, "maxItems": 2 }))
            }
            Type::ListOf(item) => list(self.value(item)),
            Type::MapOf(item) => json!({ "type": "object", "additionalProperties": self.value(item) }),
            Type::Either(first, second) => json!({ "anyOf": [self.value(first), self.value(second)] }),
            Type::Named(name, inner) => {
                let definition = self.value(inner);
                self.definitions.insert(name.to_string(), definition);
                json!({ "$ref": format!("#/definitions/{name}") })
            }
            Type::Table(section) => self.section(section),
            Type::Tables(section) => json!({ "anyOf": [self.section(section), list(self.section(section))] }),
            Type::Anything | Type::Group(_) => json!({}),
        }
    }
}

/// Returns the schema for the names of `kinds`, with their help in the form that editors show beside each.
fn names(kinds: &[Kind]) -> Value {
    let mut schema = json!({ "enum": kinds.iter().map(|kind| kind.name).collect::<Vec<_>>() });
    if kinds.iter().any(|kind| !kind.help.is_empty()) {
        schema["enumDescriptions"] = kinds.iter().map(|kind| kind.help).collect();
    }
    schema
}
