/** Draws a large network's links off the main thread, into a picture. */

import { drawLinks } from "./links.js";

let geometry;

addEventListener("message", ({ data }) => {
  geometry = data.geometry ?? geometry;
  const { view, palette, ratio } = data;
  const canvas = new OffscreenCanvas(Math.ceil(view.width * ratio), Math.ceil(view.height * ratio));
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  drawLinks(context, geometry, view, palette);
  const picture = canvas.transferToImageBitmap();
  postMessage(picture, [picture]);
});
