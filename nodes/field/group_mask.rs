use std::cell::Cell;
use std::collections::BTreeSet;

use super::kernel::masks::fade;
use crate::geometry::solvers::dijkstra::search;
use crate::geometry::{Mesh, Polygons, Statement};
use crate::node::{Context, Error, Node, Result, Scalars, node, suggestion};

node! {
    /// Selects the vertices of the faces in an OBJ group, object or material.
    #[kind = "field.group_mask"]
    pub struct GroupMask {
        /// The mesh.
        mesh: Mesh,
        /// The name after `g`, `o` or `usemtl` in the file. Faces before any `g` are in the group `default`.
        name: String = "default",
        /// The distance along edges over which the mask eases to 0.
        #[range(0.0..)]
        falloff: f64 = 0.0,
    }
    pub struct GroupMaskOutputs {
        /// 1 in the group, and 0 beyond the falloff.
        #[shown(Mask)]
        field: Scalars,
    }
}

impl Node for GroupMask {
    fn run(self, _: &Context) -> Result<GroupMaskOutputs> {
        let Self { mesh, name, falloff } = self;
        let topology = mesh.topology();
        let original = topology.originals();
        let mut distances = vec![f64::INFINITY; mesh.vertex_count()];
        for vertex in members(topology.polygons(), &name)? {
            distances[original[vertex as usize] as usize] = 0.0;
        }
        if falloff > 0.0 {
            spread(&mesh, &mut distances, falloff);
        }
        let mask: Vec<_> = original.iter().map(|&vertex| fade(distances[vertex as usize], falloff)).collect();
        Ok(GroupMaskOutputs { field: Scalars::on(&mesh, mask) })
    }
}

/// The corners of the faces that go by `name`.
fn members(polygons: &Polygons, name: &str) -> Result<Vec<u32>> {
    let (mut object, mut groups, mut material) = ("", "default", "");
    let (mut corners, mut known, mut start) = (Vec::new(), BTreeSet::new(), 0);
    let statements = polygons.statements.iter().map(|(faces_before, statement)| (*faces_before, Some(statement)));
    for (end, statement) in statements.chain([(polygons.faces.len(), None)]) {
        if start < end {
            let names = groups.split_ascii_whitespace().chain([groups, object, material]).filter(|n| !n.is_empty());
            if names.clone().any(|other| other == name) {
                corners.extend((start..end).flat_map(|face| &polygons.faces[face]));
            }
            known.extend(names);
        }
        start = end;
        match statement {
            Some(Statement::Object(next)) => object = next,
            Some(Statement::Groups(next)) => groups = if next.is_empty() { "default" } else { next },
            Some(Statement::Material(next)) => material = next,
            _ => {}
        }
    }
    if corners.is_empty() {
        let cause = format!("no face is in a group, object or material `{name}`{}", suggestion(name, known));
        return Err(Error::at_port("name", cause));
    }
    Ok(corners)
}

/// Fills in the distances along edges from the vertices at 0, as far as `reach`.
fn spread(mesh: &Mesh, distances: &mut [f64], reach: f64) {
    let members: Vec<u32> = (0..distances.len() as u32).filter(|&vertex| distances[vertex as usize] == 0.0).collect();
    let (distances, neighbours) = (Cell::from_mut(distances).as_slice_of_cells(), mesh.topology().neighbours());
    let is_open = |vertex: &u32| distances[*vertex as usize].get().is_infinite();
    let onward = |vertex: u32| neighbours[vertex as usize].iter().copied().filter(is_open);
    search(mesh.positions(), onward, members.into_iter().map(|vertex| (vertex, (0.0, 0))), |vertex, (distance, _)| {
        let is_nearest = distance == 0.0 || distance < distances[vertex].get().min(reach);
        if is_nearest {
            distances[vertex].set(distance);
        }
        is_nearest
    });
}
