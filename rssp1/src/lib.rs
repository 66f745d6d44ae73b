//! The RSSP-I railway safety link, without I/O or a heap.
