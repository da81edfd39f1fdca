//! The lines of a certificate, read one at a time, and their words.

use crate::Fallible;
use crate::arith::Rational;
use std::io::{BufRead, Read};
use std::str::{FromStr, SplitAsciiWhitespace};

const MAX_LINE: u64 = 64 << 20;

pub struct Lines<'r> {
    source: &'r mut dyn BufRead,
    text: String,
    /// The number of the present line, from 1.
    pub number: usize,
}

impl<'r> Lines<'r> {
    pub fn new(source: &'r mut dyn BufRead) -> Self {
        Self { source, text: String::new(), number: 0 }
    }

    /// Moves to the next line that is neither empty nor a comment, and tells whether there is one.
    pub fn try_advance(&mut self) -> Fallible<bool> {
        loop {
            self.text.clear();
            self.number += 1;
            let read = (&mut self.source).take(MAX_LINE).read_line(&mut self.text);
            if read.map_err(|error| format!("cannot read this line: {error}"))? == 0 {
                return Ok(false);
            }
            ensure!(self.text.ends_with('\n'), "this line is cut off, or longer than 64 MiB");
            if !self.text.starts_with('#') && !self.text.trim_ascii_start().is_empty() {
                return Ok(true);
            }
        }
    }

    pub fn advance(&mut self) -> Fallible {
        ensure!(self.try_advance()?, "the certificate is cut off before its `end`");
        Ok(())
    }

    /// The first word of the present line, and the others.
    pub fn words(&self) -> (&str, Words<'_>) {
        let mut rest = self.text.split_ascii_whitespace();
        (rest.next().unwrap_or(""), Words { next: rest.next(), rest })
    }

    /// Whether the present line is this one word.
    pub fn is(&self, word: &str) -> bool {
        self.text.trim_ascii() == word
    }
}

pub struct Words<'a> {
    next: Option<&'a str>,
    rest: SplitAsciiWhitespace<'a>,
}

impl<'a> Words<'a> {
    pub fn word(&mut self) -> Fallible<&'a str> {
        std::mem::replace(&mut self.next, self.rest.next()).ok_or_else(|| "this line ends too soon".into())
    }

    pub fn has_more(&self) -> bool {
        self.next.is_some()
    }

    /// Whether there is more before the word `end`, which is taken if it is next.
    pub fn has_more_before(&mut self, end: &str) -> bool {
        if self.next == Some(end) {
            self.next = self.rest.next();
            return false;
        }
        self.has_more()
    }

    pub fn finish(&self) -> Fallible {
        self.next.map_or(Ok(()), |word| Err(format!("expected the end of the line, found {}", quoted(word))))
    }

    /// Whether the next word is `yes`. Otherwise it must be `no`.
    pub fn either(&mut self, yes: &str, no: &str) -> Fallible<bool> {
        let word = self.word()?;
        ensure!(word == yes || word == no, "expected `{yes}` or `{no}`, found {}", quoted(word));
        Ok(word == yes)
    }

    pub fn double(&mut self) -> Fallible<f64> {
        let word = self.word()?;
        let value = word.parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| format!("expected a finite number, found {}", quoted(word)))
    }

    pub fn exact(&mut self) -> Fallible<Rational> {
        let word = self.word()?;
        Rational::parse(word).ok_or_else(|| format!("expected an exact number of fair length, found {}", quoted(word)))
    }

    pub fn whole<T: FromStr>(&mut self) -> Fallible<T> {
        whole(self.word()?)
    }

    /// A whole number that counts one of `count` things from 0.
    pub fn below(&mut self, count: usize, thing: &str) -> Fallible<usize> {
        let number = self.whole()?;
        ensure!(number < count, "there is no {thing} {number}");
        Ok(number)
    }
}

pub fn whole<T: FromStr>(word: &str) -> Fallible<T> {
    word.parse().map_err(|_| format!("expected a whole number in range, found {}", quoted(word)))
}

/// A word of the certificate, made fit for a message.
pub fn quoted(word: &str) -> String {
    format!("`{}`", format!("{word:.40}").escape_debug())
}
