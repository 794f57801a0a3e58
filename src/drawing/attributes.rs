//! The user's own fields, and their values.

use std::fmt;
use std::sync::Arc;

use super::document::{Document, Record};
use super::model::{Attributes, BuildingId, Feature, FeatureId, Field, FieldKind, Role, Value};
use super::{Drawing, Refusal};

/// A row of the attribute table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    /// An imported feature that no building has taken the place of.
    Feature(FeatureId),
    Building(BuildingId),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Boolean(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Real(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
        }
    }
}

impl FieldKind {
    /// The value of what the user typed; none if they typed nothing.
    fn parse(self, text: &str) -> Result<Option<Value>, Refusal> {
        let trimmed = text.trim();
        let value = match self {
            _ if trimmed.is_empty() => return Ok(None),
            Self::Text => Ok(Value::Text(text.into())),
            Self::Integer => trimmed.parse().map(Value::Integer).map_err(|_| "a whole number"),
            Self::Real => trimmed
                .replace(',', ".")
                .parse()
                .ok()
                .filter(|real: &f64| real.is_finite())
                .map(Value::Real)
                .ok_or("a number"),
            Self::Boolean => match trimmed.to_lowercase().as_str() {
                "true" | "yes" | "1" => Ok(Value::Boolean(true)),
                "false" | "no" | "0" => Ok(Value::Boolean(false)),
                _ => Err("yes or no"),
            },
            Self::Date | Self::DateTime => {
                let parts: Option<Vec<u32>> =
                    trimmed.get(..10).and_then(|date| date.split('-').map(|part| part.parse().ok()).collect());
                let valid = matches!(parts.as_deref(), Some([1000..=9999, 1..=12, 1..=31]))
                    && (self == Self::DateTime || trimmed.len() == 10);
                valid.then(|| Value::Text(trimmed.into())).ok_or("a date such as 2024-03-31")
            }
        };
        value.map(Some).map_err(|expected| format!("“{trimmed}” is not {expected}.").into())
    }
}

impl Document {
    /// Imported features in their file's order, each or the building made from it, and then the buildings drawn.
    pub fn items(&self) -> Vec<Item> {
        let passive = self.features.iter().filter(|(_, feature)| feature.role == Role::Editable);
        let mut items: Vec<(Item, Item)> = passive.map(|(id, _)| (Item::Feature(id), Item::Feature(id))).collect();
        items
            .extend(self.standing().map(|(id, building)| {
                (building.feature.map_or(Item::Building(id), Item::Feature), Item::Building(id))
            }));
        items.sort_unstable();
        items.into_iter().map(|(_, item)| item).collect()
    }

    pub fn attributes(&self, item: Item) -> Option<&Attributes> {
        match item {
            Item::Feature(id) => self.features.get(id).map(|feature| &feature.attributes),
            Item::Building(id) => self.buildings.get(id).map(|building| &building.attributes),
        }
    }

    fn set_value(&mut self, item: Item, field: &str, value: Option<Value>) {
        let Some(mut attributes) = self.attributes(item).filter(|now| now.get(field) != value.as_ref()).cloned() else {
            return;
        };
        match value {
            Some(value) => attributes.insert(field.into(), value),
            None => attributes.remove(field),
        };
        match item {
            Item::Feature(id) => self
                .put(Record::Feature(id, Some(Arc::new(Feature { attributes, ..Feature::clone(&self.features[id]) })))),
            Item::Building(id) => self.edit_building(id, |building| building.attributes = attributes),
        }
    }
}

impl Drawing {
    pub fn add_field(&mut self, name: &str, kind: FieldKind) -> Result<(), Refusal> {
        self.edit(|doc, _| {
            let name = name.trim();
            if name.is_empty() || name.contains(char::is_control) {
                return Err("Type a name for the field first.".into());
            }
            // Most GIS formats do not tell names apart by case.
            if doc.header.fields.iter().any(|field| field.name.to_lowercase() == name.to_lowercase()) {
                return Err(format!("There is a field “{name}” already.").into());
            }
            doc.edit_header(|header| header.fields.push(Field { name: name.into(), kind }));
            Ok(())
        })
    }

    pub fn remove_field(&mut self, name: &str) {
        self.apply(|doc, _| {
            doc.edit_header(|header| header.fields.retain(|field| field.name != name));
            doc.items().into_iter().for_each(|item| doc.set_value(item, name, None));
        });
    }

    /// Sets a field of each of `items` to what the user typed.
    pub fn set_attribute(&mut self, items: &[Item], field: &str, text: &str) -> Result<(), Refusal> {
        self.edit(|doc, _| {
            let kind = doc.header.fields.iter().find(|it| it.name == field).ok_or("There is no such field.")?.kind;
            let value = kind.parse(text)?;
            items.iter().for_each(|&item| doc.set_value(item, field, value.clone()));
            Ok(())
        })
    }
}
