// What is drawn over the part: supports and loads, the sphere and its rays, principal stresses,
// hot spots and axes.

const INK = "#1c2733";
const RAY_STEPS = 12;

class Overlay {
  // `project` gives a point's place in the raster's pixels, of which `density` make one of the page.
  constructor(context, raster, project, density) {
    Object.assign(this, { context, raster, project, density, taken: [], labels: [] });
    context.font = `600 ${11 * density}px system-ui, sans-serif`;
    context.textAlign = "center";
    context.textBaseline = "middle";
    context.lineCap = context.lineJoin = "round";
  }

  shows(place) {
    return this.raster.shows(place, 2 * this.density);
  }

  marks({ colour, points }) {
    for (const place of points.map(this.project)) {
      if (this.shows(place)) this.dot(place, 2.4, colour, INK);
      else this.dot(place, 1.4, `${colour}70`);
    }
  }

  sphere(circles) {
    for (const circle of circles) {
      const places = circle.map(this.project);
      this.visibleLine(places, "#1c273360", 2.4);
      this.visibleLine(places, "white", 1.1);
    }
  }

  rays({ centre, ends, tip, values, scale, weight }) {
    const start = this.project(centre);
    const rays = ends.map((end, index) => ({ end: this.project(end), value: values[index] }));
    for (const { end, value } of rays.sort((one, other) => one.end[2] - other.end[2])) {
      const colour = `rgb(${colourOf(scale, value)})`;
      const along = (_, step) => start.map((from, k) => from + ((end[k] - from) * step) / RAY_STEPS);
      this.visibleLine(Array.from({ length: RAY_STEPS + 1 }, along), colour, weight ** 2);
      if (this.shows(end)) this.dot(end, 2.6 * weight, colour, weight > 0.7 ? "white" : undefined);
    }
    this.line([start, this.project(tip)], "white", 5);
    this.line([start, this.project(tip)], INK, 2.6);
  }

  // Tension points outwards, and compression inwards. What points at the eye is a ring.
  arrows(centre, arrows) {
    const middle = this.project(centre), { density } = this, tips = [];
    for (const { stress, reach, colour } of arrows) {
      const ends = [1, -1].map((sign) => this.project(centre.map((x, k) => x + sign * reach[k])));
      const [tip] = ends.sort((one, other) => other[2] - one[2] || one[1] - other[1]);
      const length = Math.hypot(tip[0] - middle[0], tip[1] - middle[1]);
      const around = (_, k) => [0, 1].map((axis) => middle[axis] + 7 * density * Math.sin(((k + 4 * axis) * Math.PI) / 8));
      const heads = ends.map((end) => {
        const [x, y] = [0, 1].map((k) => ((stress < 0 ? -7 : 7) * density * (end[k] - middle[k])) / length);
        return [[end[0] - x + y / 2, end[1] - y - x / 2], end, [end[0] - x - y / 2, end[1] - y + x / 2]];
      });
      const lines = length < 8 * density ? [Array.from({ length: 17 }, around)] : [ends, ...(stress ? heads : [])];
      for (const [ink, width] of [["white", 3.6], [colour, 1.7]]) for (const line of lines) this.line(line, ink, width);
      for (let step = -10; step <= 10; step++) this.taken.push(middle.map((x, k) => x + ((tip[k] - x) * step) / 10));
      tips.push(tip);
    }
    for (const [index, { name, colour }] of arrows.entries()) {
      const label = this.freePlace(tips[index], middle, 0.8);
      this.dot(label, 9.5, "white", colour);
      this.text(label, name, colour);
    }
  }

