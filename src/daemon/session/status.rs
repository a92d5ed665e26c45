//! The replies to `health` and `status`. A status is fetched a few lines at a time as it is written.

use std::sync::Arc;

use levelfeed_protocol::{Role, StoreStatus};
use serde_json::value::RawValue;

use super::connection::{Session, Stopped};
use super::output::Id;
use crate::daemon::handle::LineHandle;
use crate::daemon::job::{Job, Reply};

/// They are described side by side, and are in memory together.
const LINES_PER_PAGE: usize = 16;

impl Session {
    /// It asks no line, so a line that is busy does not make the daemon look dead.
    pub(super) async fn write_health(&mut self, id: Id<'_>) -> Result<(), Stopped> {
        match self.engine.confirm_store().await {
            true => self.output.open(id, None).field("role", Role::Active).close(),
            false => {
                let fault = self.failure().await?;
                self.output.fault(id, &fault);
            }
        }
        Ok(())
    }

    /// With no `line`, of all lines.
    pub(super) async fn write_status(
        &mut self,
        id: Id<'_>,
        line: Option<&str>,
    ) -> Result<(), Stopped> {
        let lines = match line.map(|name| self.engine.line(Some(name))) {
            None => self.engine.lines(),
            Some(Ok(line)) => vec![line],
            Some(Err(fault)) => return self.refuse_line(id, fault).await,
        };
        let mut pages = lines.chunks(LINES_PER_PAGE);
        // First, so that the warnings are no older than these lines.
        let Ok(mut page) = describe(pages.next().unwrap_or_default()).await else {
            let fault = self.failure().await?;
            self.output.fault(id, &fault);
            return Ok(());
        };
        let (version, config) = (env!("CARGO_PKG_VERSION"), self.engine.config_status());
        self.output.open(id, None).field("version", version).field("role", Role::Active);
        if let Some(address) = &self.engine.address {
            let mut store = StoreStatus::default();
            store.address.clone_from(address);
            self.output.field("store", store);
        }
        self.output.field("config", config).open_map("lines");
        while !page.is_empty() && !self.output.broken {
            for (name, json) in page {
                self.output.map_entry(name, json);
                self.send_if_full().await;
            }
            page = describe(pages.next().unwrap_or_default()).await?;
        }
        self.output.close_map().close();
        Ok(())
    }
}

async fn describe(lines: &[Arc<LineHandle>]) -> Result<Vec<(&str, Box<RawValue>)>, Stopped> {
    let answers: Vec<_> = lines.iter().map(|line| line.ask(Job::Describe)).collect();
    let mut page = Vec::new();
    for (line, answer) in lines.iter().zip(answers) {
        let Ok(Ok(Reply::Described(json))) = answer.await else { return Err(Stopped) };
        page.push((line.name.as_str(), json));
    }
    Ok(page)
}
