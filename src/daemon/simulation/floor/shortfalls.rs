//! A planner who blocks and unblocks, and an inspector who scraps.

use levelfeed_model::Selector;
use levelfeed_protocol::Op;

use super::Floor;
use crate::daemon::job::Job;
use crate::daemon::simulation::model::{Effect, Shortfall};
use crate::daemon::simulation::plant::{Asker, Plant};

/// Every simulated line knows these two products.
const SELECTORS: [&str; 4] = ["product=A", "product=B", "sunroof", "colour=red"];

impl Floor {
    pub(super) fn block_or_unblock(&self, plant: &mut Plant) {
        let text = SELECTORS[plant.random.below(SELECTORS.len())];
        if plant.one_in(3) {
            let block = Op::block(Selector::parse(text), None);
            self.suffer(Shortfall::Block(text), Asker::Block(text), block, plant);
        } else {
            let forget = plant.one_in(8);
            self.unblock(text, forget, plant);
        }
    }

    pub(super) fn unblock_all(&self, plant: &mut Plant) {
        SELECTORS.iter().for_each(|text| self.unblock(text, false, plant));
    }

    /// Mostly a recent item, which may well be held, released or scrapped already.
    pub(super) fn scrap(&self, plant: &mut Plant) {
        let reach = if plant.one_in(4) { self.taken() } else { self.taken().min(6) };
        if reach == 0 || !self.is_in_service(plant) {
            return;
        }
        let seq = self.taken() - plant.random.below(reach as usize) as u64;
        let remake = !plant.one_in(3);
        let scrap = Op::Scrap { seq, reason: None, remake };
        self.suffer(Shortfall::Scrap { seq, remake }, Asker::Scrap(seq), scrap, plant);
        let history = Job::Taken(seq..self.taken() + 1);
        plant.submit(self.index, Asker::Other, history);
    }

    fn unblock(&self, text: &'static str, forget: bool, plant: &mut Plant) {
        let unblock = Op::Unblock { selector: Selector::parse(text), forget };
        self.suffer(Shortfall::Unblock { selector: text, forget }, Asker::Other, unblock, plant);
    }

    fn suffer(&self, shortfall: Shortfall, asker: Asker, op: Op, plant: &mut Plant) {
        if self.is_in_service(plant) {
            self.look(plant);
            plant.expect(self.index, Effect::Shortfall(shortfall));
            self.ask(asker, op, plant);
            self.ask_status(plant);
        }
    }
}
