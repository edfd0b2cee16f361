//! The `use` declarations of a module.

use syn::UseTree;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::{Import, Span};
use crate::source::is_live;

/// Finds the `use` declarations of an item, those inside its functions too.
pub(super) struct Imports<'a> {
    pub(super) file: usize,
    pub(super) found: &'a mut Vec<Import>,
}

impl Imports<'_> {
    fn add(&mut self, name: Option<&syn::Ident>, mut path: Vec<String>, at: &impl Spanned) {
        let mut name = name.map(ToString::to_string);
        if path.len() > 1 && path.last().is_some_and(|last| last == "self") {
            path.pop();
            name = name.filter(|name| name != "self").or(path.last().cloned());
        }
        let span = Span {
            file: self.file,
            bytes: at.span().byte_range(),
        };
        self.found.push(Import { name, path, span });
    }

    fn tree(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |last: &syn::Ident| [prefix, &[last.to_string()]].concat();
        match tree {
            UseTree::Path(it) => self.tree(&with(&it.ident), &it.tree),
            UseTree::Name(it) => self.add(Some(&it.ident), with(&it.ident), it),
            UseTree::Rename(it) => self.add(Some(&it.rename), with(&it.ident), it),
            UseTree::Glob(it) => self.add(None, prefix.to_vec(), it),
            UseTree::Group(it) => it.items.iter().for_each(|tree| self.tree(prefix, tree)),
        }
    }
}

impl Visit<'_> for Imports<'_> {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.tree(&[], &item.tree);
    }

    fn visit_item_extern_crate(&mut self, item: &syn::ItemExternCrate) {
        if let Some((_, name)) = &item.rename {
            self.add(Some(name), vec![item.ident.to_string()], item);
        }
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        if is_live(&item.attrs) {
            visit::visit_impl_item_fn(self, item);
        }
    }
}
