//! Putting a config in force, by a job for each line. A config that comes meanwhile waits.
//!
//! The lines that could refuse it are asked first. A list can still refuse as it is edited, if its
//! line has made a row since. So the lists of running lines go next, and only then all the rest.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tracing::{error, info, warn};

use super::Engine;
use super::job::Job;
use super::tenant::Tenant;
use crate::config::Config;
use crate::dispatch::{Line, Moment, Settings, Stored};
use crate::name::printable;
use crate::store::{LineId, Result};

#[derive(Default)]
pub(super) struct Rollout {
    /// The jobs of the present phase that are not done.
    open_jobs: usize,
    /// Until it is accepted or rejected.
    candidate: Option<Candidate>,
    /// The newest config that has come since, or why it is bad.
    next: Option<Result<Config, String>>,
}

struct Candidate {
    lines: BTreeMap<String, Arc<Settings>>,
    history: Duration,
    warnings: Vec<String>,
    refusal: Option<String>,
    is_vetted: bool,
    /// How many items a shorter history deletes, unless damage hides that.
    expired: Option<u64>,
}

impl Engine {
    /// The config is in force, or rejected, once [`Self::is_configuring`] is false.
    pub fn configure(&mut self, config: Result<Config, String>, now: Moment) -> Result<()> {
        self.rollout.next = Some(config);
        self.roll_on(now)
    }

    pub fn is_configuring(&self) -> bool {
        self.rollout.open_jobs > 0
    }

    pub(super) fn is_vetting(&self) -> bool {
        self.rollout.candidate.is_some()
    }

    pub(super) fn note_vetted(&mut self, refusal: Option<String>, now: Moment) -> Result<()> {
        if let Some(candidate) = &mut self.rollout.candidate {
            candidate.refusal = candidate.refusal.take().or(refusal);
        }
        self.note_job_done(now)
    }

    pub(super) fn note_counted(&mut self, items: Option<u64>, now: Moment) -> Result<()> {
        if let Some(Candidate { expired, .. }) = &mut self.rollout.candidate {
            *expired = expired.zip(items).map(|(sum, items)| sum.saturating_add(items));
        }
        self.note_job_done(now)
    }

    pub(super) fn note_edited(
        &mut self,
        id: LineId,
        refusal: Option<String>,
        now: Moment,
    ) -> Result<()> {
        if self.is_vetting() {
            return self.note_vetted(refusal, now);
        }
        // A new or returning line has met damage just now.
        if let Some(cause) = refusal {
            self.in_service.remove(&self.tenants[&id].name);
            self.reject(&format!("{cause}; the other lines have taken up the file"));
        }
        self.note_job_done(now)
    }

    fn note_job_done(&mut self, now: Moment) -> Result<()> {
        self.rollout.open_jobs -= 1;
        self.roll_on(now)
    }

    fn roll_on(&mut self, now: Moment) -> Result<()> {
        while !self.is_configuring() {
            match self.rollout.candidate.take() {
                Some(Candidate { refusal: Some(cause), is_vetted, lines, .. }) => {
                    let lists = lines.values().filter(|settings| settings.mix.list.is_some());
                    let is_partial = is_vetted && lists.count() > 1;
                    let aside =
                        if is_partial { "; other lines may have their new lists" } else { "" };
                    self.reject(&(cause + aside));
                }
                Some(accepted) if accepted.is_vetted => self.begin_edits(accepted, now)?,
                Some(vetted) => self.begin_lists(vetted),
                None => match self.rollout.next.take() {
                    Some(Ok(config)) => self.begin_vetting(config)?,
                    Some(Err(cause)) => self.reject(&cause),
                    None => break,
                },
            }
        }
        Ok(())
    }

    fn begin_vetting(&mut self, Config { history, lines, warnings }: Config) -> Result<()> {
        let lines: BTreeMap<_, _> =
            lines.into_iter().map(|(name, it)| (name, Arc::new(it))).collect();
        for (name, settings) in &lines {
            let could_refuse = settings.mix.list.is_some() || !self.in_service.contains_key(name);
            if let Some(id) = self.find(name)?.filter(|_| could_refuse) {
                self.assign_in_rollout(id, Job::Vet(settings.clone()));
            }
        }
        if history < self.history {
            for id in self.in_service.values().copied().collect::<Vec<_>>() {
                self.assign_in_rollout(id, Job::CountExpired(history.as_millis() as u64));
            }
        }
        let (refusal, expired) = (None, Some(0));
        self.rollout.candidate =
            Some(Candidate { lines, history, warnings, refusal, is_vetted: false, expired });
        Ok(())
    }

    /// The last phase edits these lines again, which then changes nothing.
    fn begin_lists(&mut self, vetted: Candidate) {
        for (name, settings) in vetted.lines.iter().filter(|(_, it)| it.mix.list.is_some()) {
            if let Some(&id) = self.in_service.get(name) {
                self.assign_in_rollout(id, Job::Edit(settings.clone()));
            }
        }
        self.rollout.candidate = Some(Candidate { is_vetted: true, ..vetted });
    }

    fn begin_edits(&mut self, accepted: Candidate, now: Moment) -> Result<()> {
        let Candidate { lines, history, warnings, expired, .. } = accepted;
        if self.config.error.take().is_some() {
            info!("the config is good again");
        }
        for warning in warnings.iter().filter(|new| !self.config.warnings.contains(new)) {
            warn!("{warning}");
        }
        self.config.warnings = warnings;
        self.set_history(history, expired)?;
        let gone = self.in_service.extract_if(.., |name, _| !lines.contains_key(name));
        for (_, id) in gone.collect::<Vec<_>>() {
            self.assign_in_rollout(id, Job::Remove);
        }
        for (name, settings) in lines {
            let id = self.find(&name)?.unwrap_or_else(|| self.add_line(&name, now));
            self.in_service.insert(name, id);
            self.assign_in_rollout(id, Job::Edit(settings));
        }
        Ok(())
    }

    fn add_line(&mut self, name: &str, now: Moment) -> LineId {
        self.last_id += 1;
        let line = Line::new(Stored::default(), now);
        self.tenants.insert(self.last_id, Tenant::at_home(name.into(), line));
        self.last_id
    }

    fn assign_in_rollout(&mut self, id: LineId, job: Job) {
        self.rollout.open_jobs += 1;
        self.assign(id, job);
    }

    fn reject(&mut self, cause: &str) {
        let cause = printable(cause);
        error!("config rejected, the last good one serves: {cause}");
        self.config.error = Some(cause);
    }
}
