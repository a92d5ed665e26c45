//! A line's `book`: where its exports come from, and how they are read.

use std::io;
use std::path::{Path, PathBuf};

use levelfeed_files::{FileError, read};
use levelfeed_line::calendar::Zone;
use levelfeed_line::{BookSettings, Import, NewRefs, Settings, WatchedFile};
use levelfeed_model::{Export, ExportRow, Exports, Terms, Weight, limits, name};
use levelfeed_sheet::{Options, RowTerms, Sheet, Summary};
use toml::de::DeTable;

use super::document::{Document, Value};
use super::{plan_file, sources, times};

pub(super) const KEYS: [&str; 3] = ["exports", "overtake", "dates"];
/// What editors, browsers and copying programs put after a name while they write.
const TEMPORARY: [&str; 10] = [
    "~",
    ".tmp",
    ".temp",
    ".part",
    ".partial",
    ".filepart",
    ".crdownload",
    ".swp",
    ".bak",
    ".lock",
];
const NO_EXPORTS: [&str; 2] = ["thumbs.db", "desktop.ini"];

#[derive(Clone, Debug, PartialEq)]
pub struct BookSource {
    /// A file, or a folder of them.
    pub path: PathBuf,
    /// The files of the line's rules, each after the name by which it is sent with the config.
    pub tables: Vec<(String, PathBuf)>,
    options: Options,
    zone: Zone,
    exports: Exports,
    new_refs: NewRefs,
}

impl BookSource {
    /// The files that may be exports, each with its name, in the order of their names.
    pub fn files(&self) -> io::Result<Vec<(String, PathBuf)>> {
        let named = |path: PathBuf| {
            (name::printable(&path.file_name().unwrap_or_default().to_string_lossy()), path)
        };
        if !self.path.metadata()?.is_dir() {
            return Ok(vec![named(self.path.clone())]);
        }
        let mut files = Vec::new();
        for entry in self.path.read_dir()? {
            let (name, path) = named(entry?.path());
            if !is_temporary(&name) && path.is_file() {
                files.push((name, path));
            }
        }
        files.sort();
        Ok(files)
    }

    /// For an error of [`Self::files`]. A single export may well be deleted once it has been read, so
    /// that is none, as long as its folder is there.
    pub fn problem(&self, error: &io::Error) -> Option<String> {
        let is_deleted = error.kind() == io::ErrorKind::NotFound
            && self.path.extension().is_some()
            && self.path.parent().is_some_and(Path::is_dir);
        (!is_deleted).then(|| format!("the book {} cannot be read: {error}", self.path.display()))
    }

    pub fn content_of(path: &Path) -> Result<Vec<u8>, FileError> {
        let content = read(path, limits::PLAN_FILE_BYTES);
        content.map_err(|error| FileError::in_file(path, format!("cannot be read: {error}")))
    }

    /// The digests are stored, so they must not change with the compiler, as `Hash` may.
    pub fn watched(&self, content: &[u8], modified_ms: Option<u64>) -> WatchedFile {
        let options = format!("{} {}", self.options.to_json(), self.zone.name());
        WatchedFile {
            content: crate::sources::digest(content),
            options: crc32fast::hash(options.as_bytes()),
            modified_ms,
        }
    }

    /// It changes with any setting that could change what an export does, and perhaps with the release.
    pub fn digest(&self) -> u32 {
        let Self { options, zone, exports, new_refs, .. } = self;
        let all = format!("{} {} {exports:?} {new_refs:?}", options.to_json(), zone.name());
        crc32fast::hash(all.as_bytes())
    }

    pub fn read(&self, name: &str, content: &[u8]) -> Result<(Import, Summary), FileError> {
        let sheet = levelfeed_sheet::parse(Path::new(name), content, &self.options)?;
        let import = Import {
            name: name.into(),
            export: self.export_of(&sheet),
            warnings: sheet.warnings.iter().map(ToString::to_string).collect(),
            new_refs: self.new_refs.clone(),
            ..Import::default()
        };
        Ok((import, sheet.summary))
    }

    fn export_of(&self, Sheet { list, terms, left_out, .. }: &Sheet) -> Export {
        let Some(list) = list else { return Export::default() };
        let variants: Vec<_> = list.variants().iter().cloned().map(std::sync::Arc::new).collect();
        let rows = list.rows().iter().zip(terms).map(|(row, terms)| ExportRow {
            reference: row.reference.clone(),
            variant: variants[row.variant as usize].clone(),
            count: row.count,
            terms: self.terms_of(terms),
            is_cancelled: terms.is_cancelled,
        });
        Export { rows: rows.collect(), left_out: left_out.clone() }
    }

