use glam::DVec3;

use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::volumes::swept::Cubic;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Measures the volume that a mesh has gained. For an open surface that is the volume which it has swept.
    #[kind = "measure.volume_change"]
    pub(super) struct VolumeChange {
        /// The deformed mesh.
        mesh: Mesh,
        /// The mesh before the deformation.
        reference: Mesh,
    }
    pub(super) struct VolumeChanged {
        /// On each body, its gain as a share of its volume; if it is open, of a ball with the same area.
        #[shown(Signed)]
        share: Scalars,
        /// The gain of all bodies together.
        change: f64,
    }
}

impl Node for VolumeChange {
    fn run(self, _: &Context) -> Result<VolumeChanged> {
        check_pose(&self.reference, &self.mesh, "reference")?;
        let (mut shares, mut change) = (Vec::new(), 0.0);
        for (index, range) in self.mesh.topology().body_ranges().into_iter().enumerate() {
            let Some(body) = self.mesh.body(index) else { continue };
            let (before, after) = (&self.reference.positions()[range.clone()], body.positions());
            let gain =
                Cubic::swept(body.triangles().iter().copied(), |v| [before[v], after[v] - before[v], DVec3::ZERO]).0[0];
            let whole = if body.topology().on_border().contains(&true) {
                let area: f64 =
                    body.triangles().iter().map(|&corners| area_normal(before, corners).length() / 2.0).sum();
                area.powf(1.5) / (6.0 * std::f64::consts::PI.sqrt())
            } else {
                (body.volume() - gain).abs()
            };
            shares.resize(range.end, if whole > 0.0 { gain / whole } else { 0.0 });
            change += gain;
        }
        Ok(VolumeChanged { share: Scalars::on(&self.mesh, shares), change })
    }
}
