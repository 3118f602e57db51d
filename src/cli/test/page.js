// Builds the page from the results. Names go in only as text nodes.

const { suites, arrays } = JSON.parse(document.getElementById("results").textContent);
const SIDE = 600;

function add(parent, tag, text = "", attributes = {}) {
  const element = document.createElementNS(tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI, tag);
  element.textContent = text;
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  return parent.appendChild(element);
}

const short = (number) => String(Number(number.toPrecision(3)));
const bytes = (index) => Uint8Array.from(atob(arrays[index]), (letter) => letter.charCodeAt(0)).buffer;

/** A figure and its limits over the frames. What is infinite comes as null, and is drawn at the top. */
function plot(parent, frames) {
  const svg = add(parent, "svg", "", { viewBox: "0 0 760 130" });
  const values = frames.flatMap(({ figure, limits }) => [figure, ...limits]).filter((value) => value !== null);
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), 0));
  const [first, last] = [frames[0].frame, frames.at(-1).frame];
  const x = (frame) => 80 + 660 * (last > first ? (frame - first) / (last - first) : 0.5);
  const y = (value) => 105 - (95 * ((value ?? high) - low)) / (high - low || 1);
  const line = (points, stroke, dashes) => add(svg, "polyline", "", { points, stroke, fill: "none", "stroke-dasharray": dashes });
  line("74,10 74,111 746,111", "#555b66", "");
  for (const end of [0, 1]) {
    const limited = frames.filter(({ limits }) => limits[end] !== null);
    const points = limited.flatMap(({ frame, limits }) => [-6, 6].map((step) => [x(frame) + step, y(limits[end])]));
    line(points.join(" "), "#f0675c", "5 4");
  }
  line(frames.map(({ frame, figure }) => [x(frame), y(figure)]).join(" "), "#7db4f0", "");
  for (const { frame, figure, hasFailed } of frames) {
    const dot = add(svg, "circle", "", { cx: x(frame), cy: y(figure), r: hasFailed ? 4 : 2.5, fill: hasFailed ? "#f0675c" : "#7db4f0" });
    add(dot, "title", `frame ${frame}: ${figure ?? "no figure"}`);
  }
  new Set([low, high]).forEach((value) => add(svg, "text", short(value), { x: 68, y: y(value) + 4, "text-anchor": "end" }));
  new Set([first, last]).forEach((frame) => add(svg, "text", String(frame), { x: x(frame), y: 126, "text-anchor": "middle" }));
}

// Browsers allow only a few contexts, so all views are drawn by one, and copied.
const stage = Object.assign(document.createElement("canvas"), { width: SIDE, height: SIDE });
const gl = stage.getContext("webgl2");
const SHADERS = [
  `layout(location = 0) in vec3 position; layout(location = 1) in float share;
  uniform vec3 focus; uniform vec3 camera; out vec3 seen; out float level;
  vec2 turned(vec2 v, float angle) { return vec2(cos(angle) * v.x - sin(angle) * v.y, sin(angle) * v.x + cos(angle) * v.y); }
  void main() {
    seen = position - focus; seen.xz = turned(seen.xz, camera.x); seen.yz = turned(seen.yz, camera.y);
    level = share; gl_Position = vec4(seen.xy * camera.z, -0.2 * seen.z, 1.0);
  }`,
  `in vec3 seen; in float level; out vec4 colour;
  void main() {
    float light = 0.35 + 0.65 * abs(dot(normalize(cross(dFdx(seen), dFdy(seen))), normalize(vec3(-0.3, 0.5, 0.8))));
    vec3 warm = mix(vec3(0.78, 0.8, 0.84), vec3(1.0, 0.8, 0.2), clamp(2.0 * level, 0.0, 1.0));
    colour = vec4(light * mix(warm, vec3(0.9, 0.1, 0.1), max(2.0 * level - 1.0, 0.0)), 1.0);
  }`,
];
const program = gl?.createProgram();
if (gl) {
  [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, index) => {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, `#version 300 es\nprecision highp float;\n${SHADERS[index]}`);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  });
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.enable(gl.DEPTH_TEST);
}

