/**
 * The layer of all links. A small network is drawn anew for each view. A large one is drawn by a worker, and
 * until its picture arrives the last one is moved and stretched, over a picture of the whole network.
 */

import { boxOf, fitted } from "./camera.js";
import { drawLinks } from "./links.js";

const DRAWN_DIRECTLY = 1500;
const SETTLE_MS = 90;

export class Backdrop {
  #worker = new Worker(new URL("./links-worker.js", import.meta.url), { type: "module" });
  #known = null; // the geometry that the worker has
  #order = null; // what the worker is drawing
  #wanted = null;
  #timer = null;
  #whole;
  #detail;

  constructor(container) {
    [this.#whole, this.#detail] = [...container.children].map((canvas) => ({ canvas }));
    this.#worker.addEventListener("message", ({ data }) => this.#receive(data));
  }

  show(geometry, view, palette) {
    this.#wanted = { geometry, view, palette };
    if (geometry.from.length <= DRAWN_DIRECTLY && !this.#shows(this.#detail)) {
      Object.assign(this.#detail, this.#wanted);
      drawLinks(cleared(this.#detail.canvas, view), geometry, view, palette);
    }
    this.#arrange();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#placeOrder(), this.#detail.geometry === geometry ? SETTLE_MS : 0);
  }

  #shows(layer, keys = ["geometry", "view", "palette"]) {
    return keys.every((key) => layer[key] === this.#wanted[key]);
  }

  #placeOrder() {
    const { geometry, palette } = this.#wanted;
    if (this.#order || geometry.from.length <= DRAWN_DIRECTLY) return;
    if (!this.#shows(this.#detail)) {
      this.#order = { ...this.#wanted, layer: this.#detail };
    } else if (
      !this.#shows(this.#whole, ["palette"]) ||
      this.#whole.geometry.x !== geometry.x ||
      this.#whole.geometry.tints !== geometry.tints
    ) {
      const all = fitted(boxOf(geometry), 1600, 1600, geometry.typical);
      this.#order = { ...this.#wanted, view: all, layer: this.#whole };
    } else return;
    const unknown = this.#known === geometry ? null : geometry;
    this.#worker.postMessage({ geometry: unknown, view: this.#order.view, palette, ratio: devicePixelRatio });
    this.#known = geometry;
  }

  #receive(picture) {
    const { layer, ...drawn } = this.#order;
    this.#order = null;
    if (drawn.geometry.x === this.#wanted.geometry.x) {
      Object.assign(layer, drawn);
      cleared(layer.canvas, drawn.view).drawImage(picture, 0, 0, drawn.view.width, drawn.view.height);
    }
    picture.close();
    const { geometry, view, palette } = this.#wanted;
    this.show(geometry, view, palette);
  }

  /** The browser moves the layers without drawing them again. */
  #arrange() {
    const { geometry, view } = this.#wanted;
    for (const { canvas, view: drawn, geometry: shown } of [this.#whole, this.#detail]) {
      canvas.hidden = shown?.x !== geometry.x;
      if (canvas.hidden) continue;
      const factor = view.scale / drawn.scale;
      const [left, top] = [view.left - drawn.left * factor, view.top - drawn.top * factor];
      canvas.style.transform = `translate(${left}px, ${top}px) scale(${factor})`;
    }
    this.#whole.canvas.hidden ||= this.#detail.view === view;
  }
}

/** The context of a canvas that is blank, as large as the view and as sharp as the screen. */
export function cleared(canvas, { width, height }) {
  const pixels = [width, height].map((length) => Math.ceil(length * devicePixelRatio));
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const context = canvas.getContext("2d");
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}
