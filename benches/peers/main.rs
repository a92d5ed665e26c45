//! levelfeed beside Redis, beanstalkd and the least that a server can do, in interleaved rounds of one run.
//!
//!     cargo bench --bench peers [-- PART...]

#[cfg(feature = "api")]
mod api;
mod evenness;
mod figures;
mod files;
mod fill;
mod growth;
mod limit;
#[cfg(feature = "modbus")]
mod modbus;
mod planning;
mod plant;
#[cfg(feature = "postgres")]
mod postgres;
mod queues;
mod servers;
mod spacing;
mod stalls;
mod stations;
mod timing;

const PARTS: &[(&str, fn())] = &[
    ("one", queues::one_taker),
    ("many", queues::many_takers),
    ("batch", queues::batches),
    ("replay", queues::replay),
    #[cfg(feature = "api")]
    ("api", api::stations),
    #[cfg(feature = "modbus")]
    ("modbus", modbus::stations),
    ("edit", timing::edits),
    ("evenness", evenness::under_edits),
    ("planning", planning::quick_plans_and_searches),
    ("files", files::workbooks_and_order_lists),
    ("takt", timing::takt),
    ("idle", timing::idle),
    ("followers", growth::followers),
    ("growth", growth::lines_history_and_cycle),
    ("plant", stalls::a_large_plant),
    ("limits", stalls::the_limits),
    ("stations", stations::takes),
    ("reports", stations::simulations_and_reports),
    #[cfg(feature = "postgres")]
    ("postgres", postgres::takers),
    #[cfg(feature = "postgres")]
    ("takeover", postgres::takeovers),
    ("fill", fill::a_million_items),
];

fn main() {
    match &std::env::args().collect::<Vec<_>>()[..] {
        [_, flag, socket] if flag == limit::IN_PLACE => return limit::serve_in_place(socket),
        [_, flag, socket] if flag == limit::FROM_SQLITE => return limit::serve_from_sqlite(socket),
        _ => {}
    }
    let wanted: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let names: Vec<_> = PARTS.iter().map(|(name, _)| *name).collect();
    assert!(wanted.iter().all(|part| names.contains(&part.as_str())), "the parts are {names:?}");
    println!("Each figure is the median of its rounds, with their middle half in brackets.");
    for (name, part) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|part| part == name) {
            part();
        }
    }
}
