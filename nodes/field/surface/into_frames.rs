use crate::geometry::DVec3;
use crate::node::{Context, Node, Result, Vectors, node};
use crate::nodes::kernel::frames::{Frames, turned};

node! {
    /// Expresses vectors in the frames of their vertices.
    #[kind = "field.into_frames"]
    pub(super) struct IntoFrames {
        /// The vectors, in the world's axes.
        field: Vectors = DVec3::Z,
        /// The frames, from `field.frames` or `field.rotations`.
        frames: Frames,
    }
    pub(super) struct Turned {
        /// Their parts along each frame's x, y and z.
        #[bypass(field)]
        field: Vectors,
    }
}

impl Node for IntoFrames {
    fn run(self, _: &Context) -> Result<Turned> {
        Ok(Turned { field: turned(&self.field, &self.frames, |frame| frame.transpose())? })
    }
}
