use super::kernel::formula::Scope;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, Vectors, node};

node! {
    /// Computes a number at each vertex from a formula.
    ///
    /// For example `r = length(p - va); a * smoothstep(1, 0, r) * cos(5 * atan2(z, x))`.
    ///
    /// - Variables: the inputs `a`, `b`, `c`, `d`, `va` and `vb`; the position `p`, or `x`, `y` and `z`; the normal
    ///   `n`; the mesh's own `rest` position; `uv`; the vertex's `index` from 0; `frame`; `time` in seconds from frame
    ///   1; `dt`, the seconds since the last whole frame; `pi` and `tau`.
    /// - Any other name is a further input of the node, and takes numbers or vectors: `height: Wire("mask")`.
    /// - Operators: `+ - * / ^`, `< <= > >= == !=`, `&& || !`. True is 1 and false is 0.
    /// - Functions: `abs sign floor ceil round fract mod min max clamp(x, low, high) mix(from, to, share)
    ///   step(edge, x) smoothstep(from, to, x) if(condition, then, otherwise) sqrt pow exp log sin cos tan asin
    ///   acos atan atan2(y, x) tanh radians degrees`. Like the operators, they take vectors component by component.
    /// - Vectors: `(x, y, z)` or `vec(x, y, z)`, `.x .y .z`, `length distance dot cross normalize angle`.
    /// - Rotations, in radians: `rotate(v, axis, angle)`, and `align(v, from, to)` for the least turn from one direction
    ///   to another.
    /// - Noise: `noise(p, seed)` and `vector_noise(p, seed)` are smooth, from -1 to 1, with features about 1 wide.
    ///   `random(index, seed)` is from 0 to 1.
    /// - `name = value;` names a part, and `//` begins a comment.
    ///
    /// A result that is not finite is an error. A formula has at most 4,096 characters and 32 levels of brackets.
    #[kind = "field.expression"]
    #[uses_time]
    pub struct Expression {
        /// The formula.
        expression: String = "a",
        /// The mesh. With none, that of the first field wired in.
        mesh: Option<Mesh>,
        /// The variable `a`.
        a: Scalars = 0.0,
        /// The variable `b`.
        b: Scalars = 0.0,
        /// The variable `c`.
        c: Scalars = 0.0,
        /// The variable `d`.
        d: Scalars = 0.0,
        /// The vector `va`.
        va: Vectors = DVec3::ZERO,
        /// The vector `vb`.
        vb: Vectors = DVec3::ZERO,
    }
    pub struct ExpressionOutputs {
        /// The result; one number if there is no mesh.
        #[bypass(a)]
        field: Scalars,
    }
}

impl Node for Expression {
    fn run(self, context: &Context) -> Result<ExpressionOutputs> {
        let Self { expression, mesh, a, b, c, d, va, vb } = self;
        let scope = Scope { mesh, scalars: [a, b, c, d], vectors: [va, vb] };
        Ok(ExpressionOutputs { field: scope.evaluate(&expression, context, |[number]| number)? })
    }
}
