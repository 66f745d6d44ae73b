//! The connection against another of its kind, a scripted peer and recorded sessions.

mod ale;
mod class_a;
mod configuration;
mod crossing;
mod ec;
mod end;
mod endurance;
mod host;
mod known_answers;
mod masl;
mod network;
mod recorded;
mod redundancy;
mod script;
mod sequence;
mod tts;
