//! How deep each contact is, in the depths that the paper's stages take well there.

use rayon::prelude::*;

use super::penetrations::{Sounder, Sunk};
use super::shape_diameter::Sizes;
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::stiffness::softness;

/// The deepest dent that a part takes, as a share of its thickness. With more it folds; with less, balls would bend.
const DEEPEST: f64 = 0.17;
/// A mesh shows no dent of a body whose thickness is less than its edges over this.
const COARSEST: f64 = 0.6;
/// Where the edges are half that long, it shows one of this many of those thicknesses.
const SHOWN: f64 = 1.5;
/// A place counts for this load at most, so that a few can't decide for a whole contact.
const MOST_LOAD: f64 = 4.0;
/// The power of the mean over places: the worse ones count a little more.
const POWER: f64 = 1.5;

/// The deepest overlap that is dented well, between places of these sizes and shares of the dent.
fn bearable(sizes: [Sizes; 2], shares: [f64; 2]) -> f64 {
    let of_side = |side: usize| {
        let (own, other) = (sizes[side], sizes[1 - side]);
        let shown = SHOWN * (COARSEST / (own.edge_length * other.thinness) - 1.0).max(0.0) / other.thinness;
        (DEEPEST / own.thinness).min(own.leeway).min(shown) / shares[side]
    };
    (0..2).filter(|&side| shares[side] > 0.0).map(of_side).fold(f64::INFINITY, f64::min)
}

/// For each contact. One that is surely under 1 is given as 0.
pub(crate) fn loads(sounder: &Sounder) -> Vec<f64> {
    let contacts = &sounder.overlaps.contacts;
    let sure: Vec<f64> = contacts.par_iter().map(|contact| surely_bearable(sounder, contact)).collect();
    let is_deep = |contact: &Contact| {
        let least = contact.kin.iter().map(|kin| sure[kin.0]).fold(f64::INFINITY, f64::min);
        least.is_finite() && !sounder.deeper_than(contact, least).is_empty()
    };
    let deep: Vec<bool> = contacts.par_iter().map(is_deep).collect();
    let sunk = |contact: &Contact| contact.kin.iter().any(|kin| deep[kin.0]).then(|| sounder.deeper_than(contact, 0.0));
    let sunk: Vec<Vec<Sunk>> = contacts.par_iter().map(|contact| sunk(contact).unwrap_or_default()).collect();
    contacts.iter().map(|contact| load(contact, &sunk)).collect()
}

fn load(contact: &Contact, sunk: &[Vec<Sunk>]) -> f64 {
    let all = || contact.kin.iter().flat_map(|&(other, kinship)| sunk[other].iter().map(move |sunk| (sunk, kinship)));
    let depth = all().map(|(sunk, kinship)| kinship * sunk.depth).fold(0.0, f64::max);
    let (mut sum, mut total) = (0.0, f64::MIN_POSITIVE);
    for (sunk, kinship) in all() {
        // A shallow vertex counts for little, or a thin tip would strain a deep contact at once as it entered.
        let weight = (kinship * sunk.depth / depth).powi(2);
        sum += weight * (depth / bearable(sunk.sizes, sunk.shares)).min(MOST_LOAD).powf(POWER);
        total += weight;
    }
    (sum / total).powf(POWER.recip())
}

/// What the worst places of both sides would bear together. Thick bodies stay under it, which saves the search.
fn surely_bearable(sounder: &Sounder, contact: &Contact) -> f64 {
    let triangles = sounder.overlaps.mesh.triangles();
    let [first, second] = contact.sides.each_ref().map(|side| {
        let cut = side.cut_triangles.iter().flat_map(|&triangle| triangles[triangle as usize]);
        let vertices = cut.chain(side.vertices.iter().copied()).map(|vertex| vertex as usize);
        let each = vertices.map(|vertex| (sounder.girth.at(vertex), [sounder.stiffness.at(vertex); 2]));
        each.reduce(|a, b| (a.0.worst(b.0), [a.1[0].min(b.1[0]), a.1[1].max(b.1[1])])).unwrap_or_default()
    });
    let share = |[softest, _]: [f64; 2], [_, firmest]: [f64; 2]| softness(softest, firmest).unwrap_or(0.0);
    bearable([first.0, second.0], [share(first.1, second.1), share(second.1, first.1)])
}
