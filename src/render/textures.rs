//! Pictures on the graphics adapter.

use std::sync::Arc;

use wgpu::util::DeviceExt;

use super::materials::Texture;
use super::pipelines::COLOUR;

pub(super) struct Textures {
    pub layout: wgpu::BindGroupLayout,
    sampler: wgpu::Sampler,
    uploaded: Vec<(Arc<Texture>, wgpu::BindGroup)>,
    /// For what has no picture.
    pub white: Arc<Texture>,
}

impl Textures {
    pub fn new(device: &wgpu::Device) -> Self {
        let entry = |binding, ty| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::FRAGMENT,
            ty,
            count: None,
        };
        let picture = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let entries = [entry(0, picture), entry(1, wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering))];
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        });
        let layout =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        Self { layout, sampler, uploaded: Vec::new(), white: Arc::new(Texture::white()) }
    }

    /// Uploads a picture, unless that has been done. Those that nothing else holds are dropped.
    pub fn bindings(&mut self, device: &wgpu::Device, queue: &wgpu::Queue, texture: &Arc<Texture>) -> wgpu::BindGroup {
        self.uploaded.retain(|(own, _)| Arc::strong_count(own) > 1);
        if let Some((_, known)) = self.uploaded.iter().find(|(own, _)| Arc::ptr_eq(own, texture)) {
            return known.clone();
        }
        let [width, height] = texture.0[0].0.map(|side| side as u32);
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: texture.0.len() as u32,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: COLOUR,
            usage: wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        };
        let bytes: Vec<u8> = texture.0.iter().flat_map(|(_, pixels)| pixels.as_flattened()).copied().collect();
        let view = device
            .create_texture_with_data(queue, &descriptor, Default::default(), &bytes)
            .create_view(&Default::default());
        let bindings = self.bind(device, &view);
        self.uploaded.push((texture.clone(), bindings.clone()));
        bindings
    }

    pub fn bind(&self, device: &wgpu::Device, view: &wgpu::TextureView) -> wgpu::BindGroup {
        let entries = [
            wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(view) },
            wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&self.sampler) },
        ];
        device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries: &entries })
    }
}
