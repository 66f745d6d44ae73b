//! The arguments that decide what a run tests. `--resume` finds them again in the journal.

use std::fmt;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use rssp_config::Config;
use rssp_config::language::Text;
use rssp_config::points::{Composer, PointList};
use rssp_config::text::escape;
use rssp_conformance::report::{FileDigest, RunReport, TestRecord};
use rssp_conformance::{Journal, Observe, Options, Payloads, Protocol, Run, Threat};
use serde::{Deserialize, Serialize};

use super::{Args, messages};

/// The value of `--observe`.
#[derive(Clone, Copy)]
pub struct How(Observe, Option<SocketAddr>);

impl std::str::FromStr for How {
    type Err = Text;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().replace("localhost", "127.0.0.1").as_str() {
            "wire" => Ok(Self(Observe::Wire, None)),
            "echo" => Ok(Self(Observe::Echo, None)),
            other => (other.strip_prefix("udp:").and_then(|address| address.parse().ok()))
                .filter(|address: &SocketAddr| address.port() != 0)
                .map(|address| Self(Observe::Reports, Some(address)))
                .ok_or_else(messages::unknown_observe),
        }
    }
}

impl fmt::Display for How {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        self.1.map_or(Ok(()), |address| write!(f, ":{address}"))
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Plan {
    /// Where relative paths start.
    folder: PathBuf,
    pub against: Option<PathBuf>,
    observe: String,
    payloads: Option<PathBuf>,
    points: Option<PathBuf>,
    protocol: Option<String>,
    threat: Option<String>,
    cases: Vec<String>,
    links: Vec<String>,
    seed: u64,
    record: TestRecord,
    files: Vec<FileDigest>,
}

impl Plan {
    pub fn of(args: &Args) -> Self {
        let mut plan = Self {
            folder: std::env::current_dir().unwrap_or_default(),
            against: args.against.clone(),
            observe: args.observe.unwrap_or(How(Observe::Wire, None)).to_string(),
            payloads: args.payloads.clone(),
            points: args.points.clone(),
            protocol: args.protocol.map(|protocol| protocol.name().into()),
            threat: args.threat.map(|threat| threat.name().into()),
            cases: args.case.iter().map(|id| id.trim().to_lowercase()).collect(),
            links: args.link.clone(),
            seed: args.seed.unwrap_or(Options::default().seed),
            ..Self::default()
        };
        args.record.fill_in(&mut plan.record);
        plan
    }

    /// The plan of an unfinished run. `args` may repeat it, and may add to the test record.
    pub fn resumed(journal: &Journal, args: &Args) -> anyhow::Result<Self> {
        let mut plan = Self::deserialize(journal.plan()).context(messages::no_plan())?;
        let given = Self::of(args);
        let agrees = |is_given: bool, same: bool| !is_given || same;
        let is_same = agrees(args.observe.is_some(), given.observe == plan.observe)
            && agrees(args.seed.is_some(), given.seed == plan.seed)
            && agrees(args.protocol.is_some(), given.protocol == plan.protocol)
            && agrees(args.threat.is_some(), given.threat == plan.threat)
            && agrees(!args.case.is_empty(), given.cases == plan.cases)
            && agrees(!args.link.is_empty(), given.links == plan.links);
        ensure!(is_same, messages::other_arguments());
        let files = [
            (&mut plan.against, given.against),
            (&mut plan.payloads, given.payloads),
            (&mut plan.points, given.points),
        ];
        for (path, given) in files {
            let is_elsewhere = plan.folder != std::env::current_dir().unwrap_or_default();
            *path = given.or(path
                .take()
                .map(|path| if is_elsewhere { plan.folder.join(path) } else { path }));
        }
        args.record.fill_in(&mut plan.record);
        Ok(plan)
    }

    pub fn options(&self) -> anyhow::Result<Options> {
        let mut options = Options::default();
        let is_named = |name: &str, chosen: &Option<String>| chosen.as_deref() == Some(name);
        options.protocol =
            Protocol::ALL.iter().copied().find(|it| is_named(it.name(), &self.protocol));
        options.threat = Threat::ALL.iter().copied().find(|it| is_named(it.name(), &self.threat));
        options.seed = self.seed;
        options.case_ids.clone_from(&self.cases);
        options.link_names.clone_from(&self.links);
        How(options.observe, options.observer) = self.observe.parse()?;
        if let Some(path) = &self.payloads {
            options.payloads = Payloads::read(path)?;
        }
        Ok(options)
    }

    /// The payloads of `--points`, whose echoes refer to the same list in the other direction.
    pub fn composed_payloads(&self, chosen: &Config) -> anyhow::Result<Option<Payloads>> {
        let Some(path) = &self.points else { return Ok(None) };
        let list = Arc::new(PointList::read(path)?);
        let rssp1 =
            chosen.rssp1.iter().map(|link| (link.core.local.payload_len, link.core.cycle_ms));
        let rssp2 = chosen.rssp2.iter().map(|link| (None, link.send_period_ms()));
        let (fixed_len, cycle_ms) = rssp1.chain(rssp2).next().unwrap_or_default();
        Ok(Some(Payloads::composed(Composer::new(list.clone(), Some(&list), fixed_len, cycle_ms)?)))
    }

    /// Takes the digests of the files that the run reads. A resumed run must find them unchanged.
    pub fn seal(&mut self, chosen: &Config) -> anyhow::Result<()> {
        let lists = chosen
            .rssp1
            .iter()
            .map(|link| &link.points)
            .chain(chosen.rssp2.iter().map(|link| &link.points));
        let named = [&self.against, &self.payloads, &self.points].into_iter();
        let mut files = Vec::new();
        for path in named.chain(lists.flat_map(|lists| [&lists.send, &lists.receive])).flatten() {
            let path = PointList::file_of(path);
            let file = FileDigest::of(path).map_err(|error| anyhow!("{}: {error}", shown(path)))?;
            let is_known = self.files.iter().any(|earlier| earlier.sha256 == file.sha256);
            ensure!(self.files.is_empty() || is_known, messages::file_changed(shown(path)));
            if !files.contains(&file) {
                files.push(file);
            }
        }
        self.files = files;
        Ok(())
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// The report of `run`, which knows the arguments that it takes to repeat a case.
    pub fn describe<'a>(&self, run: &'a Run) -> RunReport<'a> {
        let name = |path: &Option<PathBuf>| path.as_ref().map(|path| path.to_string_lossy().into());
        let mut report = RunReport::new(run);
        report.config = name(&self.against);
        report.observe = self.against.as_ref().map(|_| self.observe.clone());
        report.payloads = name(&self.payloads);
        report.points = name(&self.points);
        report.record = self.record.clone();
        report.files.clone_from(&self.files);
        report
    }
}

pub fn shown(path: &Path) -> String {
    escape(&path.to_string_lossy())
}
