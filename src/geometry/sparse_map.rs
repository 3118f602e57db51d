//! A value for each of a few vertices of a mesh.

/// The vertices whose places are made together, when the first of them gets a value.
const PAGE: usize = 32;

/// Faster than a hash map, and unlike a plain array it costs little on a large mesh.
#[derive(Clone)]
pub(crate) struct SparseMap<T> {
    /// For each page of vertices from `first_page` on, where it starts in `slots`. The first page there stays empty,
    /// and stands for none.
    pages: Vec<u32>,
    first_page: usize,
    /// Places in `entries`, plus one.
    slots: Vec<u32>,
    entries: Vec<(u32, T)>,
}

impl<T> Default for SparseMap<T> {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl<T> SparseMap<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { pages: Vec::new(), first_page: 0, slots: vec![0; PAGE], entries: Vec::with_capacity(capacity) }
    }

    #[inline]
    fn page(&self, vertex: u32) -> u32 {
        self.pages.get((vertex as usize / PAGE).wrapping_sub(self.first_page)).copied().unwrap_or(0)
    }

    #[inline(never)]
    fn add_page(&mut self, vertex: u32) -> u32 {
        let (page, start) = (vertex as usize / PAGE, self.slots.len() as u32);
        if self.pages.is_empty() {
            self.first_page = page;
        } else if page < self.first_page {
            // At least doubled, so that descending vertices don't shift it each time.
            let first = page.min(self.first_page.saturating_sub(self.pages.len()));
            self.pages.splice(..0, std::iter::repeat_n(0, self.first_page - first));
            self.first_page = first;
        }
        self.pages.resize(self.pages.len().max(page - self.first_page + 1), 0);
        self.pages[page - self.first_page] = start;
        self.slots.extend([0; PAGE]);
        start
    }

    #[inline]
    fn slot(&self, vertex: u32) -> usize {
        self.slots[self.page(vertex) as usize + vertex as usize % PAGE] as usize
    }

    #[inline]
    pub fn get(&self, vertex: u32) -> Option<&T> {
        Some(&self.entries.get(self.slot(vertex).wrapping_sub(1))?.1)
    }

    #[inline]
    pub fn contains(&self, vertex: u32) -> bool {
        self.slot(vertex) != 0
    }

    /// The vertex's value, which is made if it has none.
    #[inline]
    pub fn get_or(&mut self, vertex: u32, make: impl FnOnce() -> T) -> &mut T {
        let page = match self.page(vertex) {
            0 => self.add_page(vertex),
            page => page,
        };
        let slot = &mut self.slots[page as usize + vertex as usize % PAGE];
        if *slot == 0 {
            self.entries.push((vertex, make()));
            *slot = self.entries.len() as u32;
        }
        &mut self.entries[*slot as usize - 1].1
    }

    /// In the order in which they were made.
    pub fn entries(&self) -> &[(u32, T)] {
        &self.entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_an_ordered_map() {
        let mut random = fastrand::Rng::with_seed(12);
        let (mut map, mut expected) = (SparseMap::default(), indexmap::IndexMap::new());
        for _ in 0..300 {
            let (vertex, value) = (random.u32(..1001).max(random.u32(..1001)), random.u8(..));
            assert_eq!(map.get_or(vertex, || value), expected.entry(vertex).or_insert(value));
        }
        assert!((0..2000).all(|v| map.get(v) == expected.get(&v) && map.contains(v) == expected.contains_key(&v)));
        assert_eq!(map.entries(), Vec::from_iter(expected));
    }
}
