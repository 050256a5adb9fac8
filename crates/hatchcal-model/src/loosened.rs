//! JSON that has passed through a program whose types are looser than JSON's.
//!
//! MATLAB and Octave write a list of one as its item, `null` as `[]`, and may write 3 as `3.0`. The schema says what
//! each field should have been.

use serde_json::{Number, Value};

use crate::{SCHEMA, prelude::*};

/// Above this, a floating-point number no longer tells neighbouring whole numbers apart.
const LARGEST_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The document with the types of the schema; `None` if it had them already.
pub(crate) fn tightened(document: &Value) -> Option<Value> {
    let schema: Value = serde_json::from_str(SCHEMA).ok()?;
    let mut tight = document.clone();
    tighten(&mut tight, &schema, &schema);
    (tight != *document).then_some(tight)
}

/// 3 for `3` and for `3.0`.
pub(crate) fn whole_number(value: &Value) -> Option<u64> {
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..=LARGEST_EXACT).contains(number);
    value.as_u64().or_else(|| value.as_f64().filter(is_whole).map(|number| number as u64))
}

fn resolved<'a>(rule: &'a Value, schema: &'a Value) -> &'a Value {
    let target = rule["$ref"].as_str().and_then(|reference| schema.pointer(reference.strip_prefix('#')?));
    target.map_or(rule, |target| resolved(target, schema))
}

fn tighten(value: &mut Value, rule: &Value, schema: &Value) {
    let rule = resolved(rule, schema);
    if rule["type"] == "array" && !value.is_array() && !value.is_null() {
        *value = Value::Array(vec![value.take()]);
    }
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| tighten(item, &rule["items"], schema)),
        Value::Object(fields) => fields.retain(|name, field| {
            let Some(rule) = rule["properties"].get(name) else { return true };
            let is_null = field.as_array().is_some_and(Vec::is_empty) && resolved(rule, schema)["type"] != "array";
            tighten(field, rule, schema);
            !is_null
        }),
        _ if rule["type"] == "integer" || rule["const"].is_u64() => {
            if let Some(whole) = whole_number(value) {
                *value = Value::Number(Number::from(whole));
            }
        }
        _ => {}
    }
}
