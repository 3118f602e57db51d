use crate::geometry::solvers::fill::Fill;
use crate::node::internal::OnMesh;
use crate::node::{AnyField, Context, Error, MemoKey, Node, Result, Scalars, node};

node! {
    /// Keeps numbers or vectors where they are pinned, and fills in the smoothest values between.
    ///
    /// It is solved on the mesh of `pins`, and is quick while those stay the same. A piece with no pin keeps its values.
    #[kind = "field.fill"]
    pub(super) struct SmoothFill {
        /// The values. Only the pinned ones count.
        field: AnyField = 0.0,
        /// 1 where a value is kept and 0 where it is free. Between, it pulls in part.
        #[range(0.0..=1.0)]
        pins: Scalars = 1.0,
        /// Whether slopes are smooth too, as in a thin plate, which may overshoot. Otherwise it is a membrane, which
        /// stays within the pinned values but has a kink at each pin.
        thin_plate: bool = true,
    }
    pub(super) struct Filled {
        /// The values, of the kind that came in.
        #[bypass(field)]
        field: AnyField,
    }
}

impl Node for SmoothFill {
    fn run(self, context: &Context) -> Result<Filled> {
        let Self { field, pins, thin_plate } = self;
        let Some((mesh, pins)) = pins.mesh().zip(pins.values()) else { return Ok(Filled { field }) };
        field.check(mesh, "field")?;
        let key = MemoKey::new().pose(mesh).with((bytemuck::cast_slice::<_, u8>(pins), thin_plate));
        let degenerate = || Error::at_port("pins", "they are too weak, or the triangles too degenerate, to solve on");
        let fill = context.memo(key, || Fill::new(mesh, pins, thin_plate).ok_or_else(degenerate))?;
        Ok(Filled { field: field.mapped_onto(field.mesh().unwrap_or(mesh), |values| Ok(fill.between(values)))? })
    }
}
