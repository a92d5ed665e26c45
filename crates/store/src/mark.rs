//! `levelfeed.mark`: how many items each line has given out, kept apart from the database so that
//! a lost log, or an old copy put in its place, shows.
//!
//! A line's count is written after each sync and is not synced itself. So it may lag or be
//! unreadable, but it is never ahead.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::error::file_error;
use crate::{Result, StoreError, checksum, files};

/// A record starts at a multiple of this, so that no sector boundary splits its count.
const ALIGNMENT: usize = 32;

/// How the names of marks start. A mark of a state in PostgreSQL has more in its name.
#[cfg(feature = "postgres")]
pub(crate) const OF_SQLITE: &str = "levelfeed.";
pub(crate) const OF_POSTGRES: &str = "postgres-";

/// How many items each line has given out, by its name.
pub(crate) type Counts = BTreeMap<String, u64>;

/// What a mark says was taken, at least.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Marked {
    lines: Counts,
    /// Release 0.1.0 kept only this: one number for all lines.
    total: u64,
}

/// Where some counts are lower than the mark's.
#[derive(Debug, PartialEq)]
pub(crate) struct Shortfall<'a> {
    /// Unknown if the mark has only a total.
    pub line: Option<&'a str>,
    pub counted: u64,
    pub marked: u64,
}

impl Shortfall<'_> {
    /// Of a restore that would give out numbers again.
    pub fn refusal(&self, witness: impl fmt::Display) -> StoreError {
        StoreError::Refused(format!(
            "that accounts for {self}, as {witness} shows. Give a higher --next-seq for that line. \
             If those items were only a trial, first drop its schema and empty its state folders"
        ))
    }
}

/// It goes on from "knows of" or "accounts for".
impl fmt::Display for Shortfall<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, counted, marked } = self;
        let place = line.map(|line| format!(" of line {line:?}")).unwrap_or_default();
        write!(out, "{counted} items{place}, but {marked} have gone out")
    }
}

impl Marked {
    #[cfg(feature = "postgres")]
    pub fn of(lines: Counts) -> Self {
        Self { lines, total: 0 }
    }

    /// The marks in a folder whose names have this start.
    pub fn read_all(folder: &Path, start: &str) -> Result<Vec<(PathBuf, Self)>> {
        let entries = match fs::read_dir(folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(file_error("read", folder))?,
        };
        let is_mark = |name: &str| name.starts_with(start) && name.ends_with(".mark");
        let marks =
            entries.flatten().filter(|entry| entry.file_name().to_str().is_some_and(is_mark));
        marks.map(|entry| Ok((entry.path(), Self::read(&entry.path())?))).collect()
    }

    pub fn read(path: &Path) -> Result<Self> {
        match fs::read(path) {
            Ok(bytes) => Ok(Self::parse(&String::from_utf8_lossy(&bytes))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Self::default()),
            Err(error) => Err(file_error("read", path)(error)),
        }
    }

    fn parse(text: &str) -> Self {
        let records = text.split(['\n', '\0']).filter_map(parse_record);
        Self { lines: records.collect(), total: text.trim().parse().unwrap_or(0) }
    }

    pub fn knows(&self, line: &str) -> bool {
        self.lines.contains_key(line)
    }

    /// For each line, the higher of the two counts.
    pub fn raised_to(mut self, counts: &Counts) -> Counts {
        for (line, &taken) in counts {
            let marked = self.lines.entry(line.clone()).or_default();
            *marked = taken.max(*marked);
        }
        self.lines
    }

    pub fn shortfall(&self, counts: &Counts) -> Option<Shortfall<'_>> {
        let of_lines = self.lines.iter().map(|(line, &marked)| Shortfall {
            line: Some(line),
            counted: counts.get(line).copied().unwrap_or(0),
            marked,
        });
        let counted = counts.values().copied().fold(0, u64::saturating_add);
        let of_all = Shortfall { line: None, counted, marked: self.total };
        of_lines.chain([of_all]).find(|it| it.counted < it.marked)
    }
}

/// The open mark of a running daemon.
pub(crate) struct Mark {
    file: File,
    path: PathBuf,
    /// Where each line's record starts.
    offsets: BTreeMap<String, u64>,
    len: u64,
}

impl Mark {
    /// Replaces the mark, whole or not at all. The caller syncs the folder.
    pub fn create(path: &Path, counts: &Counts) -> Result<Self> {
        let (mut text, mut offsets) = (Vec::new(), BTreeMap::new());
        for (line, &taken) in counts {
            offsets.insert(line.clone(), text.len() as u64);
            text.extend(record(line, taken));
        }
        let draft = path.with_extension("mark.new");
        files::remove(&draft)?;
        let mut file = files::create(&draft, files::FILE_MODE)?;
        file.write_all(&text).map_err(file_error("write", &draft))?;
        file.sync_all().map_err(file_error("sync", &draft))?;
        fs::rename(&draft, path).map_err(file_error("move", &draft))?;
        Ok(Self { file, path: path.into(), offsets, len: text.len() as u64 })
    }

