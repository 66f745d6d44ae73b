//! `rssp safety-code`.

mod messages;

use std::io::{self, Write};

use rssp_config::language::Text;
use rssp_conformance::safety_code::{
    Analysis, Detection, Distance, Misses, Parameters, PatternResult, Risk, Standing, analyze,
    assumptions,
};
use rssp_report::columns;

use messages as say;

use crate::streams;

/// Work out how likely the RSSP-I safety code and the RSSP-II MAC are to miss an error
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// Payload length, from 1 to 1450
    #[arg(long, value_name = "BYTES", default_value_t = Parameters::default().payload_bytes)]
    payload: usize,
    /// The receiver's window, from 2 to 1024
    #[arg(long, value_name = "N", default_value_t = Parameters::default().window)]
    window: u32,
    /// Messages per second, from 1e-6 to 1e9
    #[arg(long, value_name = "N", default_value_t = Parameters::default().messages_per_second)]
    rate: f64,
    /// Bit error rates, from 1e-15 to 0.5 [default: ten, from 1e-9 to 0.5]
    #[arg(long, value_name = "RATE,...", value_delimiter = ',')]
    ber: Option<Vec<f64>>,
    /// How far to search for the distances, from 1 (seconds) to 1000 (up to an hour)
    #[arg(long, value_name = "N", default_value_t = Parameters::default().effort)]
    effort: u32,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<crate::Status> {
    let mut parameters = Parameters::default();
    parameters.payload_bytes = args.payload;
    parameters.window = args.window;
    parameters.messages_per_second = args.rate;
    parameters.bit_error_rates = args.ber.unwrap_or(parameters.bit_error_rates);
    parameters.effort = args.effort;
    let analysis = analyze(&parameters)?;

    let out = &mut streams::stdout();
    if json {
        writeln!(out, "{}", serde_json::to_string(&analysis)?)?;
    } else {
        write_detection(out, &analysis)?;
        write_risks(out, &analysis)?;
        write_patterns(out, &analysis)?;
        write_mac(out, &analysis)?;
        writeln!(out, "\n{}", say::assumptions())?;
        assumptions().try_for_each(|assumption| writeln!(out, "- {assumption}"))?;
    }
    Ok(crate::Status::Ok)
}

fn write_detection(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let Parameters { payload_bytes, window, messages_per_second, .. } = analysis.parameters;
    writeln!(out, "{}\n", say::title(payload_bytes, window, messages_per_second))?;
    let row = |name: Text, code: &Detection| {
        let burst = say::burst_bits(code.burst.low_bit_first, code.burst.high_bit_first);
        [name, distance(&code.distance), burst]
    };
    let [first, second] = &analysis.channels;
    let rows = [
        [say::code(), say::least_distance(), say::longest_burst()],
        row("CRC-32 1".into(), first),
        row("CRC-32 2".into(), second),
        row(say::pair(), &analysis.pair),
    ];
    write!(out, "{}", columns("", rows))?;
    if [first, second, &analysis.pair].iter().any(|code| !code.distance.exact) {
        writeln!(out, "{}", say::more_effort())?;
    }
    Ok(())
}

fn distance(Distance { at_least, at_most, exact, .. }: &Distance) -> Text {
    if *exact { say::exactly(at_least) } else { say::between(at_least, at_most) }
}

fn write_risks(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let [low, high] = analysis.sil4_band_per_hour;
    writeln!(out, "\n{}\n{}\n", say::risks_title(), say::band(low, high))?;
    let blank = || Text::from("");
    let units = [say::per_frame(), say::per_hour(), "SIL 4".into()];
    let mut rows = vec![
        vec![
            say::bit_error_rate(),
            say::frames_hit(),
            say::estimate(),
            blank(),
            blank(),
            say::proved_bound(),
        ],
        [&[blank(), blank()][..], &units, &units].concat(),
    ];
    for at in &analysis.residual {
        let rates = [format!("{:e}", at.bit_error_rate), format!("{:.1e}", at.frames_hit)];
        rows.push(
            [&rates.map(Text::from)[..], &cells(&at.estimate), &cells(&at.proved_bound)].concat(),
        );
    }
    write!(out, "{}", columns("", rows))?;
    if analysis.residual.iter().any(|at| at.proved_bound.sil4 == Standing::Above) {
        writeln!(out, "{}", say::bound_above_band())?;
    }
    writeln!(out, "\n{}", say::random_corruption(in_words(&analysis.random_corruption)))
}

fn write_patterns(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    writeln!(out, "\n{}", say::patterns_title())?;
    if analysis.reciprocal {
        writeln!(out, "{}", say::reciprocal())?;
    }
    let row = |it: &PatternResult| {
        [
            it.name.clone(),
            share(it.payload),
            share(it.payload_in_channel_1),
            share(it.payload_and_crcms),
        ]
    };
    let heading =
        [say::pattern(), say::in_payload(), say::in_one_channel(), say::in_payload_and_crcms()];
    write!(
        out,
        "\n{}",
        columns("", [heading].into_iter().chain(analysis.patterns.iter().map(row)))
    )?;
    writeln!(out, "{}", say::silent_line())?;
    let patterns = analysis.patterns.iter().rev();
    match patterns.max_by(|one, other| one.worst_share().total_cmp(&other.worst_share())) {
        Some(worst) => {
            writeln!(out, "{}", say::worst_pattern(&worst.name, in_words(&analysis.worst_pattern)))
        }
        None => Ok(()),
    }
}

fn share(misses: Misses) -> Text {
    match misses {
        Misses::Never => say::never(),
        Misses::OnceIn { power_of_two: 0 } => say::always(),
        Misses::OnceIn { power_of_two } => say::once_in(power_of_two),
    }
}

fn write_mac(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let mac = &analysis.mac;
    writeln!(out, "\n{}", say::mac_title(mac.bits))?;
    writeln!(out, "{}", say::guessing(in_words(&mac.guessing)))?;
    writeln!(out, "{}", say::guesses_to_reach_band(mac.tolerable_guesses_per_second))
}

fn cells(risk: &Risk) -> [Text; 3] {
    let standing = match risk.sil4 {
        Standing::Below => say::below(),
        Standing::Within => say::within(),
        Standing::Above => say::above(),
    };
    [rounded_up(risk.probability), rounded_up(risk.hazard_per_hour), standing]
}

fn in_words(risk: &Risk) -> Text {
    let [probability, hazard, standing] = cells(risk);
    say::risk(probability, hazard, standing)
}

/// Two digits, rounded up so that a bound stays a bound.
fn rounded_up(value: f64) -> Text {
    let last_digit = 10f64.powf(value.log10().floor() - 1.0);
    format!("{:.1e}", (value / last_digit).ceil() * last_digit).into()
}
