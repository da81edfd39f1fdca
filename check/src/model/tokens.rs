//! From the bytes of a model's file to its words, numbers and symbols.

use crate::Error;

const MAX_TOKENS: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Word(&'a str),
    Number(&'a str),
    Symbol(&'static str),
    End,
}

/// Each symbol stands before those that it begins with.
const SYMBOLS: [&str; 27] = [
    "..=", "..", "<=", ">=", "==", "!=", "&&", "||", "<", ">", "=", "!", "+", "-", "*", "/", "%", "^", "(", ")", "[",
    "]", "{", "}", ",", ";", ":",
];

/// The token that a mathematical sign stands for.
fn sign(c: char) -> Option<Token<'static>> {
    Some(match c {
        '≤' => Token::Symbol("<="),
        '≥' => Token::Symbol(">="),
        '≠' => Token::Symbol("!="),
        '−' => Token::Symbol("-"),
        '×' | '·' => Token::Symbol("*"),
        '÷' => Token::Symbol("/"),
        '∞' => Token::Word("inf"),
        '∈' => Token::Word("in"),
        _ => return None,
    })
}

/// The text of a file in UTF-8, UTF-16 or UTF-32, with LF at the end of each line. A byte that is not of the encoding
/// becomes U+FFFD, which is an error anywhere but in a comment.
pub fn decode(bytes: &[u8]) -> String {
    // Without a byte-order mark, the zeros in the first character tell the encoding.
    let (width, big_endian) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, _, 0, 0, ..] => (4, false),
        [0, 0, ..] => (4, true),
        [0xff, 0xfe, ..] | [_, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, ..] => (2, true),
        _ => (1, false),
    };
    let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    let units = bytes.chunks(width).map(|unit| match unit.len() == width {
        true if big_endian => unit.iter().fold(0, append),
        true => unit.iter().rfold(0, append),
        false => 0xfffd,
    });
    let text: String = match width {
        1 => String::from_utf8_lossy(bytes).into_owned(),
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(|c| c.unwrap_or('\u{fffd}')).collect(),
        _ => units.map(|unit| char::from_u32(unit).unwrap_or('\u{fffd}')).collect(),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// The length of the literal that `text` begins with. In `0..n` the first point is no part of the 0.
fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| from + text[from..].iter().take_while(|c| c.is_ascii_digit() || **c == b'_').count();
    let mut end = digits(0);
    if text[end..].starts_with(b".") && !text[end..].starts_with(b"..") {
        end = digits(end + 1);
    }
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// The length of the comment that `text` begins with, if it is closed. Comments nest, as in Rust.
fn comment_length(text: &[u8]) -> Option<usize> {
    let (mut end, mut depth) = (2, 1);
    while depth > 0 {
        (end, depth) = match text.get(end..end + 2)? {
            b"/*" => (end + 2, depth + 1),
            b"*/" => (end + 2, depth - 1),
            _ => (end + 1, depth),
        };
    }
    Some(end)
}

/// The tokens of decoded text, each with its line. The last is `End`.
pub fn split(mut text: &str) -> Result<Vec<(Token<'_>, usize)>, Error> {
    let (mut tokens, mut line) = (Vec::new(), 1);
    while let Some(first) = text.chars().next() {
        let fail = |message: &str| Error::in_model(line, message);
        let (token, length) = if first.is_whitespace() {
            (None, first.len_utf8())
        } else if text.starts_with("//") {
            let comment = &text[..text.find('\n').unwrap_or(text.len())];
            if comment.contains(['\u{2028}', '\u{2029}']) {
                return Err(fail("a Unicode line separator leaves in doubt where this comment ends"));
            }
            (None, comment.len())
        } else if text.starts_with("/*") {
            (None, comment_length(text.as_bytes()).ok_or_else(|| fail("this comment is never closed"))?)
        } else if let [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] = text.as_bytes() {
            let length = number_length(text.as_bytes());
            (Some(Token::Number(&text[..length])), length)
        } else if let Some(token) = sign(first) {
            (Some(token), first.len_utf8())
        } else if first == '_' || unicode_ident::is_xid_start(first) {
            // Unicode lets a name hold the dot of a product, and two invisible joiners. The language does not.
            let ends = |c| !unicode_ident::is_xid_continue(c) || matches!(c, '·' | '\u{200c}' | '\u{200d}');
            let length = text.find(ends).unwrap_or(text.len());
            (Some(Token::Word(if &text[..length] == "π" { "pi" } else { &text[..length] })), length)
        } else if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol)) {
            (Some(Token::Symbol(symbol)), symbol.len())
        } else if first == '\u{fffd}' {
            return Err(fail("this is not Unicode; save the file as UTF-8"));
        } else {
            return Err(fail(&format!("the language has no {first:?}")));
        };
        tokens.extend(token.map(|token| (token, line)));
        if tokens.len() > MAX_TOKENS {
            return Err(fail("the model has more than 10,000,000 tokens"));
        }
        line += text[..length].bytes().filter(|&c| c == b'\n').count();
        text = &text[length..];
    }
    tokens.push((Token::End, line));
    Ok(tokens)
}
