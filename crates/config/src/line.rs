//! One `[line.NAME]` table.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_files::FileError;
use levelfeed_line::Settings;
use levelfeed_line::calendar::{OwnTimes, Timetable};
use levelfeed_model::duration::TAKTS;
use levelfeed_model::{Mix, Objective, Product, Run, code, limits, name};
use levelfeed_solver::{MixError, check_mix, check_whole_lots};
use toml::de::DeTable;

use super::document::{Document, Value};
use super::{Sources, attributes, book, keys, plan_file, rules, stations};

pub(super) fn settings(
    document: &Document,
    value: &Value,
    sources: &mut Sources,
) -> Result<Settings, FileError> {
    let table = value.get_ref().as_table().ok_or_else(|| {
        document.wrong("its value", value, "a line is a table: start it with [line.NAME]")
    })?;
    keys::allow_only(document, table, &keys::LINE, document.line)?;
    let whole = |key: &str, most| {
        table.get(key).map(|value| document.whole(key, "it", value, (0, most))).transpose()
    };

    let book = table.get("book").map(|value| book::settings(document, table, value)).transpose()?;
    if book.is_none() {
        book::refuse_keys(document, table)?;
    }
    let (products, list, origin) = match (table.get("products"), table.get("products_file")) {
        _ if book.is_some() => (BTreeMap::new(), None, value),
        (Some(listed), None) => {
            keys::check_products(document, listed, table.contains_key("rule"))?;
            plan_file::refuse_keys(document, table)?;
            (products(document, listed)?, None, listed)
        }
        (None, Some(file)) => {
            let sheet = plan_file::read(document, table, file, sources)?;
            (sheet.products, sheet.list, file)
        }
        (Some(_), Some(file)) => {
            return Err(document.error(file, "give `products` or `products_file`, not both"));
        }
        (None, None) => {
            let advice =
                "it has no products; add `products = { A = 18, B = 14 }` or a `products_file`";
            return Err(document.error(value, advice));
        }
    };
    let effort = whole("effort", u32::MAX.into())?.map_or(Mix::DEFAULT_EFFORT, |e| e as u32);
    let objective = objective(document, table)?;
    let mut mix = Mix { products, objective, effort, rules: Vec::new(), list };
    let columns = book.map(|_| book::options(document, table)).transpose()?.map(|it| it.columns);
    let takt =
        table.get("takt").map(|value| document.duration("takt", value, TAKTS)).transpose()?;
    if let Some(listed) = table.get("rule") {
        rules::add_to(&mut mix, document, listed, columns.as_ref(), takt, sources)?;
    }
    let has_own_takts = match &columns {
        Some(columns) => columns.terms.contains_key("takt"),
        None => mix.products.values().any(|product| product.attributes.run().takt.is_some()),
    };
    if columns.is_some_and(|columns| columns.terms.contains_key("due")) {
        rules::add_on_time(&mut mix).map_err(|why| document.error(value, why))?;
    }
    if let Some(doubt) = code::doubt(&mix) {
        document.warn(origin, doubt);
    }
    let has_file = table.contains_key("products_file");
    let of_products = |error: FileError| if has_file { error.of_plan_file() } else { error };
    check_mix(&mix).map_err(|error| match (&error, table.get("objective")) {
        (MixError::RulesWithContrast, Some(objective)) => document.error(objective, error),
        _ => of_products(document.error(origin, error)),
    })?;

    let order = table.get("order");
    order.map(|value| check_order_size(document, value, &mix).map_err(of_products)).transpose()?;

    if order.is_none() {
        check_whole_lots(&mix).map_err(|why| of_products(document.error(origin, why)))?;
    }
    let (stations, work) = stations::read(document, table, &mix)?;

    Ok(Settings {
        order: order.map(|value| order_id(document, value)).transpose()?,
        book,
        takt,
        has_own_takts,
        // These two are filled in once the line is known to be good.
        calendar: None,
        frozen: 0,
        stations,
        work,
        new_refs: plan_file::new_refs(document, table)?,
        mix,
    })
}

/// Where some products have a takt, the others need the line's.
pub(super) fn check_takts(
    document: &Document,
    line: &Value,
    settings: &Settings,
) -> Result<(), FileError> {
    let has_takt = Timetable { own: OwnTimes::default(), ..settings.timetable() }.is_paced();
    let lacking =
        settings.mix.active().find(|(_, product)| product.attributes.run().takt.is_none());
    let Some((name, _)) = lacking.filter(|_| settings.has_own_takts && !has_takt) else {
        return Ok(());
    };
    let message =
        format!("{name:?} has no takt, and other products have; give it one, or the line");
    Err(match line.get_ref().get("products_file") {
        Some(file) => document.error(file, message).of_plan_file(),
        None => document.error(line, message),
    })
}