/** Gives a function that draws a shape, coloured by `shares` if there are any. */
function upload({ positions, triangles }, shares) {
  const [layout, corners] = [gl.createVertexArray(), bytes(triangles)];
  gl.bindVertexArray(layout);
  [positions, shares].forEach((array, location) => {
    if (array === undefined) return;
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, bytes(array), gl.STATIC_DRAW);
    gl.vertexAttribPointer(location, location ? 1 : 3, gl.FLOAT, false, 0, 0);
    gl.enableVertexAttribArray(location);
  });
  gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, corners, gl.STATIC_DRAW);
  return () => {
    gl.bindVertexArray(layout);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.drawElements(gl.TRIANGLES, corners.byteLength / 4, gl.UNSIGNED_INT, 0);
  };
}

/** The meshes of a failure side by side, under one camera that orbits the worst vertex. */
function views(parent, { recorded, new: shape, field }) {
  if (!gl) return add(parent, "p", "This browser has no WebGL 2, so the meshes are not shown.");
  const [row, camera] = [add(parent, "div", "", { class: "views" }), { yaw: 0.6, pitch: 0.3, zoom: field ? 1.3 : 0.9 }];
  const sides = [
    recorded && { caption: "Recorded", draw: upload(recorded) },
    { caption: "New", draw: upload(shape) },
    field && { caption: `${field.name}: grey at ${short(field.range[0])}, red at ${short(field.range[1])}`, draw: upload(shape, field.shares) },
  ].filter(Boolean);
  const drawAll = () => {
    gl.uniform3fv(gl.getUniformLocation(program, "focus"), field?.worst ?? [0, 0, 0]);
    gl.uniform3f(gl.getUniformLocation(program, "camera"), camera.yaw, camera.pitch, camera.zoom);
    row.querySelectorAll("canvas").forEach((canvas, index) => {
      const picture = canvas.getContext("2d");
      sides[index].draw();
      picture.reset();
      picture.drawImage(stage, 0, 0);
      picture.arc(SIDE / 2, SIDE / 2, 12, 0, 2 * Math.PI);
      Object.assign(picture, { strokeStyle: "#19e0ff", lineWidth: 2 });
      if (field) picture.stroke();
    });
  };
  for (const { caption } of sides) {
    const figure = add(row, "figure");
    add(figure, "canvas", "", { width: SIDE, height: SIDE });
    add(figure, "figcaption", caption);
  }
  row.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    camera.yaw -= 0.01 * movementX;
    camera.pitch = Math.max(-1.57, Math.min(1.57, camera.pitch + 0.01 * movementY));
    drawAll();
  };
  row.onwheel = (event) => {
    event.preventDefault();
    camera.zoom *= Math.exp(-0.002 * event.deltaY);
    drawAll();
  };
  add(parent, "small", `Drag to orbit, and scroll to zoom.${field ? " The ring marks the worst vertex." : ""}`);
  drawAll();
}

const checks = suites.flatMap((suite) => suite.checks);
const passed = checks.filter((check) => !check.failure).length;
const failed = checks.length - passed + suites.filter((suite) => suite.errors.length).length;
add(document.body, "h1", `${passed} passed, ${failed} failed`);
for (const suite of suites) {
  add(add(document.body, "h2", `${suite.graph} `), "small", `${suite.seconds.toFixed(1)} s`);
  suite.errors.forEach((error) => add(document.body, "pre", error));
  for (const { name, failure, frames, view } of suite.checks) {
    const details = add(document.body, "details", "", failure ? { class: "failed", open: "" } : {});
    add(details, "summary", `${failure ? "FAIL" : "ok"} ${name}`);
    if (failure) add(details, "p", failure);
    if (frames.length) plot(details, frames);
    if (view) views(details, view);
  }
}
