use crate::geometry::tensors::{PrincipalValues, squared, widened};
use crate::geometry::{Mesh, tabulated};
use crate::node::{Context, Field, MemoKey, Node, Result, Scalars, Vectors, node};
use crate::nodes::kernel::same_mesh::rest_pose;

node! {
    /// Measures how the skin is stretched and compressed since its rest pose, and along which lines.
    ///
    /// Each value is a length over its length at rest: 0.8 is compressed by a fifth. Their product is the change of area.
    /// The sign of a direction means nothing.
    #[kind = "field.tension"]
    pub(super) struct Tension {
        /// The posed mesh.
        mesh: Mesh,
        /// The mesh at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
        /// Passes of smoothing, as by `field.average`.
        #[range(0..=1000)]
        smoothing: u32 = 2,
    }
    pub(super) struct Stretches {
        /// The least stretch of any direction.
        #[shown(Unsigned)]
        least: Scalars,
        /// The greatest.
        #[shown(Unsigned)]
        greatest: Scalars,
        /// The line of the least stretch, in this pose.
        least_direction: Vectors,
        /// The line of the greatest stretch, in this pose.
        greatest_direction: Vectors,
        /// The line of the least stretch, as it lay at rest.
        rest_direction: Vectors,
    }
}

impl Node for Tension {
    fn run(self, context: &Context) -> Result<Stretches> {
        let Self { mesh, rest, smoothing } = self;
        let rest = rest_pose(&mesh, rest)?;
        let finder =
            context.memo(MemoKey::new().pose(&rest).with(smoothing), || Ok(PrincipalValues::new(&rest, smoothing)))?;
        let principal = finder.of(1.0, |element| squared(element.jacobian(mesh.positions())));
        let gradients = finder.elements.deformation_gradients(mesh.positions());
        let [least_direction, greatest_direction] = [0, 1].map(|rank| {
            let posed =
                |vertex: usize| (widened(gradients[vertex]) * principal[vertex].directions[rank]).normalize_or_zero();
            Vectors::on(&mesh, tabulated(mesh.vertex_count(), posed))
        });
        let principal = Field::on(&mesh, principal);
        let [least, greatest] = [0, 1].map(|rank| principal.map(|own| own.values[rank].max(0.0).sqrt()));
        Ok(Stretches {
            least,
            greatest,
            least_direction,
            greatest_direction,
            rest_direction: principal.map(|own| own.directions[0]),
        })
    }
}
