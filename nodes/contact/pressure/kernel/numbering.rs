//! New numbers for those of many things that are used, in the order of first use.

pub(crate) struct Numbering {
    numbers: Vec<u32>,
    /// The old number for each new one.
    pub used: Vec<u32>,
}

impl Numbering {
    /// For old numbers under `limit`.
    pub fn new(limit: usize) -> Self {
        Self { numbers: vec![u32::MAX; limit], used: Vec::new() }
    }

    #[inline]
    pub fn of(&mut self, old: u32) -> u32 {
        let number = &mut self.numbers[old as usize];
        if *number == u32::MAX {
            *number = self.used.len() as u32;
            self.used.push(old);
        }
        *number
    }
}
