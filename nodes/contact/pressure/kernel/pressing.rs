//! Presses a scene's contacts apart, by block coordinate descent: each body's own contacts, then those between bodies.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use super::active_set::ActiveSet;
use super::between::Touch;
use super::contacts::Contacts;
use super::csr::Csr;
use super::dent::{Constraint, dent};
use super::edit::{Edits, Penetration};
use super::material::Flesh;
use super::parameters::{BETWEEN, FIRST, Solver};
use super::self_contact::matching::Matches;
use crate::node::Vectors;
use crate::nodes::contact::kernel::fields::across_seams;
use crate::nodes::contact::kernel::limit::limited;

/// Some bodies, each with some of its vertices and their moves.
pub(crate) type Moves = Vec<(usize, Vec<(u32, DVec3)>)>;
/// Some bodies, each with a move for all its vertices.
pub(crate) type ByBody = BTreeMap<usize, Vec<DVec3>>;

pub(crate) struct Pressing {
    pub contacts: Arc<Contacts>,
    pub soft: Vec<Flesh>,
    /// For each vertex, the furthest that it may be pressed. Empty if none has a limit.
    pub limits: Vec<f64>,
    pub edits: Edits,
}

impl Pressing {
    /// For each vertex, the move that parts the contacts as far as they are trusted.
    pub fn dent(&self) -> Vectors {
        let (contacts, mut dents) = (&self.contacts, ByBody::new());
        for flesh in &self.soft {
            let found = &flesh.depths.found;
            let edited =
                found.list.iter().map(|own| self.edits.apply(flesh.depths.penetration(own), flesh.corners(own.sample)));
            self.add(&mut dents, part_within(flesh, found, edited, &FIRST));
        }
        let edited = contacts.touches.iter().map(|touch| {
            let own = self.edits.apply(touch.penetration, contacts.corners(touch));
            let moved =
                |end: usize| dents.get(&touch.bodies[end]).map_or(DVec3::ZERO, |own| touch.places[end].blend(own));
            // What a body's own creases moved into the other is no deeper than they moved it.
            Penetration { depth: own.depth - own.push.dot(moved(0) - moved(1)), ..own }
        });
        let between = self.part_between(&contacts.touches, &edited.collect::<Vec<_>>());
        self.add(&mut dents, between);
        for flesh in &self.soft {
            if let Some((dent, limits)) = dents.get_mut(&flesh.body).zip(self.limits_of(flesh)) {
                dent.iter_mut().zip(limits).for_each(|(step, &limit)| *step = within(*step, limit));
            }
        }
        self.field(dents)
    }

    fn add(&self, sums: &mut ByBody, moves: Moves) {
        for (body, steps) in moves {
            let sums =
                sums.entry(body).or_insert_with(|| vec![DVec3::ZERO; self.contacts.bodies.list[body].vertices.len()]);
            steps.into_iter().for_each(|(vertex, step)| sums[vertex as usize] += step);
        }
    }

    pub fn limits_of(&self, flesh: &Flesh) -> Option<&[f64]> {
        self.limits.get(flesh.vertices.clone())
    }

    /// As a field on the scene. If most bodies are still, it holds only the moves that there are.
    pub fn field(&self, moves: ByBody) -> Vectors {
        let (mesh, vertices) = (&self.contacts.mesh, |body: usize| self.contacts.bodies.list[body].vertices.clone());
        if 4 * moves.values().map(Vec::len).sum::<usize>() > mesh.vertex_count() {
            let mut all = vec![DVec3::ZERO; mesh.vertex_count()];
            moves.iter().for_each(|(&body, own)| all[vertices(body)].copy_from_slice(own));
            return across_seams(mesh, all);
        }
        let is_kept = |&(vertex, step): &(usize, DVec3)| {
            step != DVec3::ZERO && !mesh.topology().triangles_at()[vertex].is_empty()
        };
        let steps = moves.into_iter().flat_map(|(body, own)| vertices(body).zip(own)).filter(is_kept);
        Vectors::sparse(mesh, DVec3::ZERO, steps.map(|(vertex, step)| (vertex as u32, step)))
    }

    /// The moves that resolve a penetration for each touch.
    pub fn part_between(&self, touches: &[Touch], penetrations: &[Penetration]) -> Moves {
        let unit = self.soft.iter().map(|flesh| flesh.depths.unit()).fold(f64::INFINITY, f64::min);
        let constraints =
            touches.iter().zip(penetrations).map(|(touch, own)| constraint(own, touch.area / (unit * unit), unit));
        let set = |flesh| {
            let Flesh { body, vertices, .. }: &Flesh = flesh;
            let (mut numbers, mut ends, mut corners) = (Vec::new(), Csr::new(touches.len()), Csr::new(vertices.len()));
            for (index, touch) in touches.iter().enumerate() {
                if let Some(end) = touch.bodies.iter().position(|own| own == body) {
                    numbers.push(index);
                    ends.push([(corners.len() as u32, [1.0, -1.0][end])]);
                    corners.push(touch.places[end].entries());
                }
            }
            (!numbers.is_empty()).then(|| ActiveSet::new(flesh, numbers, &ends, &corners))
        };
        solved(&constraints.collect::<Vec<_>>(), unit, &BETWEEN, || self.soft.iter().filter_map(set).collect())
    }
}

/// The moves that resolve a penetration for each of a body's matches with itself.
pub(crate) fn part_within(
    flesh: &Flesh,
    found: &Matches,
    penetrations: impl Iterator<Item = Penetration>,
    solver: &Solver,
) -> Moves {
    let (hull, unit) = (&flesh.depths.hull, flesh.depths.unit());
    let areas = found.list.iter().map(|own| f64::from(hull.at_rest.areas[own.sample as usize]));
    let constraints: Vec<_> = penetrations.zip(areas).map(|(own, area)| constraint(&own, area, unit)).collect();
    solved(&constraints, unit, solver, || {
        let mut ends = Csr::new(found.partners.column_count);
        for (index, own) in found.list.iter().enumerate() {
            ends.extend_row([(own.sample, 1.0)]);
            ends.push(found.partners.row(index).iter().map(|&(other, weight)| (other, -weight)));
        }
        vec![ActiveSet::new(flesh, (0..found.list.len()).collect(), &ends, &hull.sampling.corners)]
    })
}

fn constraint(own: &Penetration, area: f64, unit: f64) -> Constraint {
    Constraint { push: own.push.as_vec3(), demand: (own.demand() / unit) as f32, weight: (area * own.trust) as f32 }
}

fn solved<'a>(
    constraints: &[Constraint],
    unit: f64,
    solver: &Solver,
    sets: impl FnOnce() -> Vec<ActiveSet<'a>>,
) -> Moves {
    if constraints.iter().all(|own| own.demand <= 0.0) {
        return Vec::new();
    }
    let sets = sets();
    let bodies = sets.iter().map(|set| set.flesh.body).zip(dent(&sets, constraints, unit, solver));
    bodies.filter(|(_, steps)| !steps.is_empty()).collect()
}

pub(crate) fn within(step: DVec3, limit: f64) -> DVec3 {
    step.clamp_length_max(limited(step.length(), limit).0)
}
