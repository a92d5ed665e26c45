//! What is known to be wrong with the database.

use std::fmt;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use crate::StoreError;

#[derive(Default)]
pub(crate) struct Health(Mutex<Findings>);

#[derive(Default)]
pub(crate) struct Findings {
    /// The first damage that was met since the start.
    pub damage: Option<String>,
    /// What mends it, if a start does not.
    pub remedy: Option<&'static str>,
    /// Why the start did not mend it, or could not do something else that the lines do without.
    pub obstacle: Option<String>,
    /// Each is reported until it has aged out.
    pub losses: Vec<Loss>,
    /// What is amiss with the database itself, such as its log or its settings.
    pub cautions: Vec<String>,
}

/// Items that should be in a line's history, and are not.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Loss {
    pub line: String,
    /// From the first lost item to the last.
    pub seqs: Range<u64>,
    pub items: u64,
}

impl fmt::Display for Loss {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, seqs, items } = self;
        let (first, last) = (seqs.start, seqs.end - 1);
        write!(out, "the history of line {line:?} is damaged: ")?;
        if *items == seqs.end - first {
            write!(out, "seq {first} to {last} cannot be read")
        } else {
            write!(out, "{items} items between seq {first} and {last} cannot be read")
        }
    }
}

impl Health {
    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, error: &StoreError) {
        if let StoreError::Damaged(cause) = error
            && let Findings { damage: damage @ None, remedy, .. } = &mut *self.findings()
        {
            tracing::error!("{}", describe(damage.insert(cause.clone()), *remedy));
        }
    }

    /// Logs those that are new.
    #[cfg(feature = "postgres")]
    pub fn set_cautions(&self, cautions: Vec<String>) {
        let old = std::mem::replace(&mut self.findings().cautions, cautions.clone());
        cautions.iter().filter(|new| !old.contains(new)).for_each(|new| tracing::warn!("{new}"));
    }

    pub fn warnings(&self) -> Vec<String> {
        let Findings { damage, remedy, obstacle, losses, cautions } = &*self.findings();
        let others = [damage.as_deref().map(|it| describe(it, *remedy)), obstacle.clone()];
        let others = others.into_iter().flatten().chain(cautions.iter().cloned());
        losses.iter().map(Loss::to_string).chain(others).collect()
    }
}

fn describe(damage: &str, remedy: Option<&str>) -> String {
    let remedy = remedy.unwrap_or("the next start tries to mend it");
    format!("the history is damaged: {damage}. The lines run on, and {remedy}")
}

impl Loss {
    /// The holes may overlap.
    pub fn of(line: String, mut holes: Vec<Range<u64>>) -> Option<Self> {
        holes.sort_by_key(|hole| hole.start);
        let start = holes.first()?.start;
        let (mut end, mut items) = (start, 0);
        for hole in holes {
            items += hole.end.saturating_sub(hole.start.max(end));
            end = end.max(hole.end);
        }
        Some(Self { line, seqs: start..end, items })
    }
}
