//! `rssp safety-code`.

use std::io::{self, Write};

use rssp_conformance::safety_code::{Analysis, Distance, Parameters, Risk, Standing, analyze};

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

    let out = &mut io::stdout().lock();
    if json {
        writeln!(out, "{}", serde_json::to_string(&analysis)?)?;
    } else {
        write_detection(out, &analysis)?;
        write_risks(out, &analysis)?;
        write_assumptions(out, &analysis)?;
    }
    Ok(crate::Status::Ok)
}

fn write_detection(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let Parameters { payload_bytes, window, messages_per_second, .. } = analysis.parameters;
    writeln!(
        out,
        "RSSP-I safety code: {payload_bytes}-byte payload, window {window}, \
         {messages_per_second} messages per second\n"
    )?;
    let mut row =
        |name: &str, distance: &str, burst: &str| writeln!(out, "{name:<10}{distance:<42}{burst}");
    row("Code", "Minimum Hamming distance", "Longest burst always caught")?;
    let [first, second] = &analysis.channels;
    for (name, code) in [("CRC-32 1", first), ("CRC-32 2", second), ("Pair", &analysis.pair)] {
        let (low, high) = (code.burst.low_bit_first, code.burst.high_bit_first);
        row(name, &distance(&code.distance), &format!("{low} bits ({high} if high bit first)"))?;
    }
    if [first, second, &analysis.pair].iter().any(|code| !code.distance.exact) {
        writeln!(out, "A higher --effort may narrow the bounds.")?;
    }
    Ok(())
}

fn distance(Distance { at_least, at_most, exact, .. }: &Distance) -> String {
    if *exact {
        format!("{at_least} (exact)")
    } else {
        format!("at least {at_least}, at most {at_most} (proved bounds)")
    }
}

fn write_risks(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let [low, high] = analysis.sil4_band_per_hour;
    writeln!(out, "\nResidual error probability and hazard rate of the pair")?;
    writeln!(out, "The SIL 4 band is {low:e} to {high:e} per hour; below it is better.\n")?;
    let mut row = |rate: &str, hit: &str, estimate: &str, bound: &str| {
        writeln!(out, "{}", format!("{rate:<11}{hit:<9}{estimate:<31}{bound}").trim_end())
    };
    let heading = risk_columns("per frame", "per hour", "SIL 4");
    row("Bit error", "Frames", "Estimate", "Proved upper bound")?;
    row("rate", "hit", &heading, &heading)?;
    for at in &analysis.residual {
        let (rate, hit) = (format!("{:e}", at.bit_error_rate), format!("{:.1e}", at.frames_hit));
        row(&rate, &hit, &risk_cells(&at.estimate), &risk_cells(&at.proved_bound))?;
    }
    if analysis.residual.iter().any(|at| at.proved_bound.sil4 == Standing::Above) {
        writeln!(
            out,
            "A bound above the band means only that this proof does not reach SIL 4 there."
        )?;
    }

    let mac = &analysis.mac;
    writeln!(
        out,
        "\nRandom corruption of every frame: {}",
        risk_text(&analysis.random_corruption)
    )?;
    writeln!(out, "\nRSSP-II MAC of {} bits", mac.bits)?;
    writeln!(out, "A guess in every frame: {}", risk_text(&mac.guessing))?;
    writeln!(
        out,
        "It takes {:.1e} guesses per second to reach the band.",
        mac.tolerable_guesses_per_second
    )
}

fn risk_columns(probability: &str, hazard: &str, standing: &str) -> String {
    format!("{probability:<11}{hazard:<10}{standing}")
}

fn risk_cells(risk: &Risk) -> String {
    let [probability, hazard] = figures(risk);
    risk_columns(&probability, &hazard, standing(risk))
}

fn risk_text(risk: &Risk) -> String {
    let [probability, hazard] = figures(risk);
    format!("{probability} per frame, {hazard} per hour, {} the band", standing(risk))
}

fn figures(risk: &Risk) -> [String; 2] {
    [risk.probability, risk.hazard_per_hour].map(rounded_up)
}

/// Two digits, rounded up so that a bound stays a bound.
fn rounded_up(value: f64) -> String {
    let last_digit = 10f64.powf(value.log10().floor() - 1.0);
    format!("{:.1e}", (value / last_digit).ceil() * last_digit)
}

fn standing(risk: &Risk) -> &'static str {
    match risk.sil4 {
        Standing::Below => "below",
        Standing::Within => "within",
        Standing::Above => "above",
    }
}

fn write_assumptions(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    writeln!(out, "\nAssumptions")?;
    analysis.assumptions.iter().try_for_each(|assumption| writeln!(out, "- {assumption}"))
}
