//! A subject as coloured triangles and lines, ready for any camera.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use eframe::egui::Color32;
use glam::{DVec3, DVec4};

use super::facets::{Shading, facets};
use super::materials::{Texture, materials};
use super::{Backdrop, Body, Bounds, Look, Scale, Subject, arrows, colours, curves};
use crate::geometry::Mesh;
use crate::node::{Layer, Shown, VertexData};

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Corner {
    pub position: [f32; 3],
    normal: [f32; 3],
    /// Its place on the colour map.
    share: f32,
    colour: [u8; 4],
    /// Barycentric coordinates, held at 1 for an edge that is not drawn; then whether `share` gives the colour.
    edges: [u8; 4],
    /// With v downward.
    uv: [f32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Line {
    /// Each is a position, and the width there in points. A line of no length is a dot.
    pub ends: [[f32; 4]; 2],
    colour: [u8; 4],
}

/// Positions are moved from `origin` and scaled by `radius` into the unit ball, where single precision will do.
pub struct Scene {
    /// Those of what is shown, for the camera to frame.
    pub bounds: Option<Bounds>,
    pub scale: Option<Scale>,
    pub warnings: Vec<String>,
    pub(super) look: Look,
    /// The names and colours of the lines.
    pub(super) keys: Vec<(String, Color32)>,
    pub(super) origin: DVec3,
    pub(super) radius: f64,
    pub(super) solid: Vec<Corner>,
    /// Those with a picture, apart for each.
    pub(super) textured: Vec<(Arc<Texture>, Vec<Corner>)>,
    pub(super) ghost: Vec<Corner>,
    /// For each body, a fan of triangles that winds once round each point of its section.
    pub(super) caps: Vec<Vec<Corner>>,
    pub(super) arrows: Vec<Line>,
    /// These show faintly through surfaces.
    pub(super) curves: Vec<Line>,
    /// These lie in the section plane, in front of everything.
    pub(super) cuts: Vec<Line>,
}

fn magnitude(data: &VertexData, vertex: usize) -> f64 {
    match data {
        VertexData::Scalars(_, values) => values[vertex],
        VertexData::Vectors(vectors) => vectors[vertex].length(),
    }
}

/// The scale of a field. Vectors that are only directions have none.
fn scale_of(subject: &Subject, name: Option<&str>, look: &Look) -> Option<Scale> {
    let bodies = subject.bodies();
    let fields = || bodies.iter().filter_map(|body| Some((body, body.field(name)?)));
    let values = || fields().flat_map(|(body, data)| body.vertices.clone().map(move |vertex| magnitude(data, vertex)));
    let finite = values().filter(|value| value.is_finite());
    let ends = finite.fold([0.0, 0.0], |[low, high]: [f64; 2], value| [low.min(value), high.max(value)]);
    let scale = match fields().next()?.1 {
        VertexData::Scalars(shown, _) => Scale::new(name?.into(), *shown, ends),
        VertexData::Vectors(_) if values().all(|length| length == 0.0 || (length - 1.0).abs() < 1e-6) => return None,
        VertexData::Vectors(_) => Scale::new(format!("length of {}", name?), Shown::Unsigned, ends),
    };
    Some(match look.range {
        Some([low, high]) if scale.shown == Shown::Mask => Scale { low, high, ..scale },
        Some([low, high]) => Scale { low, high, ..Scale::new(scale.title, scale.shown, [low, high]) },
        None => scale,
    })
}

impl Scene {
    /// One for each of [`Subject::sides`]. Two that show the same quantity share their colours.
    pub fn of_sides(subject: &Subject, look: &Look) -> Vec<Self> {
        let Some(beside) = &subject.beside else { return vec![Self::new(subject, look)] };
        let mut looks = [look.clone(), look.clone()];
        let [own, other] = [subject, beside].map(|side| scale_of(side, side.field_name(look.field.as_deref()), look));
        match own.zip(other).filter(|(own, other)| own.title == other.title) {
            Some((own, other)) => {
                looks.iter_mut().for_each(|look| look.range = Some([own.low.min(other.low), own.high.max(other.high)]))
            }
            None => looks[1].range = None,
        }
        if beside.bodies().len() != subject.bodies().len() {
            looks[1].hidden.clear();
        }
        subject.sides().zip(&looks).map(|(side, look)| Self::new(side, look)).collect()
    }

    pub fn look(&self) -> &Look {
        &self.look
    }

    pub fn new(subject: &Subject, look: &Look) -> Self {
        let (bodies, field) = (look.visible(subject), subject.field_name(look.field.as_deref()));
        let ghosts = if look.has_ghost || subject.needs_context() { &subject.ghosts[..] } else { &[] };
        let layers = curves::of_visible(subject, &bodies);
        let loose = layers.iter().flat_map(|layer| match layer {
            Layer::Surface(..) => &[][..],
            Layer::Segments(_, segments) => segments.as_flattened(),
            Layer::Points(_, points) => points,
        });
        let used = bodies.iter().flat_map(|(_, body)| {
            body.corners().as_flattened().iter().map(|&vertex| &body.mesh.positions()[vertex as usize])
        });
        let shown = Bounds::of(used.chain(loose).copied());
        let around = Bounds::of(ghosts.iter().flat_map(Mesh::bounds));
        let all = shown.into_iter().chain(around).reduce(Bounds::union);
        let radius = all.map(|all| 0.5 * all.diagonal()).filter(|radius| radius.is_normal());
        let mut scene = Self {
            bounds: shown.or(around),
            scale: scale_of(subject, field, look),
            warnings: Vec::new(),
            look: look.clone(),
            keys: Vec::new(),
            origin: all.map_or(DVec3::ZERO, |all| all.centre()),
            radius: radius.unwrap_or(1.0),
            solid: Vec::new(),
            textured: Vec::new(),
            ghost: Vec::new(),
            caps: Vec::new(),
            arrows: Vec::new(),
            curves: Vec::new(),
            cuts: Vec::new(),
        };
        ghosts.iter().for_each(|ghost| scene.add_ghost(ghost));
        scene.add_curves(&layers);
        scene.add_arrows(&bodies, field);
        for of_one_mesh in bodies.chunk_by(|(_, a), (_, b)| std::ptr::eq(a.mesh, b.mesh)) {
            scene.add_surface(of_one_mesh, field);
        }
        // A cap would hide the fields and lines inside, which are what a section of them is for.
        let is_capped = field.is_none() && scene.keys.is_empty();
        bodies.iter().for_each(|(_, body)| scene.add_section(body, colours::of_body(body.colour), is_capped));
        scene
    }

    #[cfg(test)]
    pub fn curve_count(&self) -> usize {
        self.curves.len()
    }

    fn place(&self, point: DVec3) -> [f32; 3] {
        ((point - self.origin) / self.radius).as_vec3().to_array()
    }

    fn line(&self, ends: [DVec3; 2], widths: [f32; 2], colour: Color32) -> Line {
        let end = |index: usize| {
            let [x, y, z] = self.place(ends[index]);
            [x, y, z, widths[index]]
        };
        Line { ends: [end(0), end(1)], colour: colour.to_array() }
    }

    fn add_surface(&mut self, bodies: &[(usize, Body)], field: Option<&str>) {
        let mesh = bodies[0].1.mesh;
        let (shading, polygons) = (Shading::new(mesh), mesh.topology().polygons());
        let (vertex_colours, uvs) = (&polygons.colours, &polygons.uvs);
        let materials = if self.look.has_textures { materials(polygons, &mut self.warnings) } else { Vec::new() };
        let facets = (self.look.has_wireframe || !materials.is_empty()).then(|| facets(mesh.topology()));
        for (_, body) in bodies {
            let data = body.field(field).zip(self.scale.clone());
            // Merging gives white to the vertices of a body that has no colours.
            let own_colours = vertex_colours.get(body.vertices.clone()).unwrap_or_default();
            let is_coloured = own_colours.iter().any(|&colour| colour != DVec4::ONE);
            for triangle in body.triangles.clone() {
                let facet = facets.as_ref().map(|facets| facets[triangle]);
                let earlier = facet.map_or(0, |facet| materials.partition_point(|(first, _)| *first <= facet.face));
                let material = materials[..earlier].last().and_then(|(_, material)| material.as_ref());
                let uv = |corner: usize| Some(uvs.values[uvs.index(facet?.corners[corner])? as usize]);
                let texture =
                    material.and_then(|own| own.texture.as_ref()).filter(|_| data.is_none() && uv(0).is_some());
                let is_edge = facet.map_or([false; 3], |facet| facet.is_edge);
                for (corner, normal) in shading.normals(triangle).into_iter().enumerate() {
                    let vertex = mesh.triangles()[triangle][corner] as usize;
                    let [a, b, c] = [0, 1, 2].map(|edge| if edge == corner || !is_edge[edge] { 255 } else { 0 });
                    let share = data.as_ref().map(|(data, scale)| scale.share(magnitude(data, vertex)));
                    let corner = Corner {
                        position: self.place(mesh.positions()[vertex]),
                        normal: normal.as_vec3().to_array(),
                        share: share.unwrap_or(0.0).clamp(-100.0, 100.0) as f32,
                        colour: match is_coloured {
                            true => vertex_colours[vertex].to_array().map(|part| (255.0 * part) as u8),
                            false => material.map_or(colours::of_body(body.colour), |own| own.colour).to_array(),
                        },
                        edges: [a, b, c, if share.is_some() { 255 } else { 0 }],
                        uv: uv(corner).map_or([0.0; 2], |uv| [uv.x as f32, 1.0 - uv.y as f32]),
                    };
                    self.corners_with(texture).push(corner);
                }
            }
        }
    }

    fn corners_with(&mut self, texture: Option<&Arc<Texture>>) -> &mut Vec<Corner> {
        let Some(texture) = texture else { return &mut self.solid };
        let index = self.textured.iter().rposition(|own| Arc::ptr_eq(&own.0, texture)).unwrap_or(self.textured.len());
        if index == self.textured.len() {
            self.textured.push((texture.clone(), Vec::new()));
        }
        &mut self.textured[index].1
    }

    fn add_ghost(&mut self, mesh: &Mesh) {
        let ink = self.look.backdrop.ink();
        for &vertex in mesh.triangles().as_flattened() {
            let position = self.place(mesh.positions()[vertex as usize]);
            let normal = mesh.normals()[vertex as usize].as_vec3().to_array();
            self.ghost.push(Corner { position, normal, colour: ink.to_array(), ..Corner::default() });
        }
        let Some(section) = self.look.section else { return };
        for cut in Body::all_of(mesh, &[]).flat_map(|body| section.cut(&body)) {
            self.cuts.push(self.line(cut.ends, [1.0; 2], ink.gamma_multiply(0.8)));
        }
    }

    fn add_curves(&mut self, layers: &[Layer]) {
        for layer in layers {
            let (Layer::Segments(name, _) | Layer::Points(name, _)) = layer else { continue };
            let index = self.keys.iter().position(|(key, _)| key == name).unwrap_or(self.keys.len());
            let colour = self.look.backdrop.line_colour(index);
            if index == self.keys.len() {
                self.keys.push((name.clone(), colour));
            }
            let lines: Vec<Line> = match layer {
                Layer::Segments(_, segments) if is_crowd(segments) => {
                    self.add_crowd(segments, colour);
                    continue;
                }
                Layer::Segments(_, segments) => {
                    segments.iter().map(|&ends| self.line(ends, [2.5; 2], colour)).collect()
                }
                Layer::Points(_, points) => points.iter().map(|&at| self.line([at; 2], [7.0; 2], colour)).collect(),
                Layer::Surface(..) => continue,
            };
            self.curves.extend(lines);
        }
    }

    /// Many segments side by side would merge into a block. They are faint, and a section shows one slice of them.
    fn add_crowd(&mut self, segments: &[[DVec3; 2]], colour: Color32) {
        let Some((section, bounds)) = self.look.section.zip(Bounds::of(segments.as_flattened().iter().copied())) else {
            for &ends in segments {
                self.curves.push(self.line(ends, [1.0; 2], colour.gamma_multiply(0.4)));
            }
            return;
        };
        let spacing = bounds.diagonal() / (segments.len() as f64).sqrt();
        for &ends in segments {
            let [from, to] = ends.map(|end| section.height(end));
            if from.min(to) < 0.4 * spacing && from.max(to) > -0.4 * spacing {
                self.cuts.push(self.line(ends, [1.2; 2], colour));
            }
        }
    }

    fn add_arrows(&mut self, bodies: &[(usize, Body)], field: Option<&str>) {
        let fields = bodies.iter().filter_map(|(_, body)| match body.field(field)? {
            VertexData::Vectors(vectors) => Some((body, &vectors[..])),
            VertexData::Scalars(..) => None,
        });
        // The third colour of lines stands out against the colour map, as the first does against a body.
        let colour = self.look.backdrop.line_colour(if self.scale.is_some() { 2 } else { 0 });
        for [tail, tip] in arrows::arrows(&fields.collect::<Vec<_>>()) {
            let neck = tail.lerp(tip, 0.65);
            self.arrows.extend([self.line([tail, neck], [1.3; 2], colour), self.line([neck, tip], [5.0, 0.0], colour)]);
        }
    }

    fn add_section(&mut self, body: &Body, colour: Color32, is_capped: bool) {
        let Some(section) = self.look.section else { return };
        let cuts = section.cut(body);
        let edge = match self.look.backdrop {
            Backdrop::Dark => colour.lerp_to_gamma(Color32::WHITE, 0.35),
            Backdrop::White => colour.lerp_to_gamma(Color32::BLACK, 0.6),
        };
        for cut in &cuts {
            self.cuts.push(self.line(cut.ends, [2.0; 2], edge));
        }
        let fill = colour.lerp_to_gamma(self.look.backdrop.gradient()[1], 0.45).to_array();
        let closed = cuts.iter().filter(|cut| is_capped && cut.is_closed);
        let fan = closed.flat_map(|cut| [cuts[0].ends[0], cut.ends[0], cut.ends[1]]);
        let fan = fan.map(|point| Corner { position: self.place(point), colour: fill, ..Corner::default() });
        self.caps.push(fan.collect());
    }
}

/// Whether segments are many, and don't join up into curves.
fn is_crowd(segments: &[[DVec3; 2]]) -> bool {
    let rounded = |point: &DVec3| point.as_vec3().to_array().map(f32::to_bits);
    let ends: rustc_hash::FxHashSet<_> = segments.as_flattened().iter().map(rounded).collect();
    segments.len() > 100 && 2 * ends.len() > 3 * segments.len()
}
