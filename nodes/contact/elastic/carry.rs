//! After the guard: what sits in a body follows its skin.

use std::sync::Arc;

use glam::DVec3;

use crate::geometry::Mesh;
use crate::geometry::volumes::restore::restore_volume;
use crate::node::{Context, Node, Result, node};
use crate::nodes::contact::kernel::nesting::{NestedPiece, Nesting};
use crate::nodes::contact::kernel::overlaps::Overlaps;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Moves the pieces that sit in a body at rest with the skin around them. An inner wall follows the outer one, and
    /// keeps the volume of its cavity. An eye, a tooth or a button moves as a whole.
    #[kind = "contact.carry"]
    pub(super) struct Carry {
        /// The deformed bodies.
        mesh: Mesh,
        /// All their contacts before that.
        overlaps: Arc<Overlaps>,
    }
    pub(super) struct Carried {
        /// The bodies, with all their pieces.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Carry {
    fn run(self, _: &Context) -> Result<Carried> {
        let before = &self.overlaps.mesh;
        check_pose(&self.mesh, before, "mesh")?;
        let nesting = Nesting::of(before);
        if nesting.nested_pieces.is_empty() || self.overlaps.contacts.is_empty() {
            return Ok(Carried { mesh: self.mesh });
        }
        let (mut now, mut steps) = (self.mesh.positions().to_vec(), vec![DVec3::ZERO; before.vertex_count()]);
        for nested in &nesting.nested_pieces {
            for (vertex, binding) in &nested.bindings {
                steps[*vertex as usize] =
                    binding.blend(before.triangles(), |corner| now[corner] - before.positions()[corner]);
            }
            if nested.is_cavity {
                self.carry_cavity(nested, &mut steps, &mut now);
            } else {
                self.carry_rigidly(nested, &steps, &mut now);
            }
        }
        Ok(Carried { mesh: self.mesh.deformed(now) })
    }
}

impl Carry {
    /// Moves each vertex as its binding on the host did, and gives back what that changes of the cavity.
    fn carry_cavity(&self, nested: &NestedPiece, steps: &mut [DVec3], now: &mut [DVec3]) {
        let (start, normals) = (self.overlaps.mesh.positions(), self.overlaps.mesh.normals());
        // Only where the wall swells: under the dent it has no room.
        let inward = |v: usize| normals[v] * (-steps[v].dot(normals[v])).max(0.0);
        let at = |v: usize| [start[v], steps[v], inward(v)];
        let amount = restore_volume(nested.triangles.iter().copied(), at, [-1.0, 1.0]).amount;
        for vertex in nested.bindings.iter().map(|binding| binding.0 as usize) {
            now[vertex] = start[vertex] + steps[vertex] + amount * inward(vertex);
        }
    }

    /// Moves the piece by the mean of its bindings' moves, less as far as contacts of its own have moved it.
    fn carry_rigidly(&self, nested: &NestedPiece, steps: &[DVec3], now: &mut [DVec3]) {
        let (start, vertices) =
            (self.overlaps.mesh.positions(), nested.bindings.iter().map(|binding| binding.0 as usize));
        let mean = vertices.clone().map(|vertex| steps[vertex]).sum::<DVec3>() / nested.bindings.len() as f64;
        let own = vertices.clone().map(|vertex| now[vertex].distance(start[vertex])).fold(0.0, f64::max);
        let is_free = vertices.clone().all(|vertex| self.overlaps.may_move(vertex as u32));
        let step = mean.clamp_length_max((mean.length() - own).max(0.0) * f64::from(is_free));
        vertices.for_each(|vertex| now[vertex] += step);
    }
}
