
// A view: its controls, and the picture that follows from them.

const HINT = "Drag to turn, Shift-drag to move, scroll to zoom; or use the arrow keys, + and −.";
const TOUCH_HINT = "Tap, then drag to turn. Two fingers move and zoom.";
/** Above so many faces a view opens without sections. */
const MANY_FACES = 40_000;

class View {
  camera = new Camera();
  hiddenParts = new Set();
  /** The factor that the reader chose, for each factor that states come with. */
  factors = new Map();

  constructor(figure, scene) {
    Object.assign(this, { figure, scene, canvas: figure.querySelector("canvas") });
    this.inputs = Object.fromEntries([...figure.querySelectorAll("input, select, button")].map((one) => [one.name, one]));
    this.parts = [...new Set(scene.cellParts)];
    this.setUpSliders();
    this.setUpChoices();
    this.takeState();
    this.looks = looksAt(this.points(), scene.sections.length === 0);
    this.lookName = this.looks.first;
    figure.querySelector(".panel").hidden = false;
    listenToGestures(this);
    new ResizeObserver(() => this.resize()).observe(this.canvas.parentElement);
    this.resize();
  }

  setUpSliders() {
    const { scene, inputs } = this;
    this.figure.querySelector(".slider span").textContent = scene.slider;
    Object.assign(inputs.state, { max: scene.states.length - 1, value: scene.start, oninput: () => this.changed() });
    inputs.state.parentElement.hidden = inputs.play.hidden = scene.states.length < 2;
    inputs.play.parentElement.hidden = !scene.states[0].label;
    inputs.play.onclick = () => this.play(!this.player);

    // None, and then 1, 2, 5, 10 and so on, to ten times what shows well.
    const most = 10 * extent(scene.states.map((state) => state.exaggeration ?? 1))[1];
    this.ladder = [0, 1];
    while (this.ladder.at(-1) < 0.99 * most) this.ladder.push(roundStep(1.5 * this.ladder.at(-1)));
    inputs.exaggeration.max = this.ladder.length - 1;
    inputs.automatic.parentElement.hidden = !scene.states[0].motion;
    inputs.exaggeration.oninput = () => {
      this.factors.set(this.state.exaggeration, this.ladder[inputs.exaggeration.value]);
      this.changed();
    };
    inputs.automatic.onclick = () => {
      this.factors.clear();
      this.changed();
    };
  }

