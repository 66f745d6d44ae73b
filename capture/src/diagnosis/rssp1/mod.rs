//! Why an RSSP-I link does not come up.

pub(crate) mod causes;
mod flaws;
mod identity;
mod messages;
mod requests;
mod talk;
mod watch;

pub(crate) use self::talk::{Conduct, Talk};
pub(super) use self::watch::Watch;

/// A symptom that shows this often in a row is no accident.
const IN_A_ROW: u32 = 3;
