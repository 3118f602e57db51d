//! The textures that the viewport's pictures are drawn into.

use eframe::egui::{self, Color32, Pos2, Rect, TextureId, pos2};
use eframe::egui_wgpu::RenderState;

use super::Window;
use crate::render::{Camera, Renderer, Scene};

struct Side {
    renderer: Renderer,
    texture: Option<TextureId>,
    /// The camera and size of the picture in the texture, unless the scene has changed since.
    drawn: Option<(Camera, [u32; 2])>,
}

pub struct Gpu {
    state: RenderState,
    sides: Vec<Side>,
}

impl Gpu {
    pub fn new(state: RenderState) -> Self {
        Self { state, sides: Vec::new() }
    }

    pub fn upload(&mut self, scenes: &[Scene]) {
        let new =
            || Side { renderer: Renderer::new(&self.state.device, &self.state.queue), texture: None, drawn: None };
        self.sides.resize_with(self.sides.len().max(scenes.len()), new);
        for (side, scene) in self.sides.iter_mut().zip(scenes) {
            side.renderer.upload(scene);
            side.drawn = None;
        }
    }

    /// The picture of one of the scenes that were uploaded.
    pub fn picture(&mut self, side: usize, scene: &Scene, window: Window, zoom: f32, tint: Color32) -> egui::Shape {
        let (side, device, Window { camera, rect }) = (&mut self.sides[side], &self.state.device, window);
        let size = [rect.width(), rect.height()].map(|length| (length * zoom).round() as u32);
        if side.drawn.replace((camera, size)) != Some((camera, size)) {
            let view = side.renderer.draw(scene, &camera, size, zoom);
            let (mut textures, filter) = (self.state.renderer.write(), wgpu::FilterMode::Nearest);
            match side.texture {
                Some(id) => textures.update_egui_texture_from_wgpu_texture(device, &view, filter, id),
                None => side.texture = Some(textures.register_native_texture(device, &view, filter)),
            }
        }
        let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
        side.texture.map_or(egui::Shape::Noop, |id| egui::Shape::image(id, rect, whole, tint))
    }
}
