use crate::geometry::{DVec4, Mesh};
use crate::io::image::Image;
use crate::node::{Context, Error, Field, FilePath, MemoKey, Node, Result, Scalars, Vectors, node};
use crate::nodes::field::kernel::uvs::VertexUvs;

node! {
    /// Looks a picture up at each vertex's UV. Its numbers are taken as they are, with no change of colour space.
    #[kind = "field.texture"]
    pub(super) struct Texture {
        /// The mesh.
        mesh: Mesh,
        /// A PNG file of up to 16 bits, a JPEG file, or a sequence of them.
        path: FilePath,
        /// Where to look, in x and y; the picture repeats beyond 0 to 1. With none, the mesh's UVs.
        #[on(mesh)]
        uv: Option<Vectors>,
    }
    pub(super) struct Sampled {
        /// The mean of red, green and blue, from 0 to 1.
        #[shown(Mask)]
        gray: Scalars,
        /// Red, green and blue.
        color: Vectors,
        /// The opacity.
        #[shown(Mask)]
        alpha: Scalars,
    }
}

impl Node for Texture {
    fn run(self, context: &Context) -> Result<Sampled> {
        let Self { mesh, path, uv } = self;
        let image = context.memo(MemoKey::new().with(&path), || Ok(Image::read(path.path())?))?;
        let own = || VertexUvs::of(&mesh).values().map(|uvs| Vectors::on(&mesh, uvs.to_vec()));
        let uv = uv.or_else(own).ok_or_else(|| Error::at_port("mesh", "it has no UVs; wire some into `uv`"))?;
        let mut colours: Vec<DVec4> =
            (0..mesh.vertex_count()).map(|vertex| image.at(uv.at(vertex).truncate())).collect();
        mesh.topology().copy_across_seams(&mut colours);
        let colours = Field::on(&mesh, colours);
        let color = colours.map(DVec4::truncate);
        Ok(Sampled { gray: color.map(|own| own.element_sum() / 3.0), color, alpha: colours.map(|own| own.w) })
    }
}
