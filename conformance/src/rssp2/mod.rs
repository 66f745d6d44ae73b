//! The RSSP-II cases.
