//! The languages that a submission may be in.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Rust,
    C,
    Cpp,
    /// C or C++, as its text will show.
    Header,
}

impl Language {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "rs" => Some(Self::Rust),
            "c" => Some(Self::C),
            "cc" | "cpp" | "cxx" | "c++" => Some(Self::Cpp),
            "h" | "hh" | "hpp" | "hxx" | "tpp" | "ipp" | "inl" => Some(Self::Header),
            _ => None,
        }
    }
}
