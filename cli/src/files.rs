//! Reading the problem and writing results, without panicking and without overwriting an input.

use crate::exit::{Exit, Failure};
use same_file::Handle;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use verimin_symbolic::lang::Parsed;
use verimin_symbolic::nl::Reading;
use verimin_symbolic::{Loaded, source};

/// Reads a problem in either format, from standard input if the path is `-`.
pub fn load(path: &Path, reading: Reading) -> Result<Loaded<Parsed>, Failure> {
    let loaded = if is_standard_input(path) {
        if io::stdin().is_terminal() {
            note("reading the problem from the terminal; end it with Ctrl-D");
        }
        let loaded = source::read_from(io::stdin().lock(), reading).map_err(|mistake| mistake.in_file("<stdin>"));
        loaded.map(|loaded| Loaded { files: vec![path.into()], ..loaded })
    } else {
        source::open_with(path, reading).map_err(|(mistake, _)| mistake)
    };
    loaded.map_err(|mistake| Exit::Input.because(mistake.render()))
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Exit::Output.because(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, if it can be written.
pub fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn write(path: &Path, text: &str) -> Result<(), Failure> {
    std::fs::write(path, text)
        .map_err(|error| Exit::Output.because(format!("cannot write {}: {error}", path.display())))
}

/// Refuses outputs that would overwrite an input, the result on standard output or each other,
/// under whatever name. Among the `inputs`, `-` is standard input.
pub fn check_outputs(outputs: &[&Path], inputs: &[PathBuf]) -> Result<(), Failure> {
    // Only regular files are opened: opening a named pipe would block.
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = |path: &PathBuf| if is_standard_input(path) { Handle::stdin().ok() } else { open(path) };
    let read: Vec<Handle> = inputs.iter().filter_map(input).collect();
    for (index, &path) in outputs.iter().enumerate() {
        let handle = open(path);
        let same = |other: &&Path| location(other) == location(path) || handle.is_some() && open(other) == handle;
        let clash = if handle.as_ref().is_some_and(|handle| read.contains(handle)) {
            "is an input of this command"
        } else if outputs[..index].iter().any(same) || handle.is_some() && handle == Handle::stdout().ok() {
            "is named for two outputs"
        } else {
            continue;
        };
        return Err(Exit::Usage.because(format!("{} {clash}; choose another file to write", path.display())));
    }
    Ok(())
}

/// Says before a long search, while there is time to mend it, that a file cannot be created.
pub fn warn_if_unreachable(path: &Path) {
    if !folder(path).is_dir() {
        note(&format!("warning: the folder of {} does not exist", path.display()));
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// One spelling for a file that need not exist yet.
fn location(path: &Path) -> PathBuf {
    match (folder(path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path.to_owned(),
    }
}
