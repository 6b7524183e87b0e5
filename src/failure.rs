//! A failure as the user meets it: what happened, then what to try.

use crate::text::Text;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    /// Bad input, found before anything was written.
    #[error("{0}")]
    Input(Text),
    /// The link or the device failed.
    #[error("{0}")]
    Link(Text),
}

pub type Result<T, E = Failure> = std::result::Result<T, E>;

impl Failure {
    pub fn text(&self) -> &Text {
        match self {
            Self::Input(text) | Self::Link(text) => text,
        }
    }

    /// Says what bad input was found in, such as a file's name.
    pub fn found_in(self, source: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(text) => Self::Input(Text::in_each_language(|| format!("{source}: {text}"))),
            link => link,
        }
    }
}

macro_rules! bad_input {
    ($($arguments:tt)+) => { $crate::failure::Failure::Input(say!($($arguments)+)) };
}

macro_rules! link_failure {
    ($($arguments:tt)+) => { $crate::failure::Failure::Link(say!($($arguments)+)) };
}
