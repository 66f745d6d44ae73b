//! The RSSP-II railway safety connection, without I/O or a heap.