    #[cfg(feature = "postgres")]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// One small write, however many lines there are.
    pub fn set(&mut self, line: &str, taken: u64) -> Result<()> {
        let record = record(line, taken);
        let offset = match self.offsets.get(line) {
            Some(&offset) => offset,
            None => {
                let end = self.len;
                self.offsets.insert(line.into(), end);
                self.len += record.len() as u64;
                end
            }
        };
        let written = self.file.write_all_at(&record, offset);
        written.map_err(|error| file_error("write", &self.path)(error))
    }
}

/// The count, a checksum and the name, as one line of text. A name never ends in a space.
fn record(line: &str, taken: u64) -> Vec<u8> {
    let mut text = format!("{taken:020} {:08x} {line}", record_checksum(line, taken)).into_bytes();
    text.resize((text.len() + 1).next_multiple_of(ALIGNMENT) - 1, b' ');
    text.push(b'\n');
    text
}

fn parse_record(text: &str) -> Option<(String, u64)> {
    let mut fields = text.trim_end_matches(' ').splitn(3, ' ');
    let taken = fields.next()?.parse().ok()?;
    let sum = u32::from_str_radix(fields.next()?, 16).ok()?;
    let line = fields.next()?;
    (sum == record_checksum(line, taken)).then(|| (line.into(), taken))
}

fn record_checksum(line: &str, taken: u64) -> u32 {
    checksum::of(&[taken], &[line.as_bytes()])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counts(lines: &[(&str, u64)]) -> Counts {
        lines.iter().map(|&(line, taken)| (line.into(), taken)).collect()
    }

    fn record(line: &str, taken: u64) -> String {
        String::from_utf8(super::record(line, taken)).unwrap()
    }

    #[test]
    fn a_record_is_one_aligned_line() {
        assert_eq!(record("a", 1_099), "00000000000000001099 0431d640 a\n");
        assert_eq!(record("ab", u64::MAX).len(), 2 * ALIGNMENT);
    }

    #[test]
    fn counts_are_read_back_by_line() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("levelfeed.mark");
        let long = "ö".repeat(64);
        let mut mark = Mark::create(&path, &counts(&[("a", 5), (&long, 0)])).unwrap();
        for (line, taken) in [("paint shop 2", 1), (&long, u64::MAX), ("7", 9), ("paint shop 2", 3)]
        {
            mark.set(line, taken).unwrap();
        }
        let lines = counts(&[("a", 5), (&long, u64::MAX), ("7", 9), ("paint shop 2", 3)]);
        assert_eq!(Marked::read(&path).unwrap(), Marked { lines, total: 0 });
    }

    #[test]
    fn a_damaged_mark_is_never_ahead() {
        let whole = record("assembly", 56) + &record("paint", 7);
        let truth = counts(&[("assembly", 56), ("paint", 7)]);
        for bit in 0..whole.len() * 8 {
            let mut bytes = whole.clone().into_bytes();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(Marked::parse(&String::from_utf8_lossy(&bytes)).shortfall(&truth), None);
            assert_eq!(Marked::parse(&whole[..bit / 8]).shortfall(&truth), None);
        }
    }

    #[test]
    fn one_line_cannot_make_up_for_another() {
        let marked = Marked::parse(&record("assembly", 56));
        assert_eq!(
            marked.shortfall(&counts(&[("assembly", 40), ("asembly", 56)])),
            Some(Shortfall { line: Some("assembly"), counted: 40, marked: 56 })
        );
    }

    #[test]
    fn raising_a_mark_lowers_no_count() {
        let marked = Marked::parse(&(record("a", 5) + &record("b", 9) + &record("c", 2)));
        let raised = marked.raised_to(&counts(&[("a", 7), ("b", 3), ("d", 1)]));
        assert_eq!(raised, counts(&[("a", 7), ("b", 9), ("c", 2), ("d", 1)]));
    }

    #[test]
    fn the_total_of_the_first_release_is_honoured() {
        let marked = Marked::parse("00000000000000000056\n");
        assert_eq!(marked.shortfall(&counts(&[("a", 50), ("b", 6)])), None);
        assert_eq!(
            marked.shortfall(&counts(&[("a", 50), ("b", 5)])),
            Some(Shortfall { line: None, counted: 55, marked: 56 })
        );
    }
}
