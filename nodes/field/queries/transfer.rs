use crate::geometry::Mesh;
use crate::node::{AnyField, Context, Node, Result, node};
use crate::nodes::kernel::nearest::nearest_points;

node! {
    /// Copies numbers or vectors onto another mesh. Each vertex takes the value at the nearest point of the field's own mesh.
    ///
    /// For skin weights, use `skin.transfer_weights`.
    #[kind = "field.transfer"]
    pub(super) struct Transfer {
        /// The mesh that gets the values.
        mesh: Mesh,
        /// The values, on any mesh.
        field: AnyField,
        /// Whether to match the two meshes in their own rest poses. Values then stick to the skin, and the search runs once.
        at_rest: bool = false,
    }
    pub(super) struct Transferred {
        /// The values on `mesh`, of the kind that came in.
        #[bypass(field)]
        field: AnyField,
    }
}

impl Node for Transfer {
    fn run(self, context: &Context) -> Result<Transferred> {
        let Self { mesh, field, at_rest } = self;
        let Some(source) = field.mesh() else { return Ok(Transferred { field }) };
        let [own, theirs] = [&mesh, source].map(|pose| if at_rest { pose.at_rest() } else { pose.clone() });
        let points = nearest_points(&own, &theirs, "field", context)?;
        let field = field.mapped_onto(&mesh, |values| {
            Ok(points.iter().map(|point| point.blend(source.triangles(), |v| values[v])).collect())
        })?;
        Ok(Transferred { field })
    }
}
