
// Colours, as red, green and blue from 0 to 255, and numbers as people read them.

const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const css = (colour) => `rgb(${colour.map(Math.round)})`;

const INK = "#1d2733";
const NO_VALUE = rgb("#a9adb2");
const PART_COLOURS = "#7ba7d1 #f0b860 #79c2a5 #d98c86 #b39ad0 #c9c46a #8fd0e0 #e5a3c8 #b89b80 #9fb0c0".split(" ").map(rgb);
// Each grows darker or lighter throughout, so that it also reads in grey.
const HARM = "#dde6ee #f0dc96 #f2bb55 #ee9336 #e0662b #c53a28 #981b2b #5c0d28".split(" ").map(rgb);
const FIELD = "#3b2f7a #355f8d #27848e #24a884 #62c960 #b5dd36 #fbe93a".split(" ").map(rgb);

const partColour = (part) => PART_COLOURS[part % PART_COLOURS.length];

/** With three digits, or as many more as tell apart values that differ by `step`. */
function numberText(value, step = Infinity) {
  if (value === 0) return "0";
  const digits = clamp(Math.ceil(Math.log10(Math.abs(value) / step)) + 1, 3, 12);
  const rounded = Number(value.toPrecision(digits));
  const isPlain = Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6;
  return (isPlain ? String(rounded) : rounded.toExponential().replace("+", "")).replace(/^-/, "−");
}

const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const layerTitle = ({ name, unit }) => (unit ? `${name} [${unit.replace(/\^2\b/, "²").replace(/\^3\b/, "³")}]` : name);

/** The smallest of 1, 2 and 5 times a power of ten that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((m) => m * power).find((step) => step >= least);
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** From the values of a layer, which lie in this range, to colours. */
class Scale {
  constructor(layer, [low, high]) {
    this.ramp = layer.ramp === "field" ? FIELD : HARM;
    this.low = layer.ramp === "field" ? low : Math.min(low, 0);
    this.high = high;
    this.varies = high - this.low > 1e-9 * Math.abs(high);
  }

  /** Of a share of the range. */
  at(share) {
    const place = clamp(share, 0, 1) * (this.ramp.length - 1);
    const k = Math.min(Math.floor(place), this.ramp.length - 2);
    return add(times(this.ramp[k], k + 1 - place), this.ramp[k + 1], place - k);
  }

  colour(value) {
    if (Number.isNaN(value)) return NO_VALUE;
    return this.at(this.varies ? (value - this.low) / (this.high - this.low) : this.ramp === FIELD ? 0.5 : 0);
  }
}
