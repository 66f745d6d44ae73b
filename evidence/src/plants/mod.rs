//! The planted faults. Each takes one rule of safety or redundancy out of a core.

mod rssp1;
mod rssp2;

/// An expression in a core, and the one that takes its place.
pub struct Plant {
    pub name: &'static str,
    pub file: &'static str,
    /// Text that stands in the file exactly once, with the expression between `«` and `»`.
    pub place: &'static str,
    pub faulty: &'static str,
}

impl Plant {
    /// The crate whose checks must catch it.
    pub fn core(&self) -> &'static str {
        self.name.split_once('.').map_or(self.name, |(core, _)| core)
    }
}

pub fn all() -> impl Iterator<Item = &'static Plant> {
    rssp1::PLANTS.iter().chain(rssp2::PLANTS)
}
