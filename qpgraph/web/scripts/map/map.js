/** The map: keeps its layers in step with the state, and acts on gestures. */

import { byId, fill } from "../dom.js";
import { positionsOf } from "../graph.js";
import { ROUTE_COLOURS } from "../modes/parts.js";
import { state, update, watch } from "../state.js";
import { Backdrop, cleared } from "./backdrop.js";
import { boxOf, clamp, fitted, panned, pointOf, withoutOutliers, zoomed } from "./camera.js";
import { geometryOf } from "./geometry.js";
import { listenForGestures } from "./gestures.js";
import { showColours, showLayouts, showLegend } from "./legend.js";
import { drawOverlay } from "./overlay.js";
import { pickAt } from "./picking.js";
import { placeNodes } from "./placing.js";
import { layoutsFor } from "./positions.js";
import { sceneOf } from "./scene.js";
import { TINTS } from "./tints.js";
import { linkTip, nodeTip } from "./tips.js";

// A larger network is a blur as a whole, so the map turns to the routes.
const SEEN_WHOLE = 1000;

const map = byId("map");
const backdrop = new Backdrop(byId("backdrop"));
let drawn = null; // { graph, layout, places, geometry, box }
let wanted = null; // the links and layout that are drawn, or being placed
let view = null;
let framing = null; // gives the nodes to keep in view, until the user moves the map
let palette = readPalette();
let routes = [];
let underPointer = null;
let isDrawingDue = false;

export function startMap() {
  watch(["graph", "layout"], followGraph);
  watch(["colour"], () => drawn && showColours(drawn.graph, state.colour));
  watch(["routes"], followRoutes);
  watch(["tints"], showTints);
  watch(["hovered", "picked", "rows", "view", "source", "more_sources", "target", "via", "failure"], redraw);
  watch(["avoid_link", "avoid_node", "avoid_tag", "plan", "schedule"], redraw);
  byId("colour").addEventListener("change", ({ target }) => update({ colour: target.value }));
  watch(["profile", "plan"], () => framing && state.routes.length && frameOn(framing));
  listenForGestures(byId("surface"), { pan, zoom, fit: () => frameOn(allNodes), hover, pick });
  byId("zoom-in").addEventListener("click", () => zoom(1.6));
  byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
  byId("fit-network").addEventListener("click", () => frameOn(allNodes));
  byId("fit-routes").addEventListener("click", () => frameOn(routeNodes));
  byId("layout").addEventListener("change", ({ target }) => update({ layout: target.value }));
  new ResizeObserver(() => {
    if (framing) frameOn(framing);
    else if (view) moveTo({ ...view, width: map.clientWidth, height: map.clientHeight });
  }).observe(map);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    palette = readPalette();
    redraw();
  });
}

/** Brings the routes into view, as they come, after the pair was chosen away from the map. */
export function turnToRoutes() {
  if (drawn) framing = drawn.graph.nodes.length > SEEN_WHOLE ? routeNodes : mainNodes;
}

/** Brings nodes into view, unless they are there and large enough to tell apart. */
export function turnTo(ids) {
  if (!drawn) return;
  const nodes = positionsOf(ids, drawn.graph.nodeAt);
  const isInView = ([x, y]) => x > 0 && y > 0 && x < view.width && y < view.height;
  const isPlain = drawn.geometry.typical * view.scale > 20;
  if (!isPlain || !nodes.every((node) => isInView(pointOf(drawn.geometry, view, node)))) {
    moveTo(fitted(boxOf(drawn.geometry, nodes), view.width, view.height, drawn.geometry.typical * 8));
  }
}

/** Most moves of the slider leave the routes as they are. */
function followRoutes() {
  const isDrawn = ({ path, strong }, at) => path === routes[at].path && strong === routes[at].strong;
  if (state.routes.length !== routes.length || !state.routes.every(isDrawn)) redraw();
  routes = state.routes;
}

async function followGraph() {
  const { graph } = state;
  if (!graph) [drawn, wanted] = [null, null];
  map.dataset.state = drawn ? "drawn" : graph ? "placing" : "empty";
  if (!graph) return;
  // A booking makes a new version, and must not start the placing of the same links again.
  if (wanted?.links === graph.links && wanted.layout === state.layout) return;
  wanted = { links: graph.links, layout: state.layout };
  const turn = wanted;
  const layouts = layoutsFor(graph.nodes);
  const layout = layouts.includes(state.layout) ? state.layout : layouts[0];
  showLayouts(layouts, layout);
  const isPlaced = drawn?.graph.nodes === graph.nodes && drawn.layout === layout;
  const places = isPlaced ? drawn.places : await placeNodes(graph, layout, drawn);
  if (turn !== wanted) return;
  const isNew = drawn?.layout !== layout;
  drawn = { graph, layout, places, geometry: geometryOf(graph, places), box: boxOf(places) };
  map.dataset.state = "drawn";
  showColours(graph, state.colour);
  showTints();
  hover(null);
  if (isNew) turnToRoutes();
  if (framing) frameOn(framing);
  redraw();
}

