//! RSSP-I frames and codes.
