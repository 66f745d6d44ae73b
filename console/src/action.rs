//! What the page can do to a link.

use rssp_config::language::Text;
use rssp_config::text::{hex_bytes, quote};
use rssp_conformance::station::Link;
use serde::Deserialize;

use crate::words;

#[derive(Deserialize)]
pub struct Action {
    /// Its index in the layout.
    link: usize,
    #[serde(flatten)]
    what: What,
}

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "snake_case")]
enum What {
    Set { signal: String, value: String },
    Byte { index: usize, value: String },
    Send { payload: String },
    Main,
    Standby,
    Cut { path: Option<usize> },
    Restore { path: Option<usize> },
    Inject { fault: String },
    Disconnect,
}

impl Action {
    pub fn carry_out(self, links: &[Link]) -> Result<(), Text> {
        let link = links.get(self.link).ok_or_else(words::no_such_link)?;
        match self.what {
            What::Set { signal, value } => link.set(&signal, &value),
            What::Byte { index, value } => match hex_bytes(&value).as_deref() {
                Ok(&[byte]) => link.set_byte(index, byte),
                _ => Err(words::not_a_byte(quote(&value))),
            },
            What::Send { payload } => link.try_send(&hex_bytes(&payload)?).map_err(Text::of),
            What::Main => link.set_main(true),
            What::Standby => link.set_main(false),
            What::Cut { path } => link.cut(path),
            What::Restore { path } => link.restore(path),
            What::Inject { fault } => link
                .inject(&fault.parse()?)
                .map_err(|why| if link.may_inject() { why } else { words::how_to_confirm(why) }),
            What::Disconnect => link.disconnect(),
        }
    }
}
