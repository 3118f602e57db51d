use crate::geometry::tensors::PrincipalValues;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Field, Node, Result, Scalars, Vectors, node};

node! {
    /// Measures how a surface bends: 1 over the radius, positive where it bulges and negative in a hollow.
    ///
    /// It takes the change of the normals across each triangle (Rusinkiewicz 2004).
    #[kind = "field.curvature"]
    pub(super) struct Curvature {
        /// The mesh.
        mesh: Mesh,
        /// Passes of smoothing, as by `field.average`.
        #[range(0..=1000)]
        smoothing: u32 = 1,
    }
    pub(super) struct Curvatures {
        /// The mean of the least and the greatest curvature.
        #[shown(Signed)]
        mean: Scalars,
        /// Their product, which is negative on a saddle.
        #[shown(Signed)]
        gaussian: Scalars,
        /// The least curvature of any direction.
        #[shown(Signed)]
        least: Scalars,
        /// The greatest.
        #[shown(Signed)]
        greatest: Scalars,
        /// The line along which it is least, as along a ridge. Its sign means nothing.
        least_direction: Vectors,
        /// The line along which it is greatest.
        greatest_direction: Vectors,
    }
}

impl Node for Curvature {
    fn run(self, _: &Context) -> Result<Curvatures> {
        let (mesh, normals) = (&self.mesh, sphere_exact_normals(&self.mesh));
        let principal = Field::on(
            mesh,
            PrincipalValues::new(mesh, self.smoothing).of(0.0, |element| {
                let form = element.jacobian(mesh.positions()) * element.jacobian(&normals);
                0.5 * (form + form.transpose())
            }),
        );
        Ok(Curvatures {
            mean: principal.map(|own| own.values[0].midpoint(own.values[1])),
            gaussian: principal.map(|own| own.values[0] * own.values[1]),
            least: principal.map(|own| own.values[0]),
            greatest: principal.map(|own| own.values[1]),
            least_direction: principal.map(|own| own.directions[0]),
            greatest_direction: principal.map(|own| own.directions[1]),
        })
    }
}

/// With the weights of Max (1999). Weights by area err by as much as the normals change, on an uneven mesh.
fn sphere_exact_normals(mesh: &Mesh) -> Vec<DVec3> {
    let mut normals = vec![DVec3::ZERO; mesh.vertex_count()];
    for [own, next, last] in mesh.triangles().iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        let [first, second] = [next, last].map(|end| mesh.positions()[end as usize] - mesh.positions()[own as usize]);
        let part = (first / first.length_squared()).cross(second / second.length_squared());
        normals[own as usize] += if part.is_finite() { part } else { DVec3::ZERO };
    }
    normals.into_iter().map(DVec3::normalize_or_zero).collect()
}
