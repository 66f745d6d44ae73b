//! C API of the RSSP-I and RSSP-II cores.
