//! An order of a mesh's vertices in which each is near the one before it at rest.

use std::sync::Arc;

use super::triangle_tree::sort_spatially;
use crate::geometry::Topology;

pub(crate) struct SpatialOrder {
    pub vertex_at: Vec<u32>,
    pub place_of: Vec<u32>,
}

impl SpatialOrder {
    pub fn of(topology: &Topology) -> Arc<Self> {
        topology.derived(|| {
            let mut members: Vec<_> = topology.rest_positions().iter().copied().zip(0..).collect();
            // Pieces are kept apart, as copies that lie on each other at rest may be far apart in a pose.
            let mut pieces = topology.piece_of().to_vec();
            topology.copy_across_seams(&mut pieces);
            let piece_of = |member: &(_, u32)| pieces[member.1 as usize];
            members.sort_by_key(piece_of);
            members.chunk_by_mut(|a, b| piece_of(a) == piece_of(b)).for_each(sort_spatially);
            let mut place_of = vec![0; members.len()];
            members.iter().zip(0..).for_each(|(member, place)| place_of[member.1 as usize] = place);
            Self { vertex_at: members.into_iter().map(|member| member.1).collect(), place_of }
        })
    }
}
