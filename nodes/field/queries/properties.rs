use std::sync::Arc;

use crate::geometry::{DVec3, Mesh};
use crate::io::Column;
use crate::io::ply::{Ply, read_ply};
use crate::node::{Context, FilePath, Node, PortType, Result, Shown, View, node};

node! {
    /// Shows a PLY file with all the properties of its vertices, as `--dump`, `--field` or a failed test wrote them.
    ///
    /// To compute with one of them, use `field.property`.
    #[kind = "field.properties"]
    pub(super) struct Properties {
        /// The PLY file, or a sequence of them.
        path: FilePath,
    }
    pub(super) struct Listed {
        /// Its mesh and fields, to be looked at.
        all: Arc<Contents>,
    }
}

pub(super) struct Contents(View);

impl PortType for Contents {
    const NAME: &str = "mesh with fields";

    fn view(&self) -> View {
        self.0.clone()
    }
}

/// The name and values of the vector field that these columns begin with, if they do.
fn vectors(columns: &[Column]) -> Option<(&str, Vec<DVec3>)> {
    let [xs, ys, zs] = columns.first_chunk()?;
    let name = xs
        .name
        .strip_suffix("_x")
        .filter(|&name| [ys.name.strip_suffix("_y"), zs.name.strip_suffix("_z")] == [Some(name); 2])?;
    Some((name, (0..xs.values.len()).map(|at| DVec3::from([xs, ys, zs].map(|axis| axis.values[at]))).collect()))
}

impl Node for Properties {
    fn run(self, _: &Context) -> Result<Listed> {
        let Ply { positions, polygons, columns, .. } = read_ply(self.path.path())?;
        if polygons.faces.is_empty() {
            return Ok(Listed { all: Arc::new(Contents(View::new().points("vertices", positions))) });
        }
        let (mut view, mut rest) = (View::new().surface(&Mesh::new(positions, polygons)), &columns[..]);
        while let Some(Column { name, values, .. }) = rest.first() {
            let shown = if values.iter().any(|&value| value < 0.0) { Shown::Signed } else { Shown::Unsigned };
            (view, rest) = match vectors(rest) {
                Some((name, vectors)) => (view.vectors(name, vectors), &rest[3..]),
                None => (view.scalars(name, shown, values.clone()), &rest[1..]),
            };
        }
        Ok(Listed { all: Arc::new(Contents(view)) })
    }
}
