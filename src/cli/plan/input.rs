//! The mix to plan: from arguments, a config or a spreadsheet.

use std::path::Path;

use levelfeed_config::BookSource;
use levelfeed_files::FileError;
use levelfeed_line::Settings;
use levelfeed_line::calendar::{OwnTimes, Timetable};
use levelfeed_model::name::{self, excerpt};
use levelfeed_model::{Mix, Objective, Product, numbers};
use levelfeed_sheet::{Options as SheetOptions, Products};
use levelfeed_solver::rules::Shape;
use levelfeed_solver::{check_mix, check_whole_lots};

use crate::cli::{Failure, line_choice};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    /// NAME=COUNT or NAME=COUNT:LOAD for each product, or one config or plan file; - is standard input
    #[arg(value_name = "MIX", required = true)]
    mix: Vec<String>,
    /// The line to plan, if the config has several
    #[arg(long, short)]
    line: Option<String>,
    /// How much work the search does; twice the effort takes twice as long [default: the line's, or 10]
    #[arg(long, value_name = "N")]
    effort: Option<u32>,
    /// Space each product evenly, or put heavy loads next to light ones
    #[arg(long, value_parser = ["level", "contrast"])]
    objective: Option<String>,
    /// For contrast: the number of stations side by side
    #[arg(long, value_name = "K")]
    lanes: Option<usize>,
    /// For contrast: the power of each difference
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    power: Option<f64>,
    /// For a workbook: the sheet, if several could be the plan
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// For a text file that is not Unicode: its encoding, such as shift_jis or windows-1250
    #[arg(long, value_name = "LABEL", value_parser = SheetOptions::check_encoding)]
    encoding: Option<String>,
    /// The file's decimal mark, . or , which settles a number such as 1.200
    #[arg(long, value_name = "MARK", value_parser = SheetOptions::check_decimal)]
    decimal: Option<char>,
    /// The heading of the file's product, count, load, ref, takt or lot, or of an attribute; may be repeated
    #[arg(long = "column", value_name = "KIND=HEADING")]
    columns: Vec<String>,
}

pub(super) struct Input {
    pub mix: Mix,
    pub shape: Shape,
    pub warnings: Vec<String>,
    /// That of a config's line.
    pub timetable: Option<Timetable>,
    /// If that line has a book, the mix has no products.
    pub book: Option<(Settings, BookSource)>,
}

impl Args {
    pub fn read(&self) -> Result<Input, Failure> {
        let file = match &self.mix[..] {
            [only] if !only.contains('=') || Path::new(only).is_file() => Some(Path::new(only)),
            _ => None,
        };
        let is_toml =
            |path: &Path| path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("toml"));
        let options = self.sheet_options()?;
        if file.is_none_or(is_toml)
            && options != (SheetOptions { are_flags: true, ..Default::default() })
        {
            return Err(Failure::usage(
                "--sheet, --encoding, --decimal and --column are for a workbook or CSV file; \
                 a config has them as keys",
            ));
        }
        let (mut shape, mut warnings, mut timetable) = (Shape::Cycle, Vec::new(), None);
        let mut book = None;
        let mut mix = match file {
            Some(path) if path.extension().is_none() && !path.exists() && path != "-" => {
                return Err(not_a_pair(&self.mix[0]));
            }
            Some(path) if is_toml(path) => {
                let config = levelfeed_config::load(path).config?;
                warnings.clone_from(&config.warnings);
                let (mut settings, source) = line_choice::pick(config, self.line.as_deref())?;
                shape = settings.shape();
                settings.mix.effort = self.effort.unwrap_or(settings.mix.effort);
                book = source.map(|source| (settings.clone(), source));
                timetable = Some(settings.timetable());
                settings.mix
            }
            Some(path) => {
                let sheet;
                (sheet, warnings) = levelfeed_config::load_sheet(path, &options)?;
                if sheet.list.is_some() {
                    shape = Shape::Order;
                }
                let has_takt = |it: &Product| it.attributes.run().takt.is_some();
                if sheet.products.values().all(has_takt) {
                    let own = OwnTimes { has_takts: true, ..OwnTimes::default() };
                    timetable = Some(Timetable { own, ..Timetable::default() });
                }
                Mix { products: sheet.products, list: sheet.list, ..Mix::default() }
            }
            None => Mix { products: pairs(&self.mix)?, ..Mix::default() },
        };
        if self.line.is_some() && !file.is_some_and(is_toml) {
            return Err(Failure::usage("--line picks a line of a .toml config"));
        }
        mix.effort = self.effort.unwrap_or(mix.effort);
        mix.objective = self.objective(mix.objective)?;
        let whole_lots = if shape == Shape::Cycle { check_whole_lots(&mix) } else { Ok(()) };
        check_mix(&mix).and(whole_lots).map_err(|error| match file {
            Some(path) => FileError::in_file(path, error).into(),
            None => Failure::usage(error),
        })?;
        let mix = if shape == Shape::Cycle { mix.in_whole_lots() } else { mix };
        Ok(Input { mix, shape, warnings, timetable, book })
    }

    fn sheet_options(&self) -> Result<SheetOptions, Failure> {
        let mut options = SheetOptions {
            sheet: self.sheet.clone(),
            encoding: self.encoding.clone(),
            decimal: self.decimal,
            are_flags: true,
            ..Default::default()
        };
        for column in &self.columns {
            let (kind, heading) = column.split_once('=').ok_or_else(|| {
                let found = excerpt(column);
                Failure::usage(format!("--column {found} is not KIND=HEADING, such as count=Menge"))
            })?;
            options.columns.set(kind, heading).map_err(Failure::usage)?;
        }
        Ok(options)
    }

    fn objective(&self, configured: Objective) -> Result<Objective, Failure> {
        match self.objective.as_deref().unwrap_or(configured.name()) {
            "contrast" => Ok(Objective::Contrast {
                lanes: self.lanes.unwrap_or(configured.lanes() as usize),
                power: self.power.or(configured.power()).unwrap_or(Objective::DEFAULT_POWER),
            }),
            _ if self.lanes.is_none() && self.power.is_none() => Ok(Objective::Level),
            _ => Err(Failure::usage("--lanes and --power need --objective contrast")),
        }
    }
}

fn not_a_pair(word: &str) -> Failure {
    Failure::usage(format!("{} is not NAME=COUNT, such as sedan=18", excerpt(word)))
}

fn pairs(words: &[String]) -> Result<Products, Failure> {
    let mut products = Products::new();
    for word in words {
        let (name, numbers) = word.rsplit_once('=').ok_or_else(|| not_a_pair(word))?;
        let name =
            name::parse(name).map_err(|why| Failure::usage(format!("the product name {why}")))?;
        let wrong = |what: &str, text: &str, rule: &str| {
            Failure::usage(format!("the {what} of {name:?} is {}; {rule}", excerpt(text)))
        };
        let (count, load) =
            numbers.split_once(':').map_or((numbers, None), |(count, load)| (count, Some(load)));
        let count = numbers::count(count).map_err(|rule| wrong("count", count, &rule))?;
        let load = load.map(|text| {
            let load = text.parse::<f64>().ok().filter(|load| load.is_finite() && *load >= 0.0);
            load.ok_or_else(|| wrong("load", text, "a load is a finite number, 0 or more"))
        });
        let product = Product { count, load: load.transpose()?, ..Product::default() };
        if products.insert(name.clone(), product).is_some() {
            return Err(Failure::usage(format!("{name:?} is listed twice")));
        }
    }
    Ok(products)
}
