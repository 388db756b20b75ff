//! A rule that a user's program supplies.

use std::sync::Arc;

use super::definition::Rule;
use crate::record::Fields;

type Make = dyn Fn(&mut Fields) -> Box<dyn Rule> + Send + Sync;

#[derive(Clone)]
pub struct SuppliedRule {
    pub name: String,
    /// These describe its fields in words, which tells whether stored records are its own.
    pub fields: Vec<String>,
    pub(crate) make: Arc<Make>,
}

impl SuppliedRule {
    pub fn renamed(&self, name: String) -> Self {
        SuppliedRule { name, ..self.clone() }
    }

    pub fn new<R: Rule + 'static>(name: &str, make: impl Fn(&mut Fields) -> R + Send + Sync + 'static) -> Self {
        let mut fields = Fields::new(1);
        make(&mut fields);
        SuppliedRule {
            name: name.into(),
            fields: fields.signature(),
            make: Arc::new(move |fields| Box::new(make(fields))),
        }
    }
}
