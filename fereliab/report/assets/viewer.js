// A 3-D view that can be turned, moved and zoomed. Its data come from view3d/payload.py.

// Pixels of the raster to one of the page: few while the view moves, and more once it rests.
const MOVING = 1, RESTING = 2;
const IN_PLACE = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];
const ZOOM_AT_A_SPOT = 2;

class Viewer {
  constructor(element, model) {
    Object.assign(this, { element, model });
    this.canvas = element.querySelector("canvas");
    this.controls = Object.fromEntries([...element.querySelectorAll("[name]")].map((one) => [one.name, one]));
    const { cut } = this.controls;
    if (cut) {
      const { points } = model.surface, { sides, spot } = model.block;
      const [low, high] = extentAlong(points, sides[5].slice(0, 3));
      this.step = (sides[2][3] + sides[5][3]) / 100;
      cut.min = Math.min(0, Math.ceil((Math.max(low, -sides[2][3]) - spot) / this.step) + 1);
      cut.max = Math.max(0, Math.ceil((Math.min(high, sides[5][3]) - spot) / this.step));
    }
    listen(this);
    this.reset();
    new ResizeObserver(() => this.draw(RESTING)).observe(this.canvas);
  }

  isOn(name) {
    return Boolean(this.controls[name]?.checked);
  }

  // Back to the first standpoint, of the model or of the whole part.
  reset() {
    const { cut, open } = this.controls;
    if (cut) cut.value = 0;
    if (open) open.checked = !this.isOn("whole");
    this.standAt(this.isOn("whole") ? this.model.wholeCamera : this.model.camera, null);
  }

  turnTo(spot) {
    const { camera, isOpen } = this.model.standpoints[spot], { whole, open, field } = this.controls;
    if (whole) whole.checked = false;
    if (open) open.checked = isOpen;
    if (this.model.surface.fields[this.shown].shift && field) field.selectedIndex = 0;
    this.standAt(camera, spot);
  }

  standAt(camera, chosen) {
    Object.assign(this, { camera, first: camera, chosen, zoom: chosen === null ? 1 : ZOOM_AT_A_SPOT, pan: [0, 0] });
    for (const row of this.model.standpoints.length ? document.querySelectorAll("[data-spot]") : []) {
      row.setAttribute("aria-current", row.dataset.spot - 1 === chosen);
    }
    this.show();
  }

  show() {
    const { fields, rays } = this.model;
    this.shown = this.controls.field?.selectedIndex ?? 0;
    const field = (this.field = fields[this.shown]);
    const scales = this.isOn("rays") ? [field.scale, rays.scale] : [field.scale];
    this.element.querySelector(".scales").replaceChildren(...scales.map(colourBar));
    this.element.querySelector(".remark").textContent = field.remark;
    // The frame holds all of a block, so that it stands still as the cut moves.
    this.layers = this.layersAt(this.controls.cut?.max);
    this.frame = this.framing();
    if (this.controls.cut) this.moveCut();
    this.draw(RESTING);
  }

  moveCut() {
    const steps = this.controls.cut.valueAsNumber;
    this.layers = this.layersAt(steps);
    this.element.querySelector("output").value = steps ? `${figure(steps * this.step, 2)} mm` : "at the spot";
  }

  // What is drawn: surfaces, each with its `nodes`, which can be pointed at, and its `placement`.
  layersAt(steps = 0) {
    const { surface, rest, block } = this.model;
    const layer = (one) => {
      const { values, shift, exact } = one.fields[this.shown];
      const points = shift ? one.points.map((value, k) => value + shift[k]) : one.points;
      const nodesOf = (owner) => (one.triangles.length ? one.triangles.subarray(3 * owner, 3 * owner + 3) : [owner]);
      const nodes = { points, ids: one.ids, values: exact ?? values };
      return { ...one, points, values, nodes, nodesOf, hidden: this.isOn("open") && one.lid, placement: IN_PLACE };
    };
    const own = layer(surface);
    if (block) {
      const sides = block.sides.map((side, k) => (k < 5 ? side : [...side.slice(0, 3), block.spot + block.front + steps * (this.step ?? 0)]));
      if (block.cells.length) return [{ ...own, ...cutBlock(own.points, own.values, block.cells, sides), isSolid: true }];
      const isOutside = (_, n) => sides.some((side) => beyond(own.points.subarray(3 * n), side) > 0);
      return [{ ...own, hidden: Uint8Array.from(own.values, isOutside) }];
    }
    const copies = (this.isOn("whole") ? rest : []).flatMap(({ surface, placements }) => {
      const copy = { ...(surface ? layer(surface) : own), hidden: null };
      return Array.from({ length: placements.length / 12 }, (_, k) => ({ ...copy, placement: placements.subarray(12 * k) }));
    });
    return [own, ...copies];
  }

