//! What the commands that inject faults do before they start.

use std::io::{self, BufRead, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, bail};
use rssp_transport::config::Contact;
use signal_hook::consts::{SIGINT, SIGTERM};

/// Lets faults go beyond this machine only if the user agrees. Call it before opening anything.
pub fn confirm(contacts: &[Contact], yes: bool) -> anyhow::Result<()> {
    let beyond = contacts.iter().filter(|contact| !contact.is_loopback());
    let beyond: String = beyond.map(|contact| format!("  {contact}\n")).collect();
    if yes || beyond.is_empty() {
        return Ok(());
    }
    let warning = format!(
        "this injects faults beyond loopback:\n{beyond}\
         Use it on a test bench only, never on equipment in service."
    );
    if !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
        bail!("{warning} There is no terminal to ask on; pass --yes to confirm.");
    }
    write!(io::stderr(), "warning: {warning}\nGo on? [y/N] ")?;
    let mut answer = String::new();
    io::stdin().lock().read_line(&mut answer).context("cannot read the answer")?;
    if !matches!(answer.trim().to_lowercase().as_str(), "y" | "yes") {
        bail!("not confirmed; nothing was sent");
    }
    Ok(())
}

/// Makes Ctrl-C and a request to terminate set `flag` instead of ending the process.
pub fn catch_interrupt(flag: &Arc<AtomicBool>) -> anyhow::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, flag.clone()).context("cannot catch Ctrl-C")?;
    }
    Ok(())
}
