//! Draws a scene into a texture.

use bytemuck::{Pod, Zeroable};
use eframe::egui::Color32;
use glam::{DMat4, DVec3, DVec4};
use wgpu::util::DeviceExt;

use super::pipelines::Pipelines;
use super::targets::Targets;
use super::textures::Textures;
use super::{Camera, Scene};
use crate::node::Shown;

/// Whole triangles, and few enough for the smallest limit that an adapter may put on a buffer.
const ITEMS_IN_A_BUFFER: usize = 3 << 20;

/// The picture is from this many cells of the ground high to ten times as many.
const FEWEST_CELLS: f64 = 6.0;
/// Beyond this, cells are counted from nearer by, since single precision would blur their lines.
const FARTHEST_CELL: f64 = 1e4;

/// As in the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Uniforms {
    clip_from_scene: [f32; 16],
    view_from_scene: [f32; 16],
    eye: [f32; 4],
    plane: [f32; 4],
    size: [f32; 2],
    pixels_per_point: f32,
    pixel: f32,
    lines: [f32; 4],
    focus: [f32; 4],
    ground: [[f32; 4]; 3],
    ink: [f32; 4],
    backdrop: [[f32; 4]; 2],
    ramp: [[f32; 4]; 33],
}

/// Buffers, each with its number of corners or lines.
type Batch = Vec<(wgpu::Buffer, u32)>;

#[derive(Default)]
struct Batches {
    /// For each picture, and first for none.
    solid: Vec<(wgpu::BindGroup, Batch)>,
    ghost: Batch,
    caps: Vec<Batch>,
    arrows: Batch,
    curves: Batch,
    cuts: Batch,
}

impl Batches {
    fn draw_solid(&self, pass: &mut wgpu::RenderPass, pipeline: &wgpu::RenderPipeline) {
        pass.set_pipeline(pipeline);
        for (picture, batch) in &self.solid {
            pass.set_bind_group(1, picture, &[]);
            for (buffer, count) in batch {
                pass.set_vertex_buffer(0, buffer.slice(..));
                pass.draw(0..*count, 0..1);
            }
        }
    }
}

pub struct Renderer {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: Pipelines,
    uniforms: wgpu::Buffer,
    bindings: wgpu::BindGroup,
    textures: Textures,
    batches: Batches,
    targets: Option<([u32; 2], Targets)>,
}

impl Renderer {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &[wgpu::BindGroupLayoutEntry {
                binding: 0,
                visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
                ty: wgpu::BindingType::Buffer {
                    ty: wgpu::BufferBindingType::Uniform,
                    has_dynamic_offset: false,
                    min_binding_size: None,
                },
                count: None,
            }],
        });
        let uniforms = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size_of::<Uniforms>() as u64,
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: uniforms.as_entire_binding() }],
        });
        let textures = Textures::new(device);
        let pipelines = Pipelines::new(device, &layout, &textures.layout);
        let (device, queue) = (device.clone(), queue.clone());
        Self { device, queue, pipelines, uniforms, bindings, textures, batches: Batches::default(), targets: None }
    }

    /// Takes the triangles and lines of the scene that is to be drawn next.
    pub fn upload(&mut self, scene: &Scene) {
        let plain = (self.textures.white.clone(), &scene.solid);
        let solid =
            [plain].into_iter().chain(scene.textured.iter().map(|(texture, corners)| (texture.clone(), corners)));
        self.batches = Batches {
            solid: solid
                .map(|(texture, corners)| {
                    (self.textures.bindings(&self.device, &self.queue, &texture), self.batch(corners))
                })
                .collect(),
            ghost: self.batch(&scene.ghost),
            caps: scene.caps.iter().map(|cap| self.batch(cap)).collect(),
            arrows: self.batch(&scene.arrows),
            curves: self.batch(&scene.curves),
            cuts: self.batch(&scene.cuts),
        };
    }

    fn batch<T: Pod>(&self, items: &[T]) -> Batch {
        let buffers = items.chunks(ITEMS_IN_A_BUFFER).map(|items| {
            let (contents, usage) = (bytemuck::cast_slice(items), wgpu::BufferUsages::VERTEX);
            let descriptor = wgpu::util::BufferInitDescriptor { label: None, contents, usage };
            (self.device.create_buffer_init(&descriptor), items.len() as u32)
        });
        buffers.collect()
    }

    /// Draws the uploaded scene. The texture is used again by the next call.
    pub fn draw(&mut self, scene: &Scene, camera: &Camera, size: [u32; 2], pixels_per_point: f32) -> wgpu::TextureView {
        let size = size.map(|side| side.clamp(1, self.device.limits().max_texture_dimension_2d));
        self.queue.write_buffer(
            &self.uniforms,
            0,
            bytemuck::bytes_of(&uniforms(scene, camera, size, pixels_per_point)),
        );
        self.targets.take_if(|(known, _)| *known != size);
        let (_, targets) = self.targets.get_or_insert_with(|| (size, Targets::new(&self.device, size)));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let (pipelines, batches) = (&self.pipelines, &self.batches);
        let white = self.textures.bindings(&self.device, &self.queue, &self.textures.white.clone());
        let bind = |pass: &mut wgpu::RenderPass, earlier: &wgpu::BindGroup| {
            (0..).zip([&self.bindings, &white, earlier]).for_each(|(index, own)| pass.set_bind_group(index, own, &[]));
        };
        let mut earlier = white.clone();
        if scene.look.has_occlusion && !scene.look.is_x_ray {
            let mut pass = targets.begin_data_pass(&mut encoder, &targets.relief);
            bind(&mut pass, &white);
            batches.draw_solid(&mut pass, &pipelines.relief);
            drop(pass);
            let mut pass = targets.begin_data_pass(&mut encoder, &targets.occlusion);
            bind(&mut pass, &self.textures.bind(&self.device, &targets.relief));
            pass.set_pipeline(&pipelines.occlusion);
            pass.draw(0..3, 0..1);
            earlier = self.textures.bind(&self.device, &targets.occlusion);
        }
        let mut pass = targets.begin_pass(&mut encoder);
        bind(&mut pass, &earlier);
        pass.set_pipeline(&pipelines.backdrop);
        pass.draw(0..3, 0..1);
        if scene.look.has_grid {
            pass.set_pipeline(&pipelines.ground);
            pass.draw(0..3, 0..1);
        }
        batches.draw_solid(&mut pass, if scene.look.is_x_ray { &pipelines.x_ray } else { &pipelines.solid });
        let caps = batches.caps.iter().flat_map(|cap| [(&pipelines.cap_winding, cap), (&pipelines.cap, cap)]);
        let surfaces = [(&pipelines.ghost, &batches.ghost)].into_iter().chain(caps);
        let lines = [
            (&pipelines.seen_line, &batches.arrows),
            (&pipelines.hidden_line, &batches.curves),
            (&pipelines.cut_line, &batches.cuts),
            (&pipelines.seen_line, &batches.curves),
        ];
        for ((pipeline, batch), are_lines) in surfaces.map(|draw| (draw, false)).chain(lines.map(|draw| (draw, true))) {
            for (buffer, count) in batch {
                pass.set_pipeline(pipeline);
                pass.set_vertex_buffer(0, buffer.slice(..));
                if are_lines { pass.draw(0..4, 0..*count) } else { pass.draw(0..*count, 0..1) }
            }
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
        targets.picture.clone()
    }
}

