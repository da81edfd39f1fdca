//! Remedies for the mistakes that people make, often in the habit of another language.

use super::lexer::{Breakage, Kind, Token};
use super::missing;
use super::syntax::{Name, function, functions};
use crate::Diagnostic;
use crate::build::too_many_steps;
use crate::diagnostic::shortened;

/// The words that begin a statement, but for `size` and `prove`, which are often names.
pub(super) const STATEMENTS: [&str; 8] = ["var", "int", "param", "const", "let", "minimize", "maximize", "subject"];

/// The candidate that `word` is most likely a slip for.
pub(super) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = shortened(word).to_lowercase();
    let length = word.chars().count();
    let tolerance = if length == 1 { 0 } else { (length / 3).max(1) };
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// A token as a message names it.
pub(super) fn describe(token: Token) -> String {
    match token.text.chars().next() {
        None => "the end of the problem".into(),
        Some(c) if token.kind == Kind::Symbol && c.is_control() => format!("the character U+{:04X}", c as u32),
        Some(c) if token.kind == Kind::Symbol && !c.is_ascii() => format!("`{c}` (U+{:04X})", c as u32),
        Some(_) => format!("`{}`", shortened(token.text)),
    }
}

/// The remedy for `tokens[at]`, if it is wrong wherever it stands.
pub(super) fn foreign(tokens: &[Token], at: usize) -> Option<Diagnostic> {
    let token = tokens[at];
    let message = match (token.kind, token.text) {
        (Kind::Broken(Breakage::OpenComment), _) => "this comment never ends; close it with `*/`".into(),
        (Kind::Broken(Breakage::TooManyTokens), _) => too_many_steps(),
        (_, "**") => "write powers with `^`, as in `x^2`".into(),
        (_, "<" | ">" | "!=" | "&&" | "||") => {
            "a comparison has no value; for one that depends on a condition, write `if x > 0 { 1 } else { 0 }`".into()
        }
        (_, "?") => "write a choice as `if c { a } else { b }`".into(),
        (_, "!") => "there is no factorial; for a constant `n`, write `prod(i in 1..=n, i)`".into(),
        (_, "'" | "@") => "there are no matrix operations; write the elements with `sum(i in 0..n, ...)`".into(),
        (_, "&") => "join two conditions with `&&`".into(),
        (_, "=<") => "write `<=`".into(),
        (_, "=>") => "write `>=`".into(),
        (_, ":=") => "write `=`".into(),
        (_, "#") => "comments begin with `//`, not `#`".into(),
        (_, "%") => "`%` stands between two whole numbers, and comments begin with `//`".into(),
        (_, "|") => "write an absolute value as `abs(x)`, and \"or\" as `||`".into(),
        (_, "√") => "write a square root as `sqrt(x)`".into(),
        (_, "∑") => "write a sum as `sum(i in 0..n, x[i])`".into(),
        (_, "—") => "write `-` in place of this dash".into(),
        (_, "::") => {
            "a problem cannot use Rust paths; write `pi`, `inf`, `exp(1)`, or declare a `const` or a `param`".into()
        }
        (_, "\u{fffd}") => "this character is not in UTF-8 or UTF-16; save the file as UTF-8".into(),
        (_, ".") if tokens[at + 1].kind == Kind::Name => return Some(method(token, tokens[at + 1])),
        _ => return superscript(&tokens[at..]),
    };
    Some(token.span.error(message))
}

/// The remedy for `x.powi(2)` and its like.
pub(super) fn method(dot: Token, name: Token) -> Diagnostic {
    dot.span.to(name.span).error(match name.text {
        "powi" | "powf" | "pow" => format!("write powers with `^`: `x^2`, not `x.{}(2)`", name.text),
        known if function(known).is_some() => format!("there are no methods; put the function first: `{known}(...)`"),
        _ => "there are no methods or fields; write a function as `sqrt(x)` and an element as `x[i]`".into(),
    })
}

fn superscript(tokens: &[Token]) -> Option<Diagnostic> {
    let plain = |token: &Token| {
        let place = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().position(|c| token.text.starts_with(c))?;
        "0123456789-".chars().nth(place)
    };
    let exponent: String = tokens.iter().map_while(plain).take(20).collect();
    let last = tokens[exponent.len().checked_sub(1)?];
    Some(tokens[0].span.to(last.span).error(format!("write `^{exponent}` in place of the superscript")))
}

/// The remedy for the comma at `tokens[at]`, if it stands tightly between two runs of digits.
pub(super) fn decimal_comma(tokens: &[Token], at: usize) -> Option<Diagnostic> {
    let &[whole, comma, fraction] = tokens.get(at.checked_sub(1)?..at + 2)? else { return None };
    let numbers = whole.kind == Kind::Number && fraction.kind == Kind::Number && comma.text == ",";
    let tight = whole.span.touches(comma.span) && comma.span.touches(fraction.span);
    (numbers && tight && !whole.text.contains(['.', 'e', 'E']) && !fraction.text.contains('.')).then(|| {
        let (a, b) = (shortened(whole.text), shortened(fraction.text));
        let grouping = if b.len() == 3 { format!(", or `{a}_{b}` for thousands") } else { String::new() };
        whole
            .span
            .to(fraction.span)
            .error(format!("a number has no comma; write `{a}.{b}` with a decimal point{grouping}"))
    })
}

