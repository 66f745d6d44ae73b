//! The `rssp` tool: arguments and printing. The protocols live in the library crates.

mod analyze;
mod campaign;
mod check;
mod conformance;
mod decode;
mod guard;
mod help;
mod init;
mod keygen;
mod language;
mod messages;
mod peer;
mod proxy;
mod safety_code;
mod signals;
mod streams;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// Runs, tests and explains links that use the railway safety protocols RSSP-I and RSSP-II.
#[derive(Parser)]
#[command(name = "rssp", version, after_help = EXIT_STATUS_HELP)]
struct Cli {
    /// Print results as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Log more detail to stderr (twice for all)
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
    /// The language of text for people [default: that of the system]
    #[arg(long, global = true, value_name = "LANGUAGE", ignore_case = true)]
    lang: Option<language::Choice>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Conformance(conformance::Args),
    Peer(peer::Args),
    Decode(decode::Args),
    Analyze(analyze::Args),
    Proxy(proxy::Args),
    Check(check::Args),
    Init(init::Args),
    Keygen(keygen::Args),
    SafetyCode(safety_code::Args),
    Campaign(campaign::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

const EXIT_STATUS_HELP: &str = "Exit status: 0 all is well; 1 a case failed or a fault was found; \
2 bad arguments or input,\nor the run could not start; 3 nothing failed but something was \
inconclusive.";

/// How a command that ran to its end turned out. One that could not returns an error: status 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Ok = 0,
    Fault = 1,
    Inconclusive = 3,
}

fn main() -> ExitCode {
    language::choose(language::in_arguments(), false);
    let matches = help::localized(Cli::command()).try_get_matches();
    let cli = matches.and_then(|matches| Cli::from_arg_matches(&matches));
    let cli = cli.unwrap_or_else(|error| streams::exit_with(&error));
    streams::set_json(cli.json);
    language::choose(cli.lang, cli.json);
    let level = match cli.verbose {
        0 => tracing::Level::WARN,
        1 => tracing::Level::DEBUG,
        _ => tracing::Level::TRACE,
    };
    tracing_subscriber::fmt().with_writer(streams::stderr).with_max_level(level).init();
    match run(cli.command, cli.json) {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => {
            if !is_closed_pipe(&error) {
                let _ =
                    writeln!(streams::stderr(), "{}", messages::error(format_args!("{error:#}")));
            }
            ExitCode::from(2)
        }
    }
}

fn run(command: Command, json: bool) -> anyhow::Result<Status> {
    match command {
        Command::Conformance(args) => conformance::run(args, json),
        Command::Peer(args) => peer::run(args, json),
        Command::Decode(args) => decode::run(args, json),
        Command::Analyze(args) => analyze::run(args, json),
        Command::Proxy(args) => proxy::run(args, json),
        Command::Check(args) => check::run(args, json),
        Command::Init(args) => init::run(args, json),
        Command::Keygen(args) => keygen::run(args, json),
        Command::SafetyCode(args) => safety_code::run(args, json),
        Command::Campaign(args) => campaign::run(args, json),
        Command::Completions { shell } => {
            // The generator panics on a failed write, so it fills a buffer first.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "rssp", &mut script);
            streams::stdout().write_all(&script)?;
            Ok(Status::Ok)
        }
    }
}

/// A reader such as `head` that has seen enough is not worth a message.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
