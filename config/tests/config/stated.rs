//! A link built in code states its limits as a file does.

use rssp_config::{Rssp1Link, Rssp2Link};
use rssp1::Endpoint;
use rssp2::{Address, Key, Role};

#[test]
fn an_rssp1_limit_is_stated_by_changing_or_naming_it() {
    let ends = [1, 2].map(|address| Endpoint::new(address, [3, 4], [5, 6]));
    let core = rssp1::Config::with_cycles(ends[0], ends[1], 200, 500);
    let mut link = Rssp1Link::new("tcc", core, Vec::new());
    let stated = |link: &Rssp1Link| ["window", "timeout_cycles"].map(|key| link.states(key));
    assert_eq!(stated(&link), [false, false]);
    link.core.window = 2;
    assert_eq!(stated(&link), [true, false]);
    link.state("timeout_cycles");
    assert_eq!(stated(&link), [true, true]);
}

#[test]
fn an_rssp2_limit_is_stated_by_changing_or_naming_it() {
    let core = rssp2::Config::new(Role::Initiator, Address::new(6, 1), Address::new(1, 2), 0x1A);
    let mut link = Rssp2Link::new("rbc", core, Key::new([0; Key::LEN]), Vec::new());
    let stated = |link: &Rssp2Link| ["ec.alarm", "max_age_ms"].map(|key| link.states(key));
    assert_eq!(stated(&link), [false, false]);
    link.core.ec.alarm = Some(4);
    assert_eq!(stated(&link), [true, false]);
    link.state("max_age_ms");
    assert_eq!(stated(&link), [true, true]);
}
