//! A walk from word to word that lowers one tier's cost, and lets no earlier one rise.

use super::burst::Burst;
use super::evaluator::{MoveEvaluator, Runs};
use super::likeness::Likeness;
use super::lineup::Lineup;
use super::move_mix::MoveMix;
use super::moves::{Move, Piece};
use super::pairs::{Field, Partner};
use super::problem::{Costs, Problem, Tier};
use super::restraint::Restraint;
use super::tactics::{Action, Drawn, Room, Tactic};
use crate::random::Random;
use crate::rules::measure::Term;

const DRAW_WORK: u64 = 7;
const MAKING_WORK: u64 = 50;
const SURVEY_WORK_PER_CELL: u64 = 10;
const SETUP_WORK_PER_CELL: u64 = 25;
/// A tie that moves more cells than this is made only now and then, as it takes long to make.
const TIE_CELLS: usize = 300;
/// Where moves are very slow to price, a round stops short at so many times its work.
const LONGEST_ROUND: u64 = 20;
/// The most cells that a calm move turns round.
const CALM_FLIP: usize = 8;
/// Where `max_run` sets no end to runs, tactics see this much of them.
const SEEN_RUN: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    /// Takes ties too, by which a search gets across a plateau.
    Free,
    /// Takes only gains, and keeps the other items in their order.
    Calm,
}

pub(super) struct Walk<'a> {
    problem: &'a Problem,
    manner: Manner,
    lineup: Lineup,
    /// These four have an entry for each tier, through the one that is lowered.
    evaluators: Vec<MoveEvaluator<'a>>,
    costs: Costs,
    targets: &'a [u64],
    prices: Vec<i64>,
    best_costs: Costs,
    /// `None` while the lineup is as good.
    best_word: Option<Vec<u32>>,
    broken: Vec<u32>,
    alike: Likeness,
    same_value: Likeness,
    /// For tactics, unless the first tier follows these runs anyway.
    runs: Option<Runs>,
    move_mix: MoveMix,
    /// The tactic that the next round starts with.
    first_tactic: usize,
    /// With one, the walk lowers every tier, and keeps the items as they stood at its last gain.
    restraint: Option<(Restraint, Vec<u32>)>,
    random: Random,
    tally: Tally,
}

/// What a walk has done.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    work: u64,
    priced_moves: u64,
    gains: u64,
}

impl<'a> Walk<'a> {
    /// Lowers the last tier that `targets` has an entry for.
    pub fn new(
        problem: &'a Problem,
        word: &[u32],
        targets: &'a [u64],
        manner: Manner,
        seed: u64,
    ) -> Self {
        let tiers = &problem.tiers[..targets.len()];
        let lineup = Lineup::new(problem, word);
        let evaluators: Vec<_> =
            tiers.iter().map(|tier| MoveEvaluator::new(problem, tier, &lineup)).collect();
        let costs: Costs = tiers.iter().map(|tier| problem.cost(tier, word)).collect();
        let earlier: Vec<_> =
            tiers[..tiers.len() - 1].iter().skip(1).flat_map(|tier| &tier.terms).collect();
        let batch = tiers.iter().skip(1).find_map(Tier::batch);
        let is_of_use = |Tactic { action, partner }| {
            let needs_batch = action.needs_runs() || partner == Partner::SameValue;
            // With only a `batch` before it, alike is the same as having the same value.
            let tells_more = partner != Partner::Alike || earlier.iter().any(|it| !it.is_batch());
            let keeps_pattern = action == Action::Swap || !problem.is_pinned;
            (batch.is_some() || !needs_batch) && tells_more && keeps_pattern
        };
        let has_no_evaluator = |batch: &&Term| match &tiers[0].terms[..] {
            [only] => only.marks != batch.marks || evaluators[0].runs().is_none(),
            _ => true,
        };
        let terms: usize = tiers.iter().map(|tier| tier.terms.len()).sum();
        let setup_work = SETUP_WORK_PER_CELL * (lineup.cells().len() * (terms + 4)) as u64;
        Self {
            alike: Likeness::new(&earlier, &lineup),
            same_value: Likeness::new(batch.as_slice(), &lineup),
            runs: batch
                .filter(has_no_evaluator)
                .map(|term| Runs::new(&term.marks, SEEN_RUN, &lineup)),
            move_mix: MoveMix::new(is_of_use),
            first_tactic: 0,
            restraint: None,
            problem,
            manner,
            lineup,
            evaluators,
            targets,
            prices: vec![0; tiers.len()],
            best_costs: costs.clone(),
            costs,
            best_word: None,
            broken: Vec::new(),
            random: Random::new(seed),
            tally: Tally { work: setup_work, ..Tally::default() },
        }
    }

