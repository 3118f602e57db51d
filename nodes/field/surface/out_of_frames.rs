use crate::geometry::DVec3;
use crate::node::{Context, Node, Result, Vectors, node};
use crate::nodes::kernel::frames::{Frames, turned};

node! {
    /// Takes vectors from the frames of their vertices back to the world, and so undoes `field.into_frames`.
    #[kind = "field.out_of_frames"]
    pub(super) struct OutOfFrames {
        /// The parts along each frame's x, y and z.
        field: Vectors = DVec3::Z,
        /// The frames, from `field.frames` or `field.rotations`.
        frames: Frames,
    }
    pub(super) struct Turned {
        /// The vectors, in the world's axes.
        #[bypass(field)]
        field: Vectors,
    }
}

impl Node for OutOfFrames {
    fn run(self, _: &Context) -> Result<Turned> {
        Ok(Turned { field: turned(&self.field, &self.frames, |frame| frame)? })
    }
}
