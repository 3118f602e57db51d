// Colours come and go gamma-encoded and premultiplied, as egui's do.

struct Uniforms {
    clip_from_scene: mat4x4<f32>,
    view_from_scene: mat4x4<f32>,
    // A position, or with w = 0 the direction to an eye at infinity.
    eye: vec4<f32>,
    // What lies above it is cut away.
    plane: vec4<f32>,
    size: vec2<f32>,
    pixels_per_point: f32,
    // The size of a pixel in the scene, for each unit of the clip coordinate w.
    pixel: f32,
    // The number of an isoline is share * x + y; z is their opacity, and w that of the wireframe.
    lines: vec4<f32>,
    // The point that is looked at, and the height of the picture there.
    focus: vec4<f32>,
    // The ground's two axes, which give a position's place in cells, and then its plane.
    ground: array<vec4<f32>, 3>,
    ink: vec4<f32>,
    backdrop: array<vec4<f32>, 2>,
    ramp: array<vec4<f32>, 33>,
}

@group(0) @binding(0) var<uniform> u: Uniforms;
@group(1) @binding(0) var picture: texture_2d<f32>;
@group(1) @binding(1) var filtering: sampler;

fn to_eye(position: vec3<f32>) -> vec3<f32> {
    return normalize(u.eye.xyz - position * u.eye.w);
}

fn is_cut_away(position: vec3<f32>) -> bool {
    return dot(u.plane, vec4(position, 1.0)) > 0.0;
}

// Projects a point as if it were some pixels nearer, to settle which of two things in one place is seen.
fn lifted(position: vec3<f32>, pixels: f32) -> vec4<f32> {
    let w = (u.clip_from_scene * vec4(position, 1.0)).w;
    let lift = clamp(pixels * u.pixel * w, -0.2, 0.2);
    return u.clip_from_scene * vec4(position + to_eye(position) * lift, 1.0);
}

@vertex
fn backdrop_vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(f32(index & 1u) * 4.0 - 1.0, f32(index >> 1u) * 4.0 - 1.0, 0.5, 1.0);
}

@fragment
fn backdrop(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {
    return mix(u.backdrop[0], u.backdrop[1], pixel.y / u.size.y);
}

// Lines a whole number apart, which fade as they crowd together.
fn ruling(place: vec2<f32>, rate: vec2<f32>) -> f32 {
    let distance = abs(place - round(place)) / rate;
    let room = 1.0 - smoothstep(vec2(0.02), vec2(0.2), rate * u.pixels_per_point);
    return max(coverage(distance.x) * room.x, coverage(distance.y) * room.y);
}

// Part of the backdrop, so that it never runs across a field on a mesh that reaches below it.
@fragment
fn ground(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {
    let seen = (pixel.xy - 0.5 * u.size) / u.size.y * vec2(1.0, -1.0);
    let start = u.focus.xyz + (vec4(seen * u.focus.w, 0.0, 0.0) * u.view_from_scene).xyz;
    let back = to_eye(start);
    let slope = dot(u.ground[2].xyz, back);
    let is_edge_on = abs(slope) < 1e-4;
    let hit = vec4(start - back * dot(u.ground[2], vec4(start, 1.0)) / select(slope, 1.0, is_edge_on), 1.0);
    let place = vec2(dot(u.ground[0], hit), dot(u.ground[1], hit));
    let rate = max(fwidth(place), vec2(1e-9));
    let to_axes = abs(place) / rate;
    let lines = max(0.12 * ruling(place, rate), 0.22 * ruling(0.1 * place, 0.1 * rate));
    let fade = 1.0 - smoothstep(0.6, 2.5, distance(hit.xyz, u.focus.xyz) / u.focus.w);
    let opacity = max(lines, 0.4 * coverage(min(to_axes.x, to_axes.y))) * fade;
    let is_seen = (u.clip_from_scene * hit).w > 0.0 && !is_edge_on;
    return u.ink * select(0.0, opacity, is_seen);
}

struct Corner {
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) share: f32,
    @location(3) colour: vec4<f32>,
    @location(4) edges: vec4<f32>,
    @location(5) uv: vec2<f32>,
}

struct Surface {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) share: f32,
    @location(3) colour: vec4<f32>,
    @location(4) edges: vec4<f32>,
    @location(5) uv: vec2<f32>,
}

@vertex
fn surface_vertex(c: Corner) -> Surface {
    return Surface(u.clip_from_scene * vec4(c.position, 1.0), c.position, c.normal, c.share, c.colour, c.edges, c.uv);
}

@vertex
fn ghost_vertex(c: Corner) -> Surface {
    return Surface(lifted(c.position, -1.0), c.position, c.normal, c.share, c.colour, c.edges, c.uv);
}

// How much of a pixel a line covers, from the distance to it in pixels.
fn coverage(distance: f32) -> f32 {
    return clamp(0.5 * u.pixels_per_point + 0.5 - distance, 0.0, 1.0);
}

