use super::kernel::largest::with_largest;
use crate::geometry::normals::clearance;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{BitSet, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Measures how deep each vertex lies inside another body. Behind an open surface counts as inside, as far as
    /// that is joined to where the two cross. Two pieces in the same place are half their thickness deep all over.
    #[kind = "measure.penetration"]
    pub(super) struct Penetration {
        /// Several bodies from `scene.merge`, or one, whose pieces are then measured against each other.
        mesh: Mesh,
        /// If set, the mesh is measured against this, and not its bodies against each other.
        other: Option<Mesh>,
    }
    pub(super) struct Penetrated {
        /// The distance to the other body's surface, or 0 outside it. With `other`, it lies on both meshes, merged.
        #[shown(Unsigned)]
        depth: Scalars,
        /// The greatest depth.
        largest: f64,
    }
}

impl Node for Penetration {
    fn run(self, context: &Context) -> Result<Penetrated> {
        let all = self.other.as_ref().map_or(self.mesh.clone(), |other| Mesh::merged([&self.mesh, other]));
        if all.topology().piece_count() < 2 {
            context.warn("the mesh is one piece, so nothing can be inside another; try `measure.crossings`");
        }
        let (trees, topology, positions) = (TriangleTrees::new(&all), all.topology(), all.positions());
        let mut depths = vec![0.0f64; all.vertex_count()];
        for pieces in trees
            .close_pieces()
            .into_iter()
            .filter(|&[a, b]| all.body_count() == 1 || trees.body_of(a) != trees.body_of(b))
        {
            context.check_cancelled()?;
            if trees.coincide(positions, pieces) {
                let depth = trees.bounds(pieces[0]).half_extents().min_element();
                let own = depths.iter_mut().zip(topology.piece_of()).filter(|own| pieces.contains(&(*own.1 as usize)));
                own.for_each(|(own, _)| *own = own.max(depth));
                continue;
            }
            let segments = crossings(&trees, positions, pieces);
            for (side, (own, other)) in [(pieces[0], pieces[1]), (pieces[1], pieces[0])].into_iter().enumerate() {
                let corners = segments.iter().flat_map(|segment| all.triangles()[segment.triangles[side] as usize]);
                // A piece may lie wholly inside a closed one, and cross nothing.
                let any = trees.is_closed(other).then(|| trees.leaf_vertices(own, 0)[0]);
                let (mut seen, mut hint) = (BitSet::new(positions.len()), None);
                let mut waiting: Vec<u32> = corners.chain(any).filter(|&vertex| seen.insert(vertex)).collect();
                while let Some(vertex) = waiting.pop() {
                    let (point, depth) = (positions[vertex as usize], &mut depths[vertex as usize]);
                    let nearest = trees.nearest(positions, other, point, hint);
                    hint = Some(nearest.triangle);
                    if let Some(inside) = clearance(topology, positions, point, nearest).filter(|at| at.distance < 0.0)
                    {
                        *depth = depth.max(-inside.distance);
                        waiting
                            .extend(topology.neighbours()[vertex as usize].iter().filter(|&&next| seen.insert(next)));
                    }
                }
            }
        }
        let (depth, largest) = with_largest(&all, depths);
        Ok(Penetrated { depth, largest })
    }
}
