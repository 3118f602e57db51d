use super::kernel::formula::Scope;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, Vectors, node};

node! {
    /// Computes a vector at each vertex from a formula.
    ///
    /// For example `normalize(va + a * cross(n, (0, 1, 0)))`. The language is that of `field.expression`.
    #[kind = "field.vector_expression"]
    #[uses_time]
    pub struct VectorExpression {
        /// The formula.
        expression: String = "va",
        /// The mesh. With none, that of the first field wired in.
        mesh: Option<Mesh>,
        /// The vector `va`.
        va: Vectors = DVec3::ZERO,
        /// The vector `vb`.
        vb: Vectors = DVec3::ZERO,
        /// The number `a`.
        a: Scalars = 0.0,
        /// The number `b`.
        b: Scalars = 0.0,
        /// The number `c`.
        c: Scalars = 0.0,
        /// The number `d`.
        d: Scalars = 0.0,
    }
    pub struct VectorExpressionOutputs {
        /// The result; one vector if there is no mesh.
        #[bypass(va)]
        field: Vectors,
    }
}

impl Node for VectorExpression {
    fn run(self, context: &Context) -> Result<VectorExpressionOutputs> {
        let scope = Scope { mesh: self.mesh, scalars: [self.a, self.b, self.c, self.d], vectors: [self.va, self.vb] };
        Ok(VectorExpressionOutputs { field: scope.evaluate(&self.expression, context, DVec3::from_array)? })
    }
}