    /// Such a walk must be cold, as it keeps no word from before a loss.
    pub fn restrained(self, restraint: Restraint) -> Self {
        Self { restraint: Some((restraint, self.lineup.items().to_vec())), ..self }
    }

    /// For a restrained walk: the places that the items of its best word had at the start.
    pub fn into_best_items(self) -> Vec<u32> {
        self.restraint.map(|(_, items)| items).unwrap_or_default()
    }

    /// Shifts the item that began at `place` to where it gains most, if it gains anywhere.
    pub fn relocate(&mut self, place: usize) {
        let (cell, word) = (self.lineup.cell_of(place as u32), self.lineup.word_cells());
        let mut gains = Vec::new();
        for cut in (word.start..cell).chain(cell + 2..=word.end) {
            let cuts = if cut < cell { [cut, cell, cell + 1] } else { [cell, cell + 1, cut] };
            let piece =
                |nth: usize| Piece { start: cuts[nth], end: cuts[nth + 1], is_flipped: false };
            let shift = Move([piece(0), piece(1)]);
            if self.passes(&shift, -1) {
                gains.push((self.prices.clone(), shift));
            }
        }
        gains.sort_by_key(|(prices, shift)| (prices.clone(), shift.span().len()));
        for (prices, shift) in gains {
            self.prices = prices;
            if self.is_admitted(&shift) {
                return self.make(&shift);
            }
        }
    }

    pub fn work(&self) -> u64 {
        self.tally.work
    }

    pub fn priced_moves(&self) -> u64 {
        self.tally.priced_moves
    }

    pub fn costs(&self) -> &Costs {
        &self.costs
    }

    pub fn best_costs(&self) -> &Costs {
        &self.best_costs
    }

    pub fn best_word(&self) -> Vec<u32> {
        self.best_word.clone().unwrap_or_else(|| self.lineup.word())
    }

    /// Whether the tier that it lowers is at its target.
    pub fn has_arrived(&self) -> bool {
        match self.restraint {
            None => self.best_costs.last() <= self.targets.last(),
            Some(_) => self.best_costs.iter().zip(self.targets).all(|(cost, aim)| cost <= aim),
        }
    }

    /// About `work` of moves, with every tactic in turn.
    pub fn round(&mut self, temperature: f64, work: u64, room: &mut Room) {
        self.find_broken();
        self.move_mix.share(work);
        let (first, end) = (self.first_tactic, self.tally.work + LONGEST_ROUND * work);
        for index in (first..self.move_mix.len()).chain(0..first) {
            if self.tally.work > end {
                self.first_tactic = index;
                return;
            }
            let ((tactic, granted), before) = (self.move_mix.turn(index), self.tally);
            while self.tally.work - before.work < granted && !self.has_arrived() {
                self.try_burst(tactic, temperature, room);
            }
            self.move_mix.note(
                index,
                self.tally.work - before.work,
                self.tally.gains - before.gains,
            );
        }
    }

    fn find_broken(&mut self) {
        let unmet =
            (0..self.evaluators.len()).filter(|&tier| self.costs[tier] > self.targets[tier]);
        let unmet: Vec<_> = unmet.map(|tier| &self.evaluators[tier]).collect();
        let (lineup, cells) = (&self.lineup, self.lineup.word_cells());
        self.tally.work += SURVEY_WORK_PER_CELL * (cells.len() * unmet.len()) as u64;
        let is_broken =
            |&cell: &usize| unmet.iter().any(|evaluator| evaluator.is_broken_at(cell, lineup));
        self.broken.clear();
        self.broken.extend(cells.filter(is_broken).map(|cell| lineup.cells()[cell]));
    }

    fn try_burst(&mut self, tactic: Tactic, temperature: f64, room: &mut Room) {
        let field = Field {
            lineup: &self.lineup,
            broken: &self.broken,
            alike: &self.alike,
            same_value: &self.same_value,
            runs: self.runs.as_ref().or(self.evaluators[0].runs()),
        };
        self.tally.work += DRAW_WORK * (field.burst_len() as u64 + 8);
        let allowance = match self.manner {
            Manner::Calm => -1,
            Manner::Free => (temperature * self.random.exponential()) as i64,
        };
        match tactic.draw(&field, &mut self.random, room) {
            Drawn::One(burst) => self.judge(burst, allowance),
            Drawn::Two(burst) => self.judge(burst, allowance),
            Drawn::Three(burst) => self.judge(burst, allowance),
        }
    }

