/** A view says where the map's plane lies on the screen: at `x * scale + left`, `y * scale + top`. */

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** The smallest box around some nodes, or around all of them. */
export function boxOf({ x, y }, nodes = x.keys()) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const node of nodes) {
    box.left = Math.min(box.left, x[node]);
    box.right = Math.max(box.right, x[node]);
    box.top = Math.min(box.top, y[node]);
    box.bottom = Math.max(box.bottom, y[node]);
  }
  return box.left <= box.right ? box : { left: 0, right: 0, top: 0, bottom: 0 };
}

/** All nodes but a few far from the rest, such as distant islands, which would shrink the rest to a speck. */
export function withoutOutliers({ x, y }) {
  const median = (values) => values.toSorted()[values.length >> 1];
  const [middleX, middleY] = [median(x), median(y)];
  const distances = x.map((_, node) => Math.hypot(x[node] - middleX, y[node] - middleY));
  const reach = 4 * median(distances);
  const near = [...x.keys()].filter((node) => distances[node] <= reach);
  return near.length >= 0.85 * x.length ? near : [...x.keys()];
}

/** The view that shows a box, taken as `least` wide and high at least, with room for labels around it. */
export function fitted(box, width, height, least) {
  const [marginX, marginY] = [clamp(width * 0.11, 30, 100), clamp(height * 0.14, 30, 62)];
  const scale = Math.min(
    Math.max(width - 2 * marginX, 1) / Math.max(box.right - box.left, least),
    Math.max(height - 2 * marginY, 1) / Math.max(box.bottom - box.top, least),
  );
  const left = (width - (box.left + box.right) * scale) / 2;
  const top = (height - (box.top + box.bottom) * scale) / 2;
  return { scale, left, top, width, height };
}

export function panned(view, right, down) {
  return { ...view, left: view.left + right, top: view.top + down };
}

/** The view at another scale, with the screen point (x, y) staying where it is. */
export function zoomed(view, scale, x, y) {
  const factor = scale / view.scale;
  return { ...view, scale, left: x - (x - view.left) * factor, top: y - (y - view.top) * factor };
}

export function pointOf({ x, y }, view, node) {
  return [x[node] * view.scale + view.left, y[node] * view.scale + view.top];
}
