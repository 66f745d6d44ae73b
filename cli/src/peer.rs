//! `rssp peer`.

mod args;
mod input;
mod line;
mod output;
mod printer;
mod repeats;

use std::collections::HashSet;
use std::future::pending;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use anyhow::Context;
use rssp_conformance::diagnoses::Diagnoses;
use rssp_transport::config::Config;
use rssp_transport::record::{Packet, Recorder};
use rssp_transport::text::escape;
use rssp_transport::{Device, Event, EventKind, Events, Link, Options, SendError, metrics};
use tokio::net::TcpListener;
use tokio::runtime::Builder;
use tokio::time::{MissedTickBehavior, interval, sleep};
use tracing::level_filters::LevelFilter;

use crate::Status;
use crate::signals::Signals;
pub use args::Args;
use input::Input;
use output::Output;
use printer::{Printer, Printing};

const FIRST_PAYLOAD_LEN: usize = 4;
const DIAGNOSIS_PERIOD: Duration = Duration::from_millis(250);
/// How long a slow disk may delay the end.
const RECORDING_PATIENCE: Duration = Duration::from_secs(5);

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let config = Config::load(&args.config)?;
    let (mut stdout, stderr) = (Printing::start(io::stdout())?, Printing::start(io::stderr())?);
    let notes = stderr.printer();
    // The links run on this thread, so their log must not wait for stderr either.
    let log = notes.clone();
    let logger = tracing_subscriber::fmt().with_max_level(LevelFilter::current());
    let _logging =
        tracing::subscriber::set_default(logger.with_writer(move || log.clone()).finish());

    // Timers are looked at after every task, so that a busy connection cannot hold up a cycle.
    let runtime = Builder::new_current_thread().event_interval(1).enable_all().build()?;
    runtime.block_on(async {
        let mut signals = Signals::catch().context("cannot catch Ctrl-C")?;
        let output = Output::new(stdout.printer(), json, args.observer, notes.clone())?;
        let time_limit = args.duration;
        let stop = async {
            tokio::select! {
                () = signals.next() => Ok(()),
                () = async { if let Some(limit) = time_limit { sleep(limit).await } else { pending().await } } => Ok(()),
                error = stdout.failure() => Err(error).context("cannot write to stdout"),
            }
        };
        let outcome = operate(&args, &config, output, &notes, stop).await;
        let finish = async {
            if let (unread @ 1.., Ok(())) = (stdout.finish().await, &outcome) {
                notes.warn(format_args!("{unread} bytes of stdout were never read"));
            }
            stderr.finish().await;
        };
        tokio::select! {
            () = finish => {}
            () = signals.next() => {}
        }
        outcome.map(|()| Status::Ok)
    })
}

/// Runs the device until `stop`, whose result it returns.
async fn operate(
    args: &Args,
    config: &Config,
    output: Output,
    notes: &Printer,
    stop: impl Future<Output = anyhow::Result<()>>,
) -> anyhow::Result<()> {
    config.warnings().iter().for_each(|warning| notes.warn(warning));
    let listener = match args.metrics {
        Some(address) => Some(listen(address.unwrap_or(metrics::DEFAULT_ADDRESS), notes).await?),
        None => None,
    };
    let recorder = start_recorder(args)?;
    let mut options = Options::default();
    options.recorder = recorder.clone();
    let diagnoses = Diagnoses::new(config);
    options.tap = diagnoses.tap();
    let (device, events) = Device::start_with(config, options)?;
    device.links().iter().filter(|link| link.rssp1().is_some()).try_for_each(send_zeros)?;
    if let Some(listener) = listener {
        tokio::spawn(metrics::serve(listener, device.monitor()));
    }
    let input = Input::start(device.links(), notes)?;
    notes.print(format!(
        "Running {}. Type HEX or NAME HEX to send; Ctrl-C stops.",
        input::names(device.links())
    ));

    let control = async {
        let outcome = stop.await;
        input.stop();
        device.shutdown().await;
        outcome
    };
    let relay = relay(events, output, args.echo, notes, &diagnoses, &recorder);
    let (outcome, ()) = tokio::join!(control, relay);

    if !recorder.flush(RECORDING_PATIENCE) {
        notes.warn("the disk did not take the end of the recording");
    }
    if let skipped @ 1.. = recorder.counts().skipped {
        notes.warn(format_args!("the recording lacks {skipped} packets"));
    }
    outcome
}

async fn listen(address: SocketAddr, notes: &Printer) -> anyhow::Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    let listener = listener.with_context(|| format!("cannot serve metrics at {address}"))?;
    notes.print(format!("Metrics are at http://{}/metrics", listener.local_addr()?));
    Ok(listener)
}

fn start_recorder(args: &Args) -> anyhow::Result<Recorder> {
    let Some(folder) = &args.record else { return Ok(Recorder::default()) };
    Recorder::start(folder, args.retention())
        .with_context(|| format!("cannot record in {}", escape(&folder.to_string_lossy())))
}

/// Gives an RSSP-I link something to repeat, of the nearest length that it allows.
fn send_zeros(link: &Link) -> Result<(), SendError> {
    match link.try_send(&[0; FIRST_PAYLOAD_LEN]) {
        Err(SendError::Length { len, min, max, .. }) => {
            link.try_send(&vec![0; len.clamp(min, max)])
        }
        outcome => outcome,
    }
}

/// Reports every event, up to the last `down` of the shutdown, and each cause of trouble once.
async fn relay(
    mut events: Events,
    mut output: Output,
    echo: bool,
    notes: &Printer,
    diagnoses: &Diagnoses,
    recorder: &Recorder,
) {
    let mut warned = HashSet::new();
    let mut ticks = interval(DIAGNOSIS_PERIOD);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        // Events come first, because a diagnosis depends on whether its link is up.
        let event = tokio::select! {
            biased;
            event = events.next() => event,
            _ = ticks.tick() => {
                for (link, cause) in diagnoses.news() {
                    output.diagnosis(&link, &cause);
                    let noted = format!("{link}: diagnosis: {}", cause.text.english());
                    recorder.record(Packet::Event(&noted));
                }
                continue;
            }
        };
        let Some(event) = event else { break };
        diagnoses.event(&event);
        output.report(&event);
        // Any other failure to echo is the link going down, which has an event of its own.
        if let (true, Event { link, kind: EventKind::Data(data), .. }) = (echo, &event)
            && let Err(error @ SendError::Length { .. }) = link.reply(data, data)
            && warned.insert(link.name().to_owned())
        {
            notes.warn(format_args!("{}: cannot echo: {error}", link.name()));
        }
    }
    output.finish();
}
