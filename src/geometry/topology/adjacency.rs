//! Who touches whom in a triangle mesh.

use std::ops::Index;

use petgraph::unionfind::UnionFind;

/// Many short lists of indices in one allocation.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl Lists {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order.
    pub(crate) fn grouped(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 1] += 1);
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut next = starts.clone();
        let mut items = vec![0; starts[count] as usize];
        pairs.for_each(|(list, item)| {
            items[next[list as usize] as usize] = item;
            next[list as usize] += 1;
        });
        Self { starts, items }
    }

    /// Appends one list.
    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is no list at all.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each list in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|list| &self[list])
    }

    /// All items, list after list.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// Where a list lies in [`Self::items`].
    #[inline]
    pub fn span(&self, list: usize) -> std::ops::Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    #[inline]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.span(list)]
    }
}

pub(super) struct Adjacency {
    pub triangles_at: Lists,
    pub neighbours: Lists,
    pub on_border: Vec<bool>,
    /// Connected pieces are numbered by their first triangle; a vertex in no triangle has `u32::MAX`.
    pub piece_of: Vec<u32>,
    pub piece_count: usize,
}

impl Adjacency {
    pub fn new(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        let corners = triangles.iter().zip(0..).flat_map(|(corners, triangle)| corners.map(|v| (v, triangle)));
        let triangles_at = Lists::grouped(vertex_count, corners);

        let mut neighbours = Lists::default();
        let mut on_border = Vec::with_capacity(vertex_count);
        let mut ring = Vec::new();
        for (around, vertex) in triangles_at.iter().zip(0..) {
            ring.clear();
            ring.extend(around.iter().flat_map(|&t| triangles[t as usize]).filter(|&other| other != vertex));
            ring.sort_unstable();
            on_border.push(ring.chunk_by(u32::eq).any(|uses| uses.len() == 1));
            ring.dedup();
            neighbours.push(ring.iter().copied());
        }

        let mut joined = UnionFind::<u32>::new(vertex_count);
        for &[a, b, c] in triangles {
            joined.union(a, b);
            joined.union(a, c);
        }
        let mut piece_of = vec![u32::MAX; vertex_count];
        let mut piece_count = 0;
        for corners in triangles {
            let root = joined.find_mut(corners[0]) as usize;
            if piece_of[root] == u32::MAX {
                piece_of[root] = piece_count as u32;
                piece_count += 1;
            }
            for &corner in corners {
                piece_of[corner as usize] = piece_of[root];
            }
        }
        Self { triangles_at, neighbours, on_border, piece_of, piece_count }
    }
}
