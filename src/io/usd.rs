//! Writes a mesh over time as USD text.

use std::io::{self, Write};

use glam::DVec3;
use indexmap::IndexMap;

use super::{Sample, Shot, colours};
use crate::geometry::Polygons;

/// Writes one `Mesh` prim, whose time codes are the frames.
pub(crate) fn write_usda(out: &mut dyn Write, shot: &mut Shot) -> io::Result<()> {
    let (frames, fps, prim) = (shot.frames, shot.fps, identifier(shot.name));
    let (first, last) = (frames[0], frames[frames.len() - 1]);
    writeln!(out, "#usda 1.0\n(\n    defaultPrim = \"{prim}\"\n    upAxis = \"Y\"\n    metersPerUnit = 1")?;
    writeln!(out, "    startTimeCode = {first}\n    endTimeCode = {last}")?;
    writeln!(out, "    timeCodesPerSecond = {fps:?}\n    framesPerSecond = {fps:?}\n)\n")?;
    writeln!(out, "def Mesh \"{prim}\" (\n    displayName = {}\n)\n{{", string(shot.name))?;
    writeln!(out, "    uniform token subdivisionScheme = \"none\"")?;

    let Sample { mesh, columns } = (shot.sample)(first)?;
    let polygons = mesh.topology().polygons();
    let (mut varies, mut uvs_vary, mut colours_vary) = (false, false, false);
    let (mut has_uvs, mut has_colours) = (false, false);
    attribute(out, shot, ("point3f[] points", None), true, |sample| {
        let own = sample.mesh.topology().polygons();
        varies |= own.faces != polygons.faces;
        (uvs_vary, colours_vary) =
            (uvs_vary || own.uvs != polygons.uvs, colours_vary || own.colours != polygons.colours);
        (has_uvs, has_colours) = (has_uvs || !own.uvs.indices.is_empty(), has_colours || !own.colours.is_empty());
        tuples(sample.mesh.positions(), 3)
    })?;
    attribute(out, shot, ("float3[] extent", None), true, |sample| tuples(&sample.mesh.bounds(), 3))?;
    let mut of_polygons = |declaration, varies, list: &dyn Fn(&Polygons) -> String| {
        attribute(out, shot, declaration, varies, |sample| list(sample.mesh.topology().polygons()))
    };
    of_polygons(("int[] faceVertexCounts", None), varies, &|polygons| {
        integers(polygons.faces.iter().map(<[u32]>::len))
    })?;
    of_polygons(("int[] faceVertexIndices", None), varies, &|polygons| {
        integers(polygons.faces.items().iter().copied())
    })?;
    if has_uvs {
        // Corners that have no UV share one more, at the origin.
        of_polygons(("texCoord2f[] primvars:st", Some("faceVarying")), varies || uvs_vary, &|polygons| {
            tuples(&[&polygons.uvs.values[..], &[DVec3::ZERO]].concat(), 2)
        })?;
        of_polygons(("int[] primvars:st:indices", None), varies || uvs_vary, &|Polygons { faces, uvs, .. }| {
            integers((0..faces.items().len()).map(|corner| uvs.index(corner).unwrap_or(uvs.values.len() as u32)))
        })?;
    }
    if has_colours {
        attribute(out, shot, ("color3f[] primvars:displayColor", Some("vertex")), varies || colours_vary, |sample| {
            tuples(&colours(sample.mesh.topology(), true).iter().map(|colour| colour.truncate()).collect::<Vec<_>>(), 3)
        })?;
    }
    // The file's own normals hold its hard edges.
    let by_corner = !varies && !polygons.normals.indices.is_empty();
    attribute(
        out,
        shot,
        ("normal3f[] normals", Some(if by_corner { "faceVarying" } else { "vertex" })),
        true,
        |sample| tuples(&if by_corner { sample.mesh.corner_normals() } else { sample.mesh.normals().to_vec() }, 3),
    )?;
    let mut taken = ["st", "displayColor", "normals"].map(String::from).to_vec();
    for (index, column) in columns.iter().enumerate() {
        let kind = if column.width == 1 { "float" } else { "vector3f" };
        let declaration = format!("{kind}[] primvars:{}", unique(&column.name, &mut taken));
        attribute(out, shot, (&declaration, Some("vertex")), true, |sample| {
            let rows = sample.columns.get(index).into_iter().flat_map(|column| column.values.chunks(column.width));
            rows.map(tuple).collect::<Vec<_>>().join(", ")
        })?;
    }
    if !varies {
        write_subsets(out, polygons)?;
    }
    writeln!(out, "}}")
}