    /// Sifts the moves tier by tier, and makes those that are left. `allowance` is the most that a
    /// move may cost at the last tier.
    fn judge<const PIECES: usize>(&mut self, mut burst: Burst<PIECES>, allowance: i64) {
        self.tally.priced_moves += burst.len() as u64;
        let last = self.evaluators.len() - 1;
        // Once it is met, `max_run` is seldom what stops a move.
        let first = usize::from(self.costs[0] <= self.targets[0]).min(last);
        for tier in first..=last {
            let allowance = if tier == last { allowance } else { 0 };
            let may_gain = self.costs[tier] > self.targets[tier];
            self.tally.work +=
                self.evaluators[tier].sift(&mut burst, allowance, may_gain, &self.lineup);
        }
        for (change, is_gain) in burst.moves() {
            let is_worth_its_time = is_gain || self.random.below(change.moved_cells()) < TIE_CELLS;
            if is_worth_its_time
                && self.is_allowed(&change)
                && self.passes(&change, allowance)
                && self.is_admitted(&change)
            {
                self.make(&change);
            }
        }
    }

    fn is_allowed<const PIECES: usize>(&self, change: &Move<PIECES>) -> bool {
        let (cells, span) = (self.lineup.cells(), change.span());
        let is_calm = || change.0.iter().all(|piece| !piece.is_flipped || piece.len() <= CALM_FLIP);
        (self.manner == Manner::Free || is_calm())
            && (!self.problem.is_pinned
                || self.alike.are_alike(cells[span.start], cells[span.end - 1]))
    }

    /// Prices the move afresh, as others may have been made since it was sifted.
    fn passes<const PIECES: usize>(&mut self, change: &Move<PIECES>, allowance: i64) -> bool {
        let (mut is_gain, last) = (false, self.evaluators.len() - 1);
        for (tier, evaluator) in self.evaluators.iter_mut().enumerate() {
            let must_stay_free = self.costs[tier] == 0 && !is_gain;
            if must_stay_free && evaluator.misplaces(change, &self.lineup, &mut self.tally.work) {
                return false;
            }
            let price = evaluator.price(change, &self.lineup, &mut self.tally.work);
            let allowance = if tier == last { allowance } else { 0 };
            let is_below_target = self.costs[tier].strict_add_signed(price) < self.targets[tier];
            let joins_runs = price < 0 && is_below_target && self.problem.keeps_runs(tier);
            if (price > allowance && !is_gain) || joins_runs {
                return false;
            }
            is_gain |= price < 0;
            self.prices[tier] = price;
        }
        self.tally.gains += u64::from(is_gain);
        true
    }

    /// For the move that has just passed.
    fn is_admitted<const PIECES: usize>(&mut self, change: &Move<PIECES>) -> bool {
        let Some((restraint, _)) = &mut self.restraint else { return true };
        self.tally.work += change.moved_cells() as u64;
        restraint.admits(change, &self.lineup, &self.costs, &self.prices)
    }

    /// Makes the move that has just passed.
    fn make<const PIECES: usize>(&mut self, change: &Move<PIECES>) {
        let is_loss = self.prices.iter().find(|&&price| price != 0).is_some_and(|&price| price > 0);
        if is_loss && self.best_word.is_none() {
            self.best_word = Some(self.lineup.word());
            self.tally.work += self.lineup.word_cells().len() as u64;
        }
        self.lineup.apply(change);
        self.tally.work += MAKING_WORK + change.moved_cells() as u64;
        for (tier, evaluator) in self.evaluators.iter_mut().enumerate() {
            self.tally.work += evaluator.refresh(change, &self.lineup);
            self.costs[tier] = self.costs[tier].strict_add_signed(self.prices[tier]);
        }
        if let Some(runs) = &mut self.runs {
            for changed in self.lineup.changed() {
                runs.refresh(self.lineup.cells(), changed.clone());
                self.tally.work += 3 * changed.len() as u64;
            }
        }
        if self.costs < self.best_costs {
            self.best_costs.clone_from(&self.costs);
            self.best_word = None;
            if let Some((_, items)) = &mut self.restraint {
                items.copy_from_slice(self.lineup.items());
                self.tally.work += items.len() as u64 / 4;
            }
        }
    }
}
