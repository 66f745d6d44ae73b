//! An `rssp peer` process.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{self, Child, Stdio};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::bench::Bench;

/// Only a broken build waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A new pair of files that tests may run side by side on a loaded machine.
pub fn pair(args: &str) -> Bench {
    static COUNT: AtomicU8 = AtomicU8::new(1);
    // A port that is free now may not stay so. Linux has loopback addresses to spare.
    let [.., high, low] = process::id().to_be_bytes();
    let own = format!("127.{high}.{low}.{}", COUNT.fetch_add(1, Ordering::Relaxed));
    let host = if cfg!(target_os = "linux") { &own } else { "127.0.0.1" };
    let bench = Bench::new(args);
    let station =
        ["cbi", "tcc", "rbc", "cbi-proxied", "proxy"].map(|it| format!("station/{it}.toml"));
    let files = station.iter().map(String::as_str).filter(|file| bench.path(file).exists());
    for file in files.chain(["a.toml", "b.toml"]) {
        let text = bench.read(file).replace("127.0.0.1", host);
        bench.write(file, text.replace("key_file", "max_age_ms = 30000\nkey_file"));
    }
    bench
}

pub struct Peer {
    pub child: Child,
    stdout: Option<Receiver<String>>,
    stderr: Receiver<String>,
    /// Every event taken so far.
    pub events: Vec<Value>,
}

impl Peer {
    /// Its stdout is not read until an event is asked for.
    pub fn start(bench: &Bench, args: &str) -> Self {
        Self::spawn(bench, &format!("peer {args}"))
    }

    /// Any other command that prints events.
    pub fn spawn(bench: &Bench, command: &str) -> Self {
        let mut command = bench.command(&format!("{command} --json"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stderr = lines(child.stderr.take().unwrap());
        Self { child, stdout: None, stderr, events: Vec::new() }
    }

    pub fn type_in(&mut self, text: impl AsRef<[u8]>) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_ref()).unwrap();
    }

    /// The next event that has all the fields of `wanted`.
    #[track_caller]
    pub fn event(&mut self, wanted: Value) -> Value {
        let stdout = self.stdout.get_or_insert_with(|| lines(self.child.stdout.take().unwrap()));
        let found = until_deadline(stdout).map(|line| serde_json::from_str(&line).unwrap()).find(
            |event: &Value| {
                self.events.push(event.clone());
                wanted.as_object().unwrap().iter().all(|(key, value)| event[key] == *value)
            },
        );
        let notes = || self.stderr.try_iter().collect::<Vec<_>>();
        found.unwrap_or_else(|| panic!("no {wanted} in {:?}; {:?}", self.events.last(), notes()))
    }

    /// What follows `start` in the next line of stderr that has it.
    #[track_caller]
    pub fn note(&self, start: &str) -> String {
        let rest = until_deadline(&self.stderr)
            .find_map(|line| Some(line.split_once(start)?.1.to_owned()));
        rest.unwrap_or_else(|| panic!("stderr lacks {start}"))
    }

    #[track_caller]
    pub fn status(&mut self) -> Option<i32> {
        eventually(|| self.child.try_wait().unwrap()).code()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(start.elapsed() < PATIENCE, "it never happened");
        thread::sleep(Duration::from_millis(20));
    }
}

fn until_deadline(lines: &Receiver<String>) -> impl Iterator<Item = String> {
    let start = Instant::now();
    std::iter::from_fn(move || lines.recv_timeout(PATIENCE.checked_sub(start.elapsed())?).ok())
}

fn lines(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
    receiver
}
