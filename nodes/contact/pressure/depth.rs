//! Self-contact, second stage: what is in what, in this pose.

use std::sync::Arc;

use glam::DVec3;

use super::kernel::hull::Hull;
use super::kernel::self_contact::Depths;
use crate::geometry::Mesh;
use crate::node::{Context, Node, PortType, Result, Scalars, Shown, Vectors, View, node};
use crate::nodes::contact::kernel::fields::sparse_field;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Measures how deep a posed character is in itself, which way leads out, and how far that can be trusted. All
    /// three change continuously with the pose. Trust fades where a part has passed too far through another.
    #[kind = "contact.depth"]
    pub(super) struct Depth {
        /// The posed character.
        mesh: Mesh,
        /// Its hull.
        hull: Arc<Hull>,
        /// The line along which all contacts are parted. Zero is automatic.
        direction: DVec3 = DVec3::ZERO,
    }
    pub(super) struct Measured {
        /// The contacts.
        depths: Arc<Depths>,
        /// How far each vertex is behind the surface that it faces.
        #[shown(Unsigned)]
        depth: Scalars,
        /// The share of that depth which will be resolved.
        #[shown(Mask)]
        trust: Scalars,
        /// The way out.
        push: Vectors,
        /// The layers that have come around each vertex since rest: ½ where it touches one, and 1 inside it.
        #[shown(Unsigned)]
        cover: Scalars,
        /// The distance between samples, which is about the size of the smallest contact that is seen.
        spacing: f64,
    }
}

impl Node for Depth {
    fn run(self, _: &Context) -> Result<Measured> {
        check_pose(&self.hull.rest, &self.mesh, "hull")?;
        let depths = Depths::new(self.hull, self.mesh, self.direction);
        let mesh = &depths.mesh;
        Ok(Measured {
            depth: Scalars::sparse(mesh, 0.0, depths.vertex_depths()),
            trust: Scalars::sparse(mesh, 0.0, depths.at_vertices(|own| f64::from(own.trust))),
            push: Vectors::sparse(mesh, DVec3::ZERO, depths.at_vertices(|own| own.push.as_dvec3())),
            cover: Scalars::on(mesh, depths.hull.at_vertices(|sample| f64::from(depths.cover[sample].max(0.0)))),
            spacing: depths.unit(),
            depths: Arc::new(depths),
        })
    }
}

impl PortType for Depths {
    const NAME: &str = "depths";

    fn heap_size(&self) -> usize {
        self.heap_size()
    }

    fn view(&self) -> View {
        View::new().surface(&self.mesh).scalars(
            "depth",
            Shown::Unsigned,
            sparse_field(&self.mesh, self.vertex_depths()),
        )
    }
}