  // Each number stands off its spot, and is pale if the spot is hidden. It tells which are not.
  spots(positions, chosen, isSeen) {
    const places = positions.map(this.project), shown = places.map(isSeen);
    const middle = [0, 1].map((k) => places.reduce((sum, place) => sum + place[k], 0) / places.length);
    this.taken.push(...places);
    const labels = places.map((place) => this.freePlace(place, [middle[0], middle[1] + this.density], 1.3));
    places.forEach((place, index) => {
      this.context.globalAlpha = shown[index] ? 1 : 0.45;
      this.line([place, labels[index]], "white", 2.6);
      this.line([place, labels[index]], INK, 1);
    });
    for (let index = places.length - 1; index >= 0; index--) {
      const isWorst = index === 0;
      this.context.globalAlpha = shown[index] ? 1 : 0.6;
      if (shown[index]) this.dot(places[index], 2.2, "#c0392b", "white");
      if (index === chosen) this.dot(labels[index], 12, "#f5b82e", INK);
      this.dot(labels[index], 8.5, isWorst ? "#c0392b" : "white", isWorst ? "white" : INK);
      this.text(labels[index], index + 1, isWorst ? "white" : INK);
    }
    this.context.globalAlpha = 1;
    return shown;
  }

  // For a label: the nearest place that is free, as nearly as can be on the side away from `from`.
  freePlace([x, y], from, least) {
    const gap = 21 * this.density, away = Math.atan2(y - from[1], x - from[0]);
    const isWithin = (u, v) => Math.min(u, v, this.raster.width - u, this.raster.height - v) > gap / 2;
    for (let ring = least; ring < 14 && isWithin(x + gap / 2, y + gap / 2) + isWithin(x - gap / 2, y - gap / 2); ring += 0.6) {
      for (let step = 0; step < 24; step++) {
        const angle = away + ((step % 2 ? step + 1 : -step) * Math.PI) / 24;
        const place = [x + gap * ring * Math.cos(angle), y + gap * ring * Math.sin(angle)];
        const isNear = (least) => ([u, v]) => Math.hypot(place[0] - u, place[1] - v) < least * gap;
        if (!isWithin(...place) || this.taken.some(isNear(0.75)) || this.labels.some(isNear(1))) continue;
        this.labels.push(place);
        return place;
      }
    }
    return [x, y];
  }

  axes(camera) {
    const x = 34 * this.density, y = this.raster.height - 34 * this.density;
    ["x", "y", "z"].forEach((name, axis) => {
      const at = (length) => [
        x + length * this.density * camera[0][axis],
        y - length * this.density * camera[1][axis],
      ];
      if (Math.abs(camera[2][axis]) > 0.97) return;
      this.line([[x, y], at(20)], "#7b8792", 1.3);
      this.text(at(28), name, "#5b6773", "white");
      this.taken.push(at(8), at(28));
    });
  }

  // A bar of a round length, since the projection keeps lengths across the view.
  ruler(pixelsPerUnit) {
    const longest = (110 * this.density) / pixelsPerUnit;
    const decade = 10 ** Math.floor(Math.log10(longest));
    const length = decade * [5, 2, 1].find((step) => step * decade <= longest);
    const x = this.raster.width - 14 * this.density, y = this.raster.height - 10 * this.density;
    this.line([[x - length * pixelsPerUnit, y], [x, y]], "#7b8792", 1.6);
    const middle = [x - (length * pixelsPerUnit) / 2, y - 9 * this.density];
    this.text(middle, `${Number(length.toPrecision(1))} mm`, "#5b6773", "white");
    for (let back = 0; back <= length * pixelsPerUnit; back += 5 * this.density) this.taken.push([x - back, y], [x - back, middle[1]]);
  }

  visibleLine(places, colour, width) {
    const run = [];
    for (const place of [...places, null]) {
      if (place && this.shows(place)) run.push(place);
      else if (run.length) this.line(run.splice(0), colour, width);
    }
  }

  line(places, colour, width) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width * this.density });
    this.context.beginPath();
    for (const [x, y] of places) this.context.lineTo(x, y);
    this.context.stroke();
  }

  dot([x, y], radius, fill, edge = "transparent") {
    Object.assign(this.context, { fillStyle: fill, strokeStyle: edge, lineWidth: 0.8 * this.density });
    this.context.beginPath();
    this.context.arc(x, y, radius * this.density, 0, 2 * Math.PI);
    this.context.fill();
    this.context.stroke();
  }

  text([x, y], text, colour, halo = "transparent") {
    Object.assign(this.context, { fillStyle: colour, strokeStyle: halo, lineWidth: 3 * this.density });
    this.context.strokeText(text, x, y + 0.5 * this.density);
    this.context.fillText(text, x, y + 0.5 * this.density);
  }
}
