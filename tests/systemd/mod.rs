//! The package and its units under a real systemd. `.ci/service` runs these.

mod clients;
mod drop_in;
mod failures;
mod machine;
mod package;
mod service;
