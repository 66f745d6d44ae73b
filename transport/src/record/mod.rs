//! Recording of traffic and events.
