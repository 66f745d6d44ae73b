//! The commands behind `evidence/run`.

mod checks;
mod planting;
mod plants;

use std::process::ExitCode;

const USAGE: &str = "\
evidence/run planted [NAME...]
    Plants faults in a copy of the cores. The campaign or the exploration must catch each.
evidence/run explore [FAULTS TIMERS [PART]]
    Explores link management, within the manual's limits or within these.
evidence/run campaign HOURS [SEED [PART]]
    Runs each set-up of the campaign for HOURS, and names the episodes that break a rule.

PART chooses the models or set-ups whose names contain it, such as Rssp1.";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    match run(&arguments) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

fn run(arguments: &[&str]) -> Result<bool, String> {
    match *arguments {
        ["explore"] => checks::explore_all(None, ""),
        ["explore", faults, timers, ref model @ ..] if model.len() < 2 => {
            let limits = rssp_assurance::explore::Limits {
                faults: number(faults)?,
                timers: number(timers)?,
            };
            checks::explore_all(Some(limits), &model.concat())
        }
        ["campaign", hours] => checks::campaign_all(number(hours)?, 1, ""),
        ["campaign", hours, seed, ref part @ ..] if part.len() < 2 => {
            checks::campaign_all(number(hours)?, number(seed)?, &part.concat())
        }
        ["planted", ref names @ ..] => planting::run(names),
        // `planted` runs this one in the copy.
        ["first-finding", core] => {
            println!("{}", checks::first_finding(core).unwrap_or_default());
            Ok(true)
        }
        ["help" | "--help"] => {
            println!("{USAGE}");
            Ok(true)
        }
        _ => Err(USAGE.into()),
    }
}

fn number<T: std::str::FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| format!("{text:?} is not a whole number, or is too large"))
}