  // The middle and the size of all there is to see, from where the camera first stands.
  framing() {
    const { sphere, spots, arrows } = this.model;
    const tips = arrows.flatMap(({ reach }) => [1.2, -1.2].map((sign) => reach.map((x, k) => spots[0][k] + sign * x)));
    const all = [...this.layers, { points: [...sphere.flat(2), ...tips.flat()], placement: IN_PLACE }];
    const ranges = this.first.map((row) => {
      const ends = all.map(({ points, placement }) => extentAlong(points, placed(row, placement)));
      const low = Math.min(...ends.map(([low]) => low)), high = Math.max(...ends.map(([, high]) => high));
      return { middle: (low + high) / 2, size: high - low };
    });
    const middle = [0, 1, 2].map((k) => ranges.reduce((sum, range, row) => sum + range.middle * this.first[row][k], 0));
    return { middle: this.chosen === null ? middle : spots[this.chosen], width: ranges[0].size, height: ranges[1].size };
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

  // Of the face or element at a place of the canvas, the nearest node, with its own value.
  nodeAt(x, y) {
    const hit = this.raster.at(x * this.density, y * this.density);
    if (!hit) return null;
    const { nodes, nodesOf, placement } = this.layers[hit.layer];
    const found = Array.from(nodesOf(hit.owner), (node) => {
      const seen = this.projected(nodes.points.subarray(3 * node, 3 * node + 3), placement);
      const distance = Math.hypot(...hit.place.map((value, k) => value - seen[k]));
      return { distance, id: nodes.ids[node], value: nodes.values[node], at: seen.map((value) => value / this.density) };
    });
    return found.reduce((best, one) => (one.distance < best.distance ? one : best));
  }

  tell(x, y) {
    const tip = this.element.querySelector(".tip"), ring = this.element.querySelector(".ring");
    const node = this.raster && this.nodeAt(x, y), { clientWidth, clientHeight } = this.canvas;
    tip.hidden = ring.hidden = !node;
    if (!node) return;
    const { label, unit } = this.field.scale, { value, id, at } = node;
    const isEndless = value === Infinity;
    tip.textContent = `${label}: ${isEndless ? "infinite" : `${figure(value, 4)} ${unit}`.trim()}\nNode ${id}`;
    tip.style.left = `${Math.max(0, Math.min(x + 12, clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y + 16 + tip.offsetHeight < clientHeight ? y + 16 : y - 12 - tip.offsetHeight}px`;
    Object.assign(ring.style, { left: `${at[0]}px`, top: `${at[1]}px` });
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
    const raster = new Raster(canvas.width, canvas.height);
    Object.assign(this, { raster, density, size: this.zoom * (Number.isFinite(fit) ? fit : 1) });
    this.layers.forEach((layer, index) => {
      const seen = this.projected(layer.points, layer.placement);
      if (layer.triangles.length || layer.isSolid) raster.drawTriangles(seen, layer, index);
      else raster.drawPoints(seen, layer, index, this.pointRadius(layer.values.length));
    });
    const context = canvas.getContext("2d");
    context.putImageData(raster.image(field.scale, this.isOn("mesh")), 0, 0);
    const overlay = new Overlay(context, raster, (point) => Array.from(this.projected(point)), density);
    overlay.axes(this.camera);
    overlay.ruler(this.size);
    if (this.isOn("rays")) {
      overlay.sphere(model.sphere);
      overlay.rays(model.rays);
    }
    if (!model.surface.fields[this.shown].shift) {
      for (const marks of this.isOn("whole") ? [] : this.isOn("open") ? model.openMarks : model.marks) overlay.marks(marks);
      if (this.isOn("arrows")) overlay.arrows(model.spots[0], model.arrows);
      const slack = this.layers[0].triangles.length ? 2 * density : 2 * this.pointRadius(this.layers[0].values.length);
      const isThere = (index) => !(this.isOn("open") && model.standpoints[index].isCutAway);
      this.spotsShown = overlay.spots(model.spots, this.chosen, (place, index) => isThere(index) && raster.shows(place, slack));
    }
    this.tell(-1, -1);
    this.element.classList.add("drawn");
  }

  projected(points, placement = IN_PLACE) {
    const seen = new Float32Array(points.length), { size, density, canvas } = this;
    const offsets = [canvas.width / 2 + density * this.pan[0], canvas.height / 2 + density * this.pan[1], 0];
    this.camera.forEach((direction, row) => {
      const factor = row === 1 ? -size : size, [x, y, z, shift] = placed(direction, placement);
      const start = shift - beyond(this.frame.middle, [...direction, 0]);
      for (let k = 0; k < points.length; k += 3) {
        seen[k + row] = offsets[row] + factor * (start + x * points[k] + y * points[k + 1] + z * points[k + 2]);
      }
    });
    return seen;
  }

  pointRadius(count) {
    const spacing = this.size * Math.sqrt((this.frame.width * this.frame.height) / count);
    return Math.max(1.2 * this.density, Math.min(6 * this.density, 0.6 * spacing));
  }
}

// A direction as a copy's own points see it, and then how far along it the copy is moved.
function placed([x, y, z], placement) {
  return [0, 1, 2, 3].map((k) => x * placement[k] + y * placement[4 + k] + z * placement[8 + k]);
}

function extentAlong(points, [x, y, z, shift = 0]) {
  let low = Infinity, high = -Infinity;
  for (let k = 0; k < points.length; k += 3) {
    const along = x * points[k] + y * points[k + 1] + z * points[k + 2] + shift;
    low = Math.min(low, along);
    high = Math.max(high, along);
  }
  return [low, high];
}

function figure(value, digits) {
  const size = Math.abs(value), rounded = Number(value.toPrecision(digits));
  if (size && (size < 1e-3 || size >= 1e9)) return rounded.toExponential().replace("+", "");
  return rounded.toLocaleString("en-GB", { maximumSignificantDigits: digits, useGrouping: size >= 1e4 });
}

function colourBar(scale) {
  const [box, bar] = [document.createElement("div"), document.createElement("div")];
  const stops = Array.from({ length: 17 }, (_, k) => colourOf(scale, scale.low + (k * (scale.high - scale.low)) / 16));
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
