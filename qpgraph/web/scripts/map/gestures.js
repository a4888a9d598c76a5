/** Turns mouse, touch and keys on the map into `pan`, `zoom`, `fit`, `hover` and `pick`. */

const DRAG_PX = 4;
const KEY_PX = 60;

export function listenForGestures(surface, { pan, zoom, fit, hover, pick }) {
  const pointers = new Map();
  let travelled = 0;
  const pointOf = (event) => [event.offsetX, event.offsetY];

  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    surface.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, pointOf(event));
  });
  surface.addEventListener("pointermove", (event) => {
    const [before, [x, y]] = [pointers.get(event.pointerId), pointOf(event)];
    if (!before) return hover([x, y]);
    pointers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(x - before[0], y - before[1]);
    if (travelled < DRAG_PX) return;
    hover(null);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (!other) return pan(x - before[0], y - before[1]);
    const apart = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
    zoom(apart([x, y]) / apart(before), other);
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < DRAG_PX) pick(pointOf(event));
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => hover(null));

  const onWheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with the control key, and some wheels count in lines.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    hover(null);
    zoom(Math.exp(-pixels / 450), pointOf(event));
  };
  surface.addEventListener("wheel", onWheel, { passive: false });

  const keys = {
    ArrowLeft: () => pan(KEY_PX, 0),
    ArrowRight: () => pan(-KEY_PX, 0),
    ArrowUp: () => pan(0, KEY_PX),
    ArrowDown: () => pan(0, -KEY_PX),
    "+": () => zoom(1.5),
    "=": () => zoom(1.5),
    "-": () => zoom(1 / 1.5),
    0: fit,
  };
  surface.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}
