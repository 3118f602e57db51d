use crate::geometry::DVec3;
use crate::node::{AnyField, Context, Node, Result, node};

node! {
    /// Replaces each number or vector with the mean of itself and its neighbours.
    ///
    /// It is much quicker than `field.blur`, but how far it reaches depends on the mesh's resolution.
    #[kind = "field.average"]
    pub(super) struct Average {
        /// The values.
        field: AnyField = 0.0,
        /// How often it is done.
        #[range(0..=1000)]
        passes: u32 = 1,
    }
    pub(super) struct Averaged {
        /// The smoothed values, of the kind that came in.
        #[bypass(field)]
        field: AnyField,
    }
}

impl Node for Average {
    fn run(self, _: &Context) -> Result<Averaged> {
        let Self { field, passes } = self;
        let Some(mesh) = field.mesh() else { return Ok(Averaged { field }) };
        let field =
            field.mapped_onto(mesh, |values| Ok(mesh.topology().averaged::<DVec3, f64>(values.to_vec(), passes)))?;
        Ok(Averaged { field })
    }
}
