//! Current, average, minimum and maximum, in hundredths and truncated as VMS truncates them.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Which {
    Current,
    Average,
    Minimum,
    Maximum,
}

impl Which {
    pub const ALL: [Self; 4] = [Self::Current, Self::Average, Self::Minimum, Self::Maximum];

    /// Its heading, and its key in JSON and CSV.
    pub(super) fn names(self) -> (&'static str, &'static str) {
        [("CUR", "current"), ("AVE", "average"), ("MIN", "minimum"), ("MAX", "maximum")]
            [self as usize]
    }
}

/// Each value is a fraction, and the average divides the sums of both its parts. So the average of
/// a rate is not the mean of the rates, but is weighted by time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Statistic {
    pub current: u64,
    minimum: u64,
    maximum: u64,
    weight: u64,
    amount: u128,
}

pub fn quotient(amount: u128, weight: u64) -> u64 {
    // Dividing 128 bits is slow, and seldom needed.
    match u64::try_from(amount) {
        _ if weight == 0 => 0,
        Ok(amount) => amount / weight,
        Err(_) => (amount / u128::from(weight)).try_into().unwrap_or(u64::MAX),
    }
}

impl Statistic {
    pub const EMPTY: Self =
        Self { current: 0, minimum: u64::MAX, maximum: 0, weight: 0, amount: 0 };

    pub fn add(&mut self, amount: u128, weight: u64) {
        let value = quotient(amount, weight);
        self.merge(Self { current: value, minimum: value, maximum: value, weight, amount });
    }

    pub fn merge(&mut self, later: Self) {
        *self = Self {
            current: later.current,
            minimum: self.minimum.min(later.minimum),
            maximum: self.maximum.max(later.maximum),
            weight: self.weight.saturating_add(later.weight),
            amount: self.amount.saturating_add(later.amount),
        };
    }

    /// Counts as idle the part of `weight` for which there is no value.
    pub fn spread_over(self, weight: u64) -> Self {
        if weight > self.weight { Self { minimum: 0, weight, ..self } } else { self }
    }

    pub fn get(&self, which: Which) -> u64 {
        match which {
            Which::Current => self.current,
            Which::Average => quotient(self.amount, self.weight),
            Which::Minimum => self.minimum,
            Which::Maximum => self.maximum,
        }
    }
}
