//! A report as a file.

use std::io;

use axum::http::header;
use axum::response::{IntoResponse, Response};
use levelfeed_protocol::Report;

use super::call::{Call, in_time};
use super::refusal::{Code, Refusal};

pub(super) struct Format {
    /// That of its route, and of the file.
    name: &'static str,
    pub media_type: &'static str,
    write: fn(&Report) -> io::Result<Vec<u8>>,
}

static FORMATS: [Format; 2] = [
    Format {
        name: "report.csv",
        media_type: "text/csv; charset=utf-8",
        write: levelfeed_report::csv,
    },
    Format {
        name: "report.xlsx",
        media_type: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        write: levelfeed_report::workbook,
    },
];

pub(super) fn format_of(route: &str) -> Option<&'static Format> {
    FORMATS.iter().find(|format| format.name == route)
}

pub(super) async fn report(call: Call<'_>, format: &'static Format) -> Result<Response, Refusal> {
    let mut link = call.send().await?;
    let report: Report = in_time(link.receive()).await?;
    call.client.keep(link);
    // A year by the hour takes a while, and stations share this thread.
    let written = tokio::task::spawn_blocking(move || (format.write)(&report)).await;
    let content = written.map_err(io::Error::other).flatten().map_err(|error| {
        Refusal::new(Code::Unavailable, format!("cannot write the report: {error}"))
    })?;
    let headers = [
        (header::CONTENT_TYPE, format.media_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename={}", format.name)),
    ];
    Ok((headers, content).into_response())
}
