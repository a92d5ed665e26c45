//! `import`, whose body is a file. It goes on to the daemon as it arrives, and is never held here.

use axum::body::Body;
use axum::response::Response;
use futures_util::StreamExt;
use hyper::body::Incoming;
use levelfeed_client::raw;
use levelfeed_model::limits::{PLAN_FILE_BYTES, size};
use levelfeed_protocol::Op;
use tokio::time::timeout;

use super::call::{Call, WHOLE_BYTES, in_time};
use super::limits;
use super::refusal::{Code, Refusal};
use crate::common::Link;

/// After a refusal the link is dropped, and the daemon forgets what it has of the file.
pub(super) async fn import(
    call: Call<'_>,
    name: &str,
    body: Incoming,
) -> Result<Response, Refusal> {
    let mut link = call.client.link().await?;
    let sent = timeout(limits::UPLOAD_PATIENCE, upload(&mut link, name, body)).await;
    sent.map_err(|_| too_slow())??;
    in_time(link.send(&call.request, call.id)).await?;
    let start = timeout(limits::IMPORT_PATIENCE, link.read_part(WHOLE_BYTES)).await;
    let start =
        start.map_err(|_| Refusal::new(Code::Unavailable, "the daemon does not answer"))??;
    call.reply(start, link)
}

async fn upload(link: &mut Link, name: &str, body: Incoming) -> Result<(), Refusal> {
    let (mut chunks, mut length) = (Body::new(body).into_data_stream(), 0);
    send(link, name, &[]).await?;
    while let Some(chunk) =
        timeout(limits::CLIENT_PATIENCE, chunks.next()).await.map_err(|_| too_slow())?
    {
        let chunk = chunk.map_err(|_| Refusal::bad_request("the body is cut short"))?;
        if length == 0
            && chunk.starts_with(b"--")
            && chunk.windows(19).take(200).any(|it| it == b"Content-Disposition")
        {
            return Err(Refusal::bad_request(
                "the body is a form; send the file itself, as `curl --data-binary @FILE` does",
            ));
        }
        length += chunk.len();
        if length > PLAN_FILE_BYTES {
            let message = format!("the body is over the limit of {}", size(PLAN_FILE_BYTES));
            return Err(Refusal::new(Code::BodyTooLarge, message));
        }
        send(link, name, &chunk).await?;
    }
    Ok(())
}

async fn send(link: &mut Link, name: &str, content: &[u8]) -> Result<(), Refusal> {
    for op in Op::uploads(name, content) {
        in_time(link.send(&op.on(None), None)).await?;
        if let Some(fault) = raw::fault_in(&in_time(link.read_part(WHOLE_BYTES)).await?)? {
            return Err(fault.into());
        }
    }
    Ok(())
}

fn too_slow() -> Refusal {
    Refusal::new(Code::Timeout, "the file did not arrive in time")
}
