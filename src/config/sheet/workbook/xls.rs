//! Excel's workbooks up to 2003, as [MS-XLS] describes them.

use std::io::{Cursor, Read};

use calamine::{Reader, XlsError};
use cfb::CompoundFile;

use super::cells::{Budget, Rows};
use super::{Marks, Problem, Row, Workbook, damaged, locked};

const BOUND_SHEET: u16 = 0x0085;
const ROW: u16 = 0x0208;
const END_OF_PART: u16 = 0x000a;
/// A row's flag for a height of zero.
const HIDDEN: u8 = 0x20;

pub(super) struct Xls<'a> {
    cells: calamine::Xls<Cursor<&'a [u8]>>,
    bytes: &'a [u8],
}

impl<'a> Xls<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        // An .xlsx with a password comes in the same container.
        if CompoundFile::open(Cursor::new(bytes)).is_ok_and(|it| it.exists("EncryptedPackage")) {
            return Err(locked());
        }
        match calamine::Xls::new(Cursor::new(bytes)) {
            Ok(cells) => Ok(Self { cells, bytes }),
            Err(XlsError::Password) => Err(locked()),
            Err(error) => Err(damaged(error)),
        }
    }

    fn stream(&self) -> std::io::Result<Vec<u8>> {
        let mut file = CompoundFile::open(Cursor::new(self.bytes))?;
        let name = if file.exists("Workbook") { "Workbook" } else { "Book" };
        let mut stream = Vec::new();
        file.open_stream(name)?.read_to_end(&mut stream)?;
        Ok(stream)
    }
}

impl Workbook for Xls<'_> {
    fn format(&self) -> &'static str {
        "xls"
    }

    fn sheets(&self) -> &[calamine::Sheet] {
        self.cells.sheets_metadata()
    }

    fn rows(&mut self, sheet: &str, budget: &mut Budget) -> Result<Vec<Row>, Problem> {
        Rows::of_range(&self.cells.worksheet_range(sheet).map_err(damaged)?, budget)
    }

    fn marks(&mut self, sheet: &str) -> Result<Marks, Problem> {
        let stream = self.stream().map_err(damaged)?;
        let nth = self.sheets().iter().position(|it| it.name == sheet).unwrap_or_default();
        let start = records(&stream).filter(|&(kind, _)| kind == BOUND_SHEET).nth(nth);
        let start = start.and_then(|(_, body)| body.first_chunk().copied().map(u32::from_le_bytes));
        let part = start.and_then(|start| stream.get(start as usize..));
        let part = part.ok_or_else(|| damaged("a sheet has no part"))?;
        let hidden_rows = records(part).filter_map(|(kind, body)| {
            let is_hidden = kind == ROW && body.get(12)? & HIDDEN != 0;
            is_hidden.then(|| usize::from(u16::from_le_bytes([body[0], body[1]])) + 1)
        });
        Ok(Marks { hidden_rows: hidden_rows.collect(), stale_formula_row: None })
    }
}

/// The kind and the body of each record, up to the end of the part that `bytes` starts with.
fn records(mut bytes: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, rest) = bytes.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (body, rest) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
        bytes = rest;
        Some((u16::from_le_bytes(*kind), body)).filter(|&(kind, _)| kind != END_OF_PART)
    })
}
