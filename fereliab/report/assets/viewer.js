// A 3-D view that can be turned, moved and zoomed. Its data come from view3d/payload.py.

// Pixels of the raster to one of the page: few while the view moves, and more once it rests.
const MOVING = 1, RESTING = 2;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Viewer {
  constructor(element, model) {
    Object.assign(this, { element, model });
    this.canvas = element.querySelector("canvas");
    this.meshLines = element.querySelector("input");
    const choice = element.querySelector("select");
    choice?.addEventListener("change", () => this.show(choice.selectedIndex));
    this.meshLines?.addEventListener("change", () => this.draw(RESTING));
    element.querySelector("button").addEventListener("click", () => this.reset());
    this.listen();
    this.camera = model.camera;
    this.zoom = 1;
    this.pan = [0, 0];
    this.show(choice?.selectedIndex ?? 0);
    new ResizeObserver(() => this.draw(RESTING)).observe(this.canvas);
  }

  show(index) {
    const { points, fields, rays } = this.model;
    const field = (this.field = fields[index]);
    this.points = field.shift ? points.map((value, k) => value + field.shift[k]) : points;
    const scales = rays ? [field.scale, rays.scale] : [field.scale];
    this.element.querySelector(".scales").replaceChildren(...scales.map(colourBar));
    this.element.querySelector(".remark").textContent = field.remark;
    this.frame = this.framing();
    this.draw(RESTING);
  }

  reset() {
    Object.assign(this, { camera: this.model.camera, zoom: 1, pan: [0, 0] });
    this.draw(RESTING);
  }

  // The middle and the size of all there is to see, from where the camera first stands.
  framing() {
    const all = [this.points, this.model.sphere.flat(2)];
    const ranges = this.model.camera.map(([x, y, z]) => {
      let low = Infinity, high = -Infinity;
      for (const points of all) {
        for (let k = 0; k < points.length; k += 3) {
          const along = x * points[k] + y * points[k + 1] + z * points[k + 2];
          low = Math.min(low, along);
          high = Math.max(high, along);
        }
      }
      return { middle: (low + high) / 2, size: high - low };
    });
    const middle = [0, 1, 2].map((k) =>
      ranges.reduce((sum, range, row) => sum + range.middle * this.model.camera[row][k], 0),
    );
    return { middle, width: ranges[0].size, height: ranges[1].size };
  }

  listen() {
    const { canvas } = this;
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      const { movementX: across, movementY: down } = event;
      if (!canvas.hasPointerCapture(event.pointerId)) return this.tell(event.offsetX, event.offsetY);
      if (event.shiftKey || event.buttons > 1) this.pan = [this.pan[0] + across, this.pan[1] + down];
      else this.turn(0.008 * across, 0.008 * down);
      this.redraw();
    });
    canvas.addEventListener("wheel", (event) => {
      // A bare wheel scrolls the page, unless the view was clicked.
      if (!event.ctrlKey && !event.metaKey && document.activeElement !== canvas) return;
      event.preventDefault();
      const factor = Math.exp(-0.004 * Math.max(-50, Math.min(50, event.deltaY)));
      const { clientWidth, clientHeight } = canvas;
      this.magnify(factor, [event.offsetX - clientWidth / 2, event.offsetY - clientHeight / 2]);
      this.redraw();
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in ARROWS) this.turn(...ARROWS[event.key].map((step) => 0.15 * step));
      else if ("+=-".includes(event.key)) this.magnify(event.key === "-" ? 0.8 : 1.25, [0, 0]);
      else return;
      event.preventDefault();
      this.redraw();
    });
  }

  turn(across, down) {
    const mix = (one, other, angle) => one.map((x, k) => x * Math.cos(angle) + other[k] * Math.sin(angle));
    const [right, up, eye] = this.camera;
    const swung = mix(eye, right, -across);
    this.camera = [mix(right, eye, across), mix(up, swung, -down), mix(swung, up, down)];
  }

  magnify(factor, about) {
    const zoom = Math.max(0.2, Math.min(1000, this.zoom * factor));
    this.pan = this.pan.map((pan, k) => about[k] + ((pan - about[k]) * zoom) / this.zoom);
    this.zoom = zoom;
  }

  // The value under the pointer, as the browser's own tip.
  tell(x, y) {
    const value = this.raster.valueAt(x * this.density, y * this.density);
    const { title, logarithmic } = this.field.scale;
    this.canvas.title = value === null || logarithmic ? "" : `${title}: ${Number(value.toPrecision(3))}`;
  }

  redraw() {
    cancelAnimationFrame(this.nextFrame);
    clearTimeout(this.nextRest);
    this.nextFrame = requestAnimationFrame(() => {
      this.draw(MOVING);
      this.nextRest = setTimeout(() => this.draw(RESTING), 200);
    });
  }

  draw(density) {
    const { canvas, model, field, frame } = this;
    if (!canvas.clientWidth) return;
    canvas.width = density * canvas.clientWidth;
    canvas.height = density * canvas.clientHeight;
    const room = [canvas.width - 70 * density, canvas.height - 44 * density];
    const fit = Math.min(room[0] / frame.width, room[1] / frame.height);
    const size = this.zoom * (Number.isFinite(fit) ? fit : 1);
    const seen = this.projected(this.points, size, density);
    const raster = new Raster(canvas.width, canvas.height);
    if (model.triangles.length) raster.drawTriangles(seen, field.values, model.triangles);
    else raster.drawPoints(seen, field.values, this.pointRadius(size, density));
    const context = canvas.getContext("2d");
    context.putImageData(raster.image(field.scale, this.meshLines?.checked && model.facets), 0, 0);
    const project = (point) => Array.from(this.projected(point, size, density));
    const overlay = new Overlay(context, raster, project, density);
    overlay.axes(this.camera);
    overlay.ruler(size);
    overlay.sphere(model.sphere);
    if (model.rays) overlay.rays(model.rays);
    if (!field.shift) {
      for (const marks of model.marks) overlay.marks(marks);
      overlay.spots(model.spots);
    }
    Object.assign(this, { raster, density });
    this.element.classList.add("drawn");
  }

  projected(points, size, density) {
    const seen = new Float32Array(points.length);
    const [mx, my, mz] = this.frame.middle, { width, height } = this.canvas;
    const offsets = [width / 2 + density * this.pan[0], height / 2 + density * this.pan[1], 0];
    this.camera.forEach(([x, y, z], row) => {
      const factor = row === 1 ? -size : size;
      for (let k = 0; k < points.length; k += 3) {
        const along = x * (points[k] - mx) + y * (points[k + 1] - my) + z * (points[k + 2] - mz);
        seen[k + row] = offsets[row] + factor * along;
      }
    });
    return seen;
  }

  pointRadius(size, density) {
    const spacing = size * Math.sqrt((this.frame.width * this.frame.height) / this.field.values.length);
    return Math.max(1.2 * density, Math.min(6 * density, 0.6 * spacing));
  }
}

function colourBar(scale) {
  const [box, bar] = [document.createElement("div"), document.createElement("div")];
  const stops = scale.colours.filter((_, index) => index % 15 === 0);
  bar.style.background = `linear-gradient(to right, ${stops.map((colour) => `rgb(${colour})`)})`;
  for (const [value, text] of scale.ticks) {
    const tick = bar.appendChild(document.createElement("span"));
    tick.textContent = text;
    tick.style.left = `${(100 * (value - scale.low)) / (scale.high - scale.low)}%`;
  }
  box.className = "scale";
  box.append(scale.title, bar);
  return box;
}

async function unpack(text, Type) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

for (const element of document.querySelectorAll(".viewer")) {
  const model = JSON.parse(element.querySelector("script").textContent);
  model.points = await unpack(model.points, Float32Array);
  model.triangles = await unpack(model.triangles, Int32Array);
  model.facets = await unpack(model.facets, Int32Array);
  for (const field of model.fields) {
    field.values = await unpack(field.values, Float32Array);
    field.shift &&= await unpack(field.shift, Float32Array);
  }
  new Viewer(element, model);
}
