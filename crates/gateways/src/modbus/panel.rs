//! What a PLC and the daemon have said about one station, and what is to be done about it.

use levelfeed_protocol::Item;

/// `Done` finishes only an item that was given before it was written. So a value that is left over
/// or mistaken can never finish an item that comes later.
#[derive(Debug, Default)]
pub(super) struct Panel {
    is_enabled: bool,
    contact: Contact,
    held: Option<Held>,
    done: u32,
    /// The first register of `Done`, while the second is still to be written.
    half_of_done: Option<u16>,
    done_check: DoneCheck,
    /// The daemon has been away since the station last learned what it holds.
    has_had_outage: bool,
}

/// How the station stands with the daemon.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Contact {
    #[default]
    Lost,
    /// It takes nothing, and would not hear that its item was released.
    Resting,
    Streaming,
}

#[derive(Debug)]
struct Held {
    item: Item,
    is_finished: bool,
}

/// Whether `Done` names an item that the station was given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum DoneCheck {
    #[default]
    Sound,
    InDoubt,
    NeverGiven,
    /// It was there before its item came, so a PLC that writes it in every cycle means nothing by it.
    TooEarly,
}

impl Panel {
    pub fn is_enabled(&self) -> bool {
        self.is_enabled
    }

    pub fn contact(&self) -> Contact {
        self.contact
    }

    pub fn item(&self) -> Option<&Item> {
        self.held.as_ref().map(|held| &held.item)
    }

    pub fn has_lost_touch_with_its_item(&self) -> bool {
        self.contact == Contact::Lost && self.held.is_some()
    }

    pub fn done(&self) -> u32 {
        self.done
    }

    pub fn is_done_never_given(&self) -> bool {
        matches!(self.done_check, DoneCheck::NeverGiven | DoneCheck::TooEarly)
    }

    pub fn is_done_too_early(&self) -> bool {
        self.done_check == DoneCheck::TooEarly
    }

    /// The `seq` to ack.
    pub fn finished(&self) -> Option<u64> {
        self.held.as_ref().filter(|held| held.is_finished).map(|held| held.item.seq)
    }

    /// A `Done` that only the history can judge.
    pub fn doubt(&self) -> Option<u32> {
        (self.done_check == DoneCheck::InDoubt).then_some(self.done)
    }

    pub fn set_enabled(&mut self, is_enabled: bool) {
        self.is_enabled = is_enabled;
    }

    pub fn set_contact(&mut self, contact: Contact) {
        self.contact = contact;
    }

    pub fn note_outage(&mut self) {
        (self.contact, self.has_had_outage) = (Contact::Lost, true);
    }

    /// With failover, the PLC may have worked with the other machine's gateway meanwhile, or be
    /// there still. So what it wrote here counts only if it writes it again, as after a restart.
    /// An item that it has finished stays so, and a `Done` that came too early stays harmless.
    pub fn end_outage(&mut self, has_failover: bool) {
        if std::mem::take(&mut self.has_had_outage) && has_failover {
            (self.is_enabled, self.half_of_done) = (false, None);
            if self.done_check != DoneCheck::TooEarly {
                (self.done, self.done_check) = (0, DoneCheck::Sound);
            }
        }
    }

    /// Both registers of `Done`, once the second is written after the first. So no value is made of
    /// a new half and one that was used before.
    pub fn gather_done(&mut self, [first, second]: [Option<u16>; 2]) -> Option<(u16, u16)> {
        self.half_of_done = first.or(self.half_of_done);
        let second = second?;
        Some((self.half_of_done.take()?, second))
    }

    pub fn write_done(&mut self, done: u32) {
        if done != self.done {
            self.done_check = if done == 0 { DoneCheck::Sound } else { DoneCheck::InDoubt };
            self.done = done;
        }
        self.finish_if_named();
    }

    /// What the station held already as it came into contact. The PLC may have built that while the
    /// gateway or the daemon was away.
    pub fn recover(&mut self, item: Option<Item>) {
        self.hold(item);
        self.finish_if_named();
    }

