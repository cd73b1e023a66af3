
// Fills polygons into pixels with a depth buffer, which needs no graphics card and gives the same picture everywhere.

const BACKGROUND = -1;
/** Faces of one cell have ids of their own, so that the creases between them get a line. */
const FACES = 16;

class Raster {
  /** Each pixel of the camera becomes `density` pixels each way. */
  constructor([width, height], density) {
    [this.width, this.height, this.density] = [Math.round(width * density), Math.round(height * density), density];
    this.image = new ImageData(this.width, this.height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.depths = new Float32Array(this.pixels.length);
    this.ids = new Int32Array(this.pixels.length);
    // Where the sides of a polygon cross the current row, and how deep.
    this.crossings = [];
    this.crossingDepths = [];
  }

  clear() {
    this.pixels.fill(0xffffffff);
    this.ids.fill(BACKGROUND);
    this.clearDepths();
  }

  /** Makes all that is drawn so far a backdrop. */
  clearDepths() {
    this.depths.fill(-Infinity);
  }

  /** Any simple polygon. Of two in one plane, the first stays. */
  fill(points, colour, id) {
    const { width, height, density, pixels, depths, ids, crossings, crossingDepths } = this;
    let [low, high] = [Infinity, -Infinity];
    for (const point of points) {
      if (point[1] < low) low = point[1];
      if (point[1] > high) high = point[1];
    }
    const pixel = 0xff000000 | (colour[2] << 16) | (colour[1] << 8) | colour[0];
    const end = Math.min(height, Math.ceil(high * density - 0.5));
    for (let row = Math.max(0, Math.ceil(low * density - 0.5)); row < end; row++) {
      const count = this.cross(points, (row + 0.5) / density);
      const start = (height - 1 - row) * width;
      for (let k = 0; k + 1 < count; k += 2) {
        const left = crossings[k] * density - 0.5;
        const right = crossings[k + 1] * density - 0.5;
        const slope = (crossingDepths[k + 1] - crossingDepths[k]) / (right - left);
        for (let x = Math.max(0, Math.ceil(left)), stop = Math.min(width, right); x < stop; x++) {
          const depth = crossingDepths[k] + slope * (x - left);
          if (depth > depths[start + x] + 0.05) {
            depths[start + x] = depth;
            pixels[start + x] = pixel;
            ids[start + x] = id;
          }
        }
      }
    }
  }

  /** Finds the crossings at this height, from left to right, and returns their number. */
  cross(points, y) {
    const { crossings, crossingDepths } = this;
    let count = 0;
    for (let k = 0, a = points[points.length - 1]; k < points.length; a = points[k++]) {
      const b = points[k];
      if (a[1] <= y === b[1] <= y) continue;
      const share = (y - a[1]) / (b[1] - a[1]);
      const x = a[0] + share * (b[0] - a[0]);
      let place = count++;
      for (; place > 0 && crossings[place - 1] > x; place--) {
        crossings[place] = crossings[place - 1];
        crossingDepths[place] = crossingDepths[place - 1];
      }
      crossings[place] = x;
      crossingDepths[place] = a[2] + share * (b[2] - a[2]);
    }
    return count;
  }

  /** A line, drawn a little nearer than it is, so that it shows on a surface that holds it. */
  stroke(a, b, width, colour, id) {
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]);
    const [x, y] = length > 1e-3 ? [(b[0] - a[0]) / length, (b[1] - a[1]) / length] : [1, 0];
    // One that points at the eye becomes a square.
    const [half, beyond] = [width / 2, length < 0.5 ? width / 2 : 0];
    const corner = (end, along, side) => [end[0] + along * x - side * y, end[1] + along * y + side * x, end[2] + width];
    const corners = [corner(a, -beyond, -half), corner(b, beyond, -half), corner(b, beyond, half), corner(a, -beyond, half)];
    this.fill(corners, colour, id);
  }

  /** Darkens the outline of all that is drawn, and by the share `inner` the lines between its faces. */
  outline(inner) {
    const { width, ids } = this;
    const data = this.image.data;
    const reach = Math.max(1, Math.floor(this.density / 1.5));
    // A line as wide as the camera's pixel has to be paler.
    const strength = Math.min(1, this.density / 2);
    for (let at = 0, end = ids.length - reach * width; at < end; at++) {
      const id = ids[at];
      const right = ids[at + reach];
      const below = ids[at + reach * width];
      if (id === right && id === below) continue;
      const isRim = id === BACKGROUND || right === BACKGROUND || below === BACKGROUND;
      const kept = 1 - strength * (isRim ? 0.6 : inner);
      for (let k = 4 * at; k < 4 * at + 3; k++) data[k] *= kept;
    }
  }

  /** The cell seen at a pixel of the camera, or -1. */
  cellAt([x, y]) {
    const [column, row] = [x, y].map((value) => Math.floor(value * this.density));
    if (column < 0 || column >= this.width) return -1;
    return Math.floor((this.ids[(this.height - 1 - row) * this.width + column] ?? BACKGROUND) / FACES);
  }
}
