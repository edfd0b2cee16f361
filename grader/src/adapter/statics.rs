//! A lock that is no type: statics, and functions such as `enter_region` and `leave_region`.

use syn::spanned::Spanned;

use super::roles::{self, is_named_for};
use crate::source::{File, is_live};

/// The type that is made up to stand for it.
pub(crate) const STATIC_LOCK: &str = "StaticLock";

/// The text of `file` with that type added, if the file has the functions of a lock.
pub(crate) fn static_lock(file: &File) -> Option<String> {
    let items = &file.syntax.as_ref().ok()?.items;
    let functions = items.iter().filter_map(|item| match item {
        syn::Item::Fn(function) if is_live(&function.attrs) => Some(&function.sig),
        _ => None,
    });
    let text = |of: &dyn Spanned| &file.text[of.span().byte_range()];
    // One that is given a reference belongs to some other type.
    let is_static =
        |it: &&syn::Signature| it.generics.params.is_empty() && !text(it).contains(['&', '*']);
    let playing = |role| {
        let all = functions.clone().filter(is_static);
        Vec::from_iter(all.filter(|it| is_named_for(&it.ident.to_string(), role)))
    };
    let [ways_in, ways_out] = [roles::LOCK, roles::UNLOCK].map(playing);
    if ways_in.is_empty() || ways_out.is_empty() || file.text.contains(STATIC_LOCK) {
        return None;
    }
    let method = |function: &syn::Signature| {
        let types = function.inputs.iter().filter_map(|input| match input {
            syn::FnArg::Typed(input) => Some(text(&input.ty)),
            syn::FnArg::Receiver(_) => None,
        });
        let (names, parameters): (String, String) = types
            .zip(0..)
            .map(|(ty, n)| (format!("a{n}, "), format!("a{n}: {ty}, ")))
            .unzip();
        let returns = match &function.output {
            syn::ReturnType::Default => "()",
            syn::ReturnType::Type(_, ty) => text(ty),
        };
        let name = &function.ident;
        format!(
            "pub fn {name}(&self, {parameters}) -> {returns} {{ unsafe {{ {name}({names}) }} }} "
        )
    };
    let methods: String = ways_in.into_iter().chain(ways_out).map(method).collect();
    Some(format!(
        "{}\nstruct {STATIC_LOCK}; impl {STATIC_LOCK} {{ {methods}}}\n",
        file.text
    ))
}
