//! Before the paper's stages: how far each contact is beyond what a dent can take.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::kernel::feature_sizes::PosedFeatureSizes;
use super::kernel::load::loads;
use super::kernel::overlap_volume::OverlapVolume;
use super::kernel::parameters::STRAIN;
use super::kernel::penetrations::PenetrationQuery;
use crate::geometry::normals::area_normal;
use crate::geometry::smoothstep;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::overlaps::Overlaps;

node! {
    /// Finds the contacts that are too deep for a dent: on a thin part, beside a crevice, or where the mesh is too
    /// coarse for what presses it. Their dents fade out, and `contact.give_way` takes over.
    #[kind = "contact.strain"]
    pub(super) struct Strain {
        /// The contacts.
        overlaps: Arc<Overlaps>,
        /// The stiffness of the bodies.
        #[range(0.0..=f64::INFINITY)]
        stiffness: Scalars = 1.0,
        /// Scales the strain. Where it is 0 on either body, all is left to the dent.
        #[range(0.0..=1.0)]
        amount: Scalars = 1.0,
        /// That of `contact.map_direction`. With one, a part that passes right through another is dented, not let be.
        direction: Vectors = DVec3::ZERO,
    }
    pub(super) struct Strained {
        /// The contacts that are still dented.
        #[bypass(overlaps)]
        overlaps: Arc<Overlaps>,
        /// From 0 for a contact that is only dented to 1 for one that only gives way.
        #[shown(Mask)]
        strain: Scalars,
        /// Rises to 1 around a part that is passing right through another.
        #[shown(Mask)]
        through: Scalars,
    }
}

/// A body is nearly through a sheet once it is sunk by this share of its least width, and this many times as far as it
/// still stands out. With less, ordinary deep dents are warned of; with more, the warning may miss the last frame.
const LEAVING_DEPTH: f64 = 0.3;
const LEAVING_RATIO: f64 = 3.0;

/// The values of one contact, and the ball in which they hold in full.
struct ContactStrain {
    bodies: [usize; 2],
    strain: f64,
    through: f64,
    centre: DVec3,
    radius: f64,
}

impl ContactStrain {
    /// From 1 in its ball to 0 well outside it.
    fn nearness(&self, point: DVec3) -> f64 {
        1.0 - smoothstep(self.radius, STRAIN.falloff_radius * self.radius, self.centre.distance(point))
    }
}

/// The greatest of the contacts' strains at a point.
fn strain_at(point: DVec3, all: &[ContactStrain]) -> f64 {
    all.iter().filter(|of| of.strain > 0.0).map(|of| of.strain * of.nearness(point)).fold(0.0, f64::max)
}

/// The same for passing through, which spares a point that is nearer to a contact of two other bodies.
fn through_at(point: DVec3, all: &[ContactStrain]) -> f64 {
    let radii = |of: &ContactStrain| (of.centre.distance(point) / of.radius).max(f64::MIN_POSITIVE);
    let spared = |own: &ContactStrain| {
        let [low, high] = STRAIN.sparing_ratios;
        let others = all.iter().filter(|other| other.bodies != own.bodies);
        others.map(|other| (1.0 - other.through) * smoothstep(low, high, radii(own) / radii(other))).fold(0.0, f64::max)
    };
    let passing = all.iter().filter(|of| of.through > 0.0);
    passing.map(|of| of.through * of.nearness(point) * (1.0 - spared(of))).fold(0.0, f64::max)
}

impl Node for Strain {
    fn run(self, context: &Context) -> Result<Strained> {
        let (mesh, contacts) = (&self.overlaps.mesh, &self.overlaps.contacts);
        self.stiffness.check_on(mesh, "stiffness")?;
        self.amount.check_on(mesh, "amount")?;
        contacts.iter().for_each(|contact| self.warn_of_leaving(context, contact));
        let contact_strains = self.contact_strains();
        let field = |value: fn(&ContactStrain) -> f64, at: fn(DVec3, &[ContactStrain]) -> f64| {
            if !contact_strains.iter().any(|contact_strain| value(contact_strain) > 0.0) {
                return Scalars::sparse(mesh, 0.0, []);
            }
            let values = mesh.positions().par_iter().map(|&point| at(point, &contact_strains));
            Scalars::on(mesh, values.collect::<Vec<_>>())
        };
        // A contact's rays reach into its neighbours, so it shares their strain.
        let strains: Vec<f64> = contact_strains.iter().map(|at| strain_at(at.centre, &contact_strains)).collect();
        let is_strained = strains.iter().any(|&strain| strain > 0.0);
        Ok(Strained {
            overlaps: if is_strained { Arc::new(self.overlaps.faded(&strains)) } else { self.overlaps.clone() },
            strain: field(|contact_strain| contact_strain.strain, strain_at),
            through: field(|contact_strain| contact_strain.through, through_at),
        })
    }
}

