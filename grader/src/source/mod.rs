//! The files of one submission: the one that was handed in, its modules, and its package or the
//! siblings that it refers to.

mod cfg;
pub(crate) mod decode;
mod edits;
mod package;
mod tokens;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

pub(crate) use cfg::is_live;
pub(crate) use edits::Edits;
pub(crate) use package::relative;
use package::{Mount, Package};
pub(crate) use tokens::Tokens;

use super::Edition;
use super::grade::Refusal;

const MOST_FILES: usize = 512;
/// How many folders above its own a `#[path]` may reach.
pub(crate) const MOST_ASCENT: usize = 3;
/// The name of the crate root that is made up for a file that refers to its siblings.
const MADE_UP_ROOT: &str = "threadbare-root.rs";
/// Parsing recurses as deeply as [`Tokens::flatten`] allows. Only the pages in use take memory.
const PARSER_STACK: usize = 1 << 30;

/// Runs `body` on a thread that can parse any accepted file. The parser keeps the text of every
/// file until its thread ends, which is one more reason for a new one.
pub(crate) fn on_parser_thread<R: Send>(body: impl FnOnce() -> R + Send) -> Result<R, String> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(PARSER_STACK);
        let thread = thread.spawn_scoped(scope, body);
        let thread = thread.map_err(|error| format!("cannot start a thread: {error}"))?;
        thread
            .join()
            .map_err(|_| "threadbare itself failed on this submission".to_owned())
    })
}

/// One file.
pub(crate) struct File {
    /// Its path from the folder of the file that was handed in.
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) tokens: Tokens,
    /// Its items, or why they could not be parsed.
    pub(crate) syntax: Result<Rc<syn::File>, String>,
    /// The path of its module from the crate's root.
    pub(crate) module: Vec<String>,
    /// Whether it is there only because the file that was handed in refers to it.
    pub(crate) is_sibling: bool,
}

impl File {
    fn parse(name: &str, text: String) -> Result<Self, Refusal> {
        let (tokens, syntax) = match text.parse::<proc_macro2::TokenStream>() {
            Ok(stream) => {
                let tokens = Tokens::flatten(stream.clone()).ok_or_else(|| {
                    Refusal::unreadable(format!(
                        "{name} has a statement that is too long or too deeply nested"
                    ))
                })?;
                (tokens, syn::parse2(stream).map(Rc::new))
            }
            Err(error) => (Tokens::default(), Err(error.into())),
        };
        let syntax =
            syntax.map_err(|error| format!("{name}:{}: {error}", error.span().start().line));
        Ok(Self {
            name: name.to_owned(),
            text,
            tokens,
            syntax,
            module: Vec::new(),
            is_sibling: false,
        })
    }

    /// `name:line` for a place in it.
    pub(crate) fn place(&self, byte: usize) -> String {
        let before = self.text.bytes().take(byte);
        format!(
            "{}:{}",
            self.name,
            before.filter(|&byte| byte == b'\n').count() + 1
        )
    }

    /// Whether it defines or imports `name`, at any depth.
    fn declares(&self, name: &str) -> bool {
        const KEYWORDS: [&str; 9] = [
            "mod", "struct", "enum", "trait", "type", "fn", "const", "static", "as",
        ];
        let mut tokens = self.tokens.all().windows(2);
        tokens.any(|pair| pair[1].text == name && KEYWORDS.contains(&pair[0].text.as_str()))
    }

    /// Each `name` of a `crate::name` or a `super::name` that it does not declare.
    fn missing_names(&self) -> BTreeSet<&str> {
        let tokens = &self.tokens;
        let is_rooted = |&at: &usize| {
            ["crate", "super"]
                .iter()
                .any(|root| tokens.follows(at, &[root, ":", ":"]))
        };
        let places = (0..tokens.all().len()).filter(is_rooted);
        let places = places.flat_map(|at| at..=tokens[at].partner.max(at));
        let words = places
            .filter(|&at| tokens[at].is_word)
            .map(|at| tokens[at].text.as_str());
        words.filter(|name| !self.declares(name)).collect()
    }
}

/// All the files of a submission. The first is the crate's root.
pub(crate) struct Source {
    pub(crate) files: Vec<File>,
    /// Operations, each with the function that has been named for it.
    pub(crate) operations: Vec<(String, String)>,
    /// What its package says.
    pub(crate) edition: Option<Edition>,
    pub(crate) package_name: Option<String>,
    folder: PathBuf,
    /// No file outside this folder is read.
    boundary: Option<PathBuf>,
    /// Its package and the libraries that are made modules of it, if it is in one.
    mounts: Vec<Mount>,
}

impl Source {
    fn new(root: &Path, boundary: Option<&Path>) -> Self {
        Self {
            files: Vec::new(),
            operations: Vec::new(),
            edition: None,
            package_name: None,
            folder: root.with_file_name(""),
            boundary: boundary.and_then(|it| it.canonicalize().ok()),
            mounts: Vec::new(),
        }
    }

