
// Vectors, and a parallel projection.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
/** a + factor b */
const add = (a, b, factor = 1) => [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
const times = (a, factor) => [factor * a[0], factor * a[1], factor * a[2]];
const norm = (a) => Math.sqrt(dot(a, a));
const unit = (a) => times(a, 1 / (norm(a) || 1));
const middle = (points) => times(points.reduce((sum, point) => add(sum, point)), 1 / points.length);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** Of a polygon in the first two coordinates: positive if it runs anticlockwise. */
function signedArea(points) {
  let area = 0;
  for (let k = 0, a = points[points.length - 1]; k < points.length; a = points[k++]) {
    area += (a[0] - points[k][0]) * (a[1] + points[k][1]);
  }
  return area / 2;
}

function bounds(points) {
  const [low, high] = [Infinity, -Infinity].map((start) => [start, start, start]);
  for (const point of points) {
    for (let k = 0; k < point.length; k++) {
      if (point[k] < low[k]) low[k] = point[k];
      if (point[k] > high[k]) high[k] = point[k];
    }
  }
  return { low, high };
}

/** The standard views of these points, each as its turn and its rise, and the name of the one to open on. */
function looksAt(points, hasResultsOnly) {
  const { low, high } = bounds(points);
  const [x, y, z] = add(high, low, -1);
  const turn = y > 1.5 * x ? 90 : 0;
  const isPlane = Math.min(x, y) <= 1e-6 * Math.max(x, y, z);
  const isFlat = !isPlane && z < 0.02 * Math.min(x, y);
  const isSlender = Math.max(x, y) > 4 * Math.max(Math.min(x, y), z);
  return {
    oblique: [turn - (isSlender ? 24 : 32), isFlat ? 32 : isSlender ? 16 : 22],
    elevation: [turn, 0],
    plan: [turn, 90],
    end: [turn + 90, 0],
    first: isPlane ? "elevation" : isFlat && hasResultsOnly ? "plan" : "oblique",
  };
}

/** Its pixels count from the bottom left corner of the picture, and the third coordinate grows towards the eye. */
class Camera {
  size = [1, 1];
  centre = [0, 0, 0];
  scale = 1;

  /** The eye is turned about z from the side of -y, and raised. Angles are in degrees. */
  look(turn, rise) {
    [this.turn, this.rise] = [turn, clamp(rise, -90, 90)];
    const [a, b] = [this.turn, this.rise].map((angle) => (angle * Math.PI) / 180);
    this.right = [Math.cos(a), Math.sin(a), 0];
    this.up = [-Math.sin(a) * Math.sin(b), Math.cos(a) * Math.sin(b), Math.cos(b)];
    this.towardsEye = cross(this.right, this.up);
  }

  /** A direction as the eye sees it. */
  turned(vector) {
    return [dot(vector, this.right), dot(vector, this.up), dot(vector, this.towardsEye)];
  }

  project(point) {
    const [x, y, z] = this.turned(add(point, this.centre, -1));
    return [this.size[0] / 2 + this.scale * x, this.size[1] / 2 + this.scale * y, this.scale * z];
  }

  /** The width and the height of the points as seen from here, and their centre. */
  measure(points) {
    const { low, high } = bounds(points.map((point) => this.turned(point)));
    const [x, y, z] = middle([low, high]);
    const centre = add(add(times(this.right, x), this.up, y), this.towardsEye, z);
    const least = 0.02 * norm(add(high, low, -1)) || 1;
    return { width: Math.max(high[0] - low[0], least), height: Math.max(high[1] - low[1], least), centre };
  }

  fit(points, margin) {
    const { width, height, centre } = this.measure(points);
    this.centre = centre;
    this.scale = this.fitted = Math.min((this.size[0] - 2 * margin) / width, (this.size[1] - 2 * margin) / height);
  }

  /** Moves the picture by so many pixels. */
  pan(x, y) {
    this.centre = add(add(this.centre, this.right, -x / this.scale), this.up, -y / this.scale);
  }

  /** About the point at this distance in pixels from the middle. */
  zoom(factor, [x, y] = [0, 0]) {
    this.pan(-x, -y);
    this.scale = clamp(this.scale * factor, this.fitted / 10, this.fitted * 1000);
    this.pan(x, y);
  }
}
