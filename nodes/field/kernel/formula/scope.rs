//! Binds an expression's variables to a node's inputs.

use super::compile::compile;
use super::program::{Column, Variable};
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Error, Field, Result, Scalars, Vectors};

const SCALARS: [&str; 4] = ["a", "b", "c", "d"];
const VECTORS: [&str; 2] = ["va", "vb"];
const GIVEN: [&str; 8] = ["p", "x", "y", "z", "n", "index", "frame", "time"];

/// The inputs that both expression nodes have.
pub(crate) struct Scope {
    pub mesh: Option<Mesh>,
    pub scalars: [Scalars; 4],
    pub vectors: [Vectors; 2],
}

impl Scope {
    /// Runs an expression whose result has `N` components.
    pub fn evaluate<T: Copy, const N: usize>(
        &self,
        text: &str,
        context: &Context,
        assemble: fn([f64; N]) -> T,
    ) -> Result<Field<T>> {
        let refuse = |cause: String| Error::at_port("expression", cause);
        let mesh = self.mesh()?;
        let names = [&SCALARS[..], &VECTORS, &GIVEN].concat();
        let program = compile(text, &names, &|name| self.variable(name, mesh, context)).map_err(refuse)?;
        if program.width() != N {
            let (result, node) = if N == 1 { ("vector", "vector_expression") } else { ("number", "expression") };
            return Err(refuse(format!("the result is a {result}, which takes the node `field.{node}`")));
        }

        let mut numbers = program.run(mesh.map_or(1, Mesh::vertex_count));
        let (results, _) = numbers.as_chunks_mut::<N>();
        for (vertex, result) in results.iter_mut().enumerate() {
            let Some(bad) = result.iter().find(|number| !number.is_finite()) else { continue };
            match mesh {
                // A stray vertex has no normal, and must not fail the whole mesh.
                Some(mesh) if mesh.topology().triangles_at()[vertex].is_empty() => *result = [0.0; N],
                Some(mesh) => {
                    return Err(refuse(format!(
                        "the result is {bad} at vertex {vertex}, {}",
                        mesh.positions()[vertex]
                    )));
                }
                None => return Err(refuse(format!("the result is {bad}"))),
            }
        }
        let Some(mesh) = mesh else { return Ok(Field::constant(assemble(results[0]))) };
        mesh.topology().copy_across_seams(results);
        Ok(Field::on(mesh, results.iter().copied().map(assemble).collect::<Vec<_>>()))
    }

    /// The mesh that all fields lie on.
    fn mesh(&self) -> Result<Option<&Mesh>> {
        let wired = self.scalars.iter().find_map(Field::mesh).or(self.vectors.iter().find_map(Field::mesh));
        let Some(mesh) = self.mesh.as_ref().or(wired) else { return Ok(None) };
        self.scalars.iter().zip(SCALARS).try_for_each(|(field, port)| field.check_on(mesh, port))?;
        self.vectors.iter().zip(VECTORS).try_for_each(|(field, port)| field.check_on(mesh, port))?;
        Ok(Some(mesh))
    }

    fn variable<'a>(&'a self, name: &str, mesh: Option<&'a Mesh>, context: &Context) -> Result<Variable<'a>, String> {
        let components = |vectors: &'a [DVec3]| (0..3).map(|axis| Column::Component(vectors, axis)).collect();
        if let Some((field, _)) = self.scalars.iter().zip(SCALARS).find(|(_, port)| *port == name) {
            return Ok(vec![field.values().map_or_else(|| Column::Constant(field.at(0)), Column::Scalars)]);
        }
        if let Some((field, _)) = self.vectors.iter().zip(VECTORS).find(|(_, port)| *port == name) {
            return Ok(field
                .values()
                .map_or_else(|| field.at(0).to_array().map(Column::Constant).to_vec(), components));
        }
        Ok(match (name, mesh) {
            ("frame", _) => vec![Column::Constant(context.exact_frame())],
            ("time", _) => vec![Column::Constant(context.seconds())],
            (_, None) => return Err(format!("`{name}` needs a mesh: wire `mesh`, or a field")),
            ("p", Some(mesh)) => components(mesh.positions()),
            ("n", Some(mesh)) => components(mesh.normals()),
            ("x", Some(mesh)) => vec![Column::Component(mesh.positions(), 0)],
            ("y", Some(mesh)) => vec![Column::Component(mesh.positions(), 1)],
            ("z", Some(mesh)) => vec![Column::Component(mesh.positions(), 2)],
            _ => vec![Column::VertexIndex],
        })
    }
}
