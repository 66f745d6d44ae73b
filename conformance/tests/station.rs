//! Two stations on loopback.

use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

use rssp_config::{Config, Starter, key};
use rssp_conformance::station::{Events, Fault, Kind, Link, Options, Station};
use rssp_transport::EventKind;
use tokio::time::{sleep, timeout};

/// Only a broken build waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
const POINTS: &str = "name,byte,bits,values,initial,safe,auto\n\
    count,0,16,,,,counter\nseen,2,16,,,,echo:count\ntrack,4,8,1=free;2=occupied,free,occupied,\n\
    speed,5,8,,80,0,\n";

struct Pair {
    ours: Link,
    theirs: Link,
    our_events: Events,
    their_events: Events,
    stations: [Station; 2],
}

async fn pair(is_rssp1: bool, options: Options) -> Pair {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.csv"), POINTS).unwrap();
    key::create_file(folder.path().join("k"), &key::generate().unwrap()).unwrap();
    let starter = Starter::draw().unwrap();
    let [table, _] = if is_rssp1 { starter.rssp1() } else { starter.rssp2("k") };
    let table = table.replace("cycle_ms = 250", "cycle_ms = 100\ntimeout_cycles = 15");
    // A port that is free now may not stay so. Linux has loopback addresses to spare.
    static COUNT: AtomicU8 = AtomicU8::new(1);
    let [.., high, low] = std::process::id().to_be_bytes();
    let own = format!("127.{high}.{low}.{}", COUNT.fetch_add(1, Ordering::Relaxed));
    let table = if cfg!(target_os = "linux") { table.replace("127.0.0.1", &own) } else { table };
    let text = table + "send_points = \"p.csv\"\nreceive_points = \"p.csv\"\n";
    let config = Config::parse(folder.path().join("a.toml"), &text).unwrap();
    let (theirs, their_events) = Station::start(&config.mirrored(), options).unwrap();
    let (ours, our_events) = Station::start(&config, Options::default()).unwrap();
    let stations = [ours, theirs];
    let [ours, theirs] = stations.each_ref().map(|station| station.links()[0].clone());
    until(|| value(&theirs, "track") == "free").await;
    Pair { ours, theirs, our_events, their_events, stations }
}

fn value(link: &Link, signal: &str) -> String {
    link.received().signal(signal).unwrap().value().to_string()
}

async fn until(mut holds: impl FnMut() -> bool) {
    let wait = async {
        while !holds() {
            sleep(Duration::from_millis(10)).await;
        }
    };
    timeout(PATIENCE, wait).await.expect("it never happened");
}

async fn event(events: &mut Events, mut is_wanted: impl FnMut(&Kind) -> bool) {
    let wait = async { while !is_wanted(&events.next().await.unwrap().kind) {} };
    timeout(PATIENCE, wait).await.expect("the event never came");
}

async fn side_by_side(trials: impl Iterator<Item: Future<Output = ()> + Send + 'static>) {
    trials.collect::<tokio::task::JoinSet<_>>().join_all().await;
}

#[tokio::test]
async fn signals_cross_and_fall_to_their_safe_values_without_fresh_data() {
    for is_rssp1 in [true, false] {
        let mut pair = pair(is_rssp1, Options::default()).await;
        let (ours, theirs) = (&pair.ours, &pair.theirs);
        assert!(ours.set_all(&[("speed", "9"), ("track", "lost")]).is_err());
        assert_eq!(ours.sent().unwrap()[5], 80);
        ours.set("speed", "120").unwrap();
        until(|| value(theirs, "speed") == "120").await;
        // Our counter comes back in the peer's echo.
        until(|| ours.received().signal("seen").unwrap().number > 1).await;

        ours.cut(None).unwrap();
        event(&mut pair.their_events, |kind| {
            let Kind::Signals(changes) = kind else { return false };
            changes.is_safe && changes.signals[2].value.to_string() == "occupied"
        })
        .await;
        assert!(theirs.received().is_safe());
        assert_eq!([value(theirs, "track"), value(theirs, "speed")], ["occupied", "0"]);
        ours.restore(None).unwrap();
        until(|| value(theirs, "speed") == "120").await;
    }
}

