//! Which of the peer's SSEs are answered, and when (I 5.3).
//!
//! Each cycle with an SSR costs an RSD, and an SSE has no safety code. So a network that repeats or
//! damages SSEs must not be able to silence us, or to crowd out the SSE that the peer waits on.

use rssp_codec::rssp1::{Pair, Sequence};
use rssp_codec::vital::Flag;

use crate::arbiter::Path;
use crate::params::Params;
use crate::{MAX_NETWORKS, Reason};

/// The most SSEs answered in one cycle. Each of the peer's two units has one pending at a time.
pub const MAX_ANSWERS: usize = 4;

/// In the long run, a network gets one doubtful SSE answered in this many cycles.
const DOUBTFUL_COST: u8 = 16;
/// Known stacks send one SSE up to three times.
const REPEAT_CREDIT: u8 = 2 * DOUBTFUL_COST;
/// More than for repeats, so that repeats cannot use up the credit that a new SSE needs.
const UNCONFIRMED_CREDIT: u8 = 6 * DOUBTFUL_COST;

/// What an SSE asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Question {
    pub sequence: Sequence,
    pub challenge: Pair,
}

#[derive(Clone, Copy, Debug)]
pub struct Answers {
    owed: [Question; MAX_ANSWERS],
    /// The last cycle sent SSRs in place of its RSD.
    displaced_rsd: Flag,
    /// The last SSE that each network brought.
    last: [Question; MAX_NETWORKS],
    /// Cycles left of a dispute, in which two networks brought different copies of one SSE.
    dispute_cycles: u32,
    /// The network whose copy was answered then, as a [`Path::bit`].
    disputed: u8,
    /// For each network, the cycles until its doubtful SSEs are paid off.
    debt: [u8; MAX_NETWORKS],
    owed_count: u8,
}

impl Answers {
    pub const NONE: Self = {
        let nothing = Question { sequence: Sequence(1 << 31), challenge: Pair([0; 2]) };
        Self {
            owed: [nothing; MAX_ANSWERS],
            displaced_rsd: Flag::CLEAR,
            last: [nothing; MAX_NETWORKS],
            dispute_cycles: 0,
            disputed: 0,
            debt: [0; MAX_NETWORKS],
            owed_count: 0,
        }
    };

    pub fn owed(&self) -> &[Question] {
        self.owed.get(..self.owed_count.into()).unwrap_or_default()
    }

    /// Decides whether an SSE is to be answered.
    pub fn admit(&mut self, params: &Params, path: Path, question: Question) -> Result<(), Reason> {
        let is_repeat = self.last[path.index()] == question;
        self.last[path.index()] = question;
        let on_other = self.last[path.other_index()];
        let is_confirmed = on_other == question;
        if path.other_is_heard && on_other.sequence == question.sequence && !is_confirmed {
            self.open_dispute(params, path);
        }
        if self.owed().iter().any(|owed| owed.sequence == question.sequence) {
            return Err(Reason::AlreadyAnswered);
        }
        if path.other_is_heard && self.is_passed_over(params, path) {
            return Err(Reason::Disputed);
        }
        if is_repeat {
            self.charge(path, REPEAT_CREDIT)?;
        } else if path.other_is_heard && !is_confirmed {
            self.charge(path, UNCONFIRMED_CREDIT)?;
        }
        let slot = self.owed.get_mut(usize::from(self.owed_count));
        *slot.ok_or(Reason::TooManyRequests)? = question;
        self.owed_count = self.owed_count.saturating_add(1);
        Ok(())
    }

    /// Gives the SSEs to answer in this cycle. They wait rather than cost two RSDs in a row, which
    /// is more than the narrowest known window allows.
    pub fn take(&mut self, is_main: bool, has_payload: bool) -> &[Question] {
        let must_wait = is_main && has_payload && self.displaced_rsd.is_set();
        let count = if is_main && !must_wait { self.owed_count } else { 0 };
        if !must_wait {
            self.owed_count = 0;
        }
        self.displaced_rsd = Flag::new(has_payload && count > 0);
        self.owed.get(..count.into()).unwrap_or_default()
    }

    pub fn end_cycles(&mut self, cycles: u32) {
        self.dispute_cycles = self.dispute_cycles.saturating_sub(cycles);
        for debt in &mut self.debt {
            *debt = u32::from(*debt).saturating_sub(cycles) as u8;
        }
    }

    /// Nothing shows which copy is right, and the first was answered. In case the peer asks again,
    /// the slower network gets a turn, and then the faster one again.
    fn open_dispute(&mut self, params: &Params, slower: Path) {
        if self.dispute_cycles == 0 {
            self.dispute_cycles = turn_cycles(params).saturating_mul(2);
            self.disputed = !slower.bit();
        }
    }

    fn is_passed_over(&self, params: &Params, path: Path) -> bool {
        self.disputed & path.bit() != 0 && self.dispute_cycles > turn_cycles(params)
    }

    fn charge(&mut self, path: Path, credit: u8) -> Result<(), Reason> {
        let debt = &mut self.debt[path.index()];
        if *debt > credit {
            return Err(Reason::RepeatedSse);
        }
        *debt = debt.saturating_add(DOUBTFUL_COST);
        Ok(())
    }
}

/// Long enough for the peer to try an SSR from each network.
fn turn_cycles(params: &Params) -> u32 {
    params.timeout.saturating_mul(2)
}
