//! Reads a problem from a file or from bytes: the one place that decodes text and tells the formats apart.

use crate::lang::{self, Failure, Parsed};
use crate::model::Model;
use crate::nl::{self, AmplHeader, NameFile, Reading};
use crate::{Diagnostic, limits};
use std::borrow::Cow;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A problem, and what else its file said.
#[derive(Clone, Debug)]
pub struct Loaded<M = Model> {
    /// The problem.
    pub model: M,
    /// What a `.sol` file has to repeat, if the problem came from an `.nl` file.
    pub ampl: Option<AmplHeader>,
    /// Every file that was read: the problem's, then any `.col` and `.row`.
    pub files: Vec<PathBuf>,
}

impl Loaded<Parsed> {
    fn written_out(self) -> Result<Loaded, Diagnostic> {
        Ok(Loaded { model: self.model.into_model()?, ampl: self.ampl, files: self.files })
    }
}

/// Reads a file in the language or in the `.nl` format, the latter with the names in the `.col` and
/// `.row` files beside it. The problem must have no sizes.
///
/// # Errors
/// The first mistake, or why a file cannot be read. It names the file.
pub fn read(path: impl AsRef<Path>) -> Result<Loaded, Diagnostic> {
    let path = path.as_ref();
    open(path).map_err(|(mistake, _)| mistake)?.written_out().map_err(|mistake| mistake.in_file(path))
}

/// Like [`read`], but the problem may have sizes.
///
/// # Errors
/// As [`read`], with the declarations that could be read.
pub fn open(path: &Path) -> Result<Loaded<Parsed>, Failure> {
    open_with(path, Reading::default())
}

/// Like [`open`], with what the user has said about an `.nl` file.
///
/// # Errors
/// As [`open`].
pub fn open_with(path: &Path, reading: Reading) -> Result<Loaded<Parsed>, Failure> {
    let bytes = std::fs::File::open(path)
        .and_then(bounded)
        .map_err(|error| (unreadable(&error).in_file(path), Box::default()))?;
    load(&bytes, Some(path), reading).map_err(|(mistake, outline)| (mistake.in_file(path), outline))
}

/// Reads a problem in either format from a stream such as standard input. It may have sizes.
///
/// # Errors
/// The first mistake, or why the stream cannot be read. It names no file.
pub fn read_from(stream: impl Read, reading: Reading) -> Result<Loaded<Parsed>, Diagnostic> {
    load(&bounded(stream).map_err(|error| unreadable(&error))?, None, reading).map_err(|(mistake, _)| mistake)
}

/// Like [`from_bytes`], but the problem may have sizes.
///
/// # Errors
/// The first mistake. It names no file.
pub fn parse_bytes(bytes: &[u8]) -> Result<Loaded<Parsed>, Diagnostic> {
    load(bytes, None, Reading::default()).map_err(|(mistake, _)| mistake)
}

/// Reads a problem in either format from a file's content. It must have no sizes.
///
/// # Errors
/// The first mistake. It names no file.
pub fn from_bytes(bytes: &[u8]) -> Result<Loaded, Diagnostic> {
    parse_bytes(bytes)?.written_out()
}

fn load(bytes: &[u8], path: Option<&Path>, reading: Reading) -> Result<Loaded<Parsed>, Failure> {
    let alone = |mistake| (mistake, Box::default());
    if bytes.len() > limits::FILE_BYTES {
        return Err(alone(too_large()));
    }
    let mut files: Vec<_> = path.map(Path::to_owned).into_iter().collect();
    let text;
    let content = if nl::is_binary(bytes) {
        nl::Content::Binary(bytes)
    } else {
        text = decode(bytes).map_err(alone)?;
        let named_nl = path.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("nl"));
        if !named_nl && !nl::is_text(&text) {
            let mut model = lang::parse_or_outline(&text)?;
            if let Parsed::Template(template) = &mut model {
                template.file = path.map(|path| path.display().to_string());
            }
            return Ok(Loaded { model, ampl: None, files });
        }
        nl::Content::Text(&text)
    };
    let [columns, rows] = ["col", "row"].map(|extension| name_file(path?.with_extension(extension)));
    let (model, header) = nl::parse(content, columns.as_ref(), rows.as_ref(), reading).map_err(alone)?;
    files.extend([columns, rows].into_iter().flatten().filter(|file| file.text.is_ok()).map(|file| file.path));
    Ok(Loaded { model: Parsed::Model(Box::new(model)), ampl: Some(header), files })
}

fn name_file(path: PathBuf) -> Option<NameFile> {
    let reason = |mistake: Diagnostic| format!("it is unusable: {}", mistake.message());
    path.is_file().then(|| NameFile { text: read_text(std::fs::File::open(&path)).map_err(reason), path })
}

/// The text of a file of names or of data, decoded as a problem's is.
///
/// # Errors
/// If the stream cannot be read, is too large or is no text. It names no file.
pub fn read_text(stream: io::Result<impl Read>) -> Result<String, Diagnostic> {
    let bytes = stream.and_then(bounded).map_err(|error| unreadable(&error))?;
    if bytes.len() > limits::FILE_BYTES { Err(too_large()) } else { decode(&bytes).map(Cow::into_owned) }
}

/// The stream's bytes, up to one past the limit.
fn bounded(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(crate) fn too_large() -> Diagnostic {
    Diagnostic::new(format!("the file is too large: the limit is {} MiB", limits::FILE_BYTES >> 20))
}

fn unreadable(error: &io::Error) -> Diagnostic {
    Diagnostic::new(match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::IsADirectory => "this is a directory, not a file".into(),
        _ => format!("cannot read the file: {error}"),
    })
}

/// The text in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// No code page is guessed: a byte that is not UTF-8 becomes U+FFFD, which is harmless in a comment
/// and refused anywhere else.
fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Diagnostic> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes),
    };
    if bytes.starts_with(&[0x1f, 0x8b])
        || bytes.starts_with(b"PK\x03\x04")
        || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
    {
        return Err(Diagnostic::new(
            "this file is compressed, or is a word processor's or a spreadsheet's; unpack it, or save it as plain text or CSV",
        ));
    }
    if text.contains('\0') {
        return Err(Diagnostic::new("this is neither a text file nor a binary .nl file: it holds a NUL character"));
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, str> {
    let (pairs, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    replacing(characters, rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let (quads, rest) = bytes.as_chunks();
    replacing(quads.iter().copied().map(unit).map(char::from_u32), rest)
}

/// The characters, with U+FFFD for each that is invalid and for an incomplete one at the end.
fn replacing(characters: impl Iterator<Item = Option<char>>, rest: &[u8]) -> Cow<'static, str> {
    characters.chain(rest.first().map(|_| None)).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
