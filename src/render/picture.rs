//! Pictures with no window.

use std::error::Error;
use std::io::{self, Write};

use eframe::{egui, egui_wgpu};

use super::pipelines::COLOUR;
use super::{Camera, Renderer, Scene, overlay};

/// What to do about a machine that can't draw.
pub const NO_ADAPTER: &str = "drawing needs Vulkan, Metal, DirectX 12 or OpenGL. Install your graphics card's driver, \
    or one that draws in software: `apt install mesa-vulkan-drivers` or `dnf install mesa-vulkan-drivers`";

pub struct Picture {
    pub size: [u32; 2],
    /// Row after row from the top.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// Joins a picture of the same height to its left.
    pub fn with_left(self, left: Self) -> Self {
        let rows = left.pixels.chunks(left.size[0] as usize).zip(self.pixels.chunks(self.size[0] as usize));
        let pixels = rows.flat_map(|(left, right)| left.iter().chain(right)).copied().collect();
        Self { size: [left.size[0] + self.size[0], self.size[1]], pixels }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}

pub struct Photographer {
    device: wgpu::Device,
    queue: wgpu::Queue,
    renderer: Renderer,
    overlay: egui::Context,
    overlay_renderer: egui_wgpu::Renderer,
}

impl Photographer {
    pub fn new() -> Result<Self, String> {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        descriptor.flags = wgpu::InstanceFlags::empty().with_env();
        let adapter = pollster::block_on(wgpu::Instance::new(descriptor).request_adapter(&Default::default()));
        let adapter = adapter.map_err(|_| format!("there is no graphics adapter: {NO_ADAPTER}"))?;
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| format!("the graphics adapter can't be used ({error}): {NO_ADAPTER}"))?;
        let renderer = Renderer::new(&device, &queue);
        let overlay_renderer = egui_wgpu::Renderer::new(&device, COLOUR, Default::default());
        Ok(Self { device, queue, renderer, overlay: egui::Context::default(), overlay_renderer })
    }

    /// Draws a scene. With no caption, nothing is written over it.
    pub fn take(
        &mut self,
        scene: &Scene,
        camera: &Camera,
        size: [u32; 2],
        caption: Option<&str>,
    ) -> Result<Picture, String> {
        let limit = self.device.limits().max_texture_dimension_2d;
        if size.iter().any(|&side| side > limit) {
            return Err(format!("this graphics adapter draws at most {limit} pixels a side"));
        }
        // Lines and writing grow with large pictures.
        let pixels_per_point = (size[0].min(size[1]) as f32 / 720.0).max(1.0);
        let scopes = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::OutOfMemory];
        let [invalid, exhausted] = scopes.map(|filter| self.device.push_error_scope(filter));
        self.renderer.upload(scene);
        let view = self.renderer.draw(scene, camera, size, pixels_per_point);
        if let Some(caption) = caption {
            let screen = egui_wgpu::ScreenDescriptor { size_in_pixels: size, pixels_per_point };
            self.write_over(&view, &screen, |painter, rect| overlay::paint(painter, rect, scene, camera, caption));
        }
        let pixels = self.read_back(view.texture());
        match pollster::block_on(exhausted.pop()).or(pollster::block_on(invalid.pop())) {
            Some(error) => Err(error.to_string()),
            None => pixels.map(|pixels| Picture { size, pixels }).map_err(|error| error.to_string()),
        }
    }

    fn write_over(
        &mut self,
        view: &wgpu::TextureView,
        screen: &egui_wgpu::ScreenDescriptor,
        paint: impl Fn(&egui::Painter, egui::Rect),
    ) {
        let points = screen.size_in_pixels.map(|side| side as f32 / screen.pixels_per_point);
        let rect = egui::Rect::from_min_size(egui::Pos2::ZERO, points.into());
        let mut input = egui::RawInput { screen_rect: Some(rect), ..Default::default() };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(screen.pixels_per_point);
        let mut output = self.overlay.run_ui(input, |ui| paint(ui.painter(), rect));
        for (id, changes) in output.textures_delta.set.drain() {
            changes
                .iter()
                .for_each(|change| self.overlay_renderer.update_texture(&self.device, &self.queue, id, change));
        }
        output.textures_delta.clear();
        let shapes = self.overlay.tessellate(output.shapes, screen.pixels_per_point);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.overlay_renderer.update_buffers(&self.device, &self.queue, &mut encoder, &shapes, screen);
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let target = wgpu::RenderPassColorAttachment { view, resolve_target: None, ops, depth_slice: None };
        let descriptor = wgpu::RenderPassDescriptor { color_attachments: &[Some(target)], ..Default::default() };
        self.overlay_renderer.render(&mut encoder.begin_render_pass(&descriptor).forget_lifetime(), &shapes, screen);
        self.queue.submit([encoder.finish()]);
    }

    fn read_back(&self, texture: &wgpu::Texture) -> Result<Vec<[u8; 3]>, Box<dyn Error>> {
        let stride = (4 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(stride) * u64::from(texture.height()),
            usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(stride), rows_per_image: None };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let destination = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), destination, texture.size());
        self.queue.submit([encoder.finish()]);
        let (sender, receiver) = std::sync::mpsc::channel();
        buffer.slice(..).map_async(wgpu::MapMode::Read, move |mapped| drop(sender.send(mapped)));
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        receiver.recv()??;
        let bytes = buffer.slice(..).get_mapped_range()?;
        let rows = bytes.chunks(stride as usize).map(|row| &row.as_chunks().0[..texture.width() as usize]);
        Ok(rows.flatten().map(|&[red, green, blue, _]| [red, green, blue]).collect())
    }
}
