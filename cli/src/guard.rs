//! What the commands that inject faults do before they start.

use std::io::{self, BufRead, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, bail};
use rssp_transport::config::Contact;

use crate::{messages, signals, streams};

/// Lets faults go beyond this machine only if the user agrees. Call it before opening anything.
pub fn confirm(contacts: &[Contact], yes: bool) -> anyhow::Result<()> {
    let beyond = contacts.iter().filter(|contact| !contact.is_loopback());
    let beyond: String = beyond.map(|contact| format!("  {contact}\n")).collect();
    if yes || beyond.is_empty() {
        return Ok(());
    }
    let warning = messages::beyond_loopback(beyond);
    if !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
        bail!(messages::no_terminal(warning));
    }
    write!(streams::stderr(), "{}\n{}", messages::warning(warning), messages::go_on())?;
    let mut answer = String::new();
    io::stdin().lock().read_line(&mut answer).context(messages::no_answer())?;
    if !matches!(answer.trim().to_lowercase().as_str(), "y" | "yes") {
        bail!(messages::not_confirmed());
    }
    Ok(())
}

/// Makes a request to stop set `flag` instead of ending the process.
pub fn catch_interrupt(flag: &Arc<AtomicBool>) -> anyhow::Result<()> {
    signals::set_on_signal(Arc::clone(flag)).context(messages::cannot_catch())
}
