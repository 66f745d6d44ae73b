//! The speed of the cores, each beside its baseline, and their use of the heap.
//!
//! `cargo bench -p rssp-conformance --bench speed` runs it; `--no-default-features` gives the
//! portable check codes.

mod heap;
mod link;
mod mac;
mod pairs;

mod timing;

fn main() {
    // It goes first, so that work done on first use is counted.
    heap::report();
    // `cargo test --all-targets` runs this too, unoptimised.
    if std::env::args().any(|argument| argument == "--bench") {
        link::report();
        mac::report();
    }
}
