//! Writes the code for a problem: its methods here, its `types`, its `kernels` and its tape's `tables` apart.
//!
//! Everything but the type itself goes into an unnamed constant, and names only absolute paths, so
//! it neither sees nor adds to the user's names.

mod kernels;
mod loops;
mod tables;
mod types;

use crate::Header;
use proc_macro2::{Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use verimin_symbolic::lang::{self, Field, Outline, Template};
use verimin_symbolic::model::{Declaration, Model};
use verimin_symbolic::tape::{self, Kernel};
use verimin_symbolic::{presolve, stored};

/// A problem without sizes, which is analysed now and gets kernels of its own.
pub fn fixed(header: &Header, mut model: Model) -> TokenStream {
    let outline = types::with_field_names(Outline::of(&model.names));
    let declarations = model.names.variables.iter_mut().chain(&mut model.names.parameters);
    let fields = outline.variables.iter().chain(&outline.parameters);
    declarations.zip(fields).for_each(|(declaration, field)| declaration.name.clone_from(&field.name));
    let model = &model;
    let (written, names) = (&model.formulation, &model.names);
    let reduced = presolve::presolve(written);
    let code = kernels::code(&tape::lower(&reduced, written.sense), &Kernel::ALL[..4], true);
    let (model_bytes, reduced_bytes) =
        (Literal::byte_string(&stored::store(model)), Literal::byte_string(&stored::store(&reduced)));
    let written_code = kernels::is_small(written).then(|| {
        let code = kernels::code(&tape::lower(&presolve::unchanged(written), written.sense), &Kernel::ALL[..3], false);
        quote! {
            #[inline]
            fn verimin_written_code(&self) -> ::core::option::Option<::verimin::__private::Code> {
                ::core::option::Option::Some(#code)
            }
        }
    });

    let values = outline.parameters.iter().map(|declared| {
        let (name, depth) = (types::field(&declared.name), declared.extents.len());
        let flatten = std::iter::repeat_n(quote!(.as_flattened()), depth);
        quote!(::core::slice::from_ref(&self.#name) #(#flatten)*)
    });
    let (count, annotated) = (names.parameters.len(), !names.start.is_empty() || !names.warnings.is_empty());
    let structure = structure(model, &reduced);
    let constants = quote! {
        /// What the analysis at compile time found.
        #[allow(dead_code)]
        pub const STRUCTURE: ::verimin::Structure = #structure;
    };
    let methods = quote! {
        fn verimin_definition(&self) -> ::core::result::Result<::std::sync::Arc<::verimin::__private::Definition>, ::verimin::Error> {
            static DEFINITION: ::std::sync::LazyLock<::std::sync::Arc<::verimin::__private::Definition>> =
                ::std::sync::LazyLock::new(|| ::verimin::__private::Definition::compiled(#model_bytes, #reduced_bytes, #code, #annotated));
            ::core::result::Result::Ok(::core::clone::Clone::clone(&*DEFINITION))
        }

        fn verimin_instance(&self) -> ::core::result::Result<::verimin::__private::Instance, ::verimin::Error> {
            ::verimin::__private::Instance::compiled(
                &::verimin::__private::Generated::verimin_definition(self)?,
                <[&[::core::primitive::f64]; #count]>::as_slice(&[#(#values),*]).concat(),
            )
        }

        #written_code
    };
    problem(header, &outline, &constants, &methods)
}

/// The value of each size at which a problem with sizes shows its loops, and the most operations that it may have there.
const SAMPLE_SIZE: usize = 10;
const LARGEST_SAMPLE: usize = 5000;

/// Kernels for the loops of a problem with sizes.
fn sampled_kernels(template: &Template) -> TokenStream {
    let sample =
        template.write_out(&vec![SAMPLE_SIZE; template.outline().sizes.len()]).ok().map(|model| model.formulation);
    match sample.filter(|sample| sample.graph.nodes().len() <= LARGEST_SAMPLE) {
        Some(sample) => kernels::for_loops(&tape::lower(&presolve::presolve(&sample), sample.sense)),
        None => quote!(&::verimin::__private::Interpreter),
    }
}

/// A problem with sizes. Its text is stored, with code for one turn of each loop, so the time to compile it does
/// not depend on any data.
pub fn sized(header: &Header, template: &Template) -> TokenStream {
    let outline = types::with_field_names(template.outline().clone());
    let (bytes, kernels) = (Literal::byte_string(&stored::store(template)), sampled_kernels(template));
    let sizes = outline.sizes.iter().enumerate().map(|(index, size)| match types::field(size) {
        _ if outline.is_measured(index) => quote!(::core::option::Option::None),
        size => quote!(::core::option::Option::Some(self.#size)),
    });
    let parameters = outline.parameters.iter().map(|declared| types::field(&declared.name));
    let methods = quote! {
        fn verimin_instance(&self) -> ::core::result::Result<::verimin::__private::Instance, ::verimin::Error> {
            ::verimin::__private::Attempt::without_limits(self)
        }

        fn verimin_attempt(&self, __verimin_options: &::verimin::Options) -> ::core::result::Result<::verimin::__private::Attempt, ::verimin::Error> {
            static FAMILY: ::std::sync::LazyLock<::verimin::__private::Family> =
                ::std::sync::LazyLock::new(|| ::verimin::__private::Family::compiled(#bytes, #kernels));
            ::verimin::__private::Family::attempt(&FAMILY, &[#(#sizes),*], &[#(&self.#parameters),*], __verimin_options)
        }
    };
    problem(header, &outline, &TokenStream::new(), &methods)
}

/// The types of a problem that has a mistake. Such a crate is never built, so nothing runs their methods.
pub fn stand_in(header: &Header, outline: &Outline) -> TokenStream {
    if outline.sizes.is_empty() {
        return fixed(header, lang::stand_in(outline));
    }
    let mut outline = types::with_field_names(outline.clone());
    if outline.variables.is_empty() {
        outline.variables.push(Field { name: "x".into(), extents: Vec::new() });
    }
    let methods = quote! {
        fn verimin_instance(&self) -> ::core::result::Result<::verimin::__private::Instance, ::verimin::Error> {
            ::core::unreachable!()
        }
    };
    problem(header, &outline, &TokenStream::new(), &methods)
}

/// The problem's type with its `constants`, and the `methods` that the runtime calls.
fn problem(header: &Header, outline: &Outline, constants: &TokenStream, methods: &TokenStream) -> TokenStream {
    let (name, conditions) = (&header.name, conditions(&header.attrs));
    let (definition, vars) = (types::problem(header, outline), types::vars(&outline.variables));
    let files = header.files.iter().filter_map(|path| path.to_str());
    quote! {
        #definition

        #conditions
        #[allow(deprecated, non_snake_case, unnameable_types, clippy::all, clippy::pedantic, clippy::nursery)]
        const _: () = {
            // A change to one of these files rebuilds the crate.
            #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#files);)*

            #vars

            impl #name { #constants }

            #[automatically_derived]
            impl ::verimin::Problem for #name {
                type Vars<VeriminScalar> = VeriminVars<VeriminScalar>;
            }

            #[automatically_derived]
            impl ::verimin::__private::Generated for #name { #methods }
        };
    }
}

/// An expression of type `Structure`.
fn structure(model: &Model, reduced: &presolve::Reduced) -> TokenStream {
    let mut curvatures = reduced.written_curvature.iter().map(kernels::variant);
    let (objective, labels, is_convex) = (curvatures.next(), &model.names.constraints, reduced.is_convex());
    let names: Vec<String> = model.names.variables.iter().flat_map(Declaration::elements).collect();
    let mut kept = vec![None; names.len()];
    for (&original, &convex) in reduced.kept.iter().zip(&reduced.convexity.subspace) {
        kept[original as usize] = Some(convex);
    }
    let [convex, eliminated] = [Some(true), None]
        .map(|wanted| names.iter().zip(&kept).filter(move |pair| *pair.1 == wanted).map(|pair| pair.0));
    quote! {
        ::verimin::__private::structure(
            ::verimin::Curvature::#objective,
            &[#((#labels, ::verimin::Curvature::#curvatures)),*],
            #is_convex,
            [&[#(#convex),*], &[#(#eliminated),*]],
        )
    }
}

/// What the attributes say about whether the type exists, which the rest of the code must follow.
pub fn conditions(attrs: &[syn::Attribute]) -> TokenStream {
    fn condition(meta: &[TokenTree]) -> Option<TokenStream> {
        match meta {
            [TokenTree::Ident(name), arguments] if name == "cfg" => Some(quote!(#name #arguments)),
            [TokenTree::Ident(name), TokenTree::Group(arguments)] if name == "cfg_attr" => {
                let tokens = Vec::from_iter(arguments.stream());
                let mut parts = tokens.split(|token| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ','));
                let predicate = parts.next()?;
                let inner: Vec<_> = parts.filter_map(condition).collect();
                (!inner.is_empty()).then(|| quote!(#name(#(#predicate)*, #(#inner),*)))
            }
            _ => None,
        }
    }
    let conditions = attrs.iter().filter_map(|attr| condition(&Vec::from_iter(attr.meta.to_token_stream())));
    quote!(#(#[#conditions])*)
}