impl Strain {
    /// For each contact, or none if the node is turned off.
    fn contact_strains(&self) -> Vec<ContactStrain> {
        let (mesh, contacts) = (&self.overlaps.mesh, &self.overlaps.contacts);
        if contacts.is_empty() || self.amount.as_constant() == Some(0.0) {
            return Vec::new();
        }
        let feature_sizes = PosedFeatureSizes::of(mesh);
        let loads = loads(&PenetrationQuery {
            overlaps: &self.overlaps,
            feature_sizes: &feature_sizes,
            stiffness: &self.stiffness,
        });
        let overlap = |contact| OverlapVolume::of(mesh, contact, &feature_sizes, [&self.stiffness, &self.amount]);
        let volumes: Vec<OverlapVolume> = contacts.par_iter().map(overlap).collect();
        let contact_strains = contacts.iter().zip(loads).map(|(contact, load)| {
            let overlap = OverlapVolume::sum(contact.related.iter().map(|&(other, weight)| (&volumes[other], weight)));
            let load =
                load.max(overlap.passage() / STRAIN.dent_fade_passage).max(overlap.breadth() / STRAIN.max_breadth);
            // By the logarithm, the dent never grows past the depth capacity, and fades at an even pace for its size.
            let strain = overlap.amount() * load.ln().clamp(0.0, 1.0);
            let (through, centre) = (
                overlap.amount()
                    * smoothstep(STRAIN.flow_fade_passages[0], STRAIN.flow_fade_passages[1], overlap.passage()),
                overlap.centre(),
            );
            let farthest = |&(other, weight): &(usize, f64)| {
                weight * contacts[other].curve.iter().map(|segment| segment[0].distance(centre)).fold(0.0, f64::max)
            };
            let radius = contact.related.iter().map(farthest).fold(0.0, f64::max) + overlap.area().sqrt();
            let bodies = contact.pieces.map(|piece| self.overlaps.trees.body_of(piece));
            match self.direction.as_constant() {
                Some(DVec3::ZERO) => ContactStrain { bodies, strain, through, centre, radius },
                _ => ContactStrain { bodies, strain: strain * (1.0 - through), through: 0.0, centre, radius },
            }
        });
        contact_strains.collect()
    }

    /// A body that leaves the back of an open surface crosses it no more, and its dent vanishes at once.
    fn warn_of_leaving(&self, context: &Context, contact: &Contact) {
        let (trees, mesh) = (&self.overlaps.trees, &self.overlaps.mesh);
        let is_closed = contact.pieces.map(|piece| trees.is_closed(piece));
        if is_closed[0] == is_closed[1] {
            return;
        }
        let side = usize::from(is_closed[1]);
        let sheet = contact.sides[1 - side].triangles();
        let up: DVec3 = sheet.map(|face| area_normal(mesh.positions(), mesh.triangles()[face as usize])).sum();
        let (piece, middle) = (contact.pieces[side], contact.middle());
        let height = |vertex: &u32| up.dot(mesh.positions()[*vertex as usize] - middle);
        let depth = -contact.sides[side].vertices.iter().map(height).fold(0.0, f64::min);
        if depth < LEAVING_DEPTH * up.length() * trees.bounds(piece).extents().min_element() {
            return;
        }
        let all = (0..trees.leaf_count(piece) as u32).flat_map(|leaf| trees.leaf_vertices(piece, leaf));
        if LEAVING_RATIO * all.map(height).fold(0.0, f64::max) < depth {
            let [body, sheet] = [piece, contact.pieces[1 - side]].map(|piece| self.overlaps.label(piece));
            context.warn(format!("{body} is nearly through {sheet} and the dent will vanish once it is"));
        }
    }
}
