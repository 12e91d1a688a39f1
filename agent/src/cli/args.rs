//! The arguments. Options may come before or after the command.

use std::path::{Path, PathBuf};

use lexopt::Arg::{Long, Short, Value};

use super::Failure;
use crate::config::{DEFAULT_PATH, Quoted};
use crate::console::Command;

/// What to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verb {
    #[default]
    Help,
    Version,
    Run,
    Init,
    Join,
    Rekey,
    Federate,
    Doctor,
    Watch,
    Bugreport,
    /// Pass the command to the daemon, and print its answer.
    Ask,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Args {
    pub verb: Verb,
    /// The command as it was typed.
    pub name: String,
    /// All that follows the command, with spaces between.
    pub operands: Option<String>,
    pub config: Option<PathBuf>,
    pub socket: Option<PathBuf>,
    pub json: bool,
    pub verbose: bool,
    pub force: bool,
    pub finish: bool,
    pub wait: bool,
}

impl Args {
    pub fn parse(mut parser: lexopt::Parser) -> Result<Self, Failure> {
        let mut args = Self::default();
        while let Some(arg) =
            parser.next().map_err(|_| usage("only --config and --socket take a value"))?
        {
            match arg {
                Short('h') | Long("help") => return Ok(Self::default()),
                Short('V') | Long("version") => args.name = "version".into(),
                Short('c') | Long("config") => args.config = Some(path(&mut parser, "--config")?),
                Short('s') | Long("socket") => args.socket = Some(path(&mut parser, "--socket")?),
                Short('j') | Long("json") => args.json = true,
                Short('v') | Long("verbose") => args.verbose = true,
                Long("force") => args.force = true,
                Long("finish") => args.finish = true,
                Long("wait") => args.wait = true,
                Short(letter) => return Err(unknown("option", &format!("-{letter}"))),
                Long(name) => return Err(unknown("option", &format!("--{name}"))),
                Value(word) if args.name.is_empty() => args.name = word.to_string_lossy().into(),
                Value(word) => {
                    let operands = args.operands.get_or_insert_default();
                    operands.push_str(&word.to_string_lossy());
                    operands.push(' ');
                }
            }
        }
        args.verb = verb(&args.name)?;
        match args.misuse() {
            Some(complaint) => Err(Failure::Usage(format!("'{}' {complaint}", args.name))),
            None => Ok(args),
        }
    }

    pub fn config_path(&self) -> &Path {
        self.config_path_or(None)
    }

    /// The configuration that was named, or else the one that the daemon has `in_use`.
    pub fn config_path_or<'a>(&'a self, in_use: Option<&'a Path>) -> &'a Path {
        self.config.as_deref().or(in_use).unwrap_or(Path::new(DEFAULT_PATH))
    }

    fn misuse(&self) -> Option<&'static str> {
        let (verb, has_operands) = (self.verb, self.operands.is_some());
        let takes_operands =
            matches!(verb, Verb::Help | Verb::Join | Verb::Rekey | Verb::Watch | Verb::Federate);
        [
            (has_operands && !takes_operands, "takes no argument"),
            (!has_operands && verb == Verb::Join, "needs the key that 'airpact init' printed"),
            (has_operands && self.finish, "takes no key with --finish"),
            (self.force && verb != Verb::Init, "does not take --force"),
            (self.finish && verb != Verb::Rekey, "does not take --finish"),
            (self.wait && self.name != "revert", "does not take --wait"),
            (self.verbose && verb != Verb::Run, "does not take --verbose"),
            (self.json && verb == Verb::Run, "does not take --json"),
        ]
        .into_iter()
        .find_map(|(applies, complaint)| applies.then_some(complaint))
    }
}

fn verb(name: &str) -> Result<Verb, Failure> {
    Ok(match name {
        "" => return Err(usage("give a command, such as 'airpact status'")),
        "help" => Verb::Help,
        "version" => Verb::Version,
        "run" => Verb::Run,
        "init" => Verb::Init,
        "join" => Verb::Join,
        "rekey" => Verb::Rekey,
        "federate" => Verb::Federate,
        "doctor" => Verb::Doctor,
        "watch" => Verb::Watch,
        "bugreport" => Verb::Bugreport,
        "log" | "reload" => Verb::Ask,
        _ if Command::parse(name).is_some() => Verb::Ask,
        "metrics" => return Err(left_out(name)),
        _ => return Err(unknown("command", name)),
    })
}

pub fn left_out(command: &str) -> Failure {
    Failure::Failed(format!("airpact-tiny leaves out '{command}'"))
}

fn path(parser: &mut lexopt::Parser, option: &str) -> Result<PathBuf, Failure> {
    let path = parser.value().ok().filter(|path| !path.is_empty());
    path.map(PathBuf::from).ok_or_else(|| Failure::Usage(format!("{option} needs a path")))
}

fn usage(message: &str) -> Failure {
    Failure::Usage(message.into())
}

fn unknown(what: &str, text: &str) -> Failure {
    Failure::Usage(format!("unknown {what}: {}", Quoted { text, secret: false }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Args, Failure> {
        Args::parse(lexopt::Parser::from_args(line.split_whitespace()))
    }

    #[test]
    fn options_go_on_either_side_of_the_command() {
        let args = parse("--socket /s status --json").unwrap();
        assert_eq!(
            (args.verb, args.json, args.socket.as_deref()),
            (Verb::Ask, true, Some("/s".as_ref()))
        );
        assert_eq!(parse("--json status --socket=/s"), Ok(args));
        assert_eq!(parse("join --help").unwrap().verb, Verb::Help);
    }

    #[test]
    fn wrong_usage_is_refused() {
        let lines = ",stats,status now,status --jsno,status --json=1,status --socket,join,init ab,\
                     pause --force,rekey ab --finish,run --json,pause --wait";
        for line in lines.split(',') {
            assert!(matches!(parse(line), Err(Failure::Usage(_))), "{line}");
        }
    }
}