    fn open(&self, name: &str) -> Result<File, Refusal> {
        let path = self.folder.join(name);
        let is_outside = |boundary| {
            path.canonicalize()
                .is_ok_and(|it| !it.starts_with(boundary))
        };
        if self.boundary.as_ref().is_some_and(is_outside) {
            return Err(Refusal::unreadable(format!(
                "the module `{name}` is outside the submission"
            )));
        }
        let text =
            decode::read(&path).map_err(|why| Refusal::unreadable(format!("{name} {why}")))?;
        File::parse(name, text)
    }

    /// The crate of `package` that has the file at `path`, with the features that this takes.
    fn in_package(package: &Package, path: &Path, boundary: Option<&Path>) -> Option<Self> {
        let path = path.canonicalize().ok()?;
        let load = |(root, has_every_feature): (PathBuf, bool)| {
            let mut source = Self::new(&root, boundary);
            (source.edition, source.mounts) =
                (package.edition(), package.mounts(&root, has_every_feature));
            source
                .add(
                    source.open(root.file_name()?.to_str()?).ok()?,
                    Path::new(""),
                )
                .ok()?;
            let place = source
                .paths()
                .position(|it| it.canonicalize().is_ok_and(|it| it == path))?;
            let own = source.files[place].module.clone();
            for file in &mut source.files {
                let is_library = source
                    .mounts
                    .iter()
                    .skip(1)
                    .any(|it| file.module.first() == Some(&it.name));
                file.is_sibling = is_library || !file.module.starts_with(&own);
            }
            Some(source)
        };
        let roots = package.roots();
        let is_root = roots.contains(&path);
        let roots = roots.into_iter().filter(|_| !is_root);
        let tries = roots.flat_map(|root| [(root.clone(), false), (root, true)]);
        tries.chain([(path.clone(), false)]).find_map(load)
    }

    pub(crate) fn load(path: &Path, boundary: Option<&Path>) -> Result<Self, Refusal> {
        let mut source = Self::new(path, boundary);
        let file = source.open(&path.file_name().unwrap_or_default().to_string_lossy())?;
        if let Some(package) = Package::around(path, source.boundary.as_deref()) {
            source.edition = package.edition();
            // One that no module names may still be meant to stand beside the others.
            let is_whole = |it: &Self| {
                it.files[0].is_sibling
                    || source.siblings_of(&file).is_empty()
                    || package
                        .roots()
                        .iter()
                        .any(|root| root.ends_with(&file.name))
            };
            if let Some(whole) = Self::in_package(&package, path, boundary).filter(is_whole) {
                return Ok(Self {
                    package_name: package.name(),
                    ..whole
                });
            }
        }
        let siblings = source.siblings_of(&file);
        if siblings.is_empty() {
            source.add(file, Path::new(""))?;
            return Ok(source);
        }
        let mut root = String::new();
        for name in std::iter::once(&file.name).chain(&siblings) {
            let stem = name
                .trim_end_matches(".rs")
                .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let module = if syn::parse_str::<syn::Ident>(&stem).is_ok() {
                stem
            } else {
                format!("file_{stem}")
            };
            root += &format!("#[path = {name:?}] pub mod {module}; pub use {module}::*;\n");
        }
        source.add(File::parse(MADE_UP_ROOT, root)?, Path::new(""))?;
        let own = source
            .files
            .get(1)
            .map(|own| own.module.clone())
            .unwrap_or_default();
        for file in &mut source.files {
            file.is_sibling = !file.module.starts_with(&own);
        }
        Ok(source)
    }

    /// Gives each file the next of `texts`, which has the same modules.
    pub(crate) fn replace(&mut self, texts: Vec<String>) -> Result<(), Refusal> {
        for (file, text) in self.files.iter_mut().zip(texts) {
            let new = File::parse(&file.name, text)?;
            (file.text, file.tokens, file.syntax) = (new.text, new.tokens, new.syntax);
        }
        Ok(())
    }

    /// The file that was handed in.
    pub(crate) fn handed_in(&self) -> &File {
        self.files
            .iter()
            .find(|it| !it.is_sibling)
            .unwrap_or(&self.files[0])
    }

    /// Whether it has more of a package than the file that was handed in and its modules.
    pub(crate) fn is_part_of_more(&self) -> bool {
        !self.mounts.is_empty() && self.files.iter().any(|it| it.is_sibling)
    }

    /// Whether a file has these tokens in a row.
    pub(crate) fn has(&self, texts: &[&str]) -> bool {
        let mut files = self
            .files
            .iter()
            .filter(|it| texts.iter().all(|text| it.text.contains(text)));
        files.any(|it| (0..=it.tokens.all().len()).any(|at| it.tokens.follows(at, texts)))
    }

