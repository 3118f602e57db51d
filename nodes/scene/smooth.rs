use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::blur::blur_on;

node! {
    /// Smooths away bumps smaller than a radius, whatever the mesh's resolution. Open borders stay in place.
    #[kind = "scene.smooth"]
    pub struct Smooth {
        /// The mesh.
        mesh: Mesh,
        /// The standard deviation with which positions are blurred. With none, 2% of the mesh's diagonal.
        #[range(0.0..)]
        radius: Option<f64>,
        /// How much of the way each vertex goes, often a mask.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        strength: Scalars = 1.0,
        /// Whether to give back what broad forms lose to the blur, so that the mesh hardly shrinks.
        keep_form: bool = true,
    }
    pub struct SmoothOutputs {
        /// The smoothed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Smooth {
    fn run(self, _: &Context) -> Result<SmoothOutputs> {
        let Self { mesh, radius, strength, keep_form } = self;
        if radius == Some(0.0) {
            return Ok(SmoothOutputs { mesh });
        }
        let blur = blur_on(&mesh, radius, true)?;
        let mut detail = mesh.positions().to_vec();
        // What a blur removes from the detail once more is the detail without the broad shrinkage.
        for _ in 0..=usize::from(keep_form) {
            let blurred = blur.vectors(&detail);
            detail.iter_mut().zip(blurred).for_each(|(detail, blurred)| *detail -= blurred);
        }
        let on_border = mesh.topology().on_border();
        let share = |vertex: usize| if on_border[vertex] { 0.0 } else { strength.at(vertex) };
        let smoothed = mesh.positions().iter().enumerate().map(|(vertex, p)| p - share(vertex) * detail[vertex]);
        Ok(SmoothOutputs { mesh: mesh.deformed(smoothed.collect()) })
    }
}
