//! The plans that are in use somewhere, so that each is in memory once.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use levelfeed_line::Plan;

use crate::LineId;

type Plans = HashMap<(LineId, u64), Weak<Plan>>;

#[derive(Default)]
pub(crate) struct PlanCache(Mutex<Plans>);

impl PlanCache {
    pub fn get(&self, line: LineId, id: u64) -> Option<Arc<Plan>> {
        self.lock().get(&(line, id))?.upgrade()
    }

    pub fn remember(&self, line: LineId, plan: &Arc<Plan>) {
        let mut plans = self.lock();
        if plans.len() == plans.capacity() {
            plans.retain(|_, plan| plan.strong_count() > 0);
        }
        plans.insert((line, plan.id), Arc::downgrade(plan));
    }

    fn lock(&self) -> MutexGuard<'_, Plans> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
