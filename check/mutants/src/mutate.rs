//! Rewrites a source file so that each of its mutants can be switched on at run time.

use quote::{ToTokens, quote};
use std::collections::HashSet;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Member, Stmt, Token, UnOp, parse_quote};

#[rustfmt::skip]
const OPERATORS: [(&str, &[&str]); 18] = [
    ("+", &["-"]), ("-", &["+"]), ("*", &["/"]), ("/", &["*"]), ("%", &["/"]), ("<<", &[">>"]), (">>", &["<<"]),
    ("<", &["<=", ">"]), ("<=", &["<", ">"]), (">", &[">=", "<"]), (">=", &[">", "<"]), ("==", &["!="]), ("!=", &["=="]),
    ("&&", &["||"]), ("||", &["&&"]), ("&", &["|"]), ("&=", &["|="]), ("|=", &["&="]),
];
/// Fields and methods that are swapped.
const TWINS: [[&str; 2]; 6] =
    [["lo", "hi"], ["min", "max"], ["floor", "ceil"], ["next_up", "next_down"], ["all", "any"], ["is_some", "is_none"]];

pub struct Mutator<'a> {
    pub file: String,
    /// The place and the change of each mutant so far.
    pub mutants: &'a mut Vec<String>,
    /// Those that do not compile.
    pub unviable: &'a HashSet<usize>,
}

fn twin(name: &syn::Ident) -> Option<syn::Ident> {
    let twins = TWINS.iter().find(|twins| twins.iter().any(|twin| name == twin))?;
    Some(syn::Ident::new(twins[usize::from(name == twins[0])], name.span()))
}

fn binds(expr: &Expr) -> bool {
    matches!(expr, Expr::Let(_)) || matches!(expr, Expr::Binary(both) if binds(&both.left) || binds(&both.right))
}

fn alternatives(expr: &Expr) -> Vec<Expr> {
    match expr {
        Expr::Binary(syn::ExprBinary { left, op, right, .. }) if !binds(expr) => {
            let text = op.to_token_stream().to_string();
            let others = OPERATORS.iter().filter(|operator| operator.0 == text).flat_map(|operator| operator.1);
            let mut all: Vec<Expr> = (others.map(|other| syn::parse_str::<syn::BinOp>(other).unwrap()))
                .map(|other| parse_quote!((#left) #other (#right)))
                .collect();
            if text == "&&" || text == "||" {
                all.extend([(**left).clone(), (**right).clone()]);
            }
            all
        }
        Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => vec![(*unary.expr).clone()],
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(truth), .. }) => vec![parse_quote!(!#truth)],
        Expr::Field(syn::ExprField { base, member: Member::Named(name), .. }) => {
            twin(name).map(|name| parse_quote!(#base.#name)).into_iter().collect()
        }
        Expr::MethodCall(call) => twin(&call.method)
            .map(|method| Expr::MethodCall(syn::ExprMethodCall { method, ..call.clone() }))
            .into_iter()
            .collect(),
        _ => Vec::new(),
    }
}

impl Mutator<'_> {
    /// Numbers a mutant, and returns the test of whether it is on.
    fn switch(&mut self, old: &impl ToTokens, new: &impl ToTokens) -> Option<Expr> {
        let (number, at) = (self.mutants.len(), old.span().start());
        let [old, new] =
            [old.to_token_stream(), new.to_token_stream()].map(|tokens| tokens.to_string().replace(' ', ""));
        self.mutants.push(format!("{}:{}:{}: {old:.70} -> {new:.70}", self.file, at.line, at.column + 1));
        (!self.unviable.contains(&number)).then(|| parse_quote!(crate::mutant_is_on(#number)))
    }
}

impl VisitMut for Mutator<'_> {
    // Constants and patterns are fixed at compile time.
    fn visit_item_const_mut(&mut self, _: &mut syn::ItemConst) {}
    fn visit_impl_item_const_mut(&mut self, _: &mut syn::ImplItemConst) {}
    fn visit_pat_mut(&mut self, _: &mut syn::Pat) {}

    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        if function.sig.constness.is_none() {
            self.visit_block_mut(&mut function.block);
        }
    }

    fn visit_impl_item_fn_mut(&mut self, function: &mut syn::ImplItemFn) {
        if function.sig.constness.is_none() {
            self.visit_block_mut(&mut function.block);
        }
    }

    fn visit_expr_assign_mut(&mut self, assign: &mut syn::ExprAssign) {
        self.visit_expr_mut(&mut assign.right);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let old = expr.clone();
        visit_mut::visit_expr_mut(self, expr);
        for new in alternatives(&old) {
            if let Some(on) = self.switch(&old, &new) {
                *expr = parse_quote!((if #on { (#new) } else { (#expr) }));
            }
        }
    }

    /// A statement is left out, and so is each `ensure!`.
    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        let old = statement.clone();
        match statement {
            Stmt::Macro(call) if call.mac.path.is_ident("ensure") => {
                let mut parts = call.mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).unwrap();
                self.visit_expr_mut(&mut parts[0]);
                call.mac.tokens = parts.to_token_stream();
            }
            Stmt::Expr(expr, Some(_)) if !matches!(expr, Expr::Return(_) | Expr::Continue(_)) => {
                self.visit_expr_mut(expr)
            }
            Stmt::Expr(expr @ Expr::If(syn::ExprIf { else_branch: None, .. }), None) => self.visit_expr_mut(expr),
            _ => return visit_mut::visit_stmt_mut(self, statement),
        }
        if let Some(on) = self.switch(&old, &quote!(nothing)) {
            *statement = parse_quote!(if !#on { #statement });
        }
    }
}
