//! Spells the tokens of an inline problem out as a text, and remembers where each came from.
//!
//! So one lexer decides what a number or a name is, in a macro and in a file.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use verimin_symbolic::Diagnostic;

#[derive(Default)]
pub struct Transcript {
    text: String,
    /// Where each token begins in the text, and in the user's source.
    places: Vec<(usize, Span)>,
}

/// A token that is not a group, or a bracket.
struct Piece {
    text: String,
    span: Span,
    /// Whether the next piece follows with no space, as in `<=`.
    joined: bool,
}

impl Transcript {
    pub fn of(tokens: TokenStream) -> Self {
        let mut pieces = flatten(tokens);
        join_numbers(&mut pieces);
        let mut transcript = Transcript::default();
        let (mut joined, mut last_line) = (true, 0);
        for piece in pieces {
            // Line breaks only help the parser to tell a forgotten `;` from a forgotten `*`.
            let line = piece.span.unwrap().line();
            if !joined {
                transcript.text.push(if line == last_line { ' ' } else { '\n' });
            }
            transcript.places.push((transcript.text.len(), piece.span));
            transcript.text += &piece.text;
            (joined, last_line) = (piece.joined, line);
        }
        transcript
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The mistake on the tokens that it is about, or on `whole` if it has no place.
    pub fn error(&self, mistake: &Diagnostic, whole: Span) -> syn::Error {
        let Some(bytes) = mistake.span() else { return syn::Error::new(whole, mistake.message()) };
        // An error covers several tokens only if it is made from the first and the last of them.
        let ends = [bytes.start, bytes.end.saturating_sub(1)].map(|byte| {
            let after = self.places.partition_point(|place| place.0 <= byte);
            TokenTree::from(Ident::new("place", self.places[..after].last().map_or(whole, |place| place.1)))
        });
        syn::Error::new_spanned(TokenStream::from_iter(ends), mistake.message())
    }
}

fn flatten(tokens: TokenStream) -> Vec<Piece> {
    let piece = |text: &str, span| Piece { text: text.into(), span, joined: false };
    let mut pieces = Vec::new();
    // The groups being read, each with its closing bracket.
    let mut open = vec![(tokens.into_iter(), None)];
    while let Some((rest, _)) = open.last_mut() {
        match rest.next() {
            None => pieces.extend(open.pop().and_then(|group| group.1)),
            Some(TokenTree::Ident(ident)) => {
                pieces.push(piece(ident.to_string().trim_start_matches("r#"), ident.span()))
            }
            Some(TokenTree::Punct(punct)) => {
                let joined = punct.spacing() == Spacing::Joint;
                pieces.push(Piece { text: punct.as_char().into(), span: punct.span(), joined });
            }
            Some(TokenTree::Literal(literal)) => {
                // Only another macro can make a negative literal. It is one operand.
                let text = literal.to_string();
                pieces.push(piece(&if text.starts_with('-') { format!("({text})") } else { text }, literal.span()));
            }
            Some(TokenTree::Group(group)) => {
                if let Some(length) = doc_comment(&pieces, &group) {
                    pieces.truncate(pieces.len() - length);
                    continue;
                }
                let brackets = match group.delimiter() {
                    Delimiter::None if !is_compound_operand(&group) => None,
                    Delimiter::None | Delimiter::Parenthesis => Some(("(", ")")),
                    Delimiter::Bracket => Some(("[", "]")),
                    Delimiter::Brace => Some(("{", "}")),
                };
                pieces.extend(brackets.map(|pair| piece(pair.0, group.span_open())));
                open.push((group.stream().into_iter(), brackets.map(|pair| piece(pair.1, group.span_close()))));
            }
        }
    }
    pieces
}

/// If `group` ends the `#[doc = "..."]` that rustc makes of a `///` comment, how many pieces began it.
fn doc_comment(before: &[Piece], group: &Group) -> Option<usize> {
    let length = match before {
        [.., hash] if hash.text == "#" => 1,
        [.., hash, bang] if hash.text == "#" && bang.text == "!" => 2,
        _ => return None,
    };
    matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "doc").then_some(length)
}

/// Whether a fragment from a `macro_rules!`, such as an `$e:expr`, needs brackets to stay one
/// operand or one condition. A range, a lone comparison or a statement gets none.
fn is_compound_operand(group: &Group) -> bool {
    let tokens: Vec<_> = group.stream().into_iter().collect();
    let has_semicolon = |block: &Group| block.stream().into_iter().any(|token| token.to_string() == ";");
    // Whether the token stands between an `if` and its branch, and what was found outside of such places.
    let (mut in_condition, mut compares, mut joins) = (false, false, false);
    for token in &tokens {
        match token {
            TokenTree::Ident(word) if word == "if" => in_condition = true,
            TokenTree::Group(block) if block.delimiter() == Delimiter::Brace && has_semicolon(block) => return false,
            TokenTree::Group(block) if block.delimiter() == Delimiter::Brace => in_condition = false,
            TokenTree::Punct(punct) => match punct.as_char() {
                ';' => return false,
                '.' if punct.spacing() == Spacing::Joint => return false,
                '=' | '<' | '>' => compares |= !in_condition,
                '&' | '|' => joins |= !in_condition,
                _ => {}
            },
            _ => {}
        }
    }
    // An `if` that no branch follows is a name, and what comes after it may well be a comparison.
    let is_comparison = |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if "=<>".contains(punct.as_char()));
    compares |= in_condition && tokens.iter().any(is_comparison);
    tokens.len() > 1 && (joins || !compares)
}

/// Joins what rustc cuts into several tokens and the language reads as one number: `.5`, `1.e8`, `1.e-8`.
fn join_numbers(pieces: &mut [Piece]) {
    let digits = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    for dot in 1..pieces.len() {
        if pieces[dot].text != "." {
            continue;
        }
        let text = |at: usize| pieces.get(at).map_or("", |piece| piece.text.as_str());
        let (before, after) = (text(dot - 1), text(dot + 1));
        let joined = match after.strip_prefix(['e', 'E']) {
            Some("") if digits(before) && matches!(text(dot + 2), "+" | "-") && digits(text(dot + 3)) => {
                dot - 1..dot + 3
            }
            Some(exponent) if digits(before) && digits(exponent) => dot - 1..dot + 1,
            None if digits(after) && before != "." => dot..dot + 1,
            _ => continue,
        };
        pieces[joined].iter_mut().for_each(|piece| piece.joined = true);
    }
}
