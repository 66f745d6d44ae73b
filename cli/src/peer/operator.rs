//! Carries out the user's lines.

use std::sync::Arc;
use std::thread;

use rssp_config::language::Text;
use rssp_conformance::station::{Fault, Link};
use tokio::sync::Notify;

use super::command::{self, Command};
use super::output::Style;
use super::payloads::Route;
use super::printer::Printer;
use super::{messages, status};
use crate::guard;

pub struct Operator {
    pub links: Vec<Link>,
    /// In the order of `links`.
    pub routes: Vec<Route>,
    pub stdout: Printer,
    pub notes: Printer,
    pub style: Style,
    pub quit: Arc<Notify>,
}

impl Operator {
    pub fn take(&mut self, number: usize, line: &str) -> Result<(), Text> {
        let Some((named, command)) = command::parse(line, &self.links)? else { return Ok(()) };
        let chosen = named.map_or(0..self.links.len(), |one| one..one + 1);
        let (links, routes) = (&self.links[chosen.clone()], &mut self.routes[chosen]);
        if !matches!(command, Command::Send(_)) {
            routes.iter().for_each(Route::settle);
        }
        let is_rssp1 = |link: &Link| link.transport().rssp1().is_some();
        let has = |link: &Link, path: Option<usize>| path < Some(link.status().paths.len());
        match command {
            Command::Send(bytes) => {
                routes.iter_mut().for_each(|it| it.push(number, Arc::clone(&bytes), &self.notes));
            }
            Command::Set(pairs) => set(links, &pairs)?,
            Command::Byte(index, value) => {
                each(links, |link| link.sent().is_some(), |link| link.set_byte(index, value))?;
            }
            Command::Role { is_main } => each(links, is_rssp1, |link| link.set_main(is_main))?,
            Command::Cut(path) => each(links, |link| has(link, path), |link| link.cut(path))?,
            Command::Restore(path) => each(links, |it| has(it, path), |link| link.restore(path))?,
            Command::Inject(fault) => inject(links, &fault)?,
            Command::Disconnect => each(links, |link| !is_rssp1(link), Link::disconnect)?,
            Command::Status => {
                let describe = if self.style == Style::Json { status::json } else { status::text };
                links.iter().for_each(|link| self.stdout.print(describe(link)));
            }
            Command::Wait(time) => thread::sleep(time),
            Command::Help => {
                let words = |faults: Vec<(&str, Text)>| Text::list(faults.iter().map(|it| it.0));
                let (threats, patterns) = (Fault::threats().collect(), Fault::patterns().collect());
                self.notes.print(messages::help(words(threats), words(patterns)).into());
            }
            Command::Quit => self.quit.notify_one(),
        }
        Ok(())
    }
}

/// Acts on the links that the command suits. If it suits none, the first one says why.
fn each(
    links: &[Link],
    suits: impl Fn(&Link) -> bool,
    act: impl Fn(&Link) -> Result<(), Text>,
) -> Result<(), Text> {
    let suited: Vec<_> = links.iter().filter(|link| suits(link)).collect();
    let chosen = if suited.is_empty() { links.iter().take(1).collect() } else { suited };
    let refusal = |link: &Link| Some(rssp_config::text!("{}: {}", link.name(), act(link).err()?));
    let refusals: Vec<_> = chosen.into_iter().filter_map(refusal).collect();
    if refusals.is_empty() { Ok(()) } else { Err(Text::join(refusals)) }
}

fn set(links: &[Link], pairs: &[(String, String)]) -> Result<(), Text> {
    let pairs: Vec<_> = pairs.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    // A link that has a list gives the better refusal.
    let mut links = links.to_vec();
    links.sort_by_key(|link| link.send_points().is_none());
    let has_signal = |link: &Link| {
        let mut signals = link.send_points().into_iter().flat_map(|list| list.signals());
        signals.any(|signal| pairs.iter().any(|(name, _)| *name == signal.name()))
    };
    each(&links, has_signal, |link| link.set_all(&pairs))
}

fn inject(links: &[Link], fault: &Fault) -> Result<(), Text> {
    let unconfirmed = links.iter().filter(|link| !link.may_inject());
    let contacts: Vec<_> = unconfirmed.flat_map(Link::contacts).cloned().collect();
    guard::confirm(&contacts, false).map_err(Text::of)?;
    links.iter().for_each(Link::confirm_faults);
    each(links, |_| true, |link| link.inject(fault))
}