    fn terms_of(&self, terms: &RowTerms) -> Terms {
        Terms {
            due_ms: terms
                .due
                .and_then(|when| times::resolve(when, &self.zone, times::Bare::DayEnd)),
            not_before_ms: terms
                .not_before
                .and_then(|when| times::resolve(when, &self.zone, times::Bare::DayStart)),
            weight: terms.weight.map(Weight::from_number).unwrap_or_default(),
            is_rush: terms.is_rush,
            together: terms.together.as_deref().map(Into::into),
        }
    }
}

/// `table` is the line's, and `book` its key of that name.
pub(super) fn settings(
    document: &Document,
    table: &DeTable,
    book: &Value,
) -> Result<BookSettings, FileError> {
    let others = ["products", "products_file", "order", "lanes", "power"];
    if let Some((key, value)) = others.iter().find_map(|&key| Some((key, table.get(key)?))) {
        return Err(document.error(value, format!("a line with a `book` has no `{key}`")));
    }
    if let Some(value) = table.get("objective").filter(|it| it.get_ref().as_str() != Some("level"))
    {
        return Err(document.wrong("objective", value, "a line with a `book` is always \"level\""));
    }
    let columns = options(document, table)?.columns;
    let at = table.get("columns").unwrap_or(book);
    if columns.reference.is_none() {
        let advice = r#"a `book` needs the column that tells its rows apart, as in `columns = { ref = "Order" }`"#;
        return Err(document.error(at, advice));
    } else if columns.load.is_some() {
        return Err(document.error(at, "a line with a `book` has no use for a `load`"));
    }
    let mut settings = BookSettings::default();
    if let Some(value) = table.get("exports") {
        let mut known = [Exports::Additions, Exports::Complete].into_iter();
        let found = known.find(|it| value.get_ref().as_str() == Some(it.name()));
        settings.exports = found.ok_or_else(|| {
            document.wrong("exports", value, r#"it is "additions" or "complete""#)
        })?;
    }
    if let Some(value) = table.get("overtake") {
        settings.overtake = document.whole("overtake", "it", value, (0, limits::COUNT))?;
    }
    Ok(settings)
}

/// For a line whose settings are read, its calendar too.
pub(super) fn source(
    document: &Document,
    line: &Value,
    settings: &Settings,
) -> Result<Option<BookSource>, FileError> {
    let Some((table, book)) = line.get_ref().as_table().and_then(|it| Some((it, it.get("book")?)))
    else {
        return Ok(None);
    };
    let rules =
        table.get("rule").and_then(|rules| rules.get_ref().as_array()).into_iter().flatten();
    let table_of = |file| {
        let name = sources::upload_name(Path::new(document.text("file", file)?));
        Ok((name, document.path("file", file)?))
    };
    let tables = rules.filter_map(|rule| rule.get_ref().get("file")).map(table_of);
    Ok(Some(BookSource {
        tables: tables.collect::<Result<_, FileError>>()?,
        path: document.path("book", book)?,
        options: options(document, table)?,
        zone: settings.zone(),
        exports: settings.book.unwrap_or_default().exports,
        new_refs: settings.new_refs.clone(),
    }))
}

pub(super) fn options(document: &Document, table: &DeTable) -> Result<Options, FileError> {
    let mut options = Options { is_export: true, ..plan_file::options(document, table)? };
    if let Some(value) = table.get("dates") {
        let order = Options::check_dates(document.text("dates", value)?);
        options.dates = Some(order.map_err(|rule| document.wrong("dates", value, rule))?);
    }
    Ok(options)
}

/// For a line that has no book.
pub(super) fn refuse_keys(document: &Document, table: &DeTable) -> Result<(), FileError> {
    match KEYS.iter().find_map(|&key| Some((key, table.get(key)?))) {
        Some((key, value)) => Err(document.error(value, format!("`{key}` needs a `book`"))),
        None => Ok(()),
    }
}

fn is_temporary(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with(['.', '~', '#'])
        || TEMPORARY.iter().any(|end| name.ends_with(end))
        || NO_EXPORTS.contains(&&*name)
}
