// Ambient occlusion in screen space. `relief` writes each pixel's depth and normal, `occlusion` looks for surfaces
// above each pixel's own, and `openness` averages that for shading. Lengths are in heights of the picture.

// What the pass before wrote. Blue and alpha hold the depth, and 0 there is the backdrop.
@group(2) @binding(0) var earlier: texture_2d<f32>;

// Depths are kept this far before and behind the point that is looked at.
const DEPTH_RANGE = 4.0;
const TAPS = 12;

fn depth_of(position: vec3<f32>) -> f32 {
    return (u.view_from_scene * vec4(position - u.focus.xyz, 0.0)).z / u.focus.w;
}

fn packed(depth: f32) -> vec2<f32> {
    let steps = round(clamp(0.5 + 0.5 * depth / DEPTH_RANGE, 0.0, 1.0) * 65535.0);
    return vec2(floor(steps / 256.0), steps % 256.0) / 255.0;
}

fn unpacked(texel: vec4<f32>) -> f32 {
    return ((texel.b * 256.0 + texel.a) * 255.0 / 65535.0 - 0.5) * 2.0 * DEPTH_RANGE;
}

fn texel_at(pixel: vec2<f32>) -> vec4<f32> {
    return textureLoad(earlier, clamp(vec2<i32>(pixel), vec2(0), vec2<i32>(textureDimensions(earlier)) - 1), 0);
}

fn point_at(pixel: vec2<f32>, depth: f32) -> vec3<f32> {
    let convergence = u.eye.w * u.focus.w / max(distance(u.eye.xyz, u.focus.xyz), 1e-20);
    let seen = (floor(pixel) + 0.5 - 0.5 * u.size) / u.size.y * vec2(1.0, -1.0);
    return vec3(seen * (1.0 - depth * convergence), depth);
}

@fragment
fn relief(s: Surface) -> @location(0) vec4<f32> {
    // The face's own normal, as a smooth one would have the facets of a coarse mesh shade each other.
    let point = (u.view_from_scene * vec4(s.position - u.focus.xyz, 0.0)).xyz / u.focus.w;
    let across = cross(dpdy(point), dpdx(point)) * u.size.y * u.size.y + vec3(0.0, 0.0, 1e-9);
    if is_cut_away(s.position) {
        discard;
    }
    return vec4(0.5 + 0.5 * sign(across.z) * normalize(across).xy, packed(point.z));
}

@fragment
fn occlusion(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {
    let own = texel_at(pixel.xy);
    if own.b == 0.0 {
        return vec4(1.0, 1.0, own.ba);
    }
    let slope = 2.0 * own.rg - 1.0;
    let normal = vec3(slope, sqrt(max(1.0 - dot(slope, slope), 0.0)));
    let point = point_at(pixel.xy, unpacked(own));
    let radius = 0.09 * min(1.0, 2.0 / u.focus.w);
    // Each pixel of a block of four by four has its own taps, so that the block's mean is smooth.
    let block = vec2<u32>(pixel.xy) % 4u;
    let phase = (f32((block.x * 5u + block.y * 4u) % 16u) + 0.5) / 16.0;
    var hidden = 0.0;
    for (var tap = 0; tap < TAPS; tap++) {
        let angle = 2.39996 * f32(tap) + 6.28319 * 7.0 * phase;
        let at = pixel.xy + vec2(cos(angle), sin(angle)) * (1.5 + (f32(tap) + phase) / f32(TAPS) * radius * u.size.y);
        let step = point_at(at, unpacked(texel_at(at))) - point;
        let reach = max(length(step), 1e-6);
        hidden += max(dot(normal, step) / reach - 0.1, 0.0) * (1.0 - smoothstep(radius, 3.0 * radius, reach));
    }
    return vec4(max(1.0 - 2.8 * hidden / f32(TAPS), 0.0), 1.0, own.ba);
}

// The share of the light that reaches a surface.
fn openness(s: Surface) -> f32 {
    let depth = depth_of(s.position);
    var sum = vec2(1e-6);
    for (var index = 0; index < 16; index++) {
        let texel = texel_at(s.clip.xy + vec2(f32(index % 4), f32(index / 4)) - 2.0);
        let weight = max(1.0 - abs(unpacked(texel) - depth) * u.size.y / 16.0, 1e-3);
        sum += vec2(texel.r, 1.0) * weight;
    }
    return mix(0.2, 1.0, sum.x / sum.y);
}
