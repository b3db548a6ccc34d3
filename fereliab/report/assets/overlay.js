// What is drawn over the part: supports and loads, the sphere and its rays, hot spots and axes.

const INK = "#1c2733";
const RAY_STEPS = 12;

class Overlay {
  // `project` gives a point's place in the raster's pixels, of which `density` make one of the page.
  constructor(context, raster, project, density) {
    Object.assign(this, { context, raster, project, density });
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

  rays({ centre, ends, tip, values, scale }) {
    const start = this.project(centre);
    const rays = ends.map((end, index) => ({ end: this.project(end), value: values[index] }));
    for (const { end, value } of rays.sort((one, other) => one.end[2] - other.end[2])) {
      const colour = `rgb(${colourOf(scale, value)})`;
      const along = (_, step) => start.map((from, k) => from + ((end[k] - from) * step) / RAY_STEPS);
      this.visibleLine(Array.from({ length: RAY_STEPS + 1 }, along), colour, 1);
      if (this.shows(end)) this.dot(end, 2.6, colour, "white");
    }
    this.line([start, this.project(tip)], "white", 5);
    this.line([start, this.project(tip)], INK, 2.6);
  }

  // Each number stands off its spot, at the first of several places that is still free.
  spots(positions) {
    const places = positions.map(this.project), taken = [...places];
    const room = ([x, y]) => Math.min(...taken.map(([u, v]) => Math.hypot(x - u, y - v)));
    const labels = places.map(([x, y]) => {
      const choices = [0, 4, 1, 7, 3, 5, 2, 6].map((eighth) => [
        x + 30 * this.density * Math.sin((eighth * Math.PI) / 4),
        y - 30 * this.density * Math.cos((eighth * Math.PI) / 4),
      ]);
      taken.push(choices.find((choice) => room(choice) > 22 * this.density) ?? choices[0]);
      return taken.at(-1);
    });
    for (let index = places.length - 1; index >= 0; index--) {
      const isWorst = index === 0, shown = this.shows(places[index]);
      this.context.globalAlpha = shown ? 1 : 0.55;
      this.line([places[index], labels[index]], "white", 2.6);
      this.line([places[index], labels[index]], INK, 1);
      if (shown) this.dot(places[index], 2.2, "#c0392b", "white");
      this.dot(labels[index], 8.5, isWorst ? "#c0392b" : "white", isWorst ? "white" : INK);
      this.text(labels[index], index + 1, isWorst ? "white" : INK);
    }
    this.context.globalAlpha = 1;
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
      this.text(at(28), name, "#5b6773");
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
    this.text(middle, `${Number(length.toPrecision(1))} mm`, "#5b6773");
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

  text([x, y], text, colour) {
    this.context.fillStyle = colour;
    this.context.fillText(text, x, y + 0.5 * this.density);
  }
}
