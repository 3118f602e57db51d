use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Gives each body of a merged mesh its own value, such as its stiffness.
    #[kind = "field.per_body"]
    pub struct PerBody {
        /// A mesh from `scene.merge`.
        mesh: Mesh,
        /// For each body in order: a number, a field on that body, or a field on the whole mesh.
        #[range(f64::NEG_INFINITY..=f64::INFINITY)]
        values: Vec<Scalars>,
    }
    pub struct PerBodyOutputs {
        /// The values on the merged mesh.
        field: Scalars,
    }
}

impl Node for PerBody {
    fn run(self, _: &Context) -> Result<PerBodyOutputs> {
        let Self { mesh, values } = self;
        let refuse = |cause: String| Err(Error::at_port("values", cause));
        if values.len() != mesh.body_count() {
            let counted = |count, one, many| format!("{count} {}", if count == 1 { one } else { many });
            let (values, bodies) =
                (counted(values.len(), "value", "values"), counted(mesh.body_count(), "body", "bodies"));
            return refuse(format!("the list has {values}, but the mesh has {bodies}"));
        }
        // One number for all needs no memory for each vertex.
        if let Some(first) = values[0].as_constant()
            && values.iter().all(|value| value.as_constant() == Some(first))
        {
            return Ok(PerBodyOutputs { field: first.into() });
        }
        let mut all = Vec::with_capacity(mesh.vertex_count());
        for (body, (vertices, field)) in mesh.topology().body_ranges().into_iter().zip(&values).enumerate() {
            match field.values() {
                None => all.resize(vertices.end, field.at(0)),
                Some(own) if own.len() == vertices.len() => all.extend(own),
                Some(whole) if whole.len() == mesh.vertex_count() => all.extend(&whole[vertices]),
                Some(other) => {
                    return refuse(format!(
                        "body {body} has {} vertices, but its field has {} values",
                        vertices.len(),
                        other.len()
                    ));
                }
            }
        }
        Ok(PerBodyOutputs { field: Scalars::on(&mesh, all) })
    }
}
