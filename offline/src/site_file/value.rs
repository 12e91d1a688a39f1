//! JSON values that know where they stand in their file, so that every error names its field.
//!
//! A value is only a slice of the text until it is asked for. A list that is too long is thus
//! refused before any of it is read, and memory stays near the size of the file.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::rc::Rc;

use airpact_coordinator::id::Mac;
use airpact_coordinator::site::Network;
use airpact_coordinator::units::{Dbm, Permille};
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::text::excerpt;

/// No Wi-Fi link carries 100 Gbit/s; a higher figure is in the wrong unit.
pub const MAX_KBPS: u32 = 100_000_000;

/// More kinds of warning than anyone would read.
const MAX_WARNINGS: usize = 20;

/// What is wrong with a site file, and where.
#[derive(Debug)]
pub struct Error {
    /// The line, counted from 1.
    pub line: usize,
    /// The path to the field, such as `radios[2].band`; empty for the file as a whole.
    pub field: String,
    /// What is wrong with it.
    pub problem: String,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.field.is_empty() { "" } else { ": " };
        write!(f, "line {}: {}{separator}{}", self.line, self.field, self.problem)
    }
}

impl std::error::Error for Error {}

/// A file's text, and the warnings that reading it has raised.
pub struct Document<'a> {
    text: &'a str,
    /// For each warning, the first field that raised it and how many did.
    warnings: RefCell<BTreeMap<String, (String, usize)>>,
}

impl<'a> Document<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, warnings: RefCell::default() }
    }

    /// Checks the syntax of the whole file.
    pub fn root(&'a self) -> Result<Value<'a>, Error> {
        let raw: &RawValue = serde_json::from_str(self.text).map_err(|error| {
            let full = error.to_string();
            let cause = full.split(" at line ").next().unwrap_or_default();
            let problem = if error.is_eof() {
                "broken JSON: the file is cut short".to_owned()
            } else {
                format!("broken JSON at column {}: {cause}", error.column())
            };
            Error { line: error.line(), field: String::new(), problem }
        })?;
        Ok(Value { document: self, json: raw.get(), path: None })
    }

    pub fn warnings(&self) -> Vec<String> {
        let describe = |(warning, (first, count)): (&String, &(String, usize))| match count {
            1 => format!("{first}: {warning}"),
            _ => format!("{first} and {} more: {warning}", count - 1),
        };
        self.warnings.borrow().iter().map(describe).collect()
    }
}

enum Step<'a> {
    Field(Cow<'a, str>),
    Index(usize),
}

struct Path<'a> {
    parent: Option<Rc<Path<'a>>>,
    step: Step<'a>,
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.parent, &self.step) {
            (None, Step::Field(name)) => write!(f, "{}", excerpt(name)),
            (None, Step::Index(index)) => write!(f, "[{index}]"),
            (Some(parent), Step::Field(name)) => write!(f, "{parent}.{}", excerpt(name)),
            (Some(parent), Step::Index(index)) => write!(f, "{parent}[{index}]"),
        }
    }
}

/// One value of a [`Document`].
#[derive(Clone)]
pub struct Value<'a> {
    document: &'a Document<'a>,
    json: &'a str,
    path: Option<Rc<Path<'a>>>,
}

/// The start of the value as the file has it.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.json.as_bytes().first() {
            Some(b'{') => f.write_str("an object"),
            Some(b'[') => f.write_str("a list"),
            _ => f.write_str(&excerpt(self.json)),
        }
    }
}

impl<'a> Value<'a> {
    fn child(&self, step: Step<'a>, json: &'a str) -> Self {
        let path = Some(Rc::new(Path { parent: self.path.clone(), step }));
        Self { document: self.document, json, path }
    }

    fn field(&self) -> String {
        self.path.as_ref().map(ToString::to_string).unwrap_or_default()
    }

    pub fn error(&self, problem: impl Into<String>) -> Error {
        let text = self.document.text;
        let offset = self.json.as_ptr().addr() - text.as_ptr().addr();
        let line = 1 + text[..offset].matches('\n').count();
        Error { line, field: self.field(), problem: problem.into() }
    }

    /// An error in this object's field `name`, which need not be present.
    pub fn field_error(&self, name: &'a str, problem: impl Into<String>) -> Error {
        self.child(Step::Field(name.into()), self.json).error(problem)
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(format!("expected {what}, found {self}"))
    }

    pub fn warn(&self, warning: &str) {
        let mut warnings = self.document.warnings.borrow_mut();
        if let Some((_, count)) = warnings.get_mut(warning) {
            *count += 1;
        } else if warnings.len() < MAX_WARNINGS {
            warnings.insert(warning.to_owned(), (self.field(), 1));
        }
    }

