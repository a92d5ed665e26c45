//! The tests of the real binary. They are one program, so that there is only one to link.

#![cfg_attr(
    not(all(
        feature = "api",
        feature = "board",
        feature = "modbus",
        feature = "mqtt",
        feature = "postgres"
    )),
    allow(dead_code, reason = "the gateways' tests use the rest of `common`")
)]

#[cfg(feature = "api")]
mod api;
#[cfg(feature = "board")]
mod board;
mod cli;
mod common;
mod daemon;
#[cfg(feature = "modbus")]
mod modbus;
#[cfg(feature = "mqtt")]
mod mqtt;
mod package;
#[cfg(feature = "postgres")]
mod postgres;
mod power_cut;
mod systemd;
