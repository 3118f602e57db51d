//! Reads OBJ files.

use std::path::Path;

use glam::{DVec3, DVec4};

use super::material_paths;
use crate::geometry::{Mesh, Polygons, Statement};
use crate::io::text::{decode, lines, quoted};
use crate::io::{FileError, MAX_COORDINATE, MAX_FACE_CORNERS, MAX_VERTICES, ParsedMesh, files};

/// Reads a mesh, keeping its vertices in order, unused ones too.
pub fn read_obj(path: &Path) -> Result<Mesh, FileError> {
    let ParsedMesh { positions, polygons, .. } = parse_obj(path)?;
    Ok(Mesh::new(positions, polygons))
}

/// What the file says, without the cost of building a topology.
pub(crate) fn parse_obj(path: &Path) -> Result<ParsedMesh, FileError> {
    let (text, legacy_names) = decode(files::read(path)?);

    let at = |line, message| FileError { line: Some(line), ..FileError::new(path, message) };
    let mut parser = Parser::new(files::folder_of(path));
    let mut lines = lines(&text).zip(1..);
    while let Some((line, number)) = lines.next() {
        parser.line = number;
        let mut line = without_comment(line);
        let mut joined = String::new();
        while let Some(start) = line.strip_suffix('\\') {
            joined.extend([start, " "]);
            line = lines.next().map_or("", |(next, _)| without_comment(next));
        }
        if !joined.is_empty() {
            joined.push_str(line);
            line = joined.trim_ascii();
        }
        parser.statement(line).map_err(|message| at(number, message))?;
    }

    let mut warnings = Vec::new();
    for (list, (index, line)) in [List::Vertex, List::Uv, List::Normal].into_iter().zip(parser.highest) {
        let count = parser.count(list);
        let fault = || format!("there is no {} {index}: the file has {count}", list.item());
        match list {
            _ if index <= count => {}
            List::Vertex => return Err(at(line, fault())),
            _ => warnings.push(format!("line {line}: {}; such corners go without", fault())),
        }
    }
    let Parser { positions, mut polygons, .. } = parser;
    if polygons.faces.is_empty() {
        let missing = if positions.is_empty() { "no vertices" } else { "no faces" };
        return Err(FileError::new(path, format!("holds no mesh: it has {missing}")));
    }
    if !polygons.colours.is_empty() {
        polygons.colours.resize(positions.len(), DVec4::ONE);
    }
    polygons.legacy_names = legacy_names;
    if !warnings.is_empty() {
        drop_absent(&mut polygons);
    }
    Ok(ParsedMesh { positions, polygons, warnings })
}

/// Some programs strip the UVs or the normals from a file, and leave their indices in its faces.
fn drop_absent(polygons: &mut Polygons) {
    for of in [&mut polygons.uvs, &mut polygons.normals] {
        of.indices.iter_mut().for_each(|index| _ = index.take_if(|index| *index as usize >= of.values.len()));
        of.indices.truncate(of.indices.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
    }
    for (_, statement) in &mut polygons.statements {
        if let Statement::Line(line) = statement {
            line.iter_mut().for_each(|(_, uv)| _ = uv.take_if(|uv| *uv as usize >= polygons.uvs.values.len()));
        }
    }
}

/// Names may hold a `#`, as in `Material #25`, so there a comment's `#` must stand alone.
fn without_comment(line: &str) -> &str {
    // Files that were concatenated have byte-order marks inside, and DOS ends a file with Ctrl-Z.
    let line = line.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').trim_ascii();
    let Some(first) = line.find('#') else { return line };
    let is_name = matches!(line.split_ascii_whitespace().next(), Some("o" | "g" | "usemtl" | "mtllib" | "usemap"));
    let stands_alone = |&at: &usize| {
        line[..at].ends_with([' ', '\t']) && line[at + 1..].chars().next().is_none_or(|next| next.is_whitespace())
    };
    let start = if is_name { line.match_indices('#').map(|(at, _)| at).find(stands_alone) } else { Some(first) };
    line[..start.unwrap_or(line.len())].trim_ascii_end()
}

#[derive(Clone, Copy)]
enum List {
    Vertex,
    Uv,
    Normal,
}

impl List {
    fn item(self) -> &'static str {
        ["vertex", "texture coordinate", "normal"][self as usize]
    }
}

struct Parser<'a> {
    folder: &'a Path,
    line: usize,
    positions: Vec<DVec3>,
    polygons: Polygons,
    /// For each [`List`], the highest index so far and its line. Faces may come before their vertices.
    highest: [(usize, usize); 3],
    face: Vec<u32>,
}

impl<'a> Parser<'a> {
    fn new(folder: &'a Path) -> Self {
        let polygons = Polygons::default();
        Self { folder, line: 0, positions: Vec::new(), polygons, highest: [(0, 0); 3], face: Vec::new() }
    }

