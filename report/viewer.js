// The 3D view of a report, in plain WebGL. viewer.c writes the markup that this reads.
"use strict";
(() => {
  const view = document.querySelector(".view");
  const canvas = view.querySelector("canvas");
  const control = (name) => view.querySelector(`[name=${name}]`);
  const readout = view.querySelector("output");
  const gl = canvas.getContext("webgl", { preserveDrawingBuffer: true });
  if (!gl) {
    canvas.replaceWith("This browser has no WebGL, so it cannot show the 3D view.");
    return;
  }

  // The projection is parallel, so that a slice can be read like a drawing.
  const VERTEX = `
    attribute vec3 share;
    uniform vec3 low, size, scale, axis, colour;
    uniform mat3 turn;
    uniform vec2 slice, heights;
    uniform float pixels;
    varying vec3 shade;
    void main() {
      vec3 at = low + share * size;
      float along = dot(at, axis);
      bool shown = along >= slice.x && along <= slice.y;
      gl_Position = shown ? vec4(scale * (turn * at), 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
      gl_PointSize = pixels;
      shade = mix(mix(colour, vec3(1.0), 0.45), 0.8 * colour, smoothstep(heights.x, heights.y, at.z));
    }`;
  const FRAGMENT = `
    precision mediump float;
    varying vec3 shade;
    void main() { gl_FragColor = vec4(shade, 1.0); }`;
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.bindAttribLocation(program, 0, "share");
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.enableVertexAttribArray(0);
  gl.enable(gl.DEPTH_TEST);
  const uniform = (name) => gl.getUniformLocation(program, name);

  const AXES = [0, 1, 2];
  const samples = AXES.map(() => []);
  const layers = [...view.querySelectorAll("[data-points]")].map((input) => {
    const box = input.dataset.box.split(" ").map(Number);
    const bytes = Uint8Array.from(atob(input.dataset.points), (c) => c.charCodeAt(0));
    const steps = new Uint16Array(bytes.buffer);
    const layer = { input, low: box.slice(0, 3), size: box.slice(3), count: steps.length / 3 };
    layer.colour = input.style.accentColor.match(/\d+/g).map((part) => part / 255);
    layer.buffer = gl.createBuffer();
    gl.bindBuffer(gl.ARRAY_BUFFER, layer.buffer);
    gl.bufferData(gl.ARRAY_BUFFER, steps, gl.STATIC_DRAW);
    for (let i = 0; i < steps.length; i += 3 * 17)
      for (const a of AXES) samples[a].push(layer.low[a] + (layer.size[a] * steps[i + a]) / 65535);
    return layer;
  });
  for (const values of samples) values.sort((a, b) => a - b);
  const quantile = (a, share) => samples[a][Math.round(share * (samples[a].length - 1))];
  const from = AXES.map((a) => quantile(a, 0.005));
  const span = AXES.map((a) => Math.max(quantile(a, 0.995) - from[a], 0.01));
  const diagonal = Math.hypot(...span);

  // A grid's coordinates stay in doubles here, and the shader sees them about `centre`.
  const camera = {
    centre: AXES.map((a) => from[a] + span[a] / 2),
    heading: 0.5,
    elevation: 0.7,
    half: diagonal / 3.5,
  };
  function axesOfCamera() {
    const [s, c] = [Math.sin(camera.heading), Math.cos(camera.heading)];
    const [rise, run] = [Math.sin(camera.elevation), Math.cos(camera.elevation)];
    return [[c, s, 0], [-s * rise, c * rise, run], [-s * run, c * run, -rise]];
  }

  function setSlice() {
    const a = control("axis").value === "" ? -1 : Number(control("axis").value);
    gl.uniform3fv(uniform("axis"), AXES.map((other) => Number(other === a)));
    control("place").disabled = control("thickness").disabled = a < 0;
    if (a < 0) {
      gl.uniform2f(uniform("slice"), -1, 1);
      readout.textContent = "";
      return;
    }
    const place = from[a] + span[a] * control("place").value;
    const half = (span[a] * 10 ** control("thickness").value) / 2;
    gl.uniform2f(uniform("slice"), place - camera.centre[a] - half, place - camera.centre[a] + half);
    readout.textContent = `${"xyz"[a]} = ${place.toFixed(2)} ± ${half.toFixed(2)} m`;
  }

  function draw() {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    gl.viewport(0, 0, canvas.width, canvas.height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const rows = axesOfCamera();
    gl.uniformMatrix3fv(uniform("turn"), false, AXES.flatMap((a) => rows.map((row) => row[a])));
    const across = (camera.half * canvas.width) / canvas.height;
    gl.uniform3f(uniform("scale"), 1 / across, 1 / camera.half, 1 / (4 * diagonal));
    gl.uniform2f(uniform("heights"), from[2] - camera.centre[2], from[2] + span[2] / 3 - camera.centre[2]);
    const pixels = Math.min(Math.max(Math.sqrt(diagonal / camera.half), 1), 4);
    gl.uniform1f(uniform("pixels"), pixels * devicePixelRatio);
    setSlice();
    for (const layer of layers.filter((one) => one.input.checked)) {
      gl.uniform3fv(uniform("low"), AXES.map((a) => layer.low[a] - camera.centre[a]));
      gl.uniform3fv(uniform("size"), layer.size);
      gl.uniform3fv(uniform("colour"), layer.colour);
      gl.bindBuffer(gl.ARRAY_BUFFER, layer.buffer);
      gl.vertexAttribPointer(0, 3, gl.UNSIGNED_SHORT, true, 0, 0);
      gl.drawArrays(gl.POINTS, 0, layer.count);
    }
  }

  function drag(right, down, pans) {
    const [east, north] = axesOfCamera();
    const metres = (2 * camera.half) / canvas.clientHeight;
    if (pans) {
      for (const a of AXES) camera.centre[a] += metres * (down * north[a] - right * east[a]);
    } else {
      camera.heading -= right / 200;
      camera.elevation = Math.min(Math.max(camera.elevation + down / 200, -Math.PI / 2), Math.PI / 2);
    }
    draw();
  }

  function zoom(factor) {
    camera.half = Math.min(Math.max(camera.half * factor, diagonal / 1e4), 5 * diagonal);
    draw();
  }

  let last = null;
  canvas.addEventListener("pointerdown", (event) => (last = event));
  addEventListener("pointerup", () => (last = null));
  addEventListener("pointermove", (event) => {
    if (!last) return;
    drag(event.clientX - last.clientX, event.clientY - last.clientY, event.shiftKey || event.buttons > 1);
    last = event;
  });
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(event.deltaY / (event.deltaMode ? 20 : 600)));
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
    const factor = { "+": 0.8, "-": 1.25 }[event.key];
    if (step) drag(...step, event.shiftKey);
    if (factor) zoom(factor);
    if (step) event.preventDefault();
  });
  control("top").addEventListener("click", () => {
    [camera.heading, camera.elevation] = [0, Math.PI / 2];
    draw();
  });
  control("all").addEventListener("click", () => {
    const shown = !layers.every((layer) => layer.input.checked);
    for (const layer of layers) layer.input.checked = shown;
    draw();
  });
  view.addEventListener("input", draw);
  addEventListener("resize", draw);
  draw();
})();
