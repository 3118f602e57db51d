//! Stage 9, last part: the deformed bodies.

use glam::DVec3;

use crate::geometry::motion::Part;
use crate::geometry::{BitSet, Mesh};
use crate::node::{Context, Node, Result, Scalars, Vectors, node};

node! {
    /// Moves the bodies by the dent and by the bulge times γ.
    #[kind = "contact.displace"]
    pub(super) struct Displace {
        /// The bodies before contact.
        bodies: Mesh,
        /// The displacement that parts them.
        #[on(bodies)]
        dent: Vectors,
        /// The displacement that gives the volume back.
        #[on(bodies)]
        bulge: Vectors = DVec3::ZERO,
        /// Scales the bulge: 1 keeps the volume, 0 gives none, and more exaggerates.
        #[range(0.0..=100.0)]
        #[on(bodies)]
        gamma: Scalars = 1.0,
    }
    pub(super) struct Displaced {
        /// The deformed bodies.
        #[bypass(bodies)]
        mesh: Mesh,
        /// The bulge, as it was applied.
        bulge: Vectors,
    }
}

impl Node for Displace {
    fn run(self, _: &Context) -> Result<Displaced> {
        let Self { bodies, dent, mut bulge, gamma } = self;
        match gamma.as_constant() {
            Some(1.0) => {}
            Some(gamma) => bulge = bulge.map(|bulge| bulge * gamma),
            None => {
                let scaled = (0..bodies.vertex_count()).map(|v| bulge.at(v) * gamma.at(v));
                bulge = Vectors::on(&bodies, scaled.collect::<Vec<_>>());
            }
        }
        let mut positions = bodies.positions().to_vec();
        let mut moved = Some(BitSet::new(positions.len()));
        for field in [&dent, &bulge] {
            if let Some((DVec3::ZERO, vertices, moves)) = field.as_local() {
                for (&vertex, step) in vertices.iter().zip(moves).filter(|(_, step)| **step != DVec3::ZERO) {
                    positions[vertex as usize] += step;
                    moved.iter_mut().for_each(|moved| _ = moved.insert(vertex));
                }
            } else {
                positions.iter_mut().enumerate().for_each(|(vertex, position)| *position += field.at(vertex));
                moved = None;
            }
        }
        let mut mesh = bodies.deformed(positions);
        if let Some(moved) = moved {
            mesh = mesh.differing_in(Part::around(bodies.topology(), moved.to_vec()), &bodies);
        }
        Ok(Displaced { mesh, bulge })
    }
}
