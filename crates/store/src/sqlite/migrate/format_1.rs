//! The rows that format 1 wrote otherwise.

use std::collections::BTreeMap;

use levelfeed_line::{RunState, Settings};
use serde::Deserialize;

use crate::format::{AccountJson, LineJson, OrderJson, SettingsJson, to_json};
use crate::sql::{HoldRow, Queries};
use crate::{LineId, Result};

#[derive(Deserialize)]
struct Line1 {
    settings: SettingsJson,
    removed: bool,
    paused: bool,
    plans: u64,
    plan: Option<u64>,
    mix_from: u64,
    firm_floor: u64,
    oldest: u64,
    ledger: Ledger1,
}

#[derive(Deserialize)]
struct Ledger1 {
    seq: u64,
    accounts: BTreeMap<String, Account1>,
    /// The most recently used comes last.
    orders: Vec<Order1>,
}

#[derive(Deserialize)]
struct Account1 {
    made: u64,
    inserted: u64,
    deviation: i128,
    last_seq: Option<u64>,
}

#[derive(Deserialize)]
struct Order1 {
    id: String,
    made: BTreeMap<String, u64>,
}

/// For once the tables are those of the present format.
pub(super) fn rewrite_rows(queries: &Queries) -> Result<()> {
    for (line, name, old) in queries.line_rows()? {
        migrate_line(queries, line, &name, old)?;
    }
    space_holds(queries)
}

/// Format 1 gave each hold one slot. It needs one for each item, so that it can be split.
fn space_holds(queries: &Queries) -> Result<()> {
    let holds =
        queries.rows("SELECT * FROM holds ORDER BY line, holder, slot", &[], HoldRow::read)?;
    queries.write("DELETE FROM holds", &[])?;
    let mut slot = 0;
    for hold in holds {
        let hold = HoldRow { slot, ..hold };
        queries.put_hold_row(&hold)?;
        slot += hold.seqs.end - hold.seqs.start;
    }
    Ok(())
}

fn migrate_line(queries: &Queries, line: LineId, name: &str, old: Line1) -> Result<()> {
    let Ledger1 { seq: counted_to, accounts, orders } = old.ledger;
    for (used, Order1 { id, made }) in (1..).zip(orders) {
        queries.put_order(
            line,
            &id,
            &OrderJson { used, made, made_with_ref: None, deviations: BTreeMap::new() },
        )?;
    }
    let settings = Settings::from(old.settings);
    let total = settings.mix.total().max(1) as f64;
    let account = |(name, Account1 { made, inserted, deviation, last_seq }): (String, _)| {
        // Format 1 knew only the age in items. The counts in force are the best guess at the rate.
        let count = settings.mix.products.get(&name).map_or(0, |product| product.count);
        let age = last_seq.map_or(0, |seq| counted_to.saturating_sub(seq));
        let waited = (age as f64 * count as f64 / total).min(1.0);
        (
            name,
            AccountJson { made, inserted, deviation, last_seq, waited, ..AccountJson::default() },
        )
    };
    let record = LineJson {
        accounts: accounts.into_iter().map(account).collect(),
        settings: (&settings).into(),
        removed: old.removed,
        mixes: old.plans,
        plans: old.plans,
        plan: old.plan,
        search_due: false,
        mix_from: old.mix_from,
        firm_floor: old.firm_floor,
        oldest: old.oldest,
        restore: None,
        counted_to,
        recent: None,
        held_scrap: Default::default(),
        resumed: None,
        listing: None,
        waits_for_take: false,
        dropped: None,
        firm_repeats: None,
        after_restore: Vec::new(),
        earlier: Vec::new(),
    };
    queries.put_run_state(line, &RunState { paused: old.paused, ..RunState::default() })?;
    queries.put_line(line, name, &to_json(&record))
}
