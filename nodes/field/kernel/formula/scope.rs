//! Binds an expression's variables to a node's inputs.

use std::cell::OnceCell;
use std::sync::Arc;

use indexmap::IndexMap;

use super::compile::{CONSTANTS, compile};
use super::program::{Column, Variable};
use super::syntax;
use crate::geometry::{DVec3, Mesh};
use crate::node::internal::OnMesh;
use crate::node::{AnyField, Context, Error, Field, FormulaNames, Result, Scalars, Vectors};
use crate::nodes::field::kernel::uvs::VertexUvs;

const SCALARS: [&str; 4] = ["a", "b", "c", "d"];
const VECTORS: [&str; 2] = ["va", "vb"];
const OF_MESH: [&str; 8] = ["p", "x", "y", "z", "n", "rest", "uv", "index"];
const OF_TIME: [&str; 3] = ["frame", "time", "dt"];

/// What a formula leaves to its node's inputs. Of one that can't be read, that is every word, so that the node gets
/// to tell the real fault.
pub(crate) fn names_in(text: &str) -> FormulaNames {
    let code = syntax::without_comments(text);
    let words = |_| code.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').collect();
    let free = syntax::parse(&code).map(|formula| formula.free_names());
    let (is_sound, names) = (free.is_ok(), free.unwrap_or_else(words));
    let given = [&OF_MESH[..], &OF_TIME, &CONSTANTS.map(|constant| constant.0)].concat();
    FormulaNames {
        is_sound,
        uses_time: OF_TIME.iter().any(|name| names.contains(name)),
        free: names.into_iter().filter(|name| !given.contains(name)).map(Into::into).collect(),
    }
}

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
        let inputs = self.inputs(context);
        let mesh = self.mesh.as_ref().or(inputs.values().find_map(AnyField::mesh));
        mesh.iter().try_for_each(|mesh| inputs.iter().try_for_each(|(port, field)| field.check(mesh, port)))?;
        let names: Vec<&str> = inputs.keys().copied().chain(OF_MESH).chain(OF_TIME).collect();
        let uvs = OnceCell::new();
        let lookup = |name: &str| match inputs.get(name) {
            Some(field) => Ok(columns_of(field)),
            None => given(name, mesh, &uvs, context),
        };
        let program = compile(text, &names, &lookup).map_err(refuse)?;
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

    /// The node's own fields, and then those that its user has named.
    fn inputs(&self, context: &Context) -> IndexMap<&'static str, AnyField> {
        let scalars = SCALARS.into_iter().zip(self.scalars.clone().map(AnyField::Scalars));
        let vectors = VECTORS.into_iter().zip(self.vectors.clone().map(AnyField::Vectors));
        let named = context.variables().iter().rev().filter_map(|(name, value)| Some((*name, value.get()?)));
        scalars.chain(vectors).chain(named).collect()
    }
}

fn components(vectors: &[DVec3]) -> Variable<'_> {
    (0..3).map(|axis| Column::Component(vectors, axis)).collect()
}

fn columns_of(field: &AnyField) -> Variable<'_> {
    match field {
        AnyField::Scalars(field) => vec![field.values().map_or_else(|| Column::Constant(field.at(0)), Column::Scalars)],
        AnyField::Vectors(field) => {
            field.values().map_or_else(|| field.at(0).to_array().map(Column::Constant).to_vec(), components)
        }
    }
}

/// A variable of the mesh or of the time. `uvs` keeps the mesh's, once they are asked for.
fn given<'a>(
    name: &str,
    mesh: Option<&'a Mesh>,
    uvs: &'a OnceCell<Arc<VertexUvs>>,
    context: &Context,
) -> Result<Variable<'a>, String> {
    Ok(match (name, mesh) {
        ("frame", _) => vec![Column::Constant(context.exact_frame())],
        ("time", _) => vec![Column::Constant(context.seconds())],
        ("dt", _) => vec![Column::Constant(context.frames_since_state() / context.fps())],
        (_, None) => return Err(format!("`{name}` needs a mesh: wire `mesh`, or a field")),
        ("p", Some(mesh)) => components(mesh.positions()),
        ("n", Some(mesh)) => components(mesh.normals()),
        ("rest", Some(mesh)) => components(mesh.topology().rest_positions()),
        ("uv", Some(mesh)) => {
            components(uvs.get_or_init(|| VertexUvs::of(mesh)).values().ok_or("the mesh has no UVs")?)
        }
        ("x", Some(mesh)) => vec![Column::Component(mesh.positions(), 0)],
        ("y", Some(mesh)) => vec![Column::Component(mesh.positions(), 1)],
        ("z", Some(mesh)) => vec![Column::Component(mesh.positions(), 2)],
        _ => vec![Column::VertexIndex],
    })
}