#[tokio::test]
async fn bytes_stand_in_for_the_list_and_a_short_payload_leaves_signals_safe() {
    let Pair { ours, theirs, stations: _stations, .. } = pair(true, Options::default()).await;
    ours.try_send(&[0, 0, 0, 0, 7]).unwrap();
    until(|| theirs.received().payload() == Some(&[0, 0, 0, 0, 7])).await;
    assert!(theirs.received().signal("speed").unwrap().is_safe);
    assert!(ours.set_byte(5, 1).is_err());
    ours.set("speed", "5").unwrap();
    until(|| theirs.received().payload().is_some_and(|payload| payload.ends_with(&[7, 5]))).await;
}

/// Verifies: 3027 9.4.1
#[tokio::test]
async fn a_fault_hits_the_same_message_on_both_networks_and_then_stops() {
    let patterns = Fault::patterns().map(|(word, _)| word);
    let trial = |word: &'static str| async move {
        let mut pair = pair(true, Options::default()).await;
        pair.ours.inject(&word.parse().unwrap()).unwrap();
        event(&mut pair.our_events, |kind| matches!(kind, Kind::Injected(_))).await;
        let count = |payload: &[u8]| u16::from_be_bytes([payload[0], payload[1]]);
        let hit = count(&pair.ours.sent().unwrap());
        event(&mut pair.their_events, |kind| {
            let Kind::Link(EventKind::Data(data)) = kind else { return false };
            assert!(count(data) != hit && data[4..] == [1, 80], "{word}: {data:?}");
            count(data) > hit
        })
        .await;
    };
    side_by_side(["deletion", "masquerade"].into_iter().chain(patterns).map(trial)).await;
}

#[tokio::test]
async fn the_receiver_notices_each_threat_that_it_must() {
    let noticed = [
        (true, &["repetition", "insertion 3", "resequencing", "delay"][..]),
        (false, &["deletion", "insertion", "resequencing", "corruption", "delay", "masquerade"]),
    ];
    let trials =
        noticed.iter().flat_map(|(is_rssp1, faults)| faults.iter().map(|it| (*is_rssp1, *it)));
    let trial = |(is_rssp1, fault): (bool, &'static str)| async move {
        let mut pair = pair(is_rssp1, Options::default()).await;
        let strays =
            |pair: &Pair| pair.stations[1].monitors().next().unwrap().status().stray_frames;
        let counters = |pair: &Pair| pair.theirs.transport().status().detail;
        while pair.their_events.try_next().is_some() {}
        pair.ours.inject(&fault.parse().unwrap()).unwrap();
        let has_noticed = || {
            let mut events = std::iter::from_fn(|| pair.their_events.try_next());
            events.any(|event| ["rejected", "down", "warning"].contains(&event.kind.name()))
                || strays(&pair) > 0
        };
        let outcome = timeout(PATIENCE / 3, until(has_noticed)).await;
        assert!(outcome.is_ok(), "{fault}: {:?}", counters(&pair));
    };
    side_by_side(trials.map(trial)).await;
}

#[tokio::test]
async fn unread_events_are_bounded_and_the_stream_ends_with_the_station() {
    let mut options = Options::default();
    options.queue_len = 2;
    let Pair { ours, mut their_events, stations, .. } = pair(true, options).await;
    until(|| ours.received().signal("seen").unwrap().number > 3).await;
    for station in stations {
        station.shutdown().await;
    }
    let left = std::iter::from_fn(|| their_events.wait(PATIENCE)).map(|event| event.kind.name());
    assert_eq!(Vec::from_iter(left), ["lost", "down", "signals"]);
    assert!(their_events.has_ended());
}

#[test]
fn a_fault_is_read_from_words() {
    let read = |words: &str| words.parse::<Fault>().map(|fault| fault.to_string());
    assert_eq!(read("Delay 2 800ms path 2").unwrap(), "delay, 800 ms, 2 messages, only on path 2");
    assert_eq!(read("损坏 burst").unwrap(), "corruption, burst errors");
    for bad in ["", "function", "deletion 0", "deletion 2s", "delay 1h", "delay path 0"] {
        assert!(read(bad).is_err(), "{bad}");
    }
}
