//! The register map: a station's block as words, and what a write to it means.

use levelfeed_model::code;
use levelfeed_protocol::{Item, LineState};

use super::exception::Exception;
use super::line::Pulse;
use super::panel::{Contact, Panel, low_bits};
use super::settings::{BLOCK_WORDS, Settings};

const HEARTBEAT: usize = 0;
const STATE: usize = 1;
const SEQ: usize = 2;
const CODE: usize = 4;
const BITS: usize = 5;
const WORD_CHECK: usize = 6;
const PRODUCT: usize = 10;
const REF: usize = 42;
const ENABLE: usize = 80;
const DONE: usize = 82;
const NUMBERS: usize = 84;

const TEXT_BYTES: usize = 64;
const WORD_CHECK_VALUE: u32 = 0x1234_5678;

const REDELIVERED_BIT: u16 = 1 << 0;
const INSERTED_BIT: u16 = 1 << 1;
const NEVER_GIVEN_BIT: u16 = 1 << 2;
const CUT_SHORT_BIT: u16 = 1 << 3;
const SCRAPPED_BIT: u16 = 1 << 4;
const BAD_NUMBER_BIT: u16 = 1 << 5;

enum State {
    NoDaemon = 0,
    Ready = 1,
    Waiting = 2,
    Paused = 3,
    Idle = 4,
    Complete = 5,
    NotEnabled = 6,
}

/// How the masters differ from the map as the manual gives it.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    /// Of a 32-bit value.
    pub words: Order,
    /// Of a text, within each register.
    pub bytes: Order,
    /// `Done` may come in two writes.
    pub splits_done: bool,
}

/// Which half comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Order {
    HighFirst,
    LowFirst,
}

impl Order {
    fn split(self, value: u32) -> [u16; 2] {
        let (high, low) = ((value >> 16) as u16, value as u16);
        match self {
            Self::HighFirst => [high, low],
            Self::LowFirst => [low, high],
        }
    }

    pub(super) fn join(self, first: u16, second: u16) -> u32 {
        let (high, low) = match self {
            Self::HighFirst => (first, second),
            Self::LowFirst => (second, first),
        };
        u32::from(high) << 16 | u32::from(low)
    }
}

/// What one write sets.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Command {
    pub enable: Option<bool>,
    /// Its two registers.
    pub done: [Option<u16>; 2],
}

impl Command {
    /// The word between `Enable` and `Done` takes anything, so that one write can set both.
    pub fn parse(offset: usize, words: &[u16], dialect: Dialect) -> Result<Self, Exception> {
        if offset < ENABLE || offset + words.len() > DONE + 2 {
            return Err(Exception::READ_ONLY);
        }
        let written = |at: usize| words.get(at.checked_sub(offset)?).copied();
        let done = [written(DONE), written(DONE + 1)];
        // Half of a new value and half of the old could name any item.
        if done[0].is_some() != done[1].is_some() && !dialect.splits_done {
            return Err(Exception::HALF_OF_DONE);
        }
        let enable = match written(ENABLE) {
            None => None,
            Some(0) => Some(false),
            Some(1) => Some(true),
            Some(_) => return Err(Exception::BAD_ENABLE),
        };
        Ok(Self { enable, done })
    }
}

pub(super) fn block(
    settings: &Settings,
    panel: &Panel,
    pulse: &Pulse,
    dialect: Dialect,
) -> [u16; BLOCK_WORDS] {
    let (mut block, order) = ([0; BLOCK_WORDS], dialect.words);
    block[HEARTBEAT] = pulse.heartbeat;
    block[STATE] = state(&settings.name, panel, pulse) as u16;
    block[BITS] = bits(panel);
    block[WORD_CHECK..][..2].copy_from_slice(&order.split(WORD_CHECK_VALUE));
    block[ENABLE] = panel.is_enabled().into();
    block[DONE..][..2].copy_from_slice(&order.split(panel.done()));
    if let Some(item) = panel.item() {
        block[SEQ..][..2].copy_from_slice(&order.split(low_bits(item.seq)));
        block[CODE] = code_of(item).and_then(|text| code::in_register(&text)).unwrap_or(0);
        write_text(&mut block[PRODUCT..], &item.product, dialect.bytes);
        write_text(&mut block[REF..], item.reference.as_deref().unwrap_or_default(), dialect.bytes);
        for (place, number) in settings.numbers.iter().enumerate() {
            match number.of(item) {
                Some(bits) => block[NUMBERS + 2 * place..][..2].copy_from_slice(&order.split(bits)),
                None => block[BITS] |= BAD_NUMBER_BIT,
            }
        }
    }
    block
}

fn state(name: &str, panel: &Panel, pulse: &Pulse) -> State {
    let Some(line_state) = pulse.line_state().filter(|_| panel.contact() != Contact::Lost) else {
        return State::NoDaemon;
    };
    if !panel.is_enabled() {
        return State::NotEnabled;
    }
    if panel.contact() == Contact::Streaming && panel.item().is_some() && panel.finished().is_none()
    {
        return State::Ready;
    }
    match line_state {
        _ if pulse.supplied.contains(name) => State::Waiting,
        LineState::Paused => State::Paused,
        LineState::Idle => State::Idle,
        LineState::Complete => State::Complete,
        _ => State::Waiting,
    }
}

fn bits(panel: &Panel) -> u16 {
    let item = panel.item();
    let is_long = |text: &String| text.len() > TEXT_BYTES;
    let is_cut = |item: &Item| is_long(&item.product) || item.reference.iter().any(is_long);
    let bits = [
        (REDELIVERED_BIT, item.is_some_and(|item| item.redelivered)),
        (INSERTED_BIT, item.is_some_and(|item| item.inserted)),
        (NEVER_GIVEN_BIT, panel.is_done_never_given()),
        (CUT_SHORT_BIT, item.is_some_and(is_cut)),
        (SCRAPPED_BIT, item.is_some_and(|item| item.scrapped)),
    ];
    bits.into_iter().filter(|&(_, is_set)| is_set).map(|(bit, _)| bit).sum()
}

/// The text of the item's attribute `code`.
pub(super) fn code_of(item: &Item) -> Option<String> {
    let in_any_case = item.attributes.iter().find(|(name, _)| code::is_name(name));
    item.attributes.get("code").or(in_any_case.map(|(_, value)| value)).map(ToString::to_string)
}

fn write_text(words: &mut [u16], text: &str, order: Order) {
    let bytes = &text.as_bytes()[..text.floor_char_boundary(TEXT_BYTES)];
    for (word, pair) in words.iter_mut().zip(bytes.chunks(2)) {
        let pair = [pair[0], pair.get(1).copied().unwrap_or(0)];
        *word = match order {
            Order::HighFirst => u16::from_be_bytes(pair),
            Order::LowFirst => u16::from_le_bytes(pair),
        };
    }
}
