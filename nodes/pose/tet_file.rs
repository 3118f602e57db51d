use std::sync::Arc;

use glam::DVec3;

use super::kernel::sheets::{Open, sheets};
use super::kernel::tets::{Tet, Tets, boundary};
use crate::geometry::Mesh;
use crate::io::tets::{TetFile, read_tets};
use crate::node::{Context, FilePath, Node, Result, node};

node! {
    /// Reads tetrahedra from a Gmsh (.msh) or MEDIT (.mesh) file, in place of `pose.embed`.
    #[kind = "pose.tet_file"]
    pub(super) struct ReadTets {
        /// The file.
        path: FilePath,
        /// The mesh that they carry. Unless set, it is their own surface, with all the file's vertices in order.
        mesh: Option<Mesh>,
    }
    pub(super) struct TetsRead {
        /// The mesh in its tetrahedra.
        tets: Arc<Tets>,
        /// The mesh.
        mesh: Mesh,
    }
}

impl Node for ReadTets {
    fn run(self, context: &Context) -> Result<TetsRead> {
        let tets = carrying(read_tets(self.path.path())?, self.mesh);
        let outside: Vec<_> = (0..tets.embeddings.len())
            .filter(|&vertex| {
                tets.embeddings[vertex].weights.min_element() < -1.0
                    && !tets.mesh.topology().triangles_at()[vertex].is_empty()
            })
            .collect();
        if let Some(first) = outside.first() {
            context.warn(format!("{} vertices lie well outside the tetrahedra, first vertex {first}", outside.len()));
        }
        Ok(TetsRead { mesh: tets.mesh.clone(), tets: Arc::new(tets) })
    }
}

pub(super) fn carrying(file: TetFile, mesh: Option<Mesh>) -> Tets {
    let mut tets: Vec<Tet> = file.tets.iter().map(|&corners| Tet { corners, across: DVec3::ZERO }).collect();
    let mut hosts = vec![None; mesh.as_ref().map_or(file.points.len(), Mesh::vertex_count)];
    let mesh = mesh.unwrap_or_else(|| {
        file.tets
            .iter()
            .zip(0..)
            .for_each(|(corners, tet)| corners.iter().for_each(|&corner| hosts[corner as usize] = Some(tet)));
        Mesh::from_faces(file.points.clone(), boundary(&tets))
    });
    let mut used = file.tets.concat();
    used.sort_unstable();
    used.dedup();
    tets.iter_mut()
        .flat_map(|tet| &mut tet.corners)
        .for_each(|corner| *corner = used.partition_point(|other| other < corner) as u32);
    let is_sheet = sheets(&mesh, Open::Automatic);
    Tets::new(mesh, is_sheet, used.iter().map(|&point| file.points[point as usize]).collect(), tets, &hosts)
}
