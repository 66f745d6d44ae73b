//! The task of one RSSP-I link.

use std::sync::Arc;

use rssp1::MAX_PAYLOAD;

use super::{Outlet, Rssp1};
use crate::clock::{Moment, Timer};
use crate::device::Common;

/// Runs the cycles until the device stops.
pub(super) fn run(
    link: Arc<Rssp1>,
    mut outlets: Vec<Outlet>,
    common: Arc<Common>,
) -> impl Future<Output = ()> {
    let running = Running(link);
    async move {
        let link = &running.0;
        let cycles = async {
            let mut timer = Timer::default();
            loop {
                let due = step(link, &mut outlets, &common);
                // A cycle that is always due, because a hook is slow, must not keep the thread.
                if due <= Moment::now() {
                    tokio::task::yield_now().await;
                }
                tokio::select! {
                    () = timer.until(due) => {}
                    () = link.mailbox.attention.notified() => {}
                }
            }
        };
        common.stop.child_token().run_until_cancelled(cycles).await;
    }
}

/// Does what is due, and returns when more will be. Only the core moves the time of the next
/// cycle, so it cannot drift.
fn step(link: &Rssp1, outlets: &mut [Outlet], common: &Common) -> Moment {
    let mut next = link.next_cycle();
    if next <= Moment::now() {
        let mut buffer = [0; rssp1::output_len(MAX_PAYLOAD)];
        if let Some(output) = link.cycle(&mut buffer) {
            common.meet(next);
            if !output.as_bytes().is_empty() {
                for (network, outlet) in outlets.iter_mut().enumerate() {
                    outlet.send(&output, link, network);
                }
            }
            next = link.next_cycle();
        } else {
            next = Moment::now() + link.patience;
        }
    }
    let outlets = outlets.iter_mut().enumerate();
    outlets.map(|(network, outlet)| outlet.send_due(link, network)).fold(next, Moment::min)
}

/// Takes the link down when its task ends, in whatever way.
struct Running(Arc<Rssp1>);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.stop();
    }
}
