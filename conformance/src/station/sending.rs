//! What a link sends: the signals of its list, or bytes as they were given.

use std::sync::Arc;

use rssp_config::language::Text;
use rssp_config::points::Composer;
use rssp_transport::{Data, SendError};
use tokio::time::{MissedTickBehavior, interval};

use super::{Link, lock, messages};

const FIRST_PAYLOAD_LEN: usize = 4;

pub(super) struct Sender {
    composer: Option<Composer>,
    /// Bytes that stand in for the list until a signal is set.
    given: Option<Vec<u8>>,
    /// An RSSP-II link sends its list only when asked, because an echo or a replay has taken over.
    pub is_hushed: bool,
    /// The number of the replay that may run. Anything else that is sent ends it.
    pub turn: u64,
}

impl Sender {
    pub fn new(composer: Option<Composer>) -> Self {
        Self { composer, given: None, is_hushed: false, turn: 0 }
    }

    pub fn note_given(&mut self, payload: &[u8]) {
        payload.clone_into(self.given.get_or_insert_default());
    }

    /// Automatic signals follow what the peer sent, while it is fresh.
    pub fn follow(&mut self, received: Option<&[u8]>) {
        match (&mut self.composer, received) {
            (Some(composer), Some(payload)) => composer.receive(payload),
            (Some(composer), None) => composer.forget_peer(),
            (None, _) => {}
        }
    }

    fn payload(&self) -> Option<&[u8]> {
        self.given.as_deref().or(self.composer.as_ref().map(Composer::payload))
    }

    fn next_payload(&mut self) -> Option<Vec<u8>> {
        self.given.clone().or_else(|| Some(self.composer.as_mut()?.next_payload().to_vec()))
    }

    /// Goes back to the list, whose signals keep the values that given bytes gave them.
    fn resume_list(&mut self) -> Option<&mut Composer> {
        let composer = self.composer.as_mut()?;
        if let Some(given) = self.given.take() {
            let list = Arc::clone(composer.list());
            for signal in list.signals().iter().filter(|signal| !signal.is_automatic()) {
                signal.get(&given).map(|value| signal.set(composer.payload_mut(), value));
            }
        }
        (self.is_hushed, self.turn) = (false, self.turn + 1);
        Some(composer)
    }
}

impl Link {
    pub(super) fn start_sending(&self, echo: bool) -> Result<(), SendError> {
        let listed = self.sent();
        match (self.0.link.rssp1(), listed) {
            // Sending it once finds a length that the link does not allow.
            (Some(_), Some(payload)) => self.0.link.try_send(&payload).map(|()| self.compose()),
            (Some(_), None) => match self.try_send(&[0; FIRST_PAYLOAD_LEN]) {
                Err(SendError::Length { len, min, max, .. }) => {
                    self.try_send(&vec![0; len.clamp(min, max)])
                }
                outcome => outcome,
            },
            (None, Some(_)) => {
                lock(&self.0.sender).is_hushed = echo;
                self.0.runtime.spawn(self.clone().send_periodically());
                Ok(())
            }
            (None, None) => Ok(()),
        }
    }

    /// Makes each RSSP-I cycle ask the sender.
    fn compose(&self) {
        if let Some(link) = self.0.link.rssp1() {
            let sender = Arc::clone(&self.0.sender);
            // A station that has stopped sends nothing anyway.
            let _ = link.send_with(move |_| lock(&sender).next_payload());
        }
    }

    async fn send_periodically(self) {
        while self.0.link.up().await.is_ok() {
            let mut ticks = interval(self.0.plan.period);
            ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
            while self.0.link.is_up() {
                ticks.tick().await;
                let mut sender = lock(&self.0.sender);
                if !sender.is_hushed
                    && let Some(payload) = sender.next_payload()
                {
                    // A busy connection gets the newer values of the next period instead.
                    let _ = self.0.link.try_send(&payload);
                }
            }
        }
    }

    /// The payload as it stands. An RSSP-II link without a list gives the last one that it sent.
    pub fn sent(&self) -> Option<Vec<u8>> {
        lock(&self.0.sender).payload().map(<[u8]>::to_vec)
    }

    /// Sends exactly these bytes, as [`rssp_transport::Link::send`] does.
    ///
    /// A link with a list then repeats them in its place, until a signal is set.
    pub async fn send(&self, payload: &[u8]) -> Result<(), SendError> {
        if self.0.link.rssp1().is_some() {
            return self.try_send(payload);
        }
        self.0.link.send(payload).await?;
        Self::take_over(&mut lock(&self.0.sender), payload);
        Ok(())
    }

    /// Like [`Link::send`], but gives [`SendError::Busy`] instead of waiting.
    pub fn try_send(&self, payload: &[u8]) -> Result<(), SendError> {
        self.send_locked(&mut lock(&self.0.sender), payload)
    }

    fn send_locked(&self, sender: &mut Sender, payload: &[u8]) -> Result<(), SendError> {
        self.0.link.try_send(payload).map(|()| Self::take_over(sender, payload))
    }

    fn take_over(sender: &mut Sender, payload: &[u8]) {
        sender.note_given(payload);
        sender.turn += 1;
    }

    pub(super) fn echo(&self, request: &Data) -> Result<(), SendError> {
        let mut sender = lock(&self.0.sender);
        self.0.link.reply(request, request).map(|()| sender.note_given(request))
    }

    /// Sets a signal to the name of a value or to a number, from the next cycle on.
    pub fn set(&self, signal: &str, value: &str) -> Result<(), Text> {
        self.set_all(&[(signal, value)])
    }

    /// Sets several signals in the same cycle, or none if one is refused.
    pub fn set_all(&self, pairs: &[(&str, &str)]) -> Result<(), Text> {
        let list = self.send_points().ok_or_else(messages::no_send_list)?;
        let read = |(name, value): &(&str, &str)| {
            let signal = list.find(name)?;
            Ok((signal, signal.parse(value)?))
        };
        let values = pairs.iter().map(read).collect::<Result<Vec<_>, Text>>()?;
        let mut sender = lock(&self.0.sender);
        let payload = sender.resume_list().ok_or_else(messages::no_send_list)?.payload_mut();
        values.iter().for_each(|(signal, value)| _ = signal.set(payload, *value));
        self.compose();
        drop(sender);
        let pairs = values.iter().map(|(it, value)| format!("{}={}", it.name(), it.show(*value)));
        self.0.reporter.action(messages::set(Text::list(pairs)));
        Ok(())
    }

    /// Changes one byte of the payload, counted from 0. An RSSP-II link without a list sends its
    /// last payload once more, with this change.
    pub fn set_byte(&self, index: usize, value: u8) -> Result<(), Text> {
        let mut sender = lock(&self.0.sender);
        let mut payload = sender.payload().ok_or_else(messages::nothing_sent)?.to_vec();
        let last = payload.len().saturating_sub(1);
        *payload.get_mut(index).ok_or_else(|| messages::no_such_byte(index, last))? = value;
        match &mut *sender {
            Sender { given: None, composer: Some(composer), .. } => {
                composer.payload_mut()[index] = value;
            }
            sender => self.send_locked(sender, &payload).map_err(Text::of)?,
        }
        drop(sender);
        self.0.reporter.action(messages::set_byte(index, value));
        Ok(())
    }
}