    fn parse<T: Deserialize<'a>>(&self, what: &str) -> Result<T, Error> {
        serde_json::from_str(self.json).map_err(|_| self.expected(what))
    }

    pub fn object(&self) -> Result<Object<'a>, Error> {
        let Fields(mut fields) = self.parse("an object")?;
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        if let Some([_, (name, raw)]) = fields.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(self.child(Step::Field(name.clone()), raw.get()).error("is given twice"));
        }
        Ok(Object { value: self.clone(), fields })
    }

    pub fn list(&self) -> Result<Vec<Self>, Error> {
        self.list_of_at_most(usize::MAX)
    }

    pub fn list_of_at_most(&self, limit: usize) -> Result<Vec<Self>, Error> {
        let items: Vec<&RawValue> = self.parse("a list")?;
        if items.len() > limit {
            return Err(self.error(format!("has {} entries; the limit is {limit}", items.len())));
        }
        Ok((0..).zip(items).map(|(i, raw)| self.child(Step::Index(i), raw.get())).collect())
    }

    pub fn text(&self) -> Result<String, Error> {
        self.parse("text in quotes")
    }

    pub fn flag(&self) -> Result<bool, Error> {
        self.parse("true or false")
    }

    pub fn mac(&self) -> Result<Mac, Error> {
        let mac = self.text().ok().and_then(|text| text.trim().replace('-', ":").parse().ok());
        mac.ok_or_else(|| self.expected("an address such as \"02:00:00:01:00:10\""))
    }

    /// One of `options`, each of which goes by its `name`.
    pub fn one_of<T: Copy>(&self, options: &[T], name: fn(T) -> &'static str) -> Result<T, Error> {
        let text = self.text().unwrap_or_default();
        options.iter().copied().find(|&option| name(option) == text).ok_or_else(|| {
            let names: Vec<_> = options.iter().map(|&option| name(option)).collect();
            self.expected(&format!("one of \"{}\"", names.join("\", \"")))
        })
    }

    fn number(&self, kind: &str, least: f64, most: f64) -> Result<f64, Error> {
        let number = self.json.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| self.expected(&format!("{kind} from {least} to {most}")))
    }

    /// A whole number, which may be written `20.0`.
    pub fn whole<T>(&self, range: RangeInclusive<T>) -> Result<T, Error>
    where
        T: Into<f64> + TryFrom<i64>,
    {
        let (least, most) = range.into_inner();
        let number = self.number("a whole number", least.into(), most.into())?;
        let whole = T::try_from(number as i64).ok().filter(|_| number.fract() == 0.0);
        whole.ok_or_else(|| self.expected("a whole number"))
    }

    /// A transmit power.
    pub fn power(&self) -> Result<Dbm, Error> {
        self.whole(-30..=60).map(Dbm)
    }

    /// A measured level, rounded to whole dBm.
    pub fn level(&self) -> Result<Dbm, Error> {
        Ok(Dbm::saturating(self.number("a level in dBm", -200.0, 20.0)?.round() as i32))
    }

    pub fn share(&self) -> Result<Permille, Error> {
        Ok(Permille::new((self.number("a share", 0.0, 1.0)? * 1000.0).round() as u32))
    }

    pub fn network(&self) -> Result<Network, Error> {
        self.whole(0..=u32::MAX).map(Network)
    }

    pub fn kbps(&self) -> Result<u32, Error> {
        Ok(self.number("a rate in kbit/s", 0.0, MAX_KBPS.into())?.round() as u32)
    }
}

/// An object whose fields are taken out as they are read. Those that remain are unknown.
pub struct Object<'a> {
    pub value: Value<'a>,
    fields: Vec<(Cow<'a, str>, &'a RawValue)>,
}

impl<'a> Object<'a> {
    /// A field that is `null` counts as absent.
    pub fn optional(&mut self, name: &str) -> Option<Value<'a>> {
        let index = self.fields.iter().position(|(key, _)| key == name)?;
        let (key, raw) = self.fields.swap_remove(index);
        (raw.get() != "null").then(|| self.value.child(Step::Field(key), raw.get()))
    }

    pub fn required(&mut self, name: &'a str) -> Result<Value<'a>, Error> {
        self.optional(name).ok_or_else(|| self.value.field_error(name, "is missing"))
    }

    /// An optional field, as `read` understands it.
    pub fn read<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&Value<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.optional(name).as_ref().map(read).transpose()
    }

    /// An optional list, empty if it is absent.
    pub fn list_of_at_most(&mut self, name: &str, limit: usize) -> Result<Vec<Value<'a>>, Error> {
        Ok(self.read(name, |value| value.list_of_at_most(limit))?.unwrap_or_default())
    }

    /// Warns of each field that was not read.
    pub fn finish(self) {
        for (key, raw) in self.fields {
            let warning = format!("the unknown field \"{}\" is passed over", excerpt(&key));
            self.value.child(Step::Field(key), raw.get()).warn(&warning);
        }
    }
}

/// An object's fields, repeated ones included.
struct Fields<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

/// A field's name, borrowed from the file unless it holds an escape.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Fields(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Fields<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Key(name), raw)) = map.next_entry()? {
            self.0.push((name, raw));
        }
        Ok(self)
    }
}
