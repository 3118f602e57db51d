//! Before the paper's stages: how far each contact is beyond what a dent can take.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::kernel::load::loads;
use super::kernel::overlap_volume::Lens;
use super::kernel::penetrations::Sounder;
use super::kernel::shape_diameter::PosedGirth;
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

/// The broadest contact that a limb has the room to bulge around, in squares of its thickness.
const BROADEST: f64 = 0.57;
/// The passages through a body at which a dent starts to fade, and between which the flow then fades too.
const DEEP_PASSAGE: f64 = 0.165;
const PASSING: [f64; 2] = [0.36, 0.6];
/// How far a verdict is felt, in radii of its ball. With less, the strain changes within the dent's own extent; with
/// more, other contacts lose their dents.
const FELT_WITHIN: f64 = 3.0;
/// A body is nearly through a sheet once it is sunk by this share of its least width, and this many times as far as it
/// still stands out. With less, ordinary deep dents are warned of; with more, the warning may miss the last frame.
const LEAVING_DEPTH: f64 = 0.3;
const LEAVING_RATIO: f64 = 3.0;

/// What is found of one contact, and the ball in which that holds.
struct Verdict {
    strain: f64,
    through: f64,
    centre: DVec3,
    radius: f64,
}

/// The greatest of the verdicts' values at a point. Each fades out around its ball.
fn felt_at(point: DVec3, verdicts: &[Verdict], value: fn(&Verdict) -> f64) -> f64 {
    let nearness = |of: &Verdict| 1.0 - smoothstep(of.radius, FELT_WITHIN * of.radius, of.centre.distance(point));
    verdicts.iter().filter(|of| value(of) > 0.0).map(|of| value(of) * nearness(of)).fold(0.0, f64::max)
}

impl Node for Strain {
    fn run(self, context: &Context) -> Result<Strained> {
        let (mesh, contacts) = (&self.overlaps.mesh, &self.overlaps.contacts);
        self.stiffness.check_on(mesh, "stiffness")?;
        self.amount.check_on(mesh, "amount")?;
        contacts.iter().for_each(|contact| self.warn_of_leaving(context, contact));
        let verdicts = self.verdicts();
        let field = |value: fn(&Verdict) -> f64| {
            if !verdicts.iter().any(|verdict| value(verdict) > 0.0) {
                return Scalars::sparse(mesh, 0.0, []);
            }
            let values = mesh.positions().par_iter().map(|&point| felt_at(point, &verdicts, value));
            Scalars::on(mesh, values.collect::<Vec<_>>())
        };
        // A contact's rays reach into its neighbours, so it shares their strain.
        let strains: Vec<f64> = verdicts.iter().map(|at| felt_at(at.centre, &verdicts, |of| of.strain)).collect();
        let is_strained = strains.iter().any(|&strain| strain > 0.0);
        Ok(Strained {
            overlaps: if is_strained { Arc::new(self.overlaps.eased(&strains)) } else { self.overlaps.clone() },
            strain: field(|verdict| verdict.strain),
            through: field(|verdict| verdict.through),
        })
    }
}

impl Strain {
    /// For each contact, or none if the node is turned off.
    fn verdicts(&self) -> Vec<Verdict> {
        let (mesh, contacts) = (&self.overlaps.mesh, &self.overlaps.contacts);
        if contacts.is_empty() || self.amount.as_constant() == Some(0.0) {
            return Vec::new();
        }
        let girth = PosedGirth::of(mesh);
        let loads = loads(&Sounder { overlaps: &self.overlaps, girth: &girth, stiffness: &self.stiffness });
        let lens = |contact| Lens::of(mesh, contact, &girth, [&self.stiffness, &self.amount]);
        let lenses: Vec<Lens> = contacts.par_iter().map(lens).collect();
        let verdicts = contacts.iter().zip(loads).map(|(contact, load)| {
            let lens = Lens::sum(contact.kin.iter().map(|&(other, weight)| (&lenses[other], weight)));
            let load = load.max(lens.passage() / DEEP_PASSAGE).max(lens.breadth() / BROADEST);
            // By the logarithm, the dent never grows past what is bearable, and fades at an even pace for its size.
            let strain = lens.amount() * load.ln().clamp(0.0, 1.0);
            let (through, centre) = (lens.amount() * smoothstep(PASSING[0], PASSING[1], lens.passage()), lens.centre());
            let farthest = |&(other, weight): &(usize, f64)| {
                weight * contacts[other].curve.iter().map(|segment| segment[0].distance(centre)).fold(0.0, f64::max)
            };
            let radius = contact.kin.iter().map(farthest).fold(0.0, f64::max) + lens.area().sqrt();
            match self.direction.as_constant() {
                Some(DVec3::ZERO) => Verdict { strain, through, centre, radius },
                _ => Verdict { strain: strain * (1.0 - through), through: 0.0, centre, radius },
            }
        });
        verdicts.collect()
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