    fn statement(&mut self, line: &str) -> Result<(), String> {
        let mut words = line.split_ascii_whitespace();
        let Some(keyword) = words.next() else { return Ok(()) };
        let rest = || line[keyword.len()..].trim_ascii().to_owned();
        let statement = match keyword {
            "v" => return self.vertex(words),
            "f" | "fo" => return self.face(words),
            "vt" => {
                let ([u, v, w, ..], _) = numbers(words, &[1, 2, 3], "a texture coordinate has 1 to 3 numbers")?;
                self.polygons.uvs.values.push(DVec3::new(u, v, w));
                return Ok(());
            }
            "vn" => {
                let ([x, y, z, ..], _) = numbers(words, &[3], "a normal has 3 numbers")?;
                self.polygons.normals.values.push(DVec3::new(x, y, z));
                return Ok(());
            }
            "mtllib" => {
                self.polygons.material_files.extend(material_paths::locate(&rest(), self.folder));
                return Ok(());
            }
            "o" => Statement::Object(rest()),
            "g" => Statement::Groups(rest()),
            "usemtl" => Statement::Material(rest()),
            "s" => Statement::Smoothing(rest()),
            "l" => Statement::Line(words.map(|w| self.corner(w).map(|(v, uv, _)| (v, uv))).collect::<Result<_, _>>()?),
            "p" => Statement::Points(words.map(|w| self.corner(w).map(|(v, ..)| v)).collect::<Result<_, _>>()?),
            "usemap" | "maplib" | "lod" | "bevel" | "c_interp" | "d_interp" | "shadow_obj" | "trace_obj" | "mg"
            | "vp" => Statement::Attribute(line.to_owned()),
            "cstype" | "deg" | "curv" | "curv2" | "surf" => {
                return Err(format!("`{keyword}` belongs to a free-form curve or surface; export polygons only"));
            }
            _ => return Err(format!("{} is not an OBJ statement", quoted(keyword))),
        };
        self.polygons.statements.push((self.polygons.faces.len(), statement));
        Ok(())
    }

    fn vertex<'w>(&mut self, words: impl Iterator<Item = &'w str>) -> Result<(), String> {
        let rule = "a vertex has 3 numbers, then perhaps a weight or a colour";
        let ([x, y, z, red, green, blue, opacity], count) = numbers(words, &[3, 4, 6, 7], rule)?;
        if self.positions.len() == MAX_VERTICES {
            return Err(format!("the limit is {MAX_VERTICES} vertices"));
        }
        if count >= 6 {
            self.polygons.colours.resize(self.positions.len(), DVec4::ONE);
            self.polygons.colours.push(DVec4::new(red, green, blue, if count == 7 { opacity } else { 1.0 }));
        }
        self.positions.push(DVec3::new(x, y, z));
        Ok(())
    }

    fn face<'w>(&mut self, words: impl Iterator<Item = &'w str>) -> Result<(), String> {
        for (word, corner) in words.zip(self.polygons.faces.items().len()..) {
            if self.face.len() == MAX_FACE_CORNERS {
                return Err(format!("the limit is {MAX_FACE_CORNERS} corners in a face"));
            }
            let (vertex, uv, normal) = self.corner(word)?;
            self.face.push(vertex);
            if let Some(uv) = uv {
                self.polygons.uvs.set(corner, uv);
            }
            if let Some(normal) = normal {
                self.polygons.normals.set(corner, normal);
            }
        }
        if self.face.len() < 3 {
            return Err(format!("a face needs 3 corners, but this one has {}", self.face.len()));
        }
        self.polygons.faces.push(self.face.drain(..));
        Ok(())
    }

    /// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    fn corner(&mut self, word: &str) -> Result<(u32, Option<u32>, Option<u32>), String> {
        let mut parts = word.as_bytes().splitn(3, |&byte| byte == b'/');
        let mut start = 0;
        let mut next = |list| match parts.next() {
            Some(part) => {
                let part = &word[start..][..part.len()];
                start += part.len() + 1;
                (!part.is_empty()).then(|| self.index(list, part)).transpose()
            }
            None => Ok(None),
        };
        let vertex = next(List::Vertex)?.ok_or_else(|| format!("the corner {} names no vertex", quoted(word)))?;
        Ok((vertex, next(List::Uv)?, next(List::Normal)?))
    }

    fn index(&mut self, list: List, word: &str) -> Result<u32, String> {
        let item = list.item();
        let number: i32 = word.parse().map_err(|_| format!("{} is not the number of a {item}", quoted(word)))?;
        let size = number.unsigned_abs() as usize;
        match number {
            0 => Err(format!("there is no {item} 0: OBJ counts from 1")),
            1.. => {
                if size > self.highest[list as usize].0 {
                    self.highest[list as usize] = (size, self.line);
                }
                Ok(size as u32 - 1)
            }
            _ => match self.count(list).checked_sub(size) {
                Some(index) => Ok(index as u32),
                None => Err(format!("there is no {item} {number}: only {} come before it", self.count(list))),
            },
        }
    }

    fn count(&self, list: List) -> usize {
        [&self.positions, &self.polygons.uvs.values, &self.polygons.normals.values][list as usize].len()
    }
}

/// A line's numbers, padded with zeros, and how many there were.
fn numbers<'w>(
    words: impl Iterator<Item = &'w str>,
    counts: &[usize],
    rule: &str,
) -> Result<([f64; 7], usize), String> {
    let (mut values, mut count) = ([0.0; 7], 0);
    for word in words {
        let value = match word.parse::<f64>() {
            Ok(value) if value.abs() <= MAX_COORDINATE => value,
            Ok(value) if value.is_finite() => return Err(format!("{} is beyond ±{MAX_COORDINATE:e}", quoted(word))),
            Ok(_) => return Err(format!("{} is not a finite number", quoted(word))),
            Err(_) if word.contains(',') => {
                return Err(format!("{} is not a number: OBJ takes decimal points, and no commas", quoted(word)));
            }
            Err(_) => return Err(format!("{} is not a number", quoted(word))),
        };
        if let Some(slot) = values.get_mut(count) {
            *slot = value;
        }
        count += 1;
    }
    if counts.contains(&count) { Ok((values, count)) } else { Err(format!("{rule}, but this one has {count}")) }
}
