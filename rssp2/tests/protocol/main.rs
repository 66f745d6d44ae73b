//! The connection against another of its kind, a scripted peer and recorded sessions.

mod end;
mod known_answers;
mod network;
mod redundancy;
