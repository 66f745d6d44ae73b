//! `rssp peer`.

mod args;
mod command;
mod completion;
mod editor;
mod input;
mod messages;
mod operator;
mod output;
mod payloads;
mod printer;
mod repeats;
mod replay;
mod status;
mod stdin;
mod terminal;

use std::future::pending;
use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use rssp_conformance::station::{self, Options, Station};
use rssp_console::Console;
use rssp_transport::config::Config;
use rssp_transport::metrics;
use rssp_transport::record::Recorder;
use rssp_transport::text::escape;
use tokio::net::TcpListener;
use tokio::runtime::Builder;
use tokio::sync::Notify;
use tokio::time::sleep;
use tracing::level_filters::LevelFilter;

use crate::signals::Signals;
use crate::{Status, streams};
pub use args::Args;
use operator::Operator;
use output::{Output, Style};
use payloads::Senders;
use printer::{Printer, Printing};
use terminal::Terminal;

/// How long a slow disk may delay the end.
const RECORDING_PATIENCE: Duration = Duration::from_secs(5);

/// How the process talks to its user.
struct Streams {
    stdout: Printer,
    notes: Printer,
    style: Style,
    terminal: Terminal,
    /// The user has typed that the run should end.
    quit: Arc<Notify>,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let configs = load(&args.config)?;
    ensure!(configs.len() == 1 || args.metrics.is_none(), messages::metrics_of_several());
    let scripts = args.replay.as_deref().map(|capture| replay::read(capture, &configs));
    let scripts = scripts.transpose()?.unwrap_or_default();
    let style = match (json, io::stdout().is_terminal()) {
        (true, _) => Style::Json,
        (false, false) => Style::Text,
        (false, true) => Style::Terminal,
    };
    let terminal = Terminal::open(style == Style::Terminal);
    let mut stdout = Printing::start(streams::as_stdout(terminal.above_the_line(io::stdout())))?;
    let stderr = Printing::start(streams::as_stderr(terminal.above_the_line(io::stderr())))?;
    let (notes, quit) = (stderr.printer(), Arc::new(Notify::new()));
    let streams = Streams {
        stdout: stdout.printer(),
        notes: notes.clone(),
        style,
        terminal,
        quit: Arc::clone(&quit),
    };
    // The links run on this thread, so their log must not wait for stderr either.
    let log = notes.clone();
    let logger = tracing_subscriber::fmt().with_max_level(LevelFilter::current());
    let _logging =
        tracing::subscriber::set_default(logger.with_writer(move || log.clone()).finish());

    // Timers are looked at after every task, so that a busy connection cannot hold up a cycle.
    let runtime = Builder::new_current_thread().event_interval(1).enable_all().build()?;
    runtime.block_on(async {
        let mut signals = Signals::catch().context(crate::messages::cannot_catch())?;
        let time_limit = args.duration;
        let stop = async {
            tokio::select! {
                () = signals.next() => Ok(()),
                () = quit.notified() => Ok(()),
                () = async { if let Some(limit) = time_limit { sleep(limit).await } else { pending().await } } => Ok(()),
                error = stdout.failure() => Err(error).context(messages::no_stdout()),
            }
        };
        let outcome = operate(&args, &configs, scripts, streams, stop).await;
        let finish = async {
            if let (unread @ 1.., Ok(())) = (stdout.finish().await, &outcome) {
                notes.warn(messages::never_read(unread));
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

/// With several files, each link's name starts with that of its file.
fn load(files: &[PathBuf]) -> anyhow::Result<Vec<Config>> {
    let mut configs = files.iter().map(Config::load).collect::<Result<Vec<_>, _>>()?;
    if files.len() > 1 {
        let stem = |file: &PathBuf| escape(&file.file_stem().unwrap_or_default().to_string_lossy());
        let stems: Vec<_> = files.iter().map(stem).collect();
        for (index, (Config { rssp1, rssp2, .. }, stem)) in
            configs.iter_mut().zip(&stems).enumerate()
        {
            let is_unique = stems.iter().filter(|other| *other == stem).count() == 1;
            let device = if is_unique { stem.clone() } else { (index + 1).to_string() };
            let names = rssp1.iter_mut().map(|link| &mut link.name);
            let names = names.chain(rssp2.iter_mut().map(|link| &mut link.name));
            names.for_each(|name| *name = format!("{device}/{name}"));
        }
    }
    Ok(configs)
}

/// Runs the devices until `stop`, whose result it returns.
async fn operate(
    args: &Args,
    configs: &[Config],
    scripts: Vec<replay::Script>,
    Streams { stdout, notes, style, terminal, quit }: Streams,
    stop: impl Future<Output = anyhow::Result<()>>,
) -> anyhow::Result<()> {
    configs.iter().flat_map(Config::warnings).for_each(|warning| notes.warn(warning));
    let mut output = Output::new(stdout.clone(), style, args.observer, notes.clone())?;
    let listener = match args.metrics {
        Some(address) => Some(listen(address.unwrap_or(metrics::DEFAULT_ADDRESS), &notes).await?),
        None => None,
    };
    let console = args.ui.map(|address| bind_console(address, &notes)).transpose()?;
    let recorder = start_recorder(args)?;
    let mut options = Options::default();
    options.recorder = recorder.clone();
    options.echo = args.echo;
    options.faults_confirmed = args.yes;

    let (station, mut events) = Station::start_several(configs, options)?;
    let links = station.links();
    links.iter().for_each(|link| output.add_link(link));
    scripts.into_iter().try_for_each(|script| script.start(&station, &notes))?;
    if let Some((listener, monitor)) = listener.zip(station.monitors().next()) {
        tokio::spawn(metrics::serve(listener, monitor));
    }
    let url = console.as_ref().map(Console::url);
    let _serving = console.map(|console| console.serve(links)).transpose()?;
    url.into_iter().for_each(|url| notes.print(messages::page_at(url).into()));
    notes.print(messages::running(station::names(links)).into());
    let (senders, routes) = Senders::start(links, &notes);
    let operator =
        Operator { links: links.to_vec(), routes, stdout, notes: notes.clone(), style, quit };
    input::start(operator, terminal.screen())?;

    let control = async {
        let outcome = stop.await;
        drop(terminal);
        senders.stop();
        station.shutdown().await;
        outcome
    };
    let relay = async {
        while let Some(event) = events.next().await {
            output.report(&event);
        }
    };
    let (outcome, ()) = tokio::join!(control, relay);
    output.finish();

    if !recorder.flush(RECORDING_PATIENCE) {
        notes.warn(messages::recording_cut());
    }
    if let skipped @ 1.. = recorder.counts().skipped {
        notes.warn(messages::recording_lacks(skipped));
    }
    outcome
}

async fn listen(address: SocketAddr, notes: &Printer) -> anyhow::Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    let listener = listener.with_context(|| messages::no_metrics(address))?;
    notes.print(messages::metrics_at(listener.local_addr()?).into());
    Ok(listener)
}

fn bind_console(address: Option<SocketAddr>, notes: &Printer) -> anyhow::Result<Console> {
    let address = address.unwrap_or(rssp_console::DEFAULT_ADDRESS);
    if !address.ip().is_loopback() {
        notes.warn(messages::page_beyond_loopback());
    }
    Console::bind(address).with_context(|| messages::no_page(address))
}

fn start_recorder(args: &Args) -> anyhow::Result<Recorder> {
    let Some(folder) = &args.record else { return Ok(Recorder::default()) };
    Recorder::start(folder, args.retention())
        .with_context(|| messages::no_recording(escape(&folder.to_string_lossy())))
}
