use crate::geometry::Mesh;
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
    /// Holds values for chosen vertices in the graph itself.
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
