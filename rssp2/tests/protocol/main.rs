//! The connection against another of its kind, a scripted peer and recorded sessions.

mod age;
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
mod one_path;
mod recorded;
mod redundancy;
mod script;
mod sequence;
mod tts;
