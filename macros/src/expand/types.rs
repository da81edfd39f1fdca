//! The two structs of a problem: one with a field for each parameter, and one with a field for each variable.

use crate::Header;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use verimin_symbolic::identifiers::Identifiers;
use verimin_symbolic::lang::{Extent, Field, Outline};

/// The words that cannot name a field, even as raw identifiers.
const NO_FIELD: [&str; 5] = ["_", "crate", "self", "Self", "super"];

/// The same with distinct names that [`field`] accepts.
pub fn with_field_names(mut outline: Outline) -> Outline {
    let fields = outline.variables.iter_mut().chain(&mut outline.parameters);
    let names: Vec<_> = fields.map(|field| &mut field.name).chain(&mut outline.sizes).collect();
    let legal = Identifiers::avoiding(&NO_FIELD).assign(names.iter().map(|name| name.as_str()));
    names.into_iter().zip(legal).for_each(|(name, legal)| *name = legal);
    outline
}

/// The Rust field for a declared name, which may be a keyword.
pub fn field(name: &str) -> syn::Ident {
    syn::Ident::new_raw(name, Span::call_site())
}

/// The public fields for some declarations, each of `scalar`s.
fn fields(declarations: &[Field], what: &str, scalar: &TokenStream) -> TokenStream {
    let fields = declarations.iter().map(|declared| {
        let (name, doc) = (field(&declared.name), format!("The {what} of this name."));
        let kind = declared.extents.iter().rev().fold(scalar.clone(), |inner, extent| match extent {
            Extent::Fixed(length) => quote!([#inner; #length]),
            Extent::Size(_) | Extent::Derived => quote!(::std::vec::Vec<#inner>),
        });
        quote!(#[doc = #doc] pub #name: #kind,)
    });
    fields.collect()
}

/// The user's type.
pub fn problem(Header { attrs, vis, name, .. }: &Header, outline: &Outline) -> TokenStream {
    let sizes = outline.sizes.iter().enumerate().filter(|size| !outline.is_measured(size.0)).map(|size| field(size.1));
    let parameters = fields(&outline.parameters, "parameter", &quote!(::core::primitive::f64));
    let body = match quote!(#(#[doc = "The size of this name."] pub #sizes: ::core::primitive::usize,)* #parameters) {
        none if none.is_empty() => quote!(;),
        fields => quote!({ #fields }),
    };
    let derives = derives(attrs, outline.parameters.iter().all(Field::is_fixed));
    quote! {
        #(#attrs)*
        #derives
        #[allow(non_snake_case, clippy::struct_field_names, clippy::pub_underscore_fields)]
        #vis struct #name #body
    }
}

/// The derives that every problem has, less those that the user wrote.
fn derives(attrs: &[syn::Attribute], can_copy: bool) -> TokenStream {
    let mut written = if can_copy { Vec::new() } else { vec!["Copy".into()] };
    for attr in attrs.iter().filter(|attr| attr.path().is_ident("derive")) {
        // rustc reports a malformed derive itself.
        let _ = attr.parse_nested_meta(|meta| {
            written.extend(meta.path.segments.last().map(|segment| segment.ident.to_string()));
            Ok(())
        });
    }
    let standard = [
        ("Clone", quote!(::core::clone::Clone)),
        ("Copy", quote!(::core::marker::Copy)),
        ("Debug", quote!(::core::fmt::Debug)),
    ];
    let missing = standard.into_iter().filter(|(name, _)| !written.iter().any(|own| own == name)).map(|pair| pair.1);
    quote!(#[derive(#(#missing),*)])
}

/// The struct that holds something for each variable.
pub fn vars(declarations: &[Field]) -> TokenStream {
    let scalar = quote!(VeriminScalar);
    let mut fields = fields(declarations, "variable", &scalar);
    let (mut values, mut dimensions) = (TokenStream::new(), 0);
    for declared in declarations {
        let places = dimensions..dimensions + declared.extents.len();
        dimensions = places.end;
        let value = places.zip(&declared.extents).rev().fold(quote!(verimin_next()), |inner, (place, extent)| match extent {
            Extent::Fixed(_) => quote!(::core::array::from_fn(|_| #inner)),
            Extent::Size(_) | Extent::Derived => {
                quote!(::core::iter::Iterator::collect(::core::iter::Iterator::map(0..verimin_lengths[#place], |_| #inner)))
            }
        });
        let name = field(&declared.name);
        values.extend(quote!(#name: #value,));
    }
    if declarations.is_empty() {
        fields = quote!(none: ::core::marker::PhantomData<#scalar>);
        values = quote!(none: ::core::marker::PhantomData);
    }
    let derives = derives(&[], declarations.iter().all(Field::is_fixed));
    quote! {
        /// Something for each variable of the problem.
        #derives
        #[derive(::core::cmp::PartialEq)]
        pub struct VeriminVars<#scalar> { #fields }

        #[automatically_derived]
        impl<#scalar> ::verimin::__private::FromScalars<#scalar> for VeriminVars<#scalar> {
            #[allow(unused_mut, unused_variables)]
            fn from_scalars(
                _: ::core::primitive::usize,
                verimin_lengths: &[::core::primitive::usize],
                mut verimin_next: impl ::core::ops::FnMut() -> #scalar,
            ) -> Self {
                Self { #values }
            }
        }
    }
}
