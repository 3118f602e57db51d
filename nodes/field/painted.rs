use std::sync::Arc;

use crate::geometry::{Mesh, Topology};
use crate::node::{Context, Error, Limits, Literal, Node, PortType, Result, Scalars, node};

/// The value of one vertex, written `(vertex, value)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VertexValue {
    /// The vertex, counted from 0.
    pub vertex: u32,
    /// Its value.
    pub value: f64,
}

impl PortType for VertexValue {
    const NAME: &str = "(vertex, value)";

    fn from_literal(literal: &Literal) -> Result<Self> {
        let no_pair = || Error::new(format!("expected a pair {}, found {literal}", Self::NAME));
        let [vertex, value] = literal.numbers().ok_or_else(no_pair)?;
        Ok(Self { vertex: u32::from_literal(&vertex.into())?, value })
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        limits.check(self.value)
    }
}

node! {
    /// Holds values for chosen vertices, as a graph's `field.painted` does with no `painted_on`.
    #[kind = "field.painted"]
    pub struct Painted {
        /// The mesh.
        mesh: Mesh,
        /// The painted vertices, counted from 0, as in `[(12, 0.5), (13, -1)]`. A later entry covers an earlier one.
        values: Vec<VertexValue>,
        /// The value of all other vertices.
        #[on(mesh)]
        background: Scalars = 0.0,
    }
    pub struct PaintedOutputs {
        /// The painted field.
        #[bypass(background)]
        field: Scalars,
    }
}

impl Node for Painted {
    fn run(self, _: &Context) -> Result<PaintedOutputs> {
        let Self { mesh, values, background } = self;
        let original = mesh.topology().originals();
        let mut field: Vec<_> = (0..original.len()).map(|vertex| background.at(vertex)).collect();
        for VertexValue { vertex, value } in values {
            let missing =
                || Error::at_port("values", format!("there is no vertex {vertex}: the mesh has {}", original.len()));
            field[*original.get(vertex as usize).ok_or_else(missing)? as usize] = value;
        }
        mesh.topology().copy_across_seams(&mut field);
        Ok(PaintedOutputs { field: Scalars::on(&mesh, field) })
    }
}

node! {
    /// Holds values for chosen vertices in the graph itself.
    ///
    /// On any mesh but the one that it was painted on, the paint is left out, with a warning. A pose of that mesh is
    /// the same mesh.
    #[kind = "field.painted"]
    pub(super) struct StampedPaint {
        /// The mesh.
        mesh: Mesh,
        /// The painted vertices, counted from 0, as in `[(12, 0.5), (13, -1)]`. A later entry covers an earlier one.
        values: Vec<VertexValue>,
        /// The value of all other vertices.
        #[on(mesh)]
        background: Scalars = 0.0,
        /// The stamp of the mesh that was painted, which the brush sets. With none, the paint goes on any mesh.
        painted_on: Option<String>,
    }
    pub(super) struct StampedPaintOutputs {
        /// The painted field.
        #[bypass(background)]
        field: Scalars,
    }
}

/// For each body, what tells it and the bodies before it from other meshes. Later bodies don't change the numbers of
/// its vertices, so they may be swapped.
pub(crate) struct Stamps(pub Vec<String>);

impl Stamps {
    pub fn of(topology: &Topology) -> Arc<Self> {
        topology.derived(|| {
            let bodies = topology.body_ranges();
            let mut sums = vec![0u64; bodies.len()];
            // Neither the order of the faces nor their winding moves a vertex.
            for face in topology.polygons().faces.iter() {
                let mut corners = face.to_vec();
                corners.sort_unstable();
                let bytes: Vec<u8> = corners.iter().flat_map(|corner| corner.to_le_bytes()).collect();
                let body = corners.first().map(|&first| bodies.partition_point(|body| body.end <= first as usize));
                if let Some(sum) = body.and_then(|body| sums.get_mut(body)) {
                    *sum = sum.wrapping_add(xxhash_rust::xxh3::xxh3_64(&bytes));
                }
            }
            let stamps = bodies.iter().zip(sums).scan(0u64, |total, (body, sum)| {
                *total = total.wrapping_add(sum);
                Some(format!("{} vertices, faces {:08x}", body.end, *total as u32))
            });
            Self(stamps.collect())
        })
    }
}

impl Node for StampedPaint {
    fn run(self, context: &Context) -> Result<StampedPaintOutputs> {
        let Self { mesh, mut values, background, painted_on } = self;
        if let Some(stamp) = painted_on.filter(|stamp| !stamp.is_empty() && !values.is_empty()) {
            let Stamps(stamps) = &*Stamps::of(mesh.topology());
            if !stamps.contains(&stamp) {
                context.warn(format!(
                    "the paint is left out, as it was made on another mesh ({stamp}) than this one ({}); \
                     if the vertices are in the same order, clear `painted_on`",
                    stamps.last().map_or("no vertices", String::as_str)
                ));
                values.clear();
            }
        }
        Ok(StampedPaintOutputs { field: Painted { mesh, values, background }.run(context)?.field })
    }
}
