use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Takes one body out of a merged mesh, in its present pose.
    #[kind = "scene.body"]
    pub struct Body {
        /// A mesh from `scene.merge`, deformed or not.
        mesh: Mesh,
        /// The body's place in the merged list, from 0.
        index: u32 = 0,
    }
    pub struct BodyOutputs {
        /// The body, with the polygons, UVs and materials that it came with.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Body {
    fn run(self, _: &Context) -> Result<BodyOutputs> {
        let Self { mesh, index } = self;
        let missing =
            || Error::at_port("index", format!("there is no body {index}: the last is {}", mesh.body_count() - 1));
        Ok(BodyOutputs { mesh: mesh.body(index as usize).ok_or_else(missing)? })
    }
}
