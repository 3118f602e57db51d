//! A contact's load: its depth over the depth that a dent can take there. Above 1, the bodies start to give way.
//!
//! `capacity = min(k₁ · thickness, crevice gap, what the mesh's resolution shows) / share of the dent`

use rayon::prelude::*;

use super::feature_sizes::Sizes;
use super::parameters::STRAIN;
use super::penetrations::{Penetration, PenetrationQuery};
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::stiffness::softness;

/// The deepest overlap that is dented well, between places of these sizes and shares of the dent.
fn depth_capacity(sizes: [Sizes; 2], shares: [f64; 2]) -> f64 {
    let of_side = |side: usize| {
        let (own, other) = (sizes[side], sizes[1 - side]);
        let shown = STRAIN.resolved_depth
            * (STRAIN.max_edge_per_thickness / (own.edge_length * other.inverse_thickness) - 1.0).max(0.0)
            / other.inverse_thickness;
        (STRAIN.max_dent_per_thickness / own.inverse_thickness).min(own.crevice_gap).min(shown) / shares[side]
    };
    (0..2).filter(|&side| shares[side] > 0.0).map(of_side).fold(f64::INFINITY, f64::min)
}

/// For each contact. One that is surely under 1 is given as 0.
pub(crate) fn loads(query: &PenetrationQuery) -> Vec<f64> {
    let contacts = &query.overlaps.contacts;
    let sure: Vec<f64> = contacts.par_iter().map(|contact| least_capacity(query, contact)).collect();
    let is_deep = |contact: &Contact| {
        let least = contact.related.iter().map(|related| sure[related.0]).fold(f64::INFINITY, f64::min);
        least.is_finite() && !query.deeper_than(contact, least).is_empty()
    };
    let deep: Vec<bool> = contacts.par_iter().map(is_deep).collect();
    let of_contact = |contact: &Contact| {
        contact.related.iter().any(|related| deep[related.0]).then(|| query.deeper_than(contact, 0.0))
    };
    let penetrations: Vec<Vec<Penetration>> =
        contacts.par_iter().map(|contact| of_contact(contact).unwrap_or_default()).collect();
    contacts.iter().map(|contact| load(contact, &penetrations)).collect()
}

fn load(contact: &Contact, penetrations: &[Vec<Penetration>]) -> f64 {
    let all = || {
        contact
            .related
            .iter()
            .flat_map(|&(other, affinity)| penetrations[other].iter().map(move |inside| (inside, affinity)))
    };
    let depth = all().map(|(inside, affinity)| affinity * inside.depth).fold(0.0, f64::max);
    let (mut sum, mut total) = (0.0, f64::MIN_POSITIVE);
    for (inside, affinity) in all() {
        // A shallow vertex counts for little, or a thin tip would strain a deep contact at once as it entered.
        let weight = (affinity * inside.depth / depth).powi(2);
        sum +=
            weight * (depth / depth_capacity(inside.sizes, inside.shares)).min(STRAIN.max_load).powf(STRAIN.load_power);
        total += weight;
    }
    (sum / total).powf(STRAIN.load_power.recip())
}

/// A lower bound on the depth capacity, from the worst places of both sides. Thick bodies stay under it, which saves
/// the search.
fn least_capacity(query: &PenetrationQuery, contact: &Contact) -> f64 {
    let triangles = query.overlaps.mesh.triangles();
    let [first, second] = contact.sides.each_ref().map(|side| {
        let cut = side.cut_triangles.iter().flat_map(|&triangle| triangles[triangle as usize]);
        let vertices = cut.chain(side.vertices.iter().copied()).map(|vertex| vertex as usize);
        let each = vertices.map(|vertex| (query.feature_sizes.at(vertex), [query.stiffness.at(vertex); 2]));
        each.reduce(|a, b| (a.0.worst(b.0), [a.1[0].min(b.1[0]), a.1[1].max(b.1[1])])).unwrap_or_default()
    });
    let share = |[softest, _]: [f64; 2], [_, firmest]: [f64; 2]| softness(softest, firmest).unwrap_or(0.0);
    depth_capacity([first.0, second.0], [share(first.1, second.1), share(second.1, first.1)])
}