    pub(crate) fn needs_nightly(&self) -> bool {
        let marks: [&[&str]; 5] = [
            &["[", "feature", "("],
            &[",", "feature", "("],
            &["!", "Send", "for"],
            &["!", "Sync", "for"],
            &["!", "Unpin", "for"],
        ];
        marks.iter().any(|it| self.has(it))
    }

    /// The files that were read.
    pub(crate) fn real_files(&self) -> impl Iterator<Item = &File> {
        self.files.iter().filter(|file| file.name != MADE_UP_ROOT)
    }

    /// Where [`Self::real_files`] are.
    pub(crate) fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.real_files().map(|file| self.folder.join(&file.name))
    }

    /// The files beside `file` that supply what it takes from `crate` or `super` without a `mod`.
    fn siblings_of(&self, file: &File) -> Vec<String> {
        let mut found: Vec<File> = Vec::new();
        let mut wanted: Vec<_> = file
            .missing_names()
            .into_iter()
            .rev()
            .map(str::to_owned)
            .collect();
        // Modules go first, since they explain the names that follow them in a path.
        wanted.sort_by_key(|name| self.folder.join(format!("{name}.rs")).is_file());
        let is_program = file.declares("main") || file.name == "lib.rs";
        while let Some(name) = wanted.pop().filter(|_| found.len() < MOST_FILES) {
            let open = |name: String| {
                let is_new = name != file.name && found.iter().all(|known| known.name != name);
                self.open(&name).ok().filter(|_| is_new)
            };
            // `crate::Mutex` is looked for in `mutex.rs`, and nowhere else: in a class's folder the
            // other files are other students'.
            let by_type = || {
                let lower = name.trim_end_matches("Guard").to_lowercase();
                open(format!("{lower}.rs")).filter(|sibling| !is_program && sibling.declares(&name))
            };
            if let Some(sibling) = open(format!("{name}.rs")).or_else(by_type) {
                wanted.extend(sibling.missing_names().into_iter().map(str::to_owned));
                found.push(sibling);
            }
        }
        // What it declares with `mod` is loaded as its own.
        found.retain(|sibling| !file.declares(sibling.name.trim_end_matches(".rs")));
        found.into_iter().map(|sibling| sibling.name).collect()
    }

    /// Adds `file`, whose modules are in the folder `children`.
    fn add(&mut self, mut file: File, children: &Path) -> Result<(), Refusal> {
        if self.files.len() == MOST_FILES {
            return Err(Refusal::unreadable(format!(
                "it has more than {MOST_FILES} modules, or one that includes itself"
            )));
        }
        if let Some(text) = package::as_cargo_builds(&file, &self.mounts) {
            file = File {
                module: file.module,
                ..File::parse(&file.name, text)?
            };
        }
        let (syntax, module) = (file.syntax.clone(), file.module.clone());
        let beside = Path::new(&file.name).with_file_name("");
        self.files.push(file);
        syntax.map_or(Ok(()), |syntax| {
            self.add_modules(&syntax.items, &module, children, &beside)
        })
    }

    fn add_modules(
        &mut self,
        items: &[syn::Item],
        parent: &[String],
        children: &Path,
        beside: &Path,
    ) -> Result<(), Refusal> {
        for item in items {
            let syn::Item::Mod(item) = item else { continue };
            if !is_live(&item.attrs) {
                continue;
            }
            let name = item.ident.to_string();
            let module = [parent, std::slice::from_ref(&name)].concat();
            let own = children.join(&name);
            if let Some((_, items)) = &item.content {
                self.add_modules(items, &module, &own, &own)?;
                continue;
            }
            let explicit = item
                .attrs
                .iter()
                .find(|attribute| attribute.path().is_ident("path"));
            let (path, children) = match explicit
                .and_then(|attribute| cfg::string_of(&attribute.meta))
            {
                Some(path) => (beside.join(&path), beside.join(path).with_file_name("")),
                None if self.folder.join(&own).join("mod.rs").exists() => (own.join("mod.rs"), own),
                None => (own.with_extension("rs"), own),
            };
            let name = path.to_string_lossy();
            let ascent = path
                .components()
                .filter(|part| *part == Component::ParentDir)
                .count();
            let file = if path.has_root() || ascent > MOST_ASCENT {
                Err(Refusal::unreadable(format!(
                    "the module `{name}` is outside the submission"
                )))
            } else if fs::symlink_metadata(self.folder.join(&path)).is_ok() {
                self.open(&name)
            } else {
                // The compiler has the best words for a module that is missing.
                continue;
            };
            match file {
                // It may be no part of the primitive, and if it is, the compiler will miss it.
                Err(_) if !self.mounts.is_empty() => {}
                file => self.add(File { module, ..file? }, &children)?,
            }
        }
        Ok(())
    }
}
