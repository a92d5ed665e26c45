//! `plan --start`: when each item falls due.

use std::io::{self, Write};
use std::time::Duration;

use levelfeed_line::calendar::{Forecast, ItemTime, Timetable, Zone};
use levelfeed_model::limits;
use levelfeed_protocol::timestamp;

use crate::cli::{Failure, workday};

pub(super) struct Times {
    starts: Starts,
    zone: Zone,
}

enum Starts {
    OnTheBeat(Forecast),
    /// The items have times of their own, or are a book's and may have to wait.
    Listed(Vec<u64>),
}

impl Times {
    pub fn new(timetable: Option<Timetable>, start: &str) -> Result<Self, Failure> {
        let timetable = timetable.filter(Timetable::is_paced).ok_or_else(|| {
            Failure::usage("--start needs a config whose line, or each of its shifts, has a `takt`")
        })?;
        let zone = timetable.calendar.as_ref().map(|calendar| calendar.zone.clone());
        let now_ms = workday::parse_start(start, zone.as_ref())?;
        let forecast = Forecast::of_new_line(timetable, now_ms);
        Ok(Self { starts: Starts::OnTheBeat(forecast), zone: zone.unwrap_or_else(Zone::utc) })
    }

    /// For once the items are known.
    pub fn of_items(self, items: impl Iterator<Item = ItemTime>) -> Self {
        match &self.starts {
            Starts::OnTheBeat(forecast) if forecast.last.is_some() => Self::listed(
                forecast.times(items.take(limits::CYCLE_ITEMS as usize)).collect(),
                self.zone,
            ),
            _ => self,
        }
    }

    pub fn listed(starts_ms: Vec<u64>, zone: Zone) -> Self {
        Self { starts: Starts::Listed(starts_ms), zone }
    }

    /// Without end. An item that the calendar has no room for has no time.
    pub fn each(&self) -> impl Iterator<Item = Option<String>> {
        let starts_ms: Box<dyn Iterator<Item = u64>> = match &self.starts {
            Starts::OnTheBeat(forecast) => {
                Box::new(forecast.times(std::iter::repeat(ItemTime::default())))
            }
            Starts::Listed(starts_ms) => Box::new(starts_ms.iter().copied()),
        };
        starts_ms.map(|time| Some(timestamp(time))).chain(std::iter::repeat(None))
    }

    pub fn warning(&self, items: u64) -> Option<String> {
        let has_room = self.time_of(items.checked_sub(1)?).is_some();
        (!has_room).then(|| "--start: the line's shifts end before its last item is due".into())
    }

    pub fn write_ends(&self, items: u64, out: &mut impl Write) -> io::Result<()> {
        let show = |place| self.show(place).unwrap_or("never".into());
        writeln!(out, "first item due       {}", show(0))?;
        writeln!(out, "last item due        {}", show(items - 1))
    }

    /// `None` once the shifts have run out.
    pub fn show(&self, place: u64) -> Option<String> {
        self.time_of(place).map(|ms| self.zone.show(ms))
    }

    fn time_of(&self, place: u64) -> Option<u64> {
        match &self.starts {
            Starts::OnTheBeat(forecast) => forecast.time_of(place, Duration::MAX),
            Starts::Listed(starts_ms) => starts_ms.get(place as usize).copied(),
        }
    }
}
