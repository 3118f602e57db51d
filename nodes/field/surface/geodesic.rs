use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Measures the distance along the surface from a region, by the heat method (Crane et al. 2013).
    #[kind = "field.geodesic"]
    pub(super) struct Geodesic {
        /// A mask of the region, which is where it is at least 0.5. The distance is measured on its mesh.
        source: Scalars,
    }
    pub(super) struct Distances {
        /// The distance. A piece with no part of the region has the greatest distance that is found elsewhere.
        #[shown(Unsigned)]
        distance: Scalars,
        /// 1 on the pieces that have a part of the region, and 0 on the others.
        #[shown(Mask)]
        reached: Scalars,
    }
}

impl Node for Geodesic {
    fn run(self, context: &Context) -> Result<Distances> {
        let is_source = |vertex: usize| self.source.at(vertex) >= 0.5;
        let distances = match self.source.mesh() {
            Some(mesh) => {
                let degenerate = || Error::at_port("source", "its mesh's triangles are too degenerate to solve on");
                Scalars::on(mesh, mesh.geodesic_distances(is_source).ok_or_else(degenerate)?)
            }
            None => Scalars::constant(if is_source(0) { 0.0 } else { f64::INFINITY }),
        };
        let all = distances.values().map_or_else(|| vec![distances.at(0)], <[_]>::to_vec);
        let farthest = all.into_iter().filter(|distance| distance.is_finite()).reduce(f64::max);
        if farthest.is_none() {
            context.warn("`source` is nowhere 0.5 or more, so there is nothing to measure from");
        }
        let distance = distances.map(|own| own.min(farthest.unwrap_or(0.0)));
        Ok(Distances { distance, reached: distances.map(|own| own.is_finite().into()) })
    }
}
