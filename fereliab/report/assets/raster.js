// Triangles and points into pixels, with a depth buffer. It is plain arithmetic and not WebGL, so
// a view looks the same in every browser and on paper.

const LIGHT = [-0.3, 0.55, 0.78];
const NOTHING = -1;

class Raster {
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.depth = new Float32Array(width * height).fill(-Infinity);
    this.value = new Float32Array(width * height);
    this.normals = new Float32Array(3 * width * height);
    // At each pixel: which of the surfaces that were drawn, and which of its triangles or points.
    this.layer = new Int16Array(width * height).fill(NOTHING);
    this.owner = new Int32Array(width * height);
    this.facet = new Int32Array(width * height);
  }

  // `seen` holds x and y in pixels, and the height towards the eye, of each point.
  drawTriangles(seen, { values, triangles, facets, hidden }, layer) {
    const { width, height, depth } = this;
    for (let t = 0; t < triangles.length / 3; t++) {
      if (hidden && hidden[t]) continue;
      const a = triangles[3 * t], b = triangles[3 * t + 1], c = triangles[3 * t + 2];
      const x = seen[3 * a], y = seen[3 * a + 1], z = seen[3 * a + 2];
      const ux = seen[3 * b] - x, uy = seen[3 * b + 1] - y, uz = seen[3 * b + 2] - z;
      const vx = seen[3 * c] - x, vy = seen[3 * c + 1] - y, vz = seen[3 * c + 2] - z;
      const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, area = ux * vy - uy * vx;
      if (area === 0) continue;
      const length = Math.sign(area) * Math.sqrt(nx * nx + ny * ny + area * area);
      const left = Math.max(Math.ceil(x + Math.min(0, ux, vx)), 0);
      const right = Math.min(x + Math.max(0, ux, vx), width - 1);
      const top = Math.max(Math.ceil(y + Math.min(0, uy, vy)), 0);
      const bottom = Math.min(y + Math.max(0, uy, vy), height - 1);
      for (let row = top; row <= bottom; row++) {
        for (let column = left; column <= right; column++) {
          const u = ((column - x) * vy - (row - y) * vx) / area;
          const v = ((row - y) * ux - (column - x) * uy) / area;
          if (u < -1e-4 || v < -1e-4 || u + v > 1.0001) continue;
          const pixel = row * width + column, here = z + u * uz + v * vz;
          if (here <= depth[pixel]) continue;
          const value = (1 - u - v) * values[a] + u * values[b] + v * values[c];
          this.set(pixel, here, value, layer, t, nx / length, -ny / length, area / length);
          this.facet[pixel] = facets[t];
        }
      }
    }
  }

  drawPoints(seen, { values, hidden }, layer, radius) {
    const { width, height, depth } = this;
    for (let point = 0; point < values.length; point++) {
      if (hidden && hidden[point]) continue;
      const x = seen[3 * point], y = seen[3 * point + 1], z = seen[3 * point + 2];
      const right = Math.min(x + radius, width - 1), bottom = Math.min(y + radius, height - 1);
      for (let row = Math.max(Math.ceil(y - radius), 0); row <= bottom; row++) {
        for (let column = Math.max(Math.ceil(x - radius), 0); column <= right; column++) {
          const pixel = row * width + column;
          const here = z + Math.sqrt(radius ** 2 - (column - x) ** 2 - (row - y) ** 2);
          if (here > depth[pixel]) this.set(pixel, here, values[point], layer, point, ...LIGHT);
        }
      }
    }
  }

  set(pixel, depth, value, layer, owner, nx, ny, nz) {
    this.depth[pixel] = depth;
    this.value[pixel] = value;
    this.layer[pixel] = layer;
    this.owner[pixel] = owner;
    this.normals[3 * pixel] = nx;
    this.normals[3 * pixel + 1] = ny;
    this.normals[3 * pixel + 2] = nz;
  }

  // Creases are darkened and so, with `meshLines`, are the borders between the model's facets.
  image(scale, meshLines) {
    const { width, value, layer, facet, normals } = this;
    const image = new ImageData(width, this.height), pixels = image.data;
    const border = (one, other) => {
      if (layer[other] === NOTHING) return 1;
      const cosine =
        normals[3 * one] * normals[3 * other] +
        normals[3 * one + 1] * normals[3 * other + 1] +
        normals[3 * one + 2] * normals[3 * other + 2];
      if (cosine < 0.75) return 0.35;
      return meshLines && layer[one] === 0 && (layer[other] !== 0 || facet[one] !== facet[other]) ? 0.55 : 1;
    };
    for (let pixel = 0; pixel < layer.length - width; pixel++) {
      if (layer[pixel] === NOTHING) continue;
      const lit = Math.abs(
        LIGHT[0] * normals[3 * pixel] + LIGHT[1] * normals[3 * pixel + 1] + LIGHT[2] * normals[3 * pixel + 2],
      );
      const line = Math.min(border(pixel, pixel + 1), border(pixel, pixel + width));
      const shade = Math.min(0.62 + 0.48 * lit, 1), colour = colourOf(scale, value[pixel]);
      // On the dark end of a colour map, only a pale line can be seen.
      const ink = colour[1] < 75 ? 190 * (1 - line) : 0;
      for (let k = 0; k < 3; k++) pixels[4 * pixel + k] = colour[k] * shade * line + ink;
      pixels[4 * pixel + 3] = 255;
    }
    return image;
  }

  // Whether nothing stands clearly in front of a point, at its pixel or one close by.
  shows([x, y, z], slack) {
    return [[0, 0], [2, 0], [-2, 0], [0, 2], [0, -2]].some(([across, down]) => {
      const pixel = Math.round(y + down) * this.width + Math.round(x + across);
      return !(this.depth[pixel] > z + slack);
    });
  }

  at(x, y) {
    const pixel = Math.round(y) * this.width + Math.round(x), layer = this.layer[pixel];
    if (x < 0 || x >= this.width || !(layer >= 0)) return null;
    return { layer, owner: this.owner[pixel], place: [x, y, this.depth[pixel]] };
  }
}

function colourOf({ limits: [low, high], colours }, value) {
  return colours[Math.max(0, Math.min(255, Math.round((255 * (value - low)) / (high - low))))];
}