/// An array, on each frame if it `varies`. The declaration may come with an interpolation.
fn attribute(
    out: &mut dyn Write,
    shot: &mut Shot,
    (declaration, interpolation): (&str, Option<&str>),
    varies: bool,
    mut items: impl FnMut(&Sample) -> String,
) -> io::Result<()> {
    let metadata = interpolation.map(|kind| format!(" (\n        interpolation = \"{kind}\"\n    )"));
    if !varies {
        let items = items(&(shot.sample)(shot.frames[0])?);
        return writeln!(out, "    {declaration} = [{items}]{}", metadata.unwrap_or_default());
    }
    metadata.iter().try_for_each(|metadata| writeln!(out, "    {declaration}{metadata}"))?;
    writeln!(out, "    {declaration}.timeSamples = {{")?;
    for &frame in shot.frames {
        writeln!(out, "        {frame}: [{}],", items(&(shot.sample)(frame)?))?;
    }
    writeln!(out, "    }}")
}

/// The faces of each object, group and material.
fn write_subsets(out: &mut dyn Write, polygons: &Polygons) -> io::Result<()> {
    let mut subsets: IndexMap<(&str, &str), Vec<usize>> = IndexMap::new();
    for (face, own) in polygons.face_labels().enumerate() {
        let (material, object) =
            (own.material.map(|name| ("materialBind", name)), own.object.map(|name| ("object", name)));
        let labels = own.groups.split_whitespace().map(|name| ("group", name)).chain(material).chain(object);
        labels.for_each(|label| subsets.entry(label).or_default().push(face));
    }
    for family in ["materialBind", "object"].into_iter().filter(|&family| subsets.keys().any(|key| key.0 == family)) {
        writeln!(out, "    uniform token subsetFamily:{family}:familyType = \"nonOverlapping\"")?;
    }
    let mut taken = Vec::new();
    for ((family, name), mut faces) in subsets {
        faces.dedup();
        writeln!(
            out,
            "\n    def GeomSubset \"{}\" (\n        displayName = {}\n    )\n    {{",
            unique(name, &mut taken),
            string(name)
        )?;
        writeln!(out, "        uniform token elementType = \"face\"\n        uniform token familyName = \"{family}\"")?;
        writeln!(out, "        int[] indices = [{}]\n    }}", integers(faces.into_iter()))?;
    }
    Ok(())
}

fn integers(numbers: impl Iterator<Item: itoa::Integer>) -> String {
    numbers.map(|number| itoa::Buffer::new().format(number).to_owned()).collect::<Vec<_>>().join(", ")
}

fn tuples(vectors: &[DVec3], width: usize) -> String {
    vectors.iter().map(|vector| tuple(&vector.to_array()[..width])).collect::<Vec<_>>().join(", ")
}

/// One number stands bare.
fn tuple(numbers: &[f64]) -> String {
    let words: Vec<String> =
        numbers.iter().map(|&number| zmij::Buffer::new().format(number as f32).to_owned()).collect();
    if let [only] = &words[..] { only.clone() } else { format!("({})", words.join(", ")) }
}

/// USD takes letters of any script in a name, by Unicode's rules for identifiers.
fn identifier(name: &str) -> String {
    let name = name.replace(|c: char| !unicode_ident::is_xid_continue(c), "_");
    if name.starts_with(|c: char| c == '_' || unicode_ident::is_xid_start(c)) { name } else { format!("_{name}") }
}

fn unique(name: &str, taken: &mut Vec<String>) -> String {
    let mut name = identifier(name);
    while taken.contains(&name) || name == "indices" {
        name.push('_');
    }
    taken.push(name.clone());
    name
}

fn string(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        c if c.is_ascii_control() => format!("\\{:03o}", c as u8),
        c => c.into(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