    /// An item that the daemon has pushed.
    pub fn receive(&mut self, item: Item) {
        let is_new = self.item().is_none_or(|held| held.seq != item.seq);
        if is_new && self.is_named(&item) {
            self.done_check = DoneCheck::TooEarly;
        }
        self.hold(Some(item));
    }

    /// If the PLC is dead, the station must not take the item again, so `Enable` is cleared too.
    pub fn note_released(&mut self) {
        (self.held, self.is_enabled) = (None, false);
    }

    pub fn note_scrapped(&mut self, seq: u64) {
        if let Some(held) = self.held.as_mut().filter(|held| held.item.seq == seq) {
            held.item.scrapped = true;
        }
    }

    /// The daemon has answered the ack of `seq`.
    pub fn note_acked(&mut self, seq: u64) {
        self.held.take_if(|held| held.item.seq == seq);
    }

    pub fn resolve_doubt(&mut self, done: u32, was_given: bool) {
        if self.doubt() == Some(done) {
            self.done_check = if was_given { DoneCheck::Sound } else { DoneCheck::NeverGiven };
        }
    }

    fn hold(&mut self, item: Option<Item>) {
        let finished = self.finished();
        self.held = item.map(|item| Held { is_finished: finished == Some(item.seq), item });
    }

    fn is_named(&self, item: &Item) -> bool {
        self.done != 0 && self.done == low_bits(item.seq)
    }

    fn finish_if_named(&mut self) {
        let is_named = self.item().is_some_and(|item| self.is_named(item));
        if let Some(held) = &mut self.held
            && is_named
            && self.done_check != DoneCheck::TooEarly
        {
            held.is_finished = true;
            self.done_check = DoneCheck::Sound;
        }
    }
}

pub(super) fn low_bits(seq: u64) -> u32 {
    seq as u32
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn item(seq: u64, redelivered: bool) -> Item {
        let item = json!({"seq": seq, "product": "A", "redelivered": redelivered});
        serde_json::from_value(item).unwrap()
    }

    #[test]
    fn a_done_that_comes_before_its_item_does_not_finish_it() {
        let mut panel = Panel::default();
        panel.write_done(7);
        // Another station has released it.
        panel.receive(item(7, true));
        panel.resolve_doubt(7, true);
        panel.write_done(7);
        panel.recover(Some(item(7, true)));
        assert_eq!((panel.finished(), panel.is_done_never_given()), (None, true));

        panel.write_done(0);
        panel.write_done(7);
        assert_eq!((panel.finished(), panel.is_done_never_given()), (Some(7), false));
    }

    #[test]
    fn an_item_that_was_built_meanwhile_is_finished_when_it_comes_again() {
        let mut panel = Panel::default();
        panel.write_done(7);
        panel.resolve_doubt(7, false);
        panel.recover(Some(item(7, true)));
        assert_eq!((panel.finished(), panel.doubt()), (Some(7), None));
    }

    #[test]
    fn a_finished_item_stays_so_through_the_zeros_of_a_restart() {
        let mut panel = Panel::default();
        panel.receive(item(7, false));
        panel.write_done(7);
        panel.write_done(0);
        panel.receive(item(7, true));
        assert_eq!(panel.finished(), Some(7));

        panel.receive(item(8, false));
        panel.note_acked(7);
        assert_eq!((panel.item().unwrap().seq, panel.finished()), (8, None));
    }

    #[test]
    fn a_failover_forgets_half_of_done_but_not_that_done_came_too_early() {
        let mut panel = Panel::default();
        panel.write_done(7);
        panel.receive(item(7, false));
        panel.gather_done([Some(0), None]);
        panel.note_outage();
        panel.end_outage(true);
        assert_eq!(panel.gather_done([None, Some(7)]), None);
        panel.recover(Some(item(7, true)));
        panel.write_done(7);
        assert_eq!(panel.finished(), None);
    }

    #[test]
    fn done_is_the_low_32_bits_but_never_zero() {
        let mut panel = Panel::default();
        panel.receive(item(1 << 32, true));
        panel.write_done(0);
        assert_eq!(panel.finished(), None);

        panel.receive(item((1 << 32) + 1, false));
        panel.write_done(1);
        assert_eq!(panel.finished(), Some((1 << 32) + 1));
    }
}
