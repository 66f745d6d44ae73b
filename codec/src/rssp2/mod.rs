//! RSSP-II packets and MACs.
