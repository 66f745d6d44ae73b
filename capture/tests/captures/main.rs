//! Captures and hex, from bytes to diagnosis.

mod conclusions;
mod every_code;
mod habits;
mod hex_forms;
mod inputs;
mod layers;
mod robustness;
mod rssp1_rig;
mod rssp1_vectors;
mod rssp2_faults;
mod rssp2_vectors;
mod silences;
mod support;
mod traffic;
mod wire;
