//! The ways of drawing.

use wgpu::{CompareFunction, RenderPipeline, StencilFaceState, StencilOperation, VertexStepMode};

use super::scene::{Corner, Line};

pub(super) const COLOUR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
pub(super) const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth24PlusStencil8;
pub(super) const SAMPLES: u32 = 4;

const CORNERS: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Corner>() as u64,
    step_mode: VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32, 3 => Unorm8x4, 4 => Unorm8x4, 5 => Float32x2],
};

const LINES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Line>() as u64,
    step_mode: VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Unorm8x4],
};

pub(super) struct Pipelines {
    pub backdrop: RenderPipeline,
    pub ground: RenderPipeline,
    /// Writes the depths and normals from which `occlusion` works. Both draw with one sample to a pixel.
    pub relief: RenderPipeline,
    pub occlusion: RenderPipeline,
    pub solid: RenderPipeline,
    pub x_ray: RenderPipeline,
    pub ghost: RenderPipeline,
    /// Counts in the stencil how often a cap's fan winds round each pixel.
    pub cap_winding: RenderPipeline,
    /// Fills where that count is not zero, and clears it.
    pub cap: RenderPipeline,
    pub seen_line: RenderPipeline,
    pub hidden_line: RenderPipeline,
    pub cut_line: RenderPipeline,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, uniforms: &wgpu::BindGroupLayout, picture: &wgpu::BindGroupLayout) -> Self {
        let source = concat!(include_str!("shader.wgsl"), include_str!("occlusion.wgsl"));
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(uniforms), Some(picture), Some(picture)],
            immediate_size: 0,
        });
        let make = |vertex: &str, fragment: &str, compare, stencil: Option<[StencilFaceState; 2]>| {
            let (buffers, topology) = match vertex {
                "backdrop_vertex" => (Vec::new(), wgpu::PrimitiveTopology::TriangleList),
                "line_vertex" => (vec![Some(LINES)], wgpu::PrimitiveTopology::TriangleStrip),
                _ => (vec![Some(CORNERS)], wgpu::PrimitiveTopology::TriangleList),
            };
            let only_counts = stencil.is_some_and(|[front, _]| front.compare == CompareFunction::Always);
            let holds_data = ["relief", "occlusion"].contains(&fragment);
            let [front, back] = stencil.unwrap_or([StencilFaceState::IGNORE; 2]);
            device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(fragment),
                layout: Some(&layout),
                vertex: wgpu::VertexState {
                    module: &module,
                    entry_point: Some(vertex),
                    buffers: &buffers,
                    compilation_options: Default::default(),
                },
                primitive: wgpu::PrimitiveState { topology, ..Default::default() },
                depth_stencil: Some(wgpu::DepthStencilState {
                    format: DEPTH,
                    depth_write_enabled: Some(["solid", "relief"].contains(&fragment)),
                    depth_compare: Some(compare),
                    stencil: wgpu::StencilState { front, back, read_mask: 0xff, write_mask: 0xff },
                    bias: Default::default(),
                }),
                multisample: wgpu::MultisampleState {
                    count: if holds_data { 1 } else { SAMPLES },
                    ..Default::default()
                },
                fragment: Some(wgpu::FragmentState {
                    module: &module,
                    entry_point: Some(fragment),
                    targets: &[Some(wgpu::ColorTargetState {
                        format: COLOUR,
                        blend: (!holds_data).then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                        write_mask: if only_counts { wgpu::ColorWrites::empty() } else { wgpu::ColorWrites::ALL },
                    })],
                    compilation_options: Default::default(),
                }),
                multiview_mask: None,
                cache: None,
            })
        };
        let stencil = |compare, pass_op| StencilFaceState { compare, pass_op, ..StencilFaceState::IGNORE };
        let (always, nearer) = (CompareFunction::Always, CompareFunction::Less);
        let winding = [StencilOperation::IncrementWrap, StencilOperation::DecrementWrap].map(|op| stencil(always, op));
        let filling = [stencil(CompareFunction::NotEqual, StencilOperation::Zero); 2];
        Self {
            backdrop: make("backdrop_vertex", "backdrop", always, None),
            ground: make("backdrop_vertex", "ground", always, None),
            relief: make("surface_vertex", "relief", nearer, None),
            occlusion: make("backdrop_vertex", "occlusion", always, None),
            solid: make("surface_vertex", "solid", nearer, None),
            x_ray: make("surface_vertex", "x_ray", always, None),
            ghost: make("ghost_vertex", "ghost", nearer, None),
            cap_winding: make("surface_vertex", "cap", always, Some(winding)),
            cap: make("surface_vertex", "cap", always, Some(filling)),
            seen_line: make("line_vertex", "seen_line", nearer, None),
            hidden_line: make("line_vertex", "hidden_line", CompareFunction::GreaterEqual, None),
            cut_line: make("line_vertex", "cut_line", always, None),
        }
    }
}
