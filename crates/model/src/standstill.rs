//! Why a line stands still, as a report counts it.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standstill {
    Calendar,
    Operator,
    Blocked,
    Idle,
    Complete,
}

impl Standstill {
    pub const ALL: [Self; 5] =
        [Self::Calendar, Self::Operator, Self::Blocked, Self::Idle, Self::Complete];

    pub fn name(self) -> &'static str {
        match self {
            Self::Calendar => "calendar",
            Self::Operator => "operator",
            Self::Blocked => "blocked",
            Self::Idle => "idle",
            Self::Complete => "complete",
        }
    }
}
