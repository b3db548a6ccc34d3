// The surface of a block whose sides are planes, as view3d/cutting.py makes it for one cut.
// A vertex is [x, y, z, value], and a side is its outward normal with its distance from the origin.

function cutBlock(nodes, values, cells, sides) {
  const vertices = Array.from(values, (value, n) => [...nodes.subarray(3 * n, 3 * n + 3), value]);
  const outside = vertices.map((at) => sides.reduce((bits, side, k) => bits | ((beyond(at, side) > 0) << k), 0));
  const found = [], facets = [], owners = [];
  for (const { rows, width, shapes, simplices, corners } of cells) {
    for (let start = 0; start < rows.length; start += width) {
      const row = rows.subarray(start, start + width);
      const crossed = row.reduce((bits, node) => bits | outside[node], 0);
      if (row.reduce((bits, node) => bits & outside[node], 63) || (corners === 4 && !crossed)) continue;
      const lattice = latticeIn(Array.from(row, (node) => vertices[node]), shapes);
      // A face is drawn as it is, and of an element where each side slices it.
      for (const slicing of corners === 3 ? [null] : sides.filter((_, k) => (crossed >> k) & 1)) {
        owners.push(row);
        for (let first = 0; first < simplices.length; first += corners) {
          let polygon = Array.from(simplices.subarray(first, first + corners), (k) => lattice[k]);
          if (slicing) polygon = sliced(polygon, slicing);
          for (const side of sides) if (polygon.length && side !== slicing) polygon = clipped(polygon, side);
          for (let k = 2; k < polygon.length; k++) {
            found.push(polygon[0], polygon[k - 1], polygon[k]);
            facets.push(owners.length - 1);
          }
        }
      }
    }
  }
  return {
    points: Float32Array.from({ length: 3 * found.length }, (_, k) => found[Math.floor(k / 3)][k % 3]),
    values: Float32Array.from(found, (vertex) => vertex[3]),
    triangles: Int32Array.from(found.keys()),
    facets,
    nodesOf: (triangle) => owners[facets[triangle]],
  };
}

function beyond(at, side) {
  return at[0] * side[0] + at[1] * side[1] + at[2] * side[2] - side[3];
}

function latticeIn(nodal, shapes) {
  const values = nodal.map((vertex) => vertex[3]), low = Math.min(...values), high = Math.max(...values);
  return Array.from({ length: shapes.length / nodal.length }, (_, point) => {
    const mixed = (k) => nodal.reduce((sum, vertex, n) => sum + shapes[point * nodal.length + n] * vertex[k], 0);
    return [mixed(0), mixed(1), mixed(2), Math.max(low, Math.min(high, mixed(3)))];
  });
}

function meeting(one, other, side) {
  const share = beyond(one, side) / (beyond(one, side) - beyond(other, side));
  return one.map((value, k) => value + share * (other[k] - value));
}

function sliced(tetrahedron, side) {
  const within = tetrahedron.filter((at) => beyond(at, side) <= 0);
  if (within.length % 4 === 0) return [];
  const without = tetrahedron.filter((at) => !within.includes(at));
  const ends = within.flatMap((one) => without.map((other) => meeting(one, other, side)));
  return ends.length === 4 ? [ends[0], ends[1], ends[3], ends[2]] : ends;
}

function clipped(polygon, side) {
  if (polygon.every((at) => beyond(at, side) <= 0)) return polygon;
  return polygon.flatMap((one, k) => {
    const next = polygon[(k + 1) % polygon.length], kept = beyond(one, side) <= 0 ? [one] : [];
    return beyond(one, side) <= 0 === beyond(next, side) <= 0 ? kept : [...kept, meeting(one, next, side)];
  });
}
