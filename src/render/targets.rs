//! The textures that a picture is drawn into.

use wgpu::{CommandEncoder, RenderPass, StoreOp, TextureUsages, TextureView};

use super::pipelines::{COLOUR, DEPTH, SAMPLES};

pub(super) struct Targets {
    samples: TextureView,
    depth: TextureView,
    pub picture: TextureView,
    /// Those of the passes that find the ambient occlusion.
    data_depth: TextureView,
    pub relief: TextureView,
    pub occlusion: TextureView,
}

impl Targets {
    pub fn new(device: &wgpu::Device, [width, height]: [u32; 2]) -> Self {
        let texture = |format, sample_count, usage| {
            let texture = device.create_texture(&wgpu::TextureDescriptor {
                label: None,
                size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: TextureUsages::RENDER_ATTACHMENT | usage,
                view_formats: &[],
            });
            texture.create_view(&Default::default())
        };
        Self {
            samples: texture(COLOUR, SAMPLES, TextureUsages::empty()),
            depth: texture(DEPTH, SAMPLES, TextureUsages::empty()),
            picture: texture(COLOUR, 1, TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC),
            data_depth: texture(DEPTH, 1, TextureUsages::empty()),
            relief: texture(COLOUR, 1, TextureUsages::TEXTURE_BINDING),
            occlusion: texture(COLOUR, 1, TextureUsages::TEXTURE_BINDING),
        }
    }

    pub fn begin_pass<'a>(&self, encoder: &'a mut CommandEncoder) -> RenderPass<'a> {
        begin(encoder, &self.samples, Some(&self.picture), &self.depth)
    }

    pub fn begin_data_pass<'a>(&self, encoder: &'a mut CommandEncoder, data: &TextureView) -> RenderPass<'a> {
        begin(encoder, data, None, &self.data_depth)
    }
}

fn begin<'a>(
    encoder: &'a mut CommandEncoder,
    view: &TextureView,
    resolve_target: Option<&TextureView>,
    depth: &TextureView,
) -> RenderPass<'a> {
    fn cleared<T>(value: T, store: StoreOp) -> wgpu::Operations<T> {
        wgpu::Operations { load: wgpu::LoadOp::Clear(value), store }
    }
    let ops =
        cleared(wgpu::Color::TRANSPARENT, if resolve_target.is_some() { StoreOp::Discard } else { StoreOp::Store });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment { view, resolve_target, ops, depth_slice: None })],
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: depth,
            depth_ops: Some(cleared(1.0, StoreOp::Discard)),
            stencil_ops: Some(cleared(0, StoreOp::Discard)),
        }),
        ..Default::default()
    })
}
