//! The columns `lines.record`, `run_states.state` and `orders.progress`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use levelfeed_line::{Account, ListWarnings, Listing, Progress, Recent, Record, Restore, RunState};
use serde::{Deserialize, Serialize};

use super::SettingsJson;
use super::calendar::WorkdayJson;
use super::item::RecentJson;
use super::list_warnings::{DroppedJson, FirmRepeatsJson};
use crate::StoreError;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LineJson {
    pub settings: SettingsJson,
    pub removed: bool,
    pub mixes: u64,
    pub plans: u64,
    pub plan: Option<u64>,
    pub search_due: bool,
    pub mix_from: u64,
    pub firm_floor: u64,
    pub oldest: u64,
    pub restore: Option<RestoreJson>,
    #[serde(rename = "booked_to")]
    pub counted_to: u64,
    pub accounts: BTreeMap<String, AccountJson>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recent: Option<RecentJson>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub held_scrap: BTreeSet<u64>,
    pub resumed: Option<BTreeMap<String, u64>>,
    /// Present if the line has a row in `lists`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listing: Option<ListingJson>,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub waits_for_take: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dropped: Option<DroppedJson>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub firm_repeats: Option<FirmRepeatsJson>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after_restore: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<Range<u64>>,
}

/// All that a start reads of a removed line's record.
#[derive(Deserialize)]
pub(crate) struct NumberingJson {
    pub removed: bool,
    pub oldest: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ListingJson {
    totals: BTreeMap<String, u64>,
    blocked: BTreeMap<String, u64>,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RunStateJson {
    paused: bool,
    hidden: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    workday: Option<WorkdayJson>,
    #[serde(default)]
    has_conditions: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RestoreJson {
    next_seq: u64,
    pub time_ms: u64,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AccountJson {
    pub made: u64,
    pub inserted: u64,
    /// In units of 2^-80.
    pub deviation: i128,
    pub last_seq: Option<u64>,
    pub waited: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub scrapped: u64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub debt: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub debt_from_seq: u64,
}

pub(super) fn is_zero<T: Default + PartialEq>(number: &T) -> bool {
    *number == T::default()
}

impl From<Account> for AccountJson {
    fn from(account: Account) -> Self {
        let Account { made, inserted, scrapped, last_seq, waited, debt, debt_from_seq, .. } =
            account;
        let deviation = account.fixed_deviation;
        Self { made, inserted, deviation, last_seq, waited, scrapped, debt, debt_from_seq }
    }
}

impl From<AccountJson> for Account {
    fn from(json: AccountJson) -> Self {
        let AccountJson { made, inserted, scrapped, last_seq, waited, debt, debt_from_seq, .. } =
            json;
        let fixed_deviation = json.deviation;
        Self { made, inserted, scrapped, fixed_deviation, last_seq, waited, debt, debt_from_seq }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OrderJson {
    pub used: u64,
    pub made: BTreeMap<String, u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made_with_ref: Option<u64>,
    pub deviations: BTreeMap<String, f64>,
}

impl From<&Record> for LineJson {
    fn from(record: &Record) -> Self {
        let account = |(name, &account): (&String, &Account)| (name.clone(), account.into());
        Self {
            settings: (&record.settings).into(),
            removed: record.removed,
            mixes: record.mixes,
            plans: record.plans,
            plan: record.plan,
            search_due: record.is_search_due,
            mix_from: record.mix_from,
            firm_floor: record.firm_floor,
            oldest: record.oldest,
            restore: record
                .restore
                .map(|Restore { next_seq, time_ms }| RestoreJson { next_seq, time_ms }),
            counted_to: record.counted_to,
            accounts: record.accounts.iter().map(account).collect(),
            recent: RecentJson::of(&record.recent),
            held_scrap: record.held_scrap.clone(),
            resumed: record.resumed.clone(),
            listing: (record.listing.clone()).map(|Listing { totals, blocked, warnings }| {
                ListingJson { totals, blocked, warnings }
            }),
            waits_for_take: record.waits_for_take,
            earlier: record.earlier.clone(),
            after_restore: record.list_warnings.after_restore.clone(),
            dropped: record.list_warnings.dropped.clone().map(Into::into),
            firm_repeats: record.list_warnings.firm_repeats.clone().map(Into::into),
        }
    }
}

impl TryFrom<LineJson> for Record {
    type Error = StoreError;

    fn try_from(json: LineJson) -> Result<Self, StoreError> {
        let recent = json.recent.map_or(Some(Recent::default()), RecentJson::into_recent);
        let unreadable = || StoreError::Damaged("a line's recent items cannot be read".into());
        let account = |(name, account): (_, AccountJson)| (name, account.into());
        Ok(Self {
            settings: json.settings.into(),
            removed: json.removed,
            mixes: json.mixes,
            plans: json.plans,
            plan: json.plan,
            is_search_due: json.search_due,
            mix_from: json.mix_from,
            firm_floor: json.firm_floor,
            oldest: json.oldest,
            restore: json
                .restore
                .map(|RestoreJson { next_seq, time_ms }| Restore { next_seq, time_ms }),
            counted_to: json.counted_to,
            accounts: json.accounts.into_iter().map(account).collect(),
            recent: recent.ok_or_else(unreadable)?,
            held_scrap: json.held_scrap,
            resumed: json.resumed,
            listing: json.listing.map(|ListingJson { totals, blocked, warnings }| Listing {
                totals,
                blocked,
                warnings,
            }),
            waits_for_take: json.waits_for_take,
            earlier: json.earlier,
            list_warnings: ListWarnings {
                after_restore: json.after_restore,
                dropped: json.dropped.map(Into::into),
                firm_repeats: json.firm_repeats.map(Into::into),
            },
        })
    }
}

impl From<&RunState> for RunStateJson {
    fn from(&RunState { paused, is_hidden, ref workday, has_conditions }: &RunState) -> Self {
        Self { paused, hidden: is_hidden, workday: WorkdayJson::of(workday), has_conditions }
    }
}

impl From<RunStateJson> for RunState {
    fn from(RunStateJson { paused, hidden, workday, has_conditions }: RunStateJson) -> Self {
        let workday = workday.map(Into::into).unwrap_or_default();
        Self { paused, is_hidden: hidden, workday, has_conditions }
    }
}

impl OrderJson {
    pub fn of(Progress { used, made, made_with_ref, deviations, .. }: &Progress) -> Self {
        let made_with_ref = Some(*made_with_ref).filter(|&items| items > 0);
        Self { used: *used, made: made.clone(), made_with_ref, deviations: deviations.clone() }
    }

    pub fn into_progress(self, id: String) -> Progress {
        let Self { used, made, made_with_ref, deviations } = self;
        Progress { id, used, made, made_with_ref: made_with_ref.unwrap_or(0), deviations }
    }
}
