//! `rssp analyze`.

/// Not available yet
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _json: bool) -> anyhow::Result<crate::Status> {
    anyhow::bail!("this command is not available yet")
}