/// The ground's axes and plane, as the shader takes them. Its cells are a power of ten wide.
fn ground(scene: &Scene, camera: &Camera) -> [[f32; 4]; 3] {
    let (along, up) = if camera.is_z_up { (DVec3::Y, DVec3::Z) } else { (DVec3::Z, DVec3::Y) };
    let cell = 10f64.powf((camera.span / FEWEST_CELLS).log10().floor());
    let axis = |axis: DVec3| {
        let offset = axis.dot(scene.origin) / cell;
        let near = offset.clamp(-FARTHEST_CELL, FARTHEST_CELL);
        (axis * scene.radius / cell).extend(near + (offset - near) % 10.0)
    };
    [axis(DVec3::X), axis(along), up.extend(up.dot(scene.origin) / scene.radius)].map(|row| row.as_vec4().to_array())
}

fn uniforms(scene: &Scene, camera: &Camera, size: [u32; 2], pixels_per_point: f32) -> Uniforms {
    let Scene { origin, radius, look, scale, .. } = scene;
    let [width, height] = size.map(f64::from);
    let eye = match camera.is_orthographic {
        true => camera.axes().z_axis.extend(0.0),
        false => ((camera.eye() - origin) / radius).extend(1.0),
    };
    let section = look.section.map(|section| section.facing(camera));
    // A hair of slack keeps what lies in the plane itself.
    let plane = section.map_or(DVec4::NEG_W, |section| section.normal.extend(section.height(*origin) / radius - 1e-5));
    let isolines = scale.as_ref().filter(|scale| look.has_isolines && scale.shown != Shown::Mask);
    let [count, first] =
        isolines.map_or([0.0; 2], |scale| [scale.high - scale.low, scale.low].map(|x| x / scale.step()));
    let colour = |index: usize| scale.as_ref().map_or(Color32::WHITE, |scale| scale.colour(index as f64 / 32.0));
    Uniforms {
        clip_from_scene: camera.clip_from_scene(*origin, *radius, width / height).as_mat4().to_cols_array(),
        view_from_scene: DMat4::from_mat3(camera.axes().transpose()).as_mat4().to_cols_array(),
        eye: eye.as_vec4().to_array(),
        plane: plane.as_vec4().to_array(),
        size: [width as f32, height as f32],
        pixels_per_point,
        pixel: (camera.span_per_w(*radius) / height) as f32,
        lines: [count as f32, first as f32, 0.45, if look.has_wireframe { 0.5 } else { 0.0 }],
        focus: ((camera.target - origin) / radius).extend(camera.span / radius).as_vec4().to_array(),
        ground: ground(scene, camera),
        ink: look.backdrop.ink().to_normalized_gamma_f32(),
        backdrop: look.backdrop.gradient().map(Color32::to_normalized_gamma_f32),
        ramp: std::array::from_fn(|index| colour(index).to_normalized_gamma_f32()),
    }
}
