//! Counters and link health for Prometheus.