  setUpChoices() {
    const { scene, inputs, figure } = this;
    inputs.layer.append(...[...scene.layers.map(layerTitle), "part"].map((title) => new Option(title)));
    inputs.layer.selectedIndex = scene.opensOnParts ? scene.layers.length : 0;
    const faces = scene.sections.reduce((sum, { polygons }) => sum + 2 + (polygons?.flat().length ?? 4), 0);
    inputs.solid.checked = faces <= MANY_FACES;
    inputs.undeformed.checked = Boolean(scene.states[0].motion) && faces <= MANY_FACES;
    const applies = {
      solid: scene.sections.some((section) => section.thickness || section.size),
      undeformed: scene.states[0].motion,
      rescale: scene.layers.some((layer) => layer.values.length > 1),
      failures: scene.failures.length,
    };
    Object.entries(applies).forEach(([name, does]) => (inputs[name].parentElement.hidden = !does));
    for (const name of ["layer", "edges", ...Object.keys(applies)]) inputs[name].onchange = () => this.changed();

    for (const part of this.parts) {
      const [label, box, swatch] = ["label", "input", "i"].map((tag) => document.createElement(tag));
      Object.assign(box, { type: "checkbox", checked: true });
      box.onchange = () => {
        this.hiddenParts[box.checked ? "delete" : "add"](part);
        this.changed();
      };
      swatch.style.background = css(partColour(part));
      label.append(box, " ", swatch, scene.parts[part]);
      figure.querySelector(".parts").append(label);
    }
    figure.querySelector("details").hidden = this.parts.length < 2;

    figure.querySelectorAll("[data-look]").forEach((button) => (button.onclick = () => this.look(button.dataset.look)));
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.onclick = () => {
        this.camera.zoom(Number(button.dataset.zoom));
        this.redraw();
      };
    }
    figure.querySelector("[data-save=png]").onclick = () => this.save();
  }

  play(isOn) {
    const { state, play } = this.inputs;
    clearInterval(this.player);
    play.textContent = isOn ? "Stop" : "Play";
    const step = () => {
      state.value = (state.valueAsNumber + 1) % this.scene.states.length;
      this.changed();
      if (state.value === state.max) this.play(false);
    };
    this.player = isOn ? setInterval(step, clamp(5000 / this.scene.states.length, 80, 900)) : undefined;
  }

  changed() {
    this.takeState();
    this.redraw();
  }

  /** Unpacks what the controls ask for. */
  takeState() {
    const { scene, inputs } = this;
    const index = inputs.state.valueAsNumber;
    const state = (this.state = scene.states[index]);
    const factor = this.factors.get(state.exaggeration) ?? state.exaggeration ?? 1;
    const motion = state.motion && scene.vectors(state.motion);
    this.positions = motion ? scene.nodes.map((node, k) => add(node, motion[k], factor)) : scene.nodes;
    const present = Number.isInteger(state.present) ? scene.array(state.present) : undefined;
    const isShown = (cell) => present?.[cell] !== 0 && !this.hiddenParts.has(scene.cellParts[cell]);
    this.cells = [...scene.cells.keys()].filter(isShown);
    this.isNodeShown = new Uint8Array(scene.nodes.length);
    this.cells.forEach((cell) => scene.cells[cell].forEach((node) => (this.isNodeShown[node] = 1)));
    this.links = scene.links.filter((ends) => ends.some((node) => this.isNodeShown[node]));
    this.links.flat().forEach((node) => (this.isNodeShown[node] = 1));

    const layer = (this.layer = scene.layers[inputs.layer.selectedIndex]);
    this.values = layer && scene.array(layer.values[Math.min(index, layer.values.length - 1)]);
    this.range = layer && extent(this.cells.map((cell) => this.values[cell]));
    this.scale = layer && new Scale(layer, inputs.rescale.checked ? this.range : layer.range);
    this.cracks = layer?.ramp === "cracks" && scene.vectors(state.cracks);
    this.arrows = (state.arrows ?? []).map(({ kind, at, value }) => [kind, scene.vectors(at), scene.vectors(value)]);

    inputs.exaggeration.value = this.ladder.findIndex((rung) => rung >= 0.99 * factor);
    const size = factor === 0 ? "not drawn" : factor === 1 ? "to scale" : `${numberText(factor)} times its size`;
    this.deformation = motion && !scene.isShapeOnly ? size : "";
    for (const [name, text] of [["state", state.label], ["exaggeration", this.deformation]]) {
      this.figure.querySelector(`output[name=${name}]`).value = text;
      inputs[name].setAttribute("aria-valuetext", text);
    }
    const colours = layer ? layerTitle(layer) : "part";
    this.canvas.setAttribute("aria-label", `The structure, coloured by ${colours}. ${state.label}`);
    this.read();
  }

  /** Says what lies at this pixel, or else the range of the values. */
  read(pixel) {
    const { scene, layer, values, range } = this;
    const cell = pixel ? this.raster.cellAt(pixel) : -1;
    const amount = (value) => (Number.isFinite(value) ? numberText(value, (range[1] - range[0]) / 10 || Infinity) : "none");
    let text = matchMedia("(pointer: coarse)").matches ? TOUCH_HINT : HINT;
    if (cell >= 0) {
      const digits = clamp(3 - Math.floor(Math.log10(this.camera.size[0] / this.camera.fitted)), 0, 12);
      const place = middle(scene.cells[cell].map((node) => scene.nodes[node])).map((x) => Number(x.toFixed(digits)) + 0);
      text = withUnit(`${scene.parts[scene.cellParts[cell]]} at (${place.join(", ")})`, scene.unit);
      // No more digits than the page has kept.
      const grain = layer && (range[0] < range[1] ? 10 ** Math.ceil(Math.log10(values.step)) : 0);
      const value = layer && (grain ? Math.round(values[cell] / grain) * grain : values[cell]);
      if (layer) text += `: ${layer.name} ${withUnit(amount(value), Number.isNaN(value) ? "" : layer.unit)}`;
    } else if (layer && range[0] <= range[1]) {
      const [low, high] = range.map(amount);
      text = `${withUnit(low === high ? `Everywhere ${low}` : `From ${low} to ${high}`, layer.unit)}. ${text}`;
    }
    this.figure.querySelector(".reading").textContent = text;
  }

  /** All cells, at rest and as they are now. */
  points() {
    const { cells, nodes, supports } = this.scene;
    const used = [...new Set([...cells.flat(), ...supports])];
    return used.flatMap((node) => (this.isNodeShown[node] ? [nodes[node], this.positions[node]] : [nodes[node]]));
  }

  /** The points that a fitted picture holds. Sections reach beyond the nodes, which counts for a short member. */
  outermost() {
    const [points, { camera }] = [this.points(), this];
    if (!this.inputs.solid.checked) return points;
    const radius = ({ thickness, polygons }) =>
      thickness ? thickness / 2 : extent([0, ...(polygons ?? []).flat().map((corner) => Math.hypot(...corner))])[1];
    const { low, high } = bounds(points);
    const reach = clamp(extent(this.scene.sections.map(radius))[1], 0, norm(add(high, low, -1)));
    const axes = [camera.right, camera.up].flatMap((axis) => [axis, times(axis, -1)]);
    const farthest = (axis) => points.reduce((best, point) => (dot(point, axis) > dot(best, axis) ? point : best));
    return [...points, ...axes.map((axis) => add(farthest(axis), axis, reach))];
  }

  look(name) {
    this.lookName = name;
    this.camera.look(...this.looks[name]);
    this.camera.fit(this.outermost(), this.margin());
    this.redraw();
  }

  margin() {
    return this.scene.states.some((state) => state.arrows?.length) ? 42 : 24;
  }

  resize() {
    const { camera, canvas } = this;
    const width = canvas.parentElement.clientWidth;
    if (width === camera.size[0] || width === 0) return;
    camera.look(...this.looks[this.looks.first]);
    const shape = camera.measure(this.outermost());
    const margins = 2 * this.margin();
    const fitting = ((width - margins) * shape.height) / shape.width + margins;
    camera.size = [width, Math.round(clamp(fitting, Math.min(260, 0.6 * width), Math.min(440, width)))];
    canvas.style.aspectRatio = `${width} / ${camera.size[1] + LEGEND_HEIGHT}`;
    this.look(this.lookName);
  }

  /** Where a fine picture is slow, a coarse one comes first, and the fine one once the reader pauses. */
  redraw() {
    clearTimeout(this.refining);
    this.request ??= requestAnimationFrame(() => {
      this.request = undefined;
      const fine = () => {
        const start = performance.now();
        this.paint(this.canvas, clamp(Math.ceil(devicePixelRatio), 2, 3));
        this.isSlow = performance.now() - start > 40;
        this.figure.ariaBusy = "false";
      };
      if (!this.isSlow) return fine();
      this.paint(this.canvas, 1);
      this.refining = setTimeout(fine, 150);
    });
    this.figure.ariaBusy = "true";
  }

  /** `top` leaves room above the picture. */
  paint(canvas, density, top = 0) {
    const { camera, scene, inputs, cells, positions, layer } = this;
    const [width, height] = camera.size;
    if (this.raster?.density !== density || this.raster.size !== camera.size) {
      this.raster = Object.assign(new Raster(camera.size, density), { size: camera.size });
    }
    const { raster } = this;
    const bodies = new Bodies(raster, camera, scene, inputs.solid.checked);
    raster.clear();
    if (inputs.undeformed.checked) {
      bodies.draw(cells, scene.nodes.map((node) => camera.project(node)));
      raster.clearDepths();
    }
    const pixels = positions.map((point) => camera.project(point));
    bodies.draw(cells, pixels, (cell) => (layer ? this.scale.colour(this.values[cell]) : partColour(scene.cellParts[cell])));
    // The lines of a mesh fade where they would hide its colours.
    const sides = cells.map((cell) => norm(add(pixels[scene.cells[cell][0]], pixels[scene.cells[cell][1]], -1)));
    const side = sides.reduce((sum, length) => sum + length, 0) / (cells.length || 1);
    raster.outline(inputs.edges.checked ? clamp(0.03 * side, 0.04, 0.34) : 0);
    if (this.cracks) bodies.cracks(cells, pixels, this.cracks);

    Object.assign(canvas, { width: raster.width, height: Math.round((top + height + LEGEND_HEIGHT) * density) });
    const context = canvas.getContext("2d");
    context.putImageData(raster.image, 0, top * density);
    context.setTransform(density, 0, 0, density, 0, top * density);
    const marks = new Marks(context, camera);
    this.mark(marks);
    const legend = new Legend(context, width, height);
    if (layer) legend.scale(layerTitle(layer), this.scale, cells.some((cell) => Number.isNaN(this.values[cell])));
    else legend.swatches(this.parts.map((part) => [scene.parts[part], partColour(part)]));
    marks.axes([38, height + 36]);
  }

  mark(marks) {
    const { scene, positions, state } = this;
    this.links.forEach((ends) => marks.line(ends.map((node) => positions[node]), INK, 0.8));
    scene.tendons.forEach((points) => marks.line(points, "#7b2fa0", 1.3));
    scene.supports.forEach((node, k) => {
      if (this.isNodeShown[node]) marks.support(positions[node], scene.supports.length > 12, scene.held?.[k]);
    });
    this.arrows.forEach((arrows) => marks.loads(...arrows));
    if (Number.isInteger(state.ring)) marks.ring(middle(scene.cells[state.ring].map((node) => positions[node])));
    if (this.inputs.failures.checked) marks.counts(scene.failures);
  }

  /** At three times the size, under a line that says what it shows. */
  save() {
    const [canvas, width] = [document.createElement("canvas"), this.camera.size[0]];
    const title = [this.state.label, this.deformation && `deformation ${this.deformation}`].filter(Boolean).join("; ");
    this.paint(canvas, 3, 30);
    const context = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff" });
    context.fillRect(0, -30, width, 30);
    Object.assign(context, { font: `13px ${FONT}`, fillStyle: INK, textAlign: "center", textBaseline: "middle" });
    context.fillText(title, width / 2, -13, width - 16);
    const name = `${this.layer?.name ?? "parts"} ${this.state.label}`;
    canvas.toBlob((blob) => download(name, "png", blob));
  }
}

for (const figure of document.querySelectorAll(".view")) {
  figure.ariaBusy = "true";
  readScene(figure.querySelector("script").textContent).then((scene) => new View(figure, scene));
}
