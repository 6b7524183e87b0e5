//! Versioned RON files, with mistakes that name their line.

use crate::failure::{Failure, Result};
use crate::text::{Text, excerpt};
use ron::extensions::Extensions;
use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer, Serialize};
use std::marker::PhantomData;

const NESTING_LIMIT: usize = 64;
/// Deeper than this are the dots of a curve, which would take a line each.
const DEEPEST_ON_ITS_OWN_LINE: usize = 8;

fn options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
        .with_recursion_limit(4 * NESTING_LIMIT)
}

/// Parses a file whose `format` field may be at most `newest`. `name` is how messages call it.
pub fn parse<T: DeserializeOwned>(name: &str, text: &str, newest: u32) -> Result<T> {
    if text.trim().is_empty() {
        return Err(bad_input!("{name} is empty. Choose another file, or a backup of it.", name));
    }
    let outline = Outline::of(text);
    if outline.depth > NESTING_LIMIT {
        return Err(bad_input!(
            "{name} nests deeper than the limit of {limit}. Check that it is the right file.",
            name,
            limit = NESTING_LIMIT
        ));
    }
    match outline.format {
        Some(format) if format > u64::from(newest) => {
            return Err(bad_input!(
                "{name} has format {format}, from a newer panelwright. This one reads format {newest}: update it.",
                name,
                format,
                newest
            ));
        }
        Some(0) => {
            return Err(bad_input!("{name} has format 0, which never existed. Correct it to {newest}.", name, newest));
        }
        _ => {}
    }
    options().from_str(text).map_err(|error| {
        if outline.unclosed && error.span.end.line >= text.trim_end().lines().count() {
            return bad_input!("{name} ends too soon, at line {line}: it was cut short or lacks a closing bracket. Use a backup of it.", name, line = error.span.end.line);
        }
        mistake(name, text, error.span.end.line, &say!("{cause}. Correct that line.", cause = excerpt(&error.code.to_string())))
    })
}

/// A mistake on a line that counts from 1.
pub fn mistake(name: &str, text: &str, line: usize, cause: &Text) -> Failure {
    let quoted = excerpt(text.lines().nth(line.saturating_sub(1)).unwrap_or_default());
    Failure::Input(Text::in_each_language(|| {
        format!("{}\n    {quoted}", tr!("{name}, line {line}: {cause}", name, line, cause))
    }))
}

/// The lines, counting from 1, that hold `needle` outside a comment line.
pub fn lines_with<'a>(text: &'a str, needle: &'a str) -> impl Iterator<Item = usize> + 'a {
    let holds = move |line: &str| line.contains(needle) && !line.trim_start().starts_with("//");
    text.lines().enumerate().filter(move |(_, line)| holds(line)).map(|(index, _)| index + 1)
}

pub fn pretty<T: Serialize>(value: &T) -> String {
    let style = ron::ser::PrettyConfig::new().new_line("\n").escape_strings(true).depth_limit(DEEPEST_ON_ITS_OWN_LINE);
    // Our own types always serialise.
    options().to_string_pretty(value, style).unwrap_or_default() + "\n"
}

pub fn quoted(text: &str) -> String {
    ron::to_string(text).unwrap_or_default()
}

/// A RON map in the order written, with any key that was given twice.
#[derive(Clone)]
pub struct Entries<T>(pub Vec<(String, T)>);

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct InOrder<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> de::Visitor<'de> for InOrder<T> {
            type Value = Entries<T>;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("names and their values")
            }

            fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
            }
        }
        deserializer.deserialize_map(InOrder(PhantomData))
    }
}

/// What one quick pass shows, before the parser spends time on a file.
#[derive(Default)]
pub struct Outline {
    depth: usize,
    unclosed: bool,
    format: Option<u64>,
    /// The outermost fields, which tell one kind of file from another.
    pub fields: Vec<String>,
}

impl Outline {
    pub fn of(text: &str) -> Self {
        let (mut outline, mut depth, mut rest) = (Self::default(), 0_usize, text);
        while let Some(first) = rest.chars().next() {
            let until = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
            let mut length = first.len_utf8();
            match first {
                '/' if rest.starts_with("//") => length = until("\n"),
                '/' if rest.starts_with("/*") => length = until("*/"),
                '"' => length = string_length(rest),
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                'a'..='z' if depth == 1 => {
                    length = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
                    if let Some(value) = rest[length..].trim_start().strip_prefix(':') {
                        outline.note_field(&rest[..length], value);
                    }
                }
                _ => {}
            }
            outline.depth = outline.depth.max(depth);
            rest = &rest[length..];
        }
        outline.unclosed = depth > 0;
        outline
    }

    fn note_field(&mut self, field: &str, value: &str) {
        if field == "format" {
            self.format =
                value.trim_start().split(|c: char| !c.is_ascii_digit()).next().and_then(|digits| digits.parse().ok());
        }
        self.fields.push(field.to_owned());
    }

    pub fn has(&self, field: &str) -> bool {
        self.fields.iter().any(|known| known == field)
    }
}

fn string_length(from_quote: &str) -> usize {
    let mut escaped = false;
    let mut closes = |byte: u8| {
        let closing = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closing
    };
    from_quote.bytes().skip(1).position(&mut closes).map_or(from_quote.len(), |at| at + 2)
}
