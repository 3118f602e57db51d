//! The pressure solve, second stage: what is in what, in this pose.

use std::sync::Arc;

use glam::DVec3;

use super::kernel::bodies::Bodies;
use super::kernel::contacts::Contacts;
use crate::geometry::Mesh;
use crate::node::{Context, Node, PortType, Result, Scalars, Shown, Vectors, View, node};
use crate::nodes::contact::kernel::fields::sparse_field;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Measures how deep posed bodies are in themselves, in each other and in the ground, which way leads out, and how
    /// far that can be trusted. Trust fades where a part has passed too far through another.
    #[kind = "contact.depth"]
    pub(super) struct Depth {
        /// The posed character, or the whole scene.
        mesh: Mesh,
        /// Its hull.
        hull: Arc<Bodies>,
        /// The line along which a body's contacts with itself are parted. Zero is automatic.
        direction: DVec3 = DVec3::ZERO,
        /// The hull's thickness, to edit. A thin part moves aside where a thick one dents.
        #[range(0.0..=1e30)]
        thickness: Option<Scalars>,
        /// The height, along y, of a rigid ground with no end. Unless set, there is none.
        #[range(-1e30..=1e30)]
        ground: Option<f64>,
        /// Bodies count as touching each other, and the ground, from this far apart.
        #[range(0.0..=1e30)]
        clearance: f64 = 0.0,
    }
    pub(super) struct Measured {
        /// The contacts.
        depths: Arc<Contacts>,
        /// How far each vertex is behind the surface that it faces.
        #[shown(Unsigned)]
        depth: Scalars,
        /// The share of that depth which will be resolved.
        #[shown(Mask)]
        trust: Scalars,
        /// The way out.
        push: Vectors,
        /// The layers of its own body that have come around each vertex since rest: ½ where it touches one, and 1 inside it.
        #[shown(Unsigned)]
        cover: Scalars,
        /// The distance between the first soft body's samples, which is about the size of the smallest crease that is seen.
        spacing: f64,
    }
}

impl Node for Depth {
    fn run(self, _: &Context) -> Result<Measured> {
        check_pose(&self.hull.rest, &self.mesh, "hull")?;
        let mut bodies = self.hull;
        if let Some(thickness) = &self.thickness {
            thickness.check_on(&self.mesh, "thickness")?;
            bodies = Arc::new(bodies.with_thicknesses(|vertex| thickness.at(vertex)));
        }
        let contacts = Contacts::new(bodies, self.mesh, self.direction, self.ground, self.clearance);
        let (mesh, shown) = (&contacts.mesh, || contacts.shown.iter());
        let mut cover = vec![0.0; mesh.vertex_count()];
        for (_, first, depths) in contacts.soft().filter(|(.., depths)| depths.cover.iter().any(|&cover| cover > 0.0)) {
            let own = depths.hull.at_vertices(|sample| f64::from(depths.cover[sample].max(0.0)));
            cover[first..][..own.len()].copy_from_slice(&own);
        }
        let spacing = contacts.soft().next().map_or(0.0, |(.., depths)| depths.unit());
        Ok(Measured {
            depth: Scalars::sparse(mesh, 0.0, shown().map(|(vertex, own)| (*vertex, own.depth))),
            trust: Scalars::sparse(mesh, 0.0, shown().map(|(vertex, own)| (*vertex, own.trust))),
            push: Vectors::sparse(mesh, DVec3::ZERO, shown().map(|(vertex, own)| (*vertex, own.push))),
            cover: Scalars::on(mesh, cover),
            spacing,
            depths: Arc::new(contacts),
        })
    }
}

impl PortType for Contacts {
    const NAME: &str = "depths";

    fn heap_size(&self) -> usize {
        self.heap_size()
    }

    fn view(&self) -> View {
        let depths = sparse_field(&self.mesh, self.shown.iter().map(|(vertex, own)| (*vertex, own.depth)));
        View::new().surface(&self.mesh).scalars("depth", Shown::Unsigned, depths)
    }
}
