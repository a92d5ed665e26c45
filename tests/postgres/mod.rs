//! Daemons on real PostgreSQL servers, which each test makes for itself. They need the tools of
//! `.ci/postgres`, which also runs the other tests on such a server.

mod cluster;
#[cfg(all(feature = "api", feature = "modbus", feature = "mqtt"))]
mod gateways;
mod logins;
mod moving;
mod network;
mod outages;
mod outdated_files;
mod pair;
mod replicas;
mod settings;
mod shared_address;
mod takeover;
mod upheavals;
mod workload;
