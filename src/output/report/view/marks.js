
// What is drawn over the cells: supports, links, tendons, loads, collapses and the axes.

const FONT = "Helvetica, Arial, sans-serif";

class Marks {
  constructor(context, camera) {
    Object.assign(this, { context, camera });
  }

  /** On the canvas, whose y runs down. */
  pixel(point) {
    const [x, y] = this.camera.project(point);
    return [x, this.camera.size[1] - y];
  }

  path(pixels) {
    this.context.beginPath();
    pixels.forEach(([x, y]) => this.context.lineTo(x, y));
  }

  stroke(colour, width) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    this.context.stroke();
  }

  fill(colour) {
    this.context.fillStyle = colour;
    this.context.fill();
  }

  circle([x, y], radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
  }

  text(text, [x, y], colour, halo = "#fff") {
    const style = { font: `11px ${FONT}`, textAlign: "center", textBaseline: "middle", lineWidth: 3, lineJoin: "round" };
    Object.assign(this.context, style, { strokeStyle: halo, fillStyle: colour });
    this.context.strokeText(text, x, y);
    this.context.fillText(text, x, y);
  }

  line(points, colour, width) {
    this.path(points.map((point) => this.pixel(point)));
    this.stroke(colour, width);
  }

  /** Where many nodes are held, as on a plane of symmetry, large marks would hide the structure. */
  support(point, isOneOfMany, held) {
    const [[x, y], size] = [this.pixel(point), isOneOfMany ? 2 : 6];
    this.path([[x, y], [x - size, y + 1.8 * size], [x + size, y + 1.8 * size]]);
    this.fill(INK);
    if (held) this.text(held, [x, y + 20], INK);
  }

  ring(point) {
    this.circle(this.pixel(point), 16);
    this.stroke("#fff", 5);
    this.stroke("#0a6fd6", 2.5);
  }

  /** The indices of the points, grouped by squares of the picture. */
  squares(points, size) {
    const squares = new Map();
    points.forEach((point, k) => {
      const key = this.pixel(point).map((value) => Math.floor(value / size)).join();
      if (!squares.has(key)) squares.set(key, []);
      squares.get(key).push(k);
    });
    return [...squares.values()];
  }

  /** A disc's area follows the number of places in it. */
  counts(points) {
    const groups = this.squares(points, 28);
    const most = extent(groups.map((group) => group.length))[1];
    for (const group of groups) {
      const centre = this.pixel(middle(group.map((k) => points[k])));
      const radius = Math.max(4, 14 * Math.sqrt(group.length / most));
      this.circle(centre, radius);
      this.fill("#20609cdd");
      this.stroke("#fff", 1);
      const count = String(group.length);
      if (radius >= 3 + 3 * count.length) this.text(count, centre, "#fff", "transparent");
    }
  }

  /** It ends at `tip`. One along the line of sight is a dot in a circle. */
  arrow([x, y], [dx, dy], colour, heads = 1) {
    const length = Math.hypot(dx, dy);
    if (length < 3) {
      this.circle([x, y], 4);
      this.stroke(colour, 1.2);
      this.circle([x, y], 1.2);
      return this.fill(colour);
    }
    const [c, s] = [dx / length, dy / length];
    this.path([[x - dx, y - dy], [x - 3 * c, y - 3 * s]]);
    this.stroke(colour, 1.4);
    for (let head = 0; head < heads; head++) {
      const at = (back, side) => [x - (back + 6 * head) * c - side * s, y - (back + 6 * head) * s + side * c];
      this.path([at(0, 0), at(7, 3), at(7, -3)]);
      this.fill(colour);
    }
  }

  /** No value is longer than 1. Of those that crowd in one square, the largest is drawn. */
  loads(kind, points, values) {
    const isSpread = kind.endsWith("loads");
    for (const group of this.squares(points, isSpread ? 22 : 6)) {
      const k = group.reduce((best, next) => (norm(values[next]) > 1.001 * norm(values[best]) ? next : best));
      const [x, y] = times(this.camera.turned(unit(values[k])), 9 + (isSpread ? 17 : 31) * norm(values[k]));
      const colour = isSpread ? "#d9730d" : kind === "settlements" ? "#1d8a6a" : "#c0362c";
      this.arrow(this.pixel(points[k]), [x, -y], colour, kind === "moments" ? 2 : 1);
    }
  }

  axes([left, top]) {
    [[1, 0, 0], [0, 1, 0], [0, 0, 1]].forEach((axis, k) => {
      const [x, y] = this.camera.turned(axis);
      const length = Math.hypot(x, y);
      if (length < 0.2) return;
      this.arrow([left + 20 * x, top - 20 * y], [20 * x, -20 * y], "#5d6b7a");
      this.text("xyz"[k], [left + (20 + 7 / length) * x, top - (20 + 7 / length) * y], "#5d6b7a");
    });
  }
}
