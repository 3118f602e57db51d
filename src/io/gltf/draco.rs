//! Primitives under `KHR_draco_mesh_compression`.

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

use super::container::Container;
use super::schema::Primitive;
use crate::io::MAX_VERTICES;
use crate::io::text::Result;

impl Container<'_> {
    /// Gives the accessors of a primitive their numbers, if those are compressed.
    pub(super) fn decode_draco(&self, primitive: &Primitive) -> Result<()> {
        let (Some(draco), Some(&position)) = (&primitive.extensions.draco, primitive.attributes.get("POSITION")) else {
            return Ok(());
        };
        let count = self.accessor(position)?.count.min(MAX_VERTICES);
        if self.accessor(position)?.buffer_view.is_some() {
            return Ok(());
        }
        let mut limits = DecodeLimits::default();
        (limits.max_points, limits.max_faces) = (MAX_VERTICES as u64, 4 * MAX_VERTICES as u64);
        let (mut data, mut mesh) = (DecoderBuffer::new(self.view(draco.buffer_view)?).with_limits(limits), Mesh::new());
        MeshDecoder::new()
            .decode(&mut data, &mut mesh)
            .map_err(|cause| format!("its Draco data is damaged: {cause}"))?;
        if mesh.num_points() != count {
            return Err(format!("its Draco data has {} vertices, but POSITION has {count}", mesh.num_points()));
        }
        let mut decoded = self.decoded.borrow_mut();
        for (name, &accessor) in &primitive.attributes {
            let Some(&id) = draco.attributes.get(name) else { continue };
            let missing = || format!("its Draco data lacks {}", name.escape_debug());
            let (attribute, width) =
                (mesh.attribute_by_unique_id(id).ok_or_else(missing)?, self.accessor(accessor)?.width());
            self.afford(count * width)?;
            decoded.insert(accessor, attribute.read_f32s(count, width).into_iter().map(f64::from).collect());
        }
        self.afford(3 * mesh.num_faces())?;
        let corners = mesh.faces().iter().flatten().map(|point| point.0.into()).collect();
        decoded.insert(primitive.indices.ok_or("it has Draco data, but no indices")?, corners);
        Ok(())
    }
}