/// The remedy for a list such as `[1,5, 2,5]`, whose spacing shows two uses of the comma.
pub(super) fn decimal_comma_in_list(tokens: &[Token], commas: &[usize]) -> Option<Diagnostic> {
    let spaced = |&at: &usize| !tokens[at].span.touches(tokens[at + 1].span) && !tokens[at + 1].begins_line;
    if !commas.iter().any(spaced) {
        return None;
    }
    let decimal = |at: usize| decimal_comma(tokens, at);
    // No number has two decimal commas, so `[1,2,3, 4,5,6]` is a list in groups.
    if commas.windows(2).any(|pair| pair[1] == pair[0] + 2 && decimal(pair[0]).is_some() && decimal(pair[1]).is_some())
    {
        return None;
    }
    commas.iter().find_map(|&at| decimal(at)).map(|mistake| mistake.adding(", or put a space between two numbers"))
}

/// The remedy for an operand that follows another with no operator between.
pub(super) fn juxtaposed(previous: Token, next: Token) -> Diagnostic {
    let (a, b) = (shortened(previous.text), shortened(next.text));
    let suffix =
        b.strip_prefix(['f', 'i', 'u']).is_some_and(|bits| ["8", "16", "32", "64", "128", "size"].contains(&bits));
    let message = match (previous.kind, next.kind) {
        (Kind::Number, Kind::Name) if suffix => format!("numbers are exact and have no type; remove `{b}`"),
        (Kind::Number, Kind::Name) => format!("a product needs `*`: write `{a}*{b}`"),
        (Kind::Name, _) if function(&a).is_some() => format!("a function's argument goes in brackets: `{a}(...)`"),
        (_, Kind::Number) => format!("expected an operator before `{b}`"),
        _ => format!("expected an operator before `{b}`; a product needs `*`"),
    };
    if previous.span.touches(next.span) && previous.kind == Kind::Number {
        previous.span.to(next.span).error(message)
    } else {
        next.span.error(message)
    }
}

/// The remedy for a call of something that is no function. `own` are those that the problem defines.
pub(super) fn unknown_function<'a>(name: Name, declared: bool, own: &[&'a str]) -> Diagnostic {
    let built_in = || functions().map(|entry| -> &'a str { entry.0 });
    let text = shortened(name.text);
    let remedy = match name.text {
        _ if declared => format!("write `{text}[i]` for an element, or `{text}*(...)` for a product"),
        "pow" | "powf" | "power" | "sqr" | "square" => "write powers with `^`, as in `x^2`".into(),
        "arcsin" | "arccos" | "arctan" | "arctan2" => format!("did you mean `a{}`?", &text[3..]),
        "product" => "did you mean `prod`?".into(),
        "arcsinh" | "arccosh" | "arctanh" => format!("did you mean `a{}`?", &text[3..]),
        _ => match (missing::function(name.text), nearest(name.text, built_in().chain(own.iter().copied()))) {
            (Some(way_round), _) => way_round.into(),
            (None, Some(known)) => format!("did you mean `{known}`?"),
            (None, None) => {
                format!("define it with `let {text}(u) = ...;`, or use {}", built_in().collect::<Vec<_>>().join(", "))
            }
        },
    };
    name.span.error(if declared {
        format!("`{text}` is not a function; {remedy}")
    } else {
        format!("unknown function `{text}`; {remedy}")
    })
}

/// The remedy for a word that begins no statement.
pub(super) fn unknown_statement(word: Token) -> Diagnostic {
    if let Some(way_round) = missing::statement(word.text) {
        return word.span.error(way_round);
    }
    let known = match word.text.to_lowercase().as_str() {
        "min" | "minimise" => Some("minimize"),
        "max" | "maximise" => Some("maximize"),
        "s" | "st" | "subject_to" | "constraint" | "constraints" => Some("subject"),
        "variable" | "variables" | "real" => Some("var"),
        "integer" | "binary" => Some("int"),
        "parameter" => Some("param"),
        "constant" => Some("const"),
        "assert" | "claim" | "check" | "verify" => Some("prove"),
        other => nearest(other, STATEMENTS.into_iter().chain(["size", "prove"])),
    };
    let found = describe(word);
    word.span.error(match known {
        Some("subject") => format!("unknown statement {found}; write `subject to {{ ... }}`"),
        Some(known) => format!("unknown statement {found}; write `{known}`"),
        None => format!(
            "expected `var`, `int`, `param`, `size`, `const`, `let`, `minimize`, `maximize`, `prove` or `subject to`, \
             found {found}"
        ),
    })
}