function showTints() {
  if (!drawn || drawn.graph.links !== state.graph?.links) return;
  drawn.geometry = { ...drawn.geometry, tints: state.tints };
  showLegend(drawn.graph, drawn.geometry);
  redraw();
}

const allNodes = () => drawn.places.x.keys();

const onRoutes = () =>
  positionsOf(
    [state.source, state.target, ...state.routes.flatMap((route) => route.path.nodes)],
    drawn.graph.nodeAt,
  );
const routeNodes = () => (state.routes.length ? onRoutes() : allNodes());
const mainNodes = () => [...withoutOutliers(drawn.places), ...onRoutes()];

function frameOn(nodes) {
  if (!drawn) return;
  const next = fitted(boxOf(drawn.places, nodes()), map.clientWidth, map.clientHeight, drawn.places.typical);
  moveTo(JSON.stringify(next) === JSON.stringify(view) ? view : next);
  framing = nodes;
}

function moveTo(next) {
  [view, framing] = [next, null];
  redraw();
}

function pan(right, down) {
  if (drawn) moveTo(panned(view, right, down));
}

function zoom(factor, point) {
  if (!drawn) return;
  const { scale: whole } = fitted(drawn.box, view.width, view.height, drawn.places.typical);
  const scale = clamp(view.scale * factor, whole / 3, 5000 / drawn.places.typical);
  moveTo(zoomed(view, scale, ...(point ?? [view.width / 2, view.height / 2])));
}

function thingAt(point, { forEnd }) {
  const links = forEnd ? [] : state.routes.flatMap((route) => route.path.links);
  return pickAt(drawn.geometry, view, point, new Set(positionsOf(links, drawn.graph.linkAt)));
}

/** The end that the next click on a node chooses, if one is still open. */
const openEnd = () => state.view !== "schedule" && ["source", "target"].find((end) => !state[end]);

function hover(point) {
  const before = underPointer;
  underPointer = drawn && point && thingAt(point, { forEnd: openEnd() });
  const tip = byId("tip");
  tip.hidden = !underPointer;
  map.classList.toggle("pointing", Boolean(underPointer));
  if (before?.node !== underPointer?.node || before?.link !== underPointer?.link) redraw();
  if (!underPointer) return;
  const [node, link] = [drawn.graph.nodes[underPointer.node], drawn.graph.links[underPointer.link]];
  fill(tip, node ? nodeTip(drawn.graph, node) : linkTip(drawn.graph, link));
  const left = Math.min(point[0] + 14, view.width - tip.offsetWidth - 8);
  tip.style.translate = `${left}px ${Math.max(8, point[1] - tip.offsetHeight - 10)}px`;
}

function pick(point) {
  const thing = drawn && thingAt(point, { forEnd: openEnd() });
  hover(null);
  if (!thing) return update({ picked: null });
  if ("link" in thing) return update({ picked: { kind: "link", id: drawn.graph.links[thing.link].id } });
  const { id } = drawn.graph.nodes[thing.node];
  update(openEnd() ? { [openEnd()]: id } : { picked: { kind: "node", id } });
}

function redraw() {
  if (isDrawingDue) return;
  isDrawingDue = true;
  requestAnimationFrame(() => {
    isDrawingDue = false;
    if (!drawn || !view.width || !view.height) return;
    backdrop.show(drawn.geometry, view, palette);
    drawOverlay(cleared(byId("surface"), view), scene());
  });
}

function scene() {
  const { graph, geometry } = drawn;
  const { picked } = state;
  const boxOfControl = ({ offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height }) => ({
    left,
    top,
    width,
    height,
  });
  return {
    graph,
    geometry,
    view,
    palette,
    ...sceneOf(graph),
    lit: [underPointer, picked && { [picked.kind]: graph[`${picked.kind}At`]?.get(picked.id) }].filter(
      Boolean,
    ),
    covered: [...map.querySelectorAll(".map-control")].map(boxOfControl),
  };
}

/** The style sheet's colours, which a canvas cannot refer to by name. */
function readPalette() {
  const style = getComputedStyle(map);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  return {
    ...Object.fromEntries(
      ["ground", "ink", "muted", "link", "danger", ...TINTS].map((name) => [name, colour(name)]),
    ),
    fineLink: colour("fine-link"),
    routes: Object.fromEntries(ROUTE_COLOURS.map((name) => [name, colour(`route-${name}`)])),
    font: style.fontFamily,
  };
}
