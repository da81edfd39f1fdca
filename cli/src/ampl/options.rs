//! Options as AMPL's solvers take them: `name=value` or `name value`, separated by spaces.
//!
//! Most are the command's flags with underscores for hyphens, and are checked by the same code. [`super::words`] splits
//! the environment variable and the arguments into names and values.

use super::words::{self, Takes};
use crate::certificate::CertificateFlag;
use crate::reading::ReadingFlags;
use crate::search::SearchFlags;
use clap::{Arg, Args, Command, FromArgMatches, ValueHint};
use std::error::Error;

/// The environment variable that holds options. Those on the command line override them.
pub const VARIABLE: &str = "verimin_options";
/// By convention every solver takes this option, to be asked for the .sol file.
const WANT_SOL: &str = "wantsol";

#[derive(Args)]
pub struct Flags {
    #[command(flatten)]
    pub search: SearchFlags,
    #[command(flatten)]
    pub reading: ReadingFlags,
    #[command(flatten)]
    pub certificate: CertificateFlag,
    /// Return the proven bound on the side away from the point as the suffix bestbound
    #[arg(long)]
    pub bestbound: bool,
}

fn flags() -> Command {
    let mut command = Command::new("verimin").no_binary_name(true).disable_help_flag(true).args_override_self(true);
    command = Flags::augment_args(command).about(None);
    command.build();
    command
}

/// A line for each option.
pub fn list() -> String {
    let line = |flag: &Arg| {
        let switch = if flag.get_action().takes_values() { "" } else { " (0 or 1)" };
        format!("{:16} {}{switch}\n", flag.get_id().as_str(), flag.get_help().cloned().unwrap_or_default())
    };
    flags().get_arguments().map(line).collect()
}

/// The flag that an option stands for.
fn find<'a>(command: &'a Command, option: &str) -> Option<&'a Arg> {
    let name = option.to_ascii_lowercase().replace('-', "_");
    let name = match name.as_str() {
        "outlev" => "progress_table",
        "timelim" | "timelimit" => "time_limit",
        "return_bound" => "bestbound",
        name => name,
    };
    command.get_arguments().find(|flag| flag.get_id() == name)
}

pub fn parse(environment: &str, arguments: &[String]) -> Result<Flags, String> {
    let command = flags();
    let takes = |option: &str| match find(&command, option) {
        Some(flag) if flag.get_value_hint() == ValueHint::FilePath => Takes::Path,
        Some(flag) if flag.get_action().takes_values() => Takes::Value,
        Some(_) => Takes::Switch,
        None if option.eq_ignore_ascii_case(WANT_SOL) => Takes::Value,
        None => Takes::Nothing,
    };
    let mut words = words::split(environment, arguments, &takes).into_iter().peekable();
    let mut given: Vec<String> = Vec::new();
    while let Some(word) = words.next() {
        if word.eq_ignore_ascii_case(WANT_SOL) {
            words.next();
            continue;
        }
        let Some(flag) = find(&command, &word) else {
            let known: Vec<&str> = command.get_arguments().map(|flag| flag.get_id().as_str()).collect();
            return Err(format!("there is no option `{word}`; the options are {}", known.join(", ")));
        };
        let long = format!("--{}", flag.get_long().unwrap_or_default());
        if flag.get_action().takes_values() {
            let value = words.next().ok_or_else(|| format!("the option `{word}` needs a value, as in `{word}=1`"))?;
            let setting = match flag.get_value_delimiter() {
                Some(comma) => format!("{long}={}", list_items(&value, comma).join(&comma.to_string())),
                None => format!("{long}={value}"),
            };
            command.clone().try_get_matches_from([&setting]).map_err(|error| {
                let cause = error.source().map_or_else(|| error.kind().to_string(), ToString::to_string);
                format!("the option `{word}` cannot be `{value}`: {cause}")
            })?;
            given.push(setting);
        } else {
            given.retain(|earlier| *earlier != long);
            if words.next_if(|value| switch(value).is_some()).and_then(|value| switch(&value)).unwrap_or(true) {
                given.push(long);
            }
        }
    }
    let matches = command.try_get_matches_from(given);
    matches.and_then(|matches| Flags::from_arg_matches(&matches)).map_err(|error| error.kind().to_string())
}

/// The items of a list, which spaces may separate too.
fn list_items(list: &str, comma: char) -> Vec<&str> {
    list.split([comma, ' ']).filter(|item| !item.is_empty()).collect()
}

fn switch(value: &str) -> Option<bool> {
    match value.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        number => number.parse::<u32>().ok().map(|level| level > 0),
    }
}
