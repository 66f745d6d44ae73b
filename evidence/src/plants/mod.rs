//! The planted faults. Each takes one rule of safety or redundancy out of a core.

mod rssp1;
mod rssp2;

/// An expression in a core, and the one that takes its place.
pub struct Plant {
    /// A rule that two checks enforce has two plants of one name, which act together.
    pub name: &'static str,
    pub file: &'static str,
    /// Text that stands in the file exactly once, with the expression between `«` and `»`.
    pub place: &'static str,
    pub faulty: &'static str,
}

pub fn all() -> impl Iterator<Item = &'static Plant> {
    rssp1::PLANTS.iter().chain(rssp2::PLANTS)
}

/// The name of each fault, once.
pub fn names() -> Vec<&'static str> {
    let mut names: Vec<_> = all().map(|plant| plant.name).collect();
    names.dedup();
    names
}

/// The crate whose checks must catch the fault with this name.
pub fn core(name: &str) -> &str {
    name.split_once('.').map_or(name, |(core, _)| core)
}
