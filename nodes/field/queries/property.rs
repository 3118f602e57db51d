use crate::geometry::{DVec3, Mesh};
use crate::io::ply::read_ply;
use crate::node::{AnyField, Context, Error, Field, FilePath, MemoKey, Node, Result, node, suggestion};

node! {
    /// Reads a property of the vertices in a PLY file, such as one that another program or `--field` wrote.
    ///
    /// A name that the file has with `_x`, `_y` and `_z` after it, or with `x`, `y` and `z`, gives vectors.
    #[kind = "field.property"]
    pub(super) struct Property {
        /// The mesh that the values go onto, with the file's vertices in the file's order.
        mesh: Mesh,
        /// The PLY file, or a sequence of them.
        path: FilePath,
        /// The property's name, in capitals or not.
        name: String,
    }
    pub(super) struct Read {
        /// The numbers or vectors.
        field: AnyField,
    }
}

impl Node for Property {
    fn run(self, context: &Context) -> Result<Read> {
        let Self { mesh, path, name } = self;
        let columns = context.memo(MemoKey::new().with(&path), || Ok(read_ply(path.path())?.columns))?;
        let find = |suffix: String| {
            let wanted = name.to_lowercase() + &suffix;
            columns.iter().find(|column| column.name == wanted).map(|column| &column.values)
        };
        let vectors = |gap: &str| {
            let [xs, ys, zs] = ["x", "y", "z"].map(|axis| find(format!("{gap}{axis}")));
            Some(xs?.iter().zip(ys?).zip(zs?).map(|((&x, &y), &z)| DVec3::new(x, y, z)).collect())
        };
        let field = match (find(String::new()), vectors("_").or_else(|| vectors(""))) {
            (Some(numbers), _) => Field::try_on(&mesh, numbers.clone()).map(AnyField::Scalars),
            (None, Some(vectors)) => Field::try_on(&mesh, vectors).map(AnyField::Vectors),
            (None, None) => {
                let hint = suggestion(&name, columns.iter().map(|column| column.name.as_str()));
                return Err(Error::at_port(
                    "name",
                    format!("{} has no property `{name}`{hint}", path.path().display()),
                ));
            }
        };
        Ok(Read { field: field.map_err(|error| Error::at_port("path", error))? })
    }
}
