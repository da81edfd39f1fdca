//! Cuts a text into tokens.

use super::syntax::Span;
use crate::limits;

/// What sort of token it is. Its text says the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    /// Punctuation, or a character that the language has no use for.
    Symbol,
    /// Text that stopped the lexer, with the reason.
    Broken(Breakage),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Breakage {
    OpenComment,
    TooManyTokens,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// The text, with typeset operators such as `≤` in their plain spelling.
    pub text: &'a str,
    pub span: Span,
    /// Whether a line ends between the token before and this one.
    pub begins_line: bool,
}

/// Symbols of several characters, the longest first. Some are here only to be refused by name.
const COMPOUND: [&str; 13] = ["..=", "..", "<=", ">=", "==", "=<", "=>", "!=", "**", ":=", "::", "&&", "||"];

/// Whether a name can begin with this character.
pub(crate) fn begins_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

/// Whether a name can go on with this character. Unicode allows a middle dot, which multiplies here.
pub(crate) fn continues_name(c: char) -> bool {
    c != '·' && !is_blank(c) && unicode_ident::is_xid_continue(c)
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{1a}')
}

/// The tokens of a text of at most [`limits::FILE_BYTES`], the last of which is [`Kind::End`].
pub(super) fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = text.trim_start_matches(is_blank);
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let gap = tokens.last().map_or(0, |last| last.span.end())..start;
        let mut emit = |kind, spelling, length| {
            let begins_line = text.as_bytes()[gap.clone()].iter().any(|byte| matches!(byte, b'\n' | b'\r'));
            tokens.push(Token { kind, text: spelling, span: Span::new(start, start + length), begins_line });
        };
        let length = if rest.starts_with("//") {
            rest.find(['\n', '\r', '\u{2028}', '\u{2029}']).unwrap_or(rest.len())
        } else if rest.starts_with("/*") {
            block_comment(rest.as_bytes()).unwrap_or_else(|| {
                emit(Kind::Broken(Breakage::OpenComment), "/*", 2);
                rest.len()
            })
        } else if let Some((kind, plain)) = typeset(first) {
            emit(kind, plain, first.len_utf8());
            first.len_utf8()
        } else {
            let (kind, length) = token(rest, first);
            emit(kind, &rest[..length], length);
            length
        };
        rest = rest[length..].trim_start_matches(is_blank);
        if let Some(excess) = tokens.get_mut(limits::STEPS) {
            excess.kind = Kind::Broken(Breakage::TooManyTokens);
            break;
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end());
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(end, end), begins_line: true });
    tokens
}

/// The plain spelling of a character pasted from typeset mathematics.
fn typeset(c: char) -> Option<(Kind, &'static str)> {
    Some(match c {
        '≤' | '⩽' | '≦' => (Kind::Symbol, "<="),
        '≥' | '⩾' | '≧' => (Kind::Symbol, ">="),
        '≠' => (Kind::Symbol, "!="),
        '−' | '–' | '‐' | '‑' => (Kind::Symbol, "-"),
        '×' | '·' | '⋅' | '∗' => (Kind::Symbol, "*"),
        '÷' | '∕' => (Kind::Symbol, "/"),
        '∞' => (Kind::Name, "inf"),
        '∈' => (Kind::Name, "in"),
        _ => return None,
    })
}

/// The kind and the length of the token that `rest` begins with.
fn token(rest: &str, first: char) -> (Kind, usize) {
    match rest.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number(rest.as_bytes())),
        _ if begins_name(first) => (Kind::Name, rest.find(|c| !continues_name(c)).unwrap_or(rest.len())),
        [b'+' | b'-' | b'(' | b')' | b'[' | b']' | b',' | b';', ..] => (Kind::Symbol, 1),
        _ => {
            let compound = COMPOUND.iter().find(|symbol| rest.starts_with(**symbol));
            (Kind::Symbol, compound.map_or(first.len_utf8(), |symbol| symbol.len()))
        }
    }
}

/// The length of a number. The dots of `0..n` are not part of one.
fn number(bytes: &[u8]) -> usize {
    let digits = |from: usize| from + bytes[from..].iter().take_while(|b| matches!(b, b'0'..=b'9' | b'_')).count();
    let mut end = digits(0);
    if bytes[end..].starts_with(b".") && !bytes[end..].starts_with(b"..") {
        end = digits(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// The length of a `/* */` comment, which may hold others, or `None` if it never ends.
fn block_comment(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}