fn shaded(s: Surface, is_front: bool, open: f32) -> vec4<f32> {
    var colour = s.colour.rgb * textureSample(picture, filtering, s.uv).rgb;
    let level = s.share * u.lines.x + u.lines.y;
    let level_rate = length(vec2(dpdx(level), dpdy(level)));
    let to_edges = s.edges.xyz / max(fwidth(s.edges.xyz), vec3(1e-6));
    if is_cut_away(s.position) {
        discard;
    }
    var contrast = 1.0;
    if s.edges.w > 0.5 {
        let place = clamp(s.share, 0.0, 1.0) * 32.0;
        let index = min(u32(place), 31u);
        colour = mix(u.ramp[index].rgb, u.ramp[index + 1u].rgb, place - f32(index));
        // Flatter light keeps colours close to the legend's.
        contrast = 0.7;
        // A plateau is no line, and lines closer than a few pixels are only noise.
        let is_line = level_rate > 1e-5 && abs(level) > 0.5 && s.share > 0.01 && s.share < 0.99;
        let isoline = coverage(abs(level - round(level)) / max(level_rate, 1e-5)) * (1.0 - smoothstep(0.2, 0.5, level_rate));
        colour *= 1.0 - select(0.0, u.lines.z * isoline, is_line);
    }
    let side = select(-1.0, 1.0, is_front);
    let n = normalize((u.view_from_scene * vec4(s.normal * side, 0.0)).xyz + vec3(0.0, 0.0, 1e-6));
    let key = normalize(vec3(-0.45, 0.6, 0.66));
    let fill = normalize(vec3(0.8, -0.1, 0.45));
    var light = 0.09 + 0.05 * n.y + 0.72 * pow(max(0.8 * dot(n, key) + 0.2, 0.0), 1.6);
    light += 0.16 * max(dot(n, fill), 0.0) + 0.12 * max(n.z, 0.0);
    let gloss = 0.1 * pow(max(dot(n, normalize(key + vec3(0.0, 0.0, 1.0))), 0.0), 50.0) + 0.02 * pow(1.0 - min(abs(n.z), 0.999), 3.0);
    let shade = mix(0.9, light * open, contrast) * select(0.6, 1.0, is_front);
    let lit = pow(pow(max(colour, vec3(1e-4)), vec3(2.2)) * shade + gloss * open * contrast * contrast, vec3(1.0 / 2.2));
    let wire = coverage(min(to_edges.x, min(to_edges.y, to_edges.z)));
    return vec4(lit * (1.0 - u.lines.w * wire), 1.0);
}

@fragment
fn solid(s: Surface, @builtin(front_facing) is_front: bool) -> @location(0) vec4<f32> {
    return shaded(s, is_front, openness(s));
}

// 0 where a surface faces the eye, and nearly 1 on its outline.
fn grazing(s: Surface) -> f32 {
    return 1.0 - min(abs(dot(normalize(s.normal + vec3(1e-6)), to_eye(s.position))), 0.999);
}

@fragment
fn x_ray(s: Surface, @builtin(front_facing) is_front: bool) -> @location(0) vec4<f32> {
    return shaded(s, is_front, 1.0) * (0.14 + 0.6 * pow(grazing(s), 2.0));
}

@fragment
fn ghost(s: Surface) -> @location(0) vec4<f32> {
    if is_cut_away(s.position) {
        discard;
    }
    return s.colour * (0.035 + 0.3 * pow(grazing(s), 3.0));
}

@fragment
fn cap(s: Surface) -> @location(0) vec4<f32> {
    return s.colour;
}

struct Stroke {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) colour: vec4<f32>,
    // Within the unit disc for a dot, and zero for a line.
    @location(2) disc: vec2<f32>,
}

@vertex
fn line_vertex(
    @builtin(vertex_index) index: u32,
    @location(0) tail: vec4<f32>,
    @location(1) tip: vec4<f32>,
    @location(2) colour: vec4<f32>,
) -> Stroke {
    let corner = vec2(f32(index >> 1u), f32(index & 1u)) * 2.0 - 1.0;
    let lift = 4.0 * u.pixels_per_point;
    let a = lifted(tail.xyz, lift);
    let b = lifted(tip.xyz, lift);
    if min(a.w, b.w) <= 0.0 {
        return Stroke(vec4(0.0, 0.0, -1.0, 1.0), tail.xyz, colour, corner);
    }
    let along = normalize((b.xy / b.w - a.xy / a.w) * u.size + vec2(1e-4, 0.0));
    let end = select(tail, tip, corner.x > 0.0);
    let clip = select(a, b, corner.x > 0.0);
    let offset = along * corner.x * min(tail.w, tip.w) + vec2(-along.y, along.x) * corner.y * end.w;
    let shift = offset * u.pixels_per_point / u.size * clip.w;
    return Stroke(clip + vec4(shift, 0.0, 0.0), end.xyz, colour, select(vec2(0.0), corner, all(tail == tip)));
}

fn stroke_colour(s: Stroke) -> vec4<f32> {
    return s.colour * select(1.0, 0.0, dot(s.disc, s.disc) > 1.0 || is_cut_away(s.position));
}

@fragment
fn seen_line(s: Stroke) -> @location(0) vec4<f32> {
    return stroke_colour(s);
}

@fragment
fn hidden_line(s: Stroke) -> @location(0) vec4<f32> {
    return stroke_colour(s) * 0.35;
}

@fragment
fn cut_line(s: Stroke) -> @location(0) vec4<f32> {
    return s.colour;
}