/// How many items are firm. A time counts at the shortest takt, so it is covered in every shift.
pub(super) fn frozen(
    document: &Document,
    line: &Value,
    settings: &Settings,
) -> Result<u64, FileError> {
    let Some(value) = line.get_ref().get("frozen") else { return Ok(0) };
    let is_time = value.get_ref().as_str().is_some_and(|text| text.parse::<f64>().is_err());
    if !is_time {
        return document.whole("frozen", "it", value, (0, limits::BATCH_ITEMS));
    }
    let time = document.duration("frozen", value, Duration::ZERO..=*TAKTS.end())?;
    let shifts = settings.calendar.iter().flat_map(|calendar| &calendar.shifts);
    // A shift with no takt sorts first.
    let shortest = shifts.map(|shift| shift.takt.or(settings.takt)).min().unwrap_or(settings.takt);
    let own = settings.mix.active().filter_map(|(_, product)| product.attributes.run().takt);
    let shortest = shortest.into_iter().chain(own).min();
    let no_takt = || document.wrong("frozen", value, "a time needs a `takt`, in every shift");
    let items = time.as_nanos().div_ceil(shortest.ok_or_else(no_takt)?.as_nanos()) as u64;
    if items > limits::BATCH_ITEMS {
        let [items, limit] = [items, limits::BATCH_ITEMS].map(limits::grouped);
        let rule = format!("that is {items} items, and the limit is {limit}");
        return Err(document.wrong("frozen", value, rule));
    }
    Ok(items)
}

fn products(document: &Document, value: &Value) -> Result<BTreeMap<String, Product>, FileError> {
    document.by_name("product", document.table("products", value)?, |name, value| {
        let count = |value| {
            document.whole(
                format_args!("the count of {name:?}"),
                "a count",
                value,
                (0, limits::COUNT),
            )
        };
        let Some(table) = value.get_ref().as_table() else {
            return Ok(Product { count: count(value)?, ..Product::default() });
        };
        keys::allow_only(document, table, &keys::PRODUCT, Some(name))?;
        let no_count = || document.error(value, format!("{name:?} has no `count`"));
        let load =
            |value| document.real(format_args!("the load of {name:?}"), "a load", value, 0.0);
        let attributes = |value| attributes::read(document, name, value);
        let takt = |value| document.duration(&format!("the takt of {name:?}"), value, TAKTS);
        let lot = |value| {
            document.whole(
                format_args!("the lot of {name:?}"),
                "a lot",
                value,
                (1, limits::RULED_ITEMS),
            )
        };
        let run = Run {
            takt: table.get("takt").map(takt).transpose()?,
            lot: table.get("lot").map(lot).transpose()?,
        };
        Ok(Product {
            count: count(table.get("count").ok_or_else(no_count)?)?,
            load: table.get("load").map(load).transpose()?,
            attributes: table
                .get("attributes")
                .map(attributes)
                .transpose()?
                .unwrap_or_default()
                .with_run(run),
        })
    })
}

fn objective(document: &Document, table: &DeTable) -> Result<Objective, FileError> {
    let (lanes, power) = (table.get("lanes"), table.get("power"));
    let lane_count = lanes
        .map(|value| document.whole("lanes", "it", value, (1, limits::CYCLE_ITEMS)))
        .transpose()?;
    let exponent = power.map(|value| document.real("power", "it", value, 1.0)).transpose()?;
    let contrast = Objective::Contrast {
        lanes: lane_count.unwrap_or(1) as usize,
        power: exponent.unwrap_or(Objective::DEFAULT_POWER),
    };
    match table.get("objective").map(|value| (value, value.get_ref().as_str())) {
        Some((_, Some("contrast"))) => Ok(contrast),
        None | Some((_, Some("level"))) => {
            // Spelling out a default is harmless; anything else would be ignored in silence.
            let lanes = lanes.filter(|_| contrast.lanes() != 1);
            match lanes.or(power.filter(|_| contrast.power() != Some(Objective::DEFAULT_POWER))) {
                Some(value) => {
                    Err(document
                        .error(value, "`lanes` and `power` need `objective = \"contrast\"`"))
                }
                None => Ok(Objective::Level),
            }
        }
        Some((value, _)) => {
            Err(document.wrong("objective", value, r#"it is "level" or "contrast""#))
        }
    }
}

fn check_order_size(document: &Document, value: &Value, mix: &Mix) -> Result<(), FileError> {
    // What remains of an order has no common factor to count on.
    if !mix.needs_no_search() && mix.total() > limits::CYCLE_ITEMS {
        let (items, limit) = (mix.total(), limits::grouped(limits::CYCLE_ITEMS));
        let message = format!(
            "the order has {items} items; with three or more products the limit is {limit}"
        );
        return Err(document.error(value, message));
    }
    Ok(())
}

fn order_id(document: &Document, value: &Value) -> Result<String, FileError> {
    name::parse(document.text("order", value)?)
        .map_err(|why| document.error(value, format!("the order id {why}")))
}
