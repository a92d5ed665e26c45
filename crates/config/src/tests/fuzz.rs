//! No config or sheet panics the reader, nor the planner that gets what is accepted.

use std::path::Path;

use levelfeed_model::{Mix, limits};
use levelfeed_sheet::parse_in_process;
use levelfeed_solver::{Quality, Solution, check_mix};
use levelfeed_testing::mutate::{self, Mutator};

use super::toml;

/// A search for more items than this would take most of the run.
const SEARCHED_ITEMS: u64 = 300;

const CONFIGS: &[&str] = &[
    "history = \"90d 1h\"\nsocket = 's'\n[line.a]\ntakt = \"1s 1000ms\"\nproducts = { A = 18, B = 14 }\n",
    "[line.\"Straße\"]\nfrozen = 5\norder = 'x'\n[line.\"Straße\".products]\n\"轿车\" = 3\nB = 2\npower = 1\n",
    "line.a.products.A.count = 4\nline.a.effort = 10\nline.a.takt = '1.5m 2s 3ms 4us 5ns'\n",
    "[line.a]\nproducts = { A = 1, B = 2, C = 3, D = 0 }\n[line.b]\nproducts = { A = 2, B = 2, C = 2 }\n",
    "[line.a]\nobjective = 'contrast'\nlanes = 2\npower = 1.5\n\
     products = { A = { count = 4, load = 71.5 }, B = { count = 2, load = 33 } }\n",
    "[line.a]\nobjective = 'contrast'\nlanes = 3\npower = 2\n[line.a.products]\n\
     A = { count = 3, load = 0 }\nB = { count = 6, load = 1 }\nC = { count = 15, load = 2 }\n",
    "[line.a]\nproducts.A = 1\ncalendar = 'c'\n[calendar.c]\nzone = 'Asia/Gaza'\nholidays = [9999-12-31]\n\
     shift = [{ days = 'fri-Mon', from = 22:00:00, to = '6am', breaks = ['24:00-2:30'] }, \
     { dates = ['0001-1-1'], from = '6:00', to = '7:00', takt = '1s' }]\n",
    "[line.a]\ntakt = '2s'\nproducts = { A = { count = 7, lot = 3, takt = '1s' }, B = 2 }\n\
     rule = [{ changeover = 'product', unit = 'min', default = 1, times.A.B = 2.5 }]\n",
];

const SHEETS: &[&str] = &[
    "product,count,load\nCoupé,12,71.5\n007,3,33\nC,1,0\n",
    "sep=;\nPlan\nsku;qty;Load (s)\n\"é\";1 200,0;7,5\nB;2;1e3\n",
    "Note\tItem\tQuantity\n\"a, b\n c\"\t=\"007\"\t1.000.000\n\t轿车\t2\n",
    "part|pcs|\nA|1|\nB|2|\nSedan total|4|\n",
    "Pos;Material;Menge (ST)\n10;A;1.200,000\n20;A;2\n*;A;1202\n;Summe;1202\n",
    "Item Qty\n---- ---\né      2\nB      1\n\n(2 rows affected)\n",
];

fn plan(mix: &Mix) {
    assert!(mix.products.values().all(|product| product.count <= limits::COUNT));
    if !mix.needs_no_search() && mix.total() > SEARCHED_ITEMS {
        return;
    }
    let solution = Solution::find(&Mix { effort: 0, ..mix.clone() }, &Default::default());
    let Some(solution) = solution else { return assert_eq!(mix.total(), 0) };
    let planned = solution.cycle.tally(0, mix.total()).into_iter().map(|tally| tally.count);
    assert!(planned.filter(|&count| count > 0).eq(mix.active_counts()));
    // The state holds it as JSON, which has no NaN and no infinity.
    let Quality { evenness, contrast, .. } = solution.quality;
    let scores = contrast.into_iter().flat_map(|contrast| [contrast.score, contrast.upper_bound]);
    assert!(scores.chain([evenness.max_deviation]).all(f64::is_finite));
}

/// `read` gives the mixes of an input, or its error.
fn fuzz(samples: &[&str], read: impl Fn(&[u8]) -> Result<Vec<Mix>, String>) {
    let (mut accepted, mut refused) = (0, 0);
    for seed in mutate::seeds() {
        let mut mutator = Mutator::new(seed);
        for _ in 0..mutate::INPUTS_PER_SEED {
            let bytes = mutator.damage(samples, limits::FILE_BYTES);
            mutate::check(seed, &bytes, || match read(&bytes) {
                Ok(mixes) => {
                    mixes.iter().for_each(plan);
                    accepted += 1;
                }
                Err(error) => {
                    assert!(error.len() < 2_000, "{error}");
                    refused += 1;
                }
            });
        }
    }
    println!("{accepted} inputs were accepted, and {refused} refused");
    assert!(accepted > refused / 20 && refused > accepted / 20, "the damage is one-sided");
}

#[test]
fn fuzzed_configs_are_planned_or_get_a_short_error() {
    fuzz(CONFIGS, |bytes| Ok(toml(bytes)?.lines.into_values().map(|line| line.mix).collect()));
}

#[test]
fn fuzzed_sheets_are_planned_or_get_a_short_error() {
    fuzz(SHEETS, |bytes| {
        let sheet = parse_in_process(Path::new("plan.csv"), bytes, &Default::default());
        let products = sheet.map_err(|error| error.to_string())?.products;
        let mix = Mix { products, ..Mix::default() };
        check_mix(&mix).map_err(|error| error.to_string())?;
        Ok(vec![mix])
    });
}
