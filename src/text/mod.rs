//! Words for people, in English and Traditional Chinese.
//!
//! English is written in place and is the key into `assets/zh-TW.ron`. `tr!` gives the current language at once;
//! `say!` keeps both, for a message that is made on one thread and shown later on another.

use serde::{Deserialize, Deserializer, Serialize, de};
use std::cell::Cell;
use std::collections::HashMap;
use std::fmt::{self, Display, Write};
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Language {
    #[default]
    English,
    TraditionalChinese,
}

thread_local! {
    // Per thread, so that the command line and the workers stay in English whatever the window shows.
    static LANGUAGE: Cell<Language> = const { Cell::new(Language::English) };
}

pub static CHINESE: LazyLock<HashMap<String, String>> =
    LazyLock::new(|| ron::from_str(include_str!("../../assets/zh-TW.ron")).unwrap_or_default());

impl Language {
    pub fn current() -> Self {
        LANGUAGE.get()
    }

    pub fn of_locale(locale: &str) -> Self {
        let locale = locale.to_lowercase();
        let simplified = !locale.contains("hant") && ["hans", "cn", "sg"].iter().any(|mark| locale.contains(mark));
        if locale.starts_with("zh") && !simplified { Self::TraditionalChinese } else { Self::English }
    }

    pub fn make_current(self) {
        LANGUAGE.set(self);
    }

    pub fn during<T>(self, work: impl FnOnce() -> T) -> T {
        let before = LANGUAGE.replace(self);
        let result = work();
        LANGUAGE.set(before);
        result
    }

    pub fn own_name(self) -> &'static str {
        match self {
            Self::English => "English",
            Self::TraditionalChinese => "繁體中文",
        }
    }
}

pub fn translate(english: &'static str) -> &'static str {
    match Language::current() {
        Language::English => english,
        Language::TraditionalChinese => CHINESE.get(english).map_or(english, String::as_str),
    }
}

/// Fills `{name}` slots in one pass, so that braces in a user's text stay as they are.
pub fn fill(template: &str, values: &[(&str, &dyn Display)]) -> String {
    let mut pieces = template.split('{');
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let slot = piece
            .split_once('}')
            .and_then(|(name, rest)| values.iter().find(|(known, _)| *known == name).map(|(_, value)| (value, rest)));
        let _ = match slot {
            Some((value, rest)) => write!(filled, "{value}{rest}"),
            None => write!(filled, "{{{piece}"),
        };
    }
    filled
}

macro_rules! tr {
    (@value $name:ident) => { &$name };
    (@value $name:ident $value:expr) => { &$value };
    ($english:literal $(,)?) => { $crate::text::translate($english) };
    ($english:literal, $($name:ident $(= $value:expr)?),+ $(,)?) => {
        $crate::text::fill($crate::text::translate($english), &[$((stringify!($name), tr!(@value $name $($value)?))),+])
    };
}

macro_rules! say {
    ($($arguments:tt)+) => { $crate::text::Text::in_each_language(|| tr!($($arguments)+).into()) };
}

/// One message in both languages. It displays in the current one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub english: String,
    pub chinese: Option<String>,
}

impl Text {
    pub fn in_each_language(write: impl Fn() -> String) -> Self {
        Self::written_by(&write)
    }

    /// Not generic, so that it is compiled once and not for every message.
    fn written_by(write: &dyn Fn() -> String) -> Self {
        Self { english: Language::English.during(write), chinese: Some(Language::TraditionalChinese.during(write)) }
    }

    pub fn join<'a>(parts: impl IntoIterator<Item = &'a Text> + Clone, between: &str) -> Self {
        Self::in_each_language(|| parts.clone().into_iter().map(Text::as_str).collect::<Vec<_>>().join(between))
    }

    pub fn then(&self, next: &Text) -> Self {
        Self::join([self, next], " ")
    }

    pub fn as_str(&self) -> &str {
        match (Language::current(), &self.chinese) {
            (Language::TraditionalChinese, Some(chinese)) => chinese,
            _ => &self.english,
        }
    }

    pub fn versions(&self) -> impl Iterator<Item = &String> {
        std::iter::once(&self.english).chain(&self.chinese)
    }

    pub fn versions_mut(&mut self) -> impl Iterator<Item = &mut String> {
        std::iter::once(&mut self.english).chain(&mut self.chinese)
    }

    /// Whether either language holds `needle`, which is in lower case.
    pub fn mentions(&self, needle: &str) -> bool {
        self.versions().any(|version| version.to_lowercase().contains(needle))
    }
}

impl<S: Into<String>> From<S> for Text {
    fn from(same: S) -> Self {
        Self { english: same.into(), chinese: None }
    }
}

impl Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct OneOrPair;
        impl<'de> de::Visitor<'de> for OneOrPair {
            type Value = Text;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a string, or a pair (English, Chinese)")
            }

            fn visit_str<E>(self, same: &str) -> Result<Text, E> {
                Ok(same.into())
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut pair: A) -> Result<Text, A::Error> {
                let english = pair.next_element()?.ok_or_else(|| de::Error::invalid_length(0, &self))?;
                Ok(Text { english, chinese: pair.next_element()? })
            }
        }
        deserializer.deserialize_any(OneOrPair)
    }
}

/// The start of a long piece of input, for quoting it in a message.
pub fn excerpt(text: &str) -> String {
    const MOST: usize = 120;
    let mut short: String = text.trim().chars().take(MOST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.trim().chars().nth(MOST).is_some() {
        short.push('…');
    }
    short
}

/// Keypads show an address as 192.168.000.010. The system would read that as octal, and reach another device.
pub fn without_padding(host: &str) -> String {
    let parts: Option<Vec<u8>> = host.split('.').map(|part| part.parse().ok()).collect();
    match parts.as_deref() {
        Some(&[a, b, c, d]) => std::net::Ipv4Addr::new(a, b, c, d).to_string(),
        _ => host.to_owned(),
    }
}

pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests;
