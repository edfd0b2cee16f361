//! The program's types, as far as names and values need them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use addr2line::gimli::{self, AttributeValue};
use threadbare::internal::Shape;

use super::index::Die;
use super::{index, info};

pub(super) struct Type {
    pub(super) name: &'static str,
    pub(super) size: usize,
    pub(super) form: Form,
}

pub(super) enum Form {
    Scalar(Shape),
    Pointer(Option<Die>),
    /// Its elements, and the lengths of its dimensions. The first may be unknown, and is then 0.
    Array(Die, Vec<usize>),
    Record {
        fields: Vec<Field>,
        /// Of an enum: the field that tells which variant it is, and each variant with its value.
        tag: Option<Field>,
        variants: Vec<(Option<u64>, Field)>,
        /// Whether it is a standard library's, so that its fields mean nothing to the user.
        is_librarys: bool,
    },
    /// A `Vec`, whose pointer has no type. Its elements, and the pointer's offset.
    Vector(Die, usize),
    Opaque,
}

#[derive(Clone)]
pub(super) struct Field {
    /// It is empty for a base class, and for a union or a struct that has no name.
    pub(super) name: &'static str,
    pub(super) offset: usize,
    pub(super) kind: Die,
}

#[derive(Default)]
pub(super) struct Types(RefCell<HashMap<Die, Rc<Type>>>);

pub(super) fn of(die: Die) -> Rc<Type> {
    let known = info().types.0.borrow().get(&die).cloned();
    known.unwrap_or_else(|| {
        let opaque = Type {
            name: "",
            size: 0,
            form: Form::Opaque,
        };
        let kind = Rc::new(read(die).unwrap_or(opaque));
        info().types.0.borrow_mut().insert(die, kind.clone());
        kind
    })
}

fn read(die: Die) -> Option<Type> {
    let index = index();
    let (name, inner) = (
        index.name(die).unwrap_or(""),
        index.link(die, gimli::DW_AT_type),
    );
    let mut size = index.number(die, gimli::DW_AT_byte_size).unwrap_or(0);
    let form = match index.entry(die)?.tag() {
        gimli::DW_TAG_base_type => scalar(die, size).map_or(Form::Opaque, Form::Scalar),
        gimli::DW_TAG_enumeration_type => Form::Scalar(Shape::Unsigned),
        gimli::DW_TAG_pointer_type
        | gimli::DW_TAG_reference_type
        | gimli::DW_TAG_rvalue_reference_type => {
            size = 8;
            Form::Pointer(inner)
        }
        gimli::DW_TAG_array_type => {
            let length = |(range, _): (Die, _)| {
                let last = index.number(range, gimli::DW_AT_upper_bound);
                (index.number(range, gimli::DW_AT_count))
                    .unwrap_or(last.map_or(0, |it| it.wrapping_add(1)))
            };
            let lengths = Vec::from_iter(index.children(die).into_iter().map(length));
            size = (lengths.iter()).fold(of(inner?).size, |size, &it| size.saturating_mul(it));
            Form::Array(inner?, lengths)
        }
        gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type | gimli::DW_TAG_union_type => {
            record(die, name)
        }
        // A typedef, or a qualifier.
        _ => {
            let mut kind = read(inner?)?;
            let prefixes = [
                "pthread_",
                "sem_t",
                "mtx_t",
                "cnd_t",
                "once_flag",
                "atomic_flag",
            ];
            if prefixes.iter().any(|it| name.starts_with(it)) {
                kind.form = Form::Opaque;
            }
            kind.name = if name.is_empty() { kind.name } else { name };
            return Some(kind);
        }
    };
    Some(Type { name, size, form })
}

fn scalar(die: Die, size: usize) -> Option<Shape> {
    let AttributeValue::Encoding(encoding) = index().value(die, gimli::DW_AT_encoding)? else {
        return None;
    };
    Some(match (encoding, size) {
        (_, 9..) => return None,
        (gimli::DW_ATE_boolean, _) => Shape::Bool,
        (gimli::DW_ATE_float, 4) => Shape::Float,
        (gimli::DW_ATE_float, _) => Shape::Double,
        (gimli::DW_ATE_signed_char, _) => Shape::Char,
        (gimli::DW_ATE_signed, _) => Shape::Narrow(size as u8),
        _ => Shape::Unsigned,
    })
}

fn field(die: Die) -> Option<Field> {
    let index = index();
    // A static member is only declared here.
    index
        .value(die, gimli::DW_AT_declaration)
        .is_none()
        .then_some(())?;
    Some(Field {
        name: index.name(die).unwrap_or(""),
        offset: (index.number(die, gimli::DW_AT_data_member_location))
            .or(index
                .number(die, gimli::DW_AT_data_bit_offset)
                .map(|bits| bits / 8))
            .unwrap_or(0),
        kind: index.link(die, gimli::DW_AT_type)?,
    })
}

fn record(die: Die, name: &str) -> Form {
    let index = index();
    let (mut fields, mut tag, mut variants, mut element) = (Vec::new(), None, Vec::new(), None);
    for (child, kind) in index.children(die) {
        match kind {
            gimli::DW_TAG_member | gimli::DW_TAG_inheritance => fields.extend(field(child)),
            gimli::DW_TAG_template_type_parameter => {
                element = element.or(index.link(child, gimli::DW_AT_type));
            }
            gimli::DW_TAG_variant_part => {
                tag = index.link(child, gimli::DW_AT_discr).and_then(field);
                let all = index.children(child).into_iter();
                let all = all.filter(|it| it.1 == gimli::DW_TAG_variant);
                variants.extend(all.filter_map(|(variant, _)| {
                    let value = index.number(variant, gimli::DW_AT_discr_value);
                    let member = field(index.children(variant).first()?.0)?;
                    Some((value.map(|it| it as u64), member))
                }));
            }
            _ => {}
        }
    }
    if index.is_librarys(die) && matches!(name, "AtomicBool" | "Atomic<bool>") {
        return Form::Scalar(Shape::Bool);
    }
    // Rust's references to slices and to trait objects are records too.
    let is_librarys = index.is_librarys(die) || name.starts_with(['&', '*']);
    if is_librarys
        && name.starts_with("Vec<")
        && let Some((element, offset)) = element.zip(first_pointer(&fields))
    {
        return Form::Vector(element, offset);
    }
    Form::Record {
        fields,
        tag,
        variants,
        is_librarys,
    }
}

fn first_pointer(fields: &[Field]) -> Option<usize> {
    fields.iter().find_map(|field| match &of(field.kind).form {
        Form::Pointer(_) => Some(field.offset),
        Form::Record { fields, .. } => Some(field.offset + first_pointer(fields)?),
        _ => None,
    })
}
