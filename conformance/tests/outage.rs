//! A device that crashes in the middle of a run.

use rssp_codec::rssp1::Frame;
use rssp_conformance::bench::{Instant, Signal};
use rssp_conformance::report::RunReport;
use rssp_conformance::rssp1::{Library, run_on_device, sample_config};
use rssp_conformance::sim::{Device, Outbox};
use rssp_conformance::{Options, Run, Verdict};
use rssp1::Start;

/// Dies of the first frame that is damaged, and is restarted after `dead_ms`.
struct Fragile {
    library: Library,
    dead_ms: u64,
    died: Option<Instant>,
}

impl Fragile {
    fn is_dead(&self, now: Instant) -> bool {
        self.died.is_some_and(|died| now.millis_since(died) < self.dead_ms)
    }
}

impl Device for Fragile {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        if matches!(&signal, Signal::Bytes(_, bytes) if Frame::parse(bytes).is_err()) {
            self.died.get_or_insert(now);
        }
        if !self.is_dead(now) {
            self.library.handle(now, signal, out);
        }
    }

    fn deadline(&self) -> Instant {
        self.library.deadline()
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        let mut unheard = Outbox::default();
        let is_dead = self.is_dead(now);
        self.library.wake(now, if is_dead { &mut unheard } else { out });
    }
}

fn run(dead_ms: u64, reset: Option<&str>) -> Run {
    let config = sample_config(250, 250);
    let library = Library::new(&config, Start::from_random([7; 8]), Instant::from_millis(70));
    let corruption = rssp_conformance::cases().into_iter().map(|case| case.id);
    let mut options = Options::default();
    options.case_ids =
        corruption.filter(|id| id.starts_with("rssp1.corruption.")).take(4).collect();
    options.reset = reset.map(Into::into);
    run_on_device(Fragile { library: library.unwrap(), dead_ms, died: None }, &config, &options)
}

#[test]
fn a_crash_is_one_finding_and_the_run_goes_on_after_the_restart() {
    let run = run(90_000, None);
    let [outage] = &run.links[0].outages[..] else { panic!("{}", RunReport::new(&run)) };
    assert!(outage.came_back && !outage.last_injected.is_empty());
    let findings = run.findings();
    assert_eq!((findings.len(), &*findings[0].code), (1, "stopped-recovering"));
    assert_eq!(findings[0].cases, [outage.after_case.as_str()]);
    assert_eq!(run.count(Verdict::Pass), 3);
}

#[test]
fn a_device_that_stays_dead_leaves_the_rest_out_and_the_reset_is_tried() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("reset");
    let run = run(u64::MAX, Some(&format!("echo reset > \"{}\"", trace.display())));
    let outage = &run.links[0].outages[0];
    let last = run.cases.last().unwrap();
    assert!(!outage.came_back && last.left_out && last.observation.contains(&outage.after_case));
    assert!(RunReport::new(&run).to_string().contains(&outage.last_injected[0].hex));

    // Simulated time does not wait for the shell.
    let appeared = (0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        trace.exists()
    });
    assert!(appeared, "the reset command did not run");
}
