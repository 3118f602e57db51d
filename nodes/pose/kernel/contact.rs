//! Sliding constraints, and which of them a solve takes on (§5.2, §5.3).

use std::collections::BTreeMap;

use glam::DVec3;

use super::basis::Basis;
use super::parameters::POSING;
use crate::geometry::normals::corner_normal;

/// A vertex that is at or behind a surface.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub vertex: u32,
    /// The corners and weights of the point that it meets, if that is on the mesh itself.
    pub partner: Option<([u32; 3], [f64; 3])>,
    /// The way out for the vertex.
    pub normal: DVec3,
    /// Negative where it is too deep.
    pub gap: f64,
}

impl Contact {
    /// Eq. 21 and 23: the vertices whose weighted sum must not move against the normal.
    pub fn stencil(&self) -> impl Iterator<Item = (u32, f64)> + use<> {
        let partners = self
            .partner
            .into_iter()
            .flat_map(|(corners, weights)| corners.into_iter().zip(weights.map(|weight| -weight)));
        std::iter::once((self.vertex, 1.0)).chain(partners.filter(|entry| entry.1 != 0.0))
    }

    fn key(&self) -> (u32, bool) {
        (self.vertex, self.partner.is_some())
    }
}

/// The way out of a surface, rounded by the normals at a triangle's corners. On flat faces a vertex would rock to and
/// fro over each edge.
pub(crate) fn rounded(outward: DVec3, corner_normals: [DVec3; 3], weights: [f64; 3]) -> DVec3 {
    (0..3)
        .map(|corner| weights[corner] * corner_normal(corner_normals[corner], outward))
        .sum::<DVec3>()
        .normalize_or(outward)
}

/// The constraints that persist, each with the solves since it last pushed.
#[derive(Default)]
pub(crate) struct ActiveSet(BTreeMap<(u32, bool), u32>);

impl ActiveSet {
    /// Those that persist, and the deepest other one in each cluster, if it is deeper than `tolerance`. All of them
    /// would ask more than the subspace can give.
    pub fn choose(&self, found: Vec<Contact>, basis: &Basis, tolerance: f64) -> Vec<Contact> {
        let (mut chosen, mut others): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|contact| self.0.contains_key(&contact.key()));
        others.retain(|contact| contact.gap < -tolerance);
        others.sort_by(|a, b| a.gap.total_cmp(&b.gap));
        let mut is_taken = vec![false; basis.clusters.tets.len()];
        let cluster = |vertex: u32| basis.clusters.of_tet[basis.tets.embeddings[vertex as usize].tet as usize] as usize;
        others.retain(|contact| !std::mem::replace(&mut is_taken[cluster(contact.vertex)], true));
        others.truncate(POSING.max_new_constraints);
        chosen.sort_by(|a, b| a.gap.total_cmp(&b.gap));
        chosen.truncate(POSING.max_constraints - others.len());
        chosen.extend(others);
        chosen
    }

    pub fn was_slack(&self, contact: &Contact) -> bool {
        self.0.get(&contact.key()).is_some_and(|&age| age > 0)
    }

    /// Keeps those that push, by their multipliers, and lets the others go.
    pub fn update(&mut self, contacts: &[Contact], multipliers: &[f64]) {
        let age = |contact: &Contact, pushes: bool| {
            if pushes { 0 } else { self.0.get(&contact.key()).map_or(1, |age| age + 1) }
        };
        let ages = contacts
            .iter()
            .zip(multipliers)
            .map(|(contact, &multiplier)| (contact.key(), age(contact, multiplier > 0.0)));
        self.0 = ages.filter(|entry| entry.1 <= POSING.slack_constraint_lifetime).collect();
    }
}
