/** The slider, its text field, and the chart that shares its axis. */

import { scaleOf } from "../charts/scale.js";
import { sliderTrack } from "../charts/track.js";
import { byId, fill } from "../dom.js";
import { presentMode } from "../modes/index.js";
import { spansOf } from "../modes/parts.js";
import { readOffset, readSize, sizeRange } from "../question.js";
import { state, update, watch } from "../state.js";
import { grouped, LARGEST, plain } from "../units.js";

const [slider, field, chart] = ["slider", "amount", "chart"].map(byId);

const SIZE = {
  key: "size",
  label: "Size",
  read: readSize,
  range: sizeRange,
  intervals: () => state.profile?.answer?.intervals,
  axis: () => ({ isLog: true, ladder: state.graph.units.sizes }),
  write: (value) => state.graph.units.size(value),
  type: (value) => state.graph.units.typed.size(value),
};
const OFFSET = {
  key: "offset",
  label: "Offset",
  read: readOffset,
  range() {
    const last = OFFSET.intervals()?.at(-1);
    return [0, 1.3 * (last?.offset_from || Math.abs(last?.cost) || 1)];
  },
  intervals: () => state.plan?.answer?.intervals,
  axis: () => ({ ladder: [["", 1]] }),
  write: grouped,
  type: plain,
};

const quantity = () => (state.mode === "cost" ? OFFSET : SIZE);
let across = null;
let axisSubject = null;

export function startDock() {
  const slideTo = (pixel) => update({ [quantity().key]: quantity().type(across.valueAt(pixel)) });
  slider.addEventListener("input", () =>
    slideTo(across.start + (slider.value / slider.max) * (across.end - across.start)),
  );
  const dragOnChart = (event) => {
    const isDrag = event.buttons === 1 && chart.classList.contains("draggable");
    if (isDrag) slideTo(event.clientX - chart.getBoundingClientRect().left);
  };
  chart.addEventListener("pointerdown", dragOnChart);
  chart.addEventListener("pointermove", dragOnChart);
  field.addEventListener("change", () => {
    axisSubject = null;
    update({ [quantity().key]: field.value.trim() });
    draw();
  });
  watch(["graph", "routes", "hovered"], draw);
  new ResizeObserver(draw).observe(chart);
}

function draw() {
  slider.disabled = field.disabled = !state.graph;
  if (!state.graph || state.view !== "routes") return;
  const { key, label, read, intervals, write } = quantity();
  const { value, fault } = state[key] ? read() : { value: 0 };
  byId("amount-label").textContent = label;
  if (field.dataset.shown !== key + state[key]) field.value = state[key];
  field.dataset.shown = key + state[key];
  field.placeholder = key === "offset" ? "0" : "";
  field.setAttribute("aria-invalid", Boolean(fault));

  const mode = presentMode();
  byId("caption").textContent = fault ?? mode.caption;
  byId("caption").classList.toggle("fault", Boolean(fault));
  const { width, height, left } = chart.getBoundingClientRect();
  const rail = byId("rail").getBoundingClientRect();
  if (!width) return;
  across = scaleOf(axisFor(value), rail.left - left, rail.right - left);
  slider.value =
    (slider.max * (across.at(across.within(value ?? 0)) - across.start)) / (across.end - across.start);
  const spans = spansOf(intervals() ?? [], key, value);
  const best = spans.find((span) => span.strong);
  slider.setAttribute(
    "aria-valuetext",
    `${state[key] || 0}${best && mode.followsSlider ? `, route ${best.label}` : ""}`,
  );
  // The letters and colours of a split or of backups are not those of the single routes on the track.
  const neutral = (span) => ({ ...span, colour: "other", label: "", strong: false });
  fill(byId("track"), sliderTrack(across, mode.followsSlider ? spans : spans.map(neutral), write));
  fill(chart, state.routes.length > 0 && mode.chart(state[mode.reply].answer, { across, height, value }));
  chart.classList.toggle("draggable", Boolean(mode.followsSlider));
}

/** The axis reaches out to a typed value, and stays so while the slider moves. */
function axisFor(value) {
  const { key, range, axis } = quantity();
  const subject = JSON.stringify([state.network, key, range()]);
  let [low, high] = subject === axisSubject ? [across.low, across.high] : range();
  axisSubject = subject;
  // The slider rounds what it writes, which may then lie just beyond its ends.
  if (value > high * 1.01) high = value * 2;
  if (value > 0 && value < low / 1.01) low = Math.max(value / 2, 1 / LARGEST);
  return { ...axis(), low, high };
}
