//! Files that a client sends, and their import.

use levelfeed_config::{BookSource, SENT_WITH_CONFIG};
use levelfeed_line::{Import, Settings};
use levelfeed_model::{Origin, limits};
use levelfeed_protocol::{ErrorCode, Fault, FileSummary, ImportOp, SkippedRow};
use levelfeed_sheet::Summary;
use tokio::sync::oneshot;

use super::connection::{Session, Stopped};
use super::output::Id;
use super::uploads::Files;
use crate::daemon::job::{Job, Reply};
use crate::daemon::{priority, watch};

const SHOWN_ITEMS: u64 = 20;

/// With what was understood of the file, unless a config came with it.
type Read = (Job, Option<FileSummary>);

impl Session {
    pub(super) async fn import(
        &mut self,
        id: Id<'_>,
        line: Option<&str>,
        op: ImportOp,
        origin: Origin,
    ) -> Result<(), Stopped> {
        let ((files, room), line) = match (self.uploads.take(), self.engine.line(line)) {
            (Ok(uploads), Ok(line)) => (uploads, line),
            (Ok(_), Err(fault)) => return self.refuse_line(id, fault).await,
            (Err(fault), _) => {
                self.output.fault(id, &fault);
                return Ok(());
            }
        };
        let source = self.engine.inboxes.source(&line.name);
        let name = line.name.clone();
        let outcome = match self.on_own_thread(move || job(files, &name, source, op)).await {
            Ok((job, file)) => {
                let mut outcome = self.ask(&line, job.with_origin(origin)).await?;
                if let Ok(Reply::Imported(imported)) = &mut outcome {
                    imported.file = file;
                }
                outcome
            }
            Err(fault) => Err(fault),
        };
        drop(room);
        self.compose(id, &line, outcome).await
    }

    /// One file is read at a time, as each may take much memory.
    async fn on_own_thread(
        &self,
        read: impl FnOnce() -> Result<Read, Fault> + Send + 'static,
    ) -> Result<Read, Fault> {
        let _turn = self.engine.reading_uploads.lock().await;
        let (sender, job) = oneshot::channel();
        let thread =
            std::thread::Builder::new().name("import".into()).stack_size(watch::STACK_BYTES);
        let spawned = thread.spawn(move || {
            priority::give_way_to_takers();
            drop(sender.send(read()));
        });
        let failed = |cause: String| {
            Fault::new(ErrorCode::Busy, format!("cannot read the file now: {cause}"))
        };
        spawned.map_err(|error| failed(error.to_string()))?;
        job.await.map_err(|error| failed(error.to_string()))?
    }
}

fn job(
    mut files: Files,
    line: &str,
    source: Option<BookSource>,
    op: ImportOp,
) -> Result<Read, Fault> {
    let count = op.count.unwrap_or(SHOWN_ITEMS);
    let read = |source: &BookSource, (name, content): (&String, &Vec<u8>)| {
        let (import, summary) = source
            .read(name, content)
            .map_err(|error| Fault::bad_request(format!("nothing is imported: {error}")))?;
        Ok((Import { is_confirmed: op.yes, revision: op.revision, ..import }, summary))
    };
    if let Some(config) = &op.config {
        let content = files.remove(config).filter(|_| op.preview);
        let content = content.ok_or_else(|| {
            Fault::bad_request("`config` needs `preview`, and an `upload` of that name")
        })?;
        let tables = files.extract_if(.., |name, _| name.starts_with(SENT_WITH_CONFIG)).collect();
        let (settings, source) = proposed(line, config, &content, tables)?;
        let watched = |file @ (_, content): (&String, &Vec<u8>)| {
            Ok(Import { watched: Some(source.watched(content, None)), ..read(&source, file)?.0 })
        };
        let imports = files.iter().map(watched).collect::<Result<_, Fault>>()?;
        return Ok((Job::Preview { imports, settings: Some(Box::new(settings)), count }, None));
    }
    let no_book =
        || Fault::bad_request(format!("line {line:?} has no `book` in a config that is in force"));
    let (source, Some(file), 1) =
        (source.ok_or_else(no_book)?, files.first_key_value(), files.len())
    else {
        return Err(Fault::bad_request("`import` needs one file, sent before it with `upload`"));
    };
    if op.settings.is_some_and(|digest| digest != u64::from(source.digest())) {
        let message =
            "nothing is imported, as the config reads exports differently since the preview";
        return Err(Fault::new(ErrorCode::Conflict, message));
    }
    let (import, summary) = read(&source, file)?;
    let job = match op.preview {
        true => Job::Preview { imports: vec![import], settings: None, count },
        false => Job::Import { import: Box::new(import), count },
    };
    Ok((job, Some(on_wire(summary, source.digest()))))
}

fn on_wire(summary: Summary, settings: u32) -> FileSummary {
    let (form, mut columns) = (summary.form(), summary.columns.terms.clone());
    for (key, heading) in summary.columns.by_role() {
        columns.extend(heading.map(|heading| (key.into(), vec![heading.into()])));
    }
    if !summary.columns.attributes.is_empty() {
        columns.insert("attributes".into(), summary.columns.attributes);
    }
    let Summary { rows, products, items, skipped, skipped_rows, .. } = summary;
    let skipped = skipped.into_iter().map(|it| SkippedRow { row: it.row, reason: it.reason });
    FileSummary {
        form,
        settings,
        columns,
        rows,
        products,
        items,
        skipped_rows,
        skipped: skipped.collect(),
    }
}

fn proposed(
    line: &str,
    name: &str,
    content: &[u8],
    tables: Files,
) -> Result<(Settings, BookSource), Fault> {
    let bad = |cause: String| Fault::new(ErrorCode::BadConfig, cause);
    if content.len() > limits::FILE_BYTES {
        return Err(bad(format!(
            "{name} is over the limit of {}",
            limits::size(limits::FILE_BYTES)
        )));
    }
    let mut config = levelfeed_config::load_text(name, content, tables)
        .map_err(|error| bad(error.to_string()))?;
    if let Some(error) = config.bad_lines.get(line) {
        return Err(bad(error.to_string()));
    }
    let found = config.lines.remove(line).zip(config.books.remove(line));
    found.ok_or_else(|| bad(format!("{name} gives line {line:?} no `book`")))
}
