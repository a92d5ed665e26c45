//! The package and its units under a real systemd. `.ci/service` runs these.

mod clients;
mod failures;
mod machine;
mod package;
mod postgres;
mod service;
