use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Gives a field's least, greatest and mean value.
    #[kind = "field.statistics"]
    pub(super) struct Statistics {
        /// The numbers.
        field: Scalars = 0.0,
        /// How much each vertex counts. Where it is 0, the vertex is left out; if all are, each result is 0.
        #[range(0.0..)]
        mask: Scalars = 1.0,
    }
    pub(super) struct Summary {
        /// The mean over the area; over the vertices, if the mesh has no area.
        mean: f64,
        /// The least value.
        least: f64,
        /// The greatest value.
        greatest: f64,
    }
}

impl Node for Statistics {
    fn run(self, _: &Context) -> Result<Summary> {
        let Self { field, mask } = self;
        let mesh = field.mesh().or(mask.mesh());
        mesh.iter().try_for_each(|mesh| mask.check_on(mesh, "mask"))?;
        let mut areas = mesh.map_or(vec![1.0], |mesh| mesh.vertex_areas());
        let counted: Vec<usize> = (0..areas.len()).filter(|&vertex| mask.at(vertex) > 0.0).collect();
        if counted.iter().all(|&vertex| areas[vertex] == 0.0) {
            areas.fill(1.0);
        }
        let weight = |vertex: usize| mask.at(vertex) * areas[vertex];
        let total: f64 = counted.iter().map(|&vertex| weight(vertex)).sum();
        let mean = counted.iter().map(|&vertex| weight(vertex) / total * field.at(vertex)).sum::<f64>() + 0.0;
        let [least, greatest] =
            [f64::min, f64::max].map(|pick| counted.iter().map(|&vertex| field.at(vertex)).reduce(pick).unwrap_or(0.0));
        Ok(Summary { mean, least, greatest })
    }
}
