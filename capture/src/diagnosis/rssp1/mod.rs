//! Why an RSSP-I link does not come up.

pub(crate) mod causes;
mod identity;
mod messages;
mod talk;
mod watch;

pub(crate) use self::talk::{Conduct, Talk};
pub(super) use self::watch::Watch;
