//! A set of small numbers that comes out in order.

pub(crate) struct BitSet(Vec<u64>);

impl BitSet {
    /// An empty set for numbers under `limit`.
    pub fn new(limit: usize) -> Self {
        Self(vec![0; limit.div_ceil(64)])
    }

    /// The numbers under `limit` that pass a test.
    #[inline]
    pub fn passing(limit: usize, passes: impl Fn(usize) -> bool) -> Self {
        Self((0..limit).step_by(64).map(|first| bits((limit - first).min(64), |bit| passes(first + bit))).collect())
    }

    /// Tells whether the number is new.
    #[inline]
    pub fn insert(&mut self, number: u32) -> bool {
        let is_new = !self.contains(number);
        self.0[number as usize / 64] |= 1 << (number % 64);
        is_new
    }

    #[inline]
    pub fn contains(&self, number: u32) -> bool {
        self.0[number as usize / 64] >> (number % 64) & 1 == 1
    }

    /// The numbers, ascending.
    pub fn to_vec(&self) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(self.0.iter().map(|word| word.count_ones() as usize).sum());
        for (&word, first) in self.0.iter().zip((0..).step_by(64)).filter(|(word, _)| **word != 0) {
            numbers.extend(ones(word).map(|bit| first + bit as u32));
        }
        numbers
    }
}

/// A bit for each of up to 64 tests. Going through its [`ones`] spares a branch on each outcome.
#[inline(always)]
pub(crate) fn bits(count: usize, passes: impl Fn(usize) -> bool) -> u64 {
    let mut word = 0;
    for bit in 0..count {
        word |= u64::from(passes(bit)) << bit;
    }
    word
}

/// The places of a word's set bits, ascending.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    (0..word.count_ones()).map(move |_| {
        let lowest = word.trailing_zeros();
        word &= word - 1;
        lowest as usize
    })
}
