
// The data of a view. packing.rs describes how its arrays are stored.

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new DataView(await new Response(stream).arrayBuffer());
}

/** The array that starts at this byte. Its `step` is what its values were rounded to. */
function unpack(bytes, start) {
  const [length, low, step] = [0, 8, 16].map((offset) => bytes.getFloat64(start + offset, true));
  const values = new Float64Array(length);
  for (let k = 0, at = start + 24, code = 0; k < length; k++) {
    let change = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = bytes.getUint8(at++);
      change += weight * (byte % 128);
    }
    code += change % 2 ? (1 - change) / 2 : change / 2;
    values[k] = code ? low + step * (code - 1) : NaN;
  }
  return Object.assign(values, { step });
}

/** The JSON with its mesh unpacked, and with `array` and `vectors` to unpack the rest when it is shown. */
async function readScene(text) {
  const json = JSON.parse(text);
  const bytes = await inflate(json.arrays);
  const array = (start) => unpack(bytes, start);
  const vectors = (starts) => {
    const [x, y, z] = starts.map(array);
    return Array.from(x, (_, k) => [x[k], y[k], z[k]]);
  };
  const corners = json.corners.map(array);
  const linked = array(json.links);
  return {
    ...json,
    array,
    vectors,
    nodes: vectors(json.nodes),
    cells: Array.from(corners[0], (_, cell) => corners.map((nodes) => nodes[cell]).filter(Number.isFinite)),
    cellParts: array(json.cellParts),
    supports: [...array(json.supports)],
    links: Array.from({ length: linked.length / 2 }, (_, k) => [linked[2 * k], linked[2 * k + 1]]),
    sections: readSections(json.sections, array, vectors),
    tendons: (json.tendons ?? []).map(vectors),
    failures: json.failures ? vectors(json.failures) : [],
  };
}

/** For each cell that has one: `thickness` of a shell, or `polygons`, `across` and `size` of a beam. */
function readSections(json, array, vectors) {
  const [y, z] = json.coordinates.map(array);
  const cornerCounts = array(json.cornerCounts);
  let [polygon, corner] = [0, 0];
  const outlines = Array.from(array(json.polygonCounts), (count) => {
    const next = () => Array.from({ length: cornerCounts[polygon++] }, () => [y[corner], z[corner++]]);
    const polygons = Array.from({ length: count }, next);
    polygons.forEach((points) => signedArea(points) < 0 && points.reverse());
    const { low, high } = bounds(polygons.flat());
    return { polygons, size: count ? Math.min(high[0] - low[0], high[1] - low[1]) : 0 };
  });
  const [outline, across] = [array(json.outline), vectors(json.across)];
  return Array.from(array(json.thickness), (thickness, cell) =>
    Number.isNaN(thickness) ? { ...outlines[outline[cell]], across: across[cell] } : { thickness },
  );
}
