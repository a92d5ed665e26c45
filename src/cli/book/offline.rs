//! A book's plan with no daemon: that of a new line which is given all its files.

use std::sync::atomic::AtomicBool;

use levelfeed_config::BookSource;
use levelfeed_files::FileError;
use levelfeed_line::{Import, KnownRefs, Line, Moment, Recent, Record, Settings, Span, Stored};
use levelfeed_model::{Mix, RowAssignment, RuleKind, Verdict};
use levelfeed_protocol::BookRow;
use levelfeed_solver::book::Planned;
use levelfeed_solver::{Solution, Stretch};

use super::files;
use crate::cli::Failure;
use crate::daemon::clock;
use crate::wire;

/// The exports of a book, and the settings of its line.
pub struct OfflineBook {
    settings: Settings,
    imports: Vec<Import>,
    start: Moment,
}

pub struct BookPlan {
    pub solution: Solution,
    /// When each item starts, on a line with a takt.
    pub starts_ms: Vec<u64>,
    pub on_time: Verdict,
    /// In the order of their first items.
    pub late: Vec<BookRow>,
    pub warnings: Vec<String>,
}

impl OfflineBook {
    pub fn read(settings: Settings, source: &BookSource, start_ms: u64) -> Result<Self, Failure> {
        let confirmed = |import| Import { is_confirmed: true, ..import };
        let book = Self {
            settings: Settings { frozen: 0, ..settings },
            imports: files::read_all(source)?.into_iter().map(confirmed).collect(),
            start: Moment { wall_ms: start_ms, ..Moment::default() },
        };
        match book.imports.is_empty() {
            true => Err(FileError::in_file(
                &source.path,
                "the folder has no export, and this command does not ask the daemon",
            )
            .into()),
            false => Ok(book),
        }
    }

    /// Its open rows as an order list.
    pub fn mix(&self) -> Result<Mix, Failure> {
        Ok(self.line(Stretch::default())?.0.book_as_mix())
    }

    /// `None` if no row can be built.
    pub fn plan(&self, before: Stretch) -> Result<Option<BookPlan>, Failure> {
        let (mut line, mut warnings) = self.line(before)?;
        while let Some(job) = line.search_job(self.start) {
            line.improve(job.run(&AtomicBool::new(false)), self.start);
        }
        let outlook = line.outlook(self.start);
        let spans: Vec<_> =
            line.timeline().spans().iter().cloned().chain(outlook.unplanned(u64::MAX)).collect();
        let items = || spans.iter().flat_map(Span::items);
        let refs = items().filter_map(|item| item.reference.map(Into::into));
        let variants = items().map(|item| item.variant()).collect();
        let assignment = RowAssignment { start: 0, variants, items: refs.zip(0..).collect() };
        if assignment.items.is_empty() {
            return Ok(None);
        }
        let Planned { products, cycle, mut quality, assignment, .. } = Planned::of(assignment);
        if let Some(own) = line.plan().map(|plan| &plan.schedule.quality) {
            (quality.method, quality.optimal, quality.rules) =
                (own.method.clone(), own.optimal, own.rules.clone());
        }
        let own = line.book_warnings().into_iter().filter(|it| !warnings.contains(it));
        warnings.extend(own.collect::<Vec<_>>());
        Ok(Some(BookPlan {
            solution: Solution { products, cycle, quality, assignment: Some(assignment) },
            starts_ms: outlook.times(u64::MAX),
            late: outlook.late().map(wire::book_row).collect(),
            on_time: outlook.on_time,
            warnings,
        }))
    }

    /// With the warnings of its imports.
    fn line(&self, before: Stretch) -> Result<(Line, Vec<String>), Failure> {
        let record = Record { recent: Recent::new(before), ..Record::default() };
        let mut line = Line::new(Stored { record, ..Stored::default() }, self.start);
        line.edit(self.settings.clone(), self.start);
        line.follow_clock(self.start);
        let mut warnings = Vec::new();
        for import in &self.imports {
            let imported = line.import(import, KnownRefs::default(), self.start);
            warnings.extend(
                imported.map_err(|it| Failure::other(format!("{}: {it}", import.name)))?.warnings,
            );
            line.drain();
        }
        Ok((line, warnings))
    }
}

/// For the commands that know no times. A line with no book stays as it is.
pub fn as_order_list(settings: Settings, source: Option<BookSource>) -> Result<Settings, Failure> {
    let Some(source) = source else { return Ok(settings) };
    let mut mix = OfflineBook::read(settings.clone(), &source, clock::now().wall_ms)?.mix()?;
    mix.rules.retain(|rule| rule.kind != RuleKind::OnTime);
    levelfeed_solver::check_mix(&mix).map_err(|error| FileError::in_file(&source.path, error))?;
    Ok(Settings { mix, order: Some("book".into()), book: None, ..settings })
}
