//! The JSON Schema of the scenario format, for editors.

use serde_json::{Map, Value, json};

use crate::keys::{self, Section, Type};

pub fn json_schema() -> String {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "zoswarm scenario", "required": ["rounds"] });
    if let (Some(schema), Value::Object(top)) = (schema.as_object_mut(), of_section(&keys::TOP)) {
        schema.extend(top);
        let per_agent = json!({ "anyOf": [of_type(&Type::Numbers), of_section(&keys::PER_AGENT)] });
        schema.insert("definitions".into(), json!({ "perAgent": per_agent }));
    }
    format!("{schema:#}")
}

fn of_section(section: &Section) -> Value {
    let table = |kind: &str| {
        let described = section
            .keys(kind)
            .map(|key| (key.name.to_owned(), json!({ "description": key.help, "allOf": [of_type(&key.holds)] })));
        let mut properties: Map<String, Value> = described.collect();
        properties.extend((!kind.is_empty()).then(|| ("kind".to_owned(), json!({ "const": kind }))));
        let mut table = json!({ "type": "object", "properties": properties, "additionalProperties": false });
        if !kind.is_empty() {
            table["required"] = json!(["kind"]);
        }
        table
    };
    let names: Vec<&str> = section.kinds.iter().map(|kind| kind.name).collect();
    if names.is_empty() {
        return table("");
    }
    json!({ "anyOf": names.iter().map(|kind| table(kind)).chain([json!({ "enum": names })]).collect::<Vec<_>>() })
}

fn of_type(holds: &Type) -> Value {
    let list = |item: Value| json!({ "type": "array", "items": item });
    match holds {
        Type::Flag => json!({ "type": "boolean" }),
        Type::Whole => json!({ "type": "integer", "minimum": 0 }),
        Type::Number => json!({ "type": "number" }),
        Type::Text => json!({ "type": "string" }),
        Type::Choice(names) => json!({ "enum": names }),
        Type::Numbers => of_type(&Type::Either(&Type::Number, &Type::ListOf(&Type::Number))),
        Type::Matrix => of_type(&Type::ListOf(&Type::ListOf(&Type::Number))),
        Type::PerAgent => json!({ "$ref": "#/definitions/perAgent" }),
        Type::Name => json!({ "type": ["string", "number"] }),
        Type::Names => list(of_type(&Type::Name)),
        Type::Links => list(json!({ "type": "array", "items": of_type(&Type::Name), "minItems": 2, "maxItems": 2 })),
        Type::ListOf(item) => list(of_type(item)),
        Type::MapOf(item) => json!({ "type": "object", "additionalProperties": of_type(item) }),
        Type::Either(a, b) => json!({ "anyOf": [of_type(a), of_type(b)] }),
        Type::Table(section) => of_section(section),
        Type::Tables(section) => json!({ "anyOf": [of_section(section), list(of_section(section))] }),
        Type::Anything => json!({}),
    }
}
