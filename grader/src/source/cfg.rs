//! Which items are left out of a build.

use std::env::consts::{ARCH, FAMILY, OS};

use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Lit, Meta, Token};

/// Whether an item with these attributes is compiled: it is no test, and its `cfg`s hold.
pub(crate) fn is_live(attributes: &[Attribute]) -> bool {
    attributes.iter().all(|attribute| {
        let path = attribute.path();
        let excluded =
            path.is_ident("cfg") && attribute.parse_args().is_ok_and(|meta| !holds(&meta));
        !(excluded || path.is_ident("test"))
    })
}

fn holds(condition: &Meta) -> bool {
    let name = condition.path().get_ident().map(ToString::to_string);
    match (name.as_deref().unwrap_or(""), condition) {
        (name, Meta::Path(_)) => name == FAMILY || name == "debug_assertions",
        (name, Meta::List(list)) => {
            let parts = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
            let parts = parts.unwrap_or_default();
            match name {
                "all" => parts.iter().all(holds),
                "any" => parts.iter().any(holds),
                _ => !parts.iter().any(holds),
            }
        }
        (name, meta) => {
            let value = string_of(meta).unwrap_or_default();
            match name {
                "target_os" => value == OS,
                "target_arch" => value == ARCH,
                "target_family" => value == FAMILY,
                "target_pointer_width" => value == usize::BITS.to_string(),
                name => name == "target_has_atomic",
            }
        }
    }
}

/// The `value` of `name = "value"`.
pub(super) fn string_of(meta: &Meta) -> Option<String> {
    match &meta.require_name_value().ok()?.value {
        Expr::Lit(syn::ExprLit {
            lit: Lit::Str(text),
            ..
        }) => Some(text.value()),
        _ => None,
    }
}
