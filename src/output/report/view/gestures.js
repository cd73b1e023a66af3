
// Mouse, touch and keyboard on the canvas of a view.

const DEGREES_PER_PIXEL = 0.4;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const LOOKS = { 0: "oblique", 1: "elevation", 2: "plan", 3: "end" };

// A wheel that is already scrolling the page goes on doing so when a view passes under the pointer.
let lastScroll = -Infinity;
addEventListener("wheel", (event) => event.defaultPrevented || (lastScroll = event.timeStamp), { passive: true });

function listenToGestures(view) {
  const { canvas, camera } = view;
  const pointers = new Map();
  const pixel = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, camera.size[1] - (event.clientY - top), 0];
  };
  const fromMiddle = ([x, y]) => [x - camera.size[0] / 2, y - camera.size[1] / 2];
  const move = ([x, y], pans) => {
    if (pans) camera.pan(x, y);
    else camera.look(camera.turn - DEGREES_PER_PIXEL * x, camera.rise - DEGREES_PER_PIXEL * y);
  };

  canvas.onpointerdown = (event) => {
    pointers.set(event.pointerId, pixel(event));
    if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    view.read(pixel(event));
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && view.read();
  canvas.onpointermove = (event) => {
    const [before, now] = [pointers.get(event.pointerId), pixel(event)];
    if (!before) return view.read(now);
    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find((point) => point !== now);
    if (other) {
      move(times(add(now, before, -1), 0.5), true);
      const [was, is] = [before, now].map((point) => Math.max(1, norm(add(point, other, -1))));
      camera.zoom(is / was, fromMiddle(middle([now, other])));
    } else {
      move(add(now, before, -1), event.shiftKey || event.buttons > 1);
    }
    view.redraw();
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.ondblclick = () => view.look(view.looks.first);

  const wheel = (event) => {
    if (event.timeStamp - lastScroll < 400) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    // A pinch on a touch pad comes as a slow wheel with the control key.
    camera.zoom(Math.exp(clamp(-pixels * (event.ctrlKey ? 0.01 : 0.002), -0.5, 0.5)), fromMiddle(pixel(event)));
    view.redraw();
  };
  canvas.addEventListener("wheel", wheel, { passive: false });

  canvas.onkeydown = (event) => {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in ARROWS) move(ARROWS[key].map((way) => 20 * way), event.shiftKey);
    else if (["+", "=", "-"].includes(key)) camera.zoom(key === "-" ? 0.8 : 1.25);
    else if (key in LOOKS) view.look(LOOKS[key]);
    else return;
    event.preventDefault();
    view.redraw();
  };
}
