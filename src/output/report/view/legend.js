
// The legend under the picture. It is part of the canvas, so that a saved picture has it.

const LEGEND_HEIGHT = 62;

class Legend {
  /** It fills the width, from `top` down. */
  constructor(context, width, top) {
    Object.assign(this, { context, top });
    // The axes stand on its left.
    [this.left, this.right] = [Math.max(84, width / 2 - 190), Math.min(width - 24, width / 2 + 190)];
    this.width = width;
    context.fillStyle = "#fff";
    context.fillRect(0, top, width, LEGEND_HEIGHT);
  }

  text(text, x, y, align, room) {
    Object.assign(this.context, { font: `12px ${FONT}`, fillStyle: INK, textAlign: align, textBaseline: "middle" });
    this.context.fillText(text, x, this.top + y, room);
  }

  box(colour, x, y, width, height) {
    this.context.fillStyle = css(colour);
    this.context.fillRect(x, this.top + y, width, height);
  }

  scale(title, scale, lacksValues) {
    const right = Math.min(this.right, this.width - (lacksValues ? 70 : 0));
    const [left, length] = [this.left, right - this.left];
    if (lacksValues) {
      this.box(NO_VALUE, right + 28, 26, 22, 11);
      this.text("none", right + 39, 49, "center");
    }
    if (!scale.varies) {
      const value = Number.isFinite(scale.high) ? `${numberText(scale.high)} everywhere` : "no values";
      return this.text(`${title}: ${value}`, (left + right) / 2, 31, "center", length);
    }
    this.text(title, (left + right) / 2, 14, "center", length + 40);
    for (let x = 0; x < length; x++) this.box(scale.at((x + 0.5) / length), left + x, 26, Math.min(1.5, length - x), 11);

    // Both ends, and the round numbers that have room between them.
    const span = scale.high - scale.low;
    const place = (value) => left + (length * (value - scale.low)) / span;
    const label = (value) => numberText(value, span / 10);
    const room = 12 + 7 * Math.max(...[scale.low, scale.high, roundStep(span / 10)].map((x) => label(x).length));
    const step = roundStep((span * room) / length);
    const ticks = [scale.low, scale.high];
    for (let k = Math.ceil(scale.low / step); k * step < scale.high; k++) {
      if (place(k * step) > left + room && place(k * step) < right - room) ticks.push(k * step);
    }
    for (const value of ticks) {
      this.box(rgb(INK), place(value) - 0.4, 37, 0.8, 4);
      this.text(label(value), place(value), 49, "center");
    }
  }

  /** Each entry is a name and its colour. The list under the view has those for which there is no room. */
  swatches(entries) {
    this.context.font = `12px ${FONT}`;
    const [left, right] = [84, this.width - 12];
    const widths = entries.map(([name]) => Math.min(this.context.measureText(name).width + 32, right - left));
    const total = widths.reduce((sum, width) => sum + width, 0);
    let [x, y] = total < right - left ? [Math.max(left, (this.width - total) / 2), 31] : [left, 13];
    for (const [k, [name, colour]] of entries.entries()) {
      if (x + widths[k] > right + 1) [x, y] = [left, y + 18];
      if (y > LEGEND_HEIGHT) return this.text("…", right, y - 18, "center");
      this.box(colour, x, y - 6, 12, 12);
      this.text(name, x + 17, y, "left", widths[k] - 20);
      x += widths[k];
    }
  }
}
