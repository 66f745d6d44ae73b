//! Why an RSSP-II connection does not come up.

mod attempt;
pub(crate) mod causes;
mod expected;
pub(crate) mod messages;
mod watch;

pub(crate) use self::attempt::{Attempt, Ending, Stage};
pub(crate) use self::expected::Expected;
pub(super) use self::watch::Watch;
