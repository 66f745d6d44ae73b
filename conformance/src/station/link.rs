//! The operator's handle on one link.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rssp_config::language::Text;
use rssp_config::points::{LinkPoints, PointList};
use rssp_config::text::Place;
use rssp_config::{Config, Contact, Error};
use rssp_transport::rssp1::Role;
use tokio::runtime::Handle;

use super::injector::Injector;
use super::log::Reporter;
use super::queue::Sink;
use super::receiving::Receiver;
use super::sending::Sender;
use super::{Fault, LogEntry, Options, lock, messages};
use crate::Protocol;
use crate::diagnoses::Diagnoses;

/// A link of a [`Station`](super::Station). Clones are cheap, and any thread may use them.
///
/// Paths count from 0 in calls, and from 1 in messages.
#[derive(Clone)]
pub struct Link(pub(super) Arc<Inner>);

pub(super) struct Inner {
    pub link: rssp_transport::Link,
    pub plan: Plan,
    pub runtime: Handle,
    pub diagnoses: Diagnoses,
    pub reporter: Reporter,
    pub sender: Arc<Mutex<Sender>>,
    pub receiver: Mutex<Receiver>,
    pub injector: Arc<Mutex<Injector>>,
    faults_confirmed: AtomicBool,
}

/// What the configuration says of a link.
pub(super) struct Plan {
    pub protocol: Protocol,
    pub points: LinkPoints,
    pub period: Duration,
    contacts: Vec<Contact>,
    send_points: Place,
}

impl Plan {
    pub fn all_of(config: &Config) -> Result<Vec<Self>, Error> {
        let rssp1 = config.rssp1.iter().map(|link| {
            Ok(Self {
                protocol: Protocol::Rssp1,
                points: link.read_points()?,
                period: Duration::from_millis(link.core.cycle_ms.into()),
                contacts: Config::from(link.clone()).contacts(),
                send_points: link.place_of("send_points"),
            })
        });
        let rssp2 = config.rssp2.iter().map(|link| {
            Ok(Self {
                protocol: Protocol::Rssp2,
                points: link.read_points()?,
                period: Duration::from_millis(link.send_period_ms().max(1).into()),
                contacts: Config::from(link.clone()).contacts(),
                send_points: link.place_of("send_points"),
            })
        });
        rssp1.chain(rssp2).collect()
    }
}

impl Link {
    pub(super) fn start(
        link: &rssp_transport::Link,
        mut plan: Plan,
        diagnoses: &Diagnoses,
        sink: &Sink,
        options: &Options,
    ) -> Result<Self, Error> {
        let reporter = Reporter::new(link.name(), sink);
        let is_local = plan.contacts.iter().all(Contact::is_loopback);
        let this = Self(Arc::new(Inner {
            link: link.clone(),
            runtime: Handle::current(),
            diagnoses: diagnoses.clone(),
            sender: Arc::new(Mutex::new(Sender::new(plan.points.composer.take()))),
            receiver: Mutex::new(Receiver::new(plan.points.receive.clone())),
            injector: Arc::new(Mutex::new(Injector::new(plan.protocol, reporter.clone()))),
            faults_confirmed: AtomicBool::new(is_local || options.faults_confirmed),
            reporter,
            plan,
        }));
        let started = this.start_sending(options.echo);
        started.map_err(|cause| this.0.plan.send_points.clone().error(cause))?;
        Ok(this)
    }

    /// Its name in the configuration.
    pub fn name(&self) -> &str {
        self.0.link.name()
    }

    /// Its protocol.
    pub fn protocol(&self) -> Protocol {
        self.0.plan.protocol
    }

    /// The link underneath, for its counters or to wait until it is up. Do not send through it.
    pub fn transport(&self) -> &rssp_transport::Link {
        &self.0.link
    }

    /// The signals that it sends, if it has a list.
    pub fn send_points(&self) -> Option<&Arc<PointList>> {
        self.0.plan.points.send.as_ref()
    }

    /// The signals that it receives, if it has a list.
    pub fn receive_points(&self) -> Option<&Arc<PointList>> {
        self.0.plan.points.receive.as_ref()
    }

    /// Its last 200 events and actions, the newest first. Payloads and counters are left out.
    pub fn log(&self) -> Vec<Arc<LogEntry>> {
        self.0.reporter.log()
    }

    /// Whether it has been up at any time.
    pub fn has_been_up(&self) -> bool {
        self.0.link.is_up() || self.0.reporter.has_been_up()
    }

    /// Makes this RSSP-I unit the main or the standby.
    pub fn set_main(&self, is_main: bool) -> Result<(), Text> {
        let link = self.0.link.rssp1().ok_or_else(messages::no_roles)?;
        link.set_role(if is_main { Role::Main } else { Role::Standby });
        self.0.reporter.action(if is_main {
            messages::now_main()
        } else {
            messages::now_standby()
        });
        Ok(())
    }

    /// Takes one path out of service, or all of them for `None`.
    pub fn cut(&self, path: Option<usize>) -> Result<(), Text> {
        self.paths(path).try_for_each(|path| {
            self.0.link.cut_path(path).map_err(Text::of)?;
            self.0.reporter.action(messages::path_cut(path + 1));
            Ok(())
        })
    }

    /// Undoes [`Link::cut`].
    pub fn restore(&self, path: Option<usize>) -> Result<(), Text> {
        self.paths(path).try_for_each(|path| {
            self.0.link.restore_path(path).map_err(Text::of)?;
            self.0.reporter.action(messages::path_restored(path + 1));
            Ok(())
        })
    }

    fn paths(&self, only: Option<usize>) -> impl Iterator<Item = usize> + use<> {
        let all = if only.is_some() { 0 } else { self.0.link.status().paths.len() };
        only.into_iter().chain(0..all)
    }

    /// Releases this RSSP-II connection. A new one follows.
    pub fn disconnect(&self) -> Result<(), Text> {
        let connection = self.0.link.rssp2().ok_or_else(messages::no_connection)?;
        self.0.reporter.action(messages::disconnected());
        connection.disconnect(0);
        Ok(())
    }

    /// Everything that this link talks to.
    pub fn contacts(&self) -> &[Contact] {
        &self.0.plan.contacts
    }

    /// Whether [`Link::inject`] is allowed: the link stays on loopback, or the user has agreed.
    pub fn may_inject(&self) -> bool {
        self.0.faults_confirmed.load(Ordering::Relaxed)
    }

    /// Records that the user has seen [`Link::contacts`] and agrees to faults there.
    pub fn confirm_faults(&self) {
        self.0.faults_confirmed.store(true, Ordering::Relaxed);
    }

    /// Applies `fault` to the next payload that is sent, in place of any fault that still waits.
    /// [`Kind::Injected`](super::Kind::Injected) says when it has happened.
    pub fn inject(&self, fault: &Fault) -> Result<(), Text> {
        if !self.may_inject() {
            let beyond = self.contacts().iter().filter(|contact| !contact.is_loopback());
            return Err(messages::not_confirmed(Text::list(beyond)));
        }
        let status = self.0.link.status();
        if let Some(path) = fault.path.filter(|path| *path >= status.paths.len()) {
            return Err(messages::no_such_path(path.saturating_add(1), status.paths.len()));
        }
        self.0.reporter.action(messages::armed(fault));
        lock(&self.0.injector).arm(fault, self.0.plan.period, status.greatest_age);
        let injector = Arc::clone(&self.0.injector);
        self.0.link.intercept(move |frame| lock(&injector).pass(frame));
        Ok(())
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.link.fmt(f)
    }
}
