/** Loads a dropped or chosen file as a network, and shows what was understood or what is wrong. */

import { button, byId, facts, fill, html, problemNote, withCode } from "../dom.js";
import { refresh } from "../following.js";
import { listNetworks, upload } from "../service.js";
import { openNetwork, state } from "../state.js";
import { counted } from "../units.js";
import { takeTransfers } from "./schedule.js";
import { tokenRemedy } from "./token.js";

const [dialog, form, outcome, chooser] = ["upload-dialog", "upload-form", "upload-outcome", "files"].map(
  byId,
);
const nameField = form.elements.network;
let files = null;

/** Options for what a table means, each with an example. */
const MEANING_OPTIONS = {
  values: "up=Lit,down=Dark",
  dialect: "GMNS, or none",
  table: "LINKS",
  round_trip: "true",
  default_speed: "50 km/h, or fibre",
  length_unit: "km",
  speed_unit: "km/h",
};

export function startUpload() {
  const field = ([name, placeholder]) => html("label", name, html("input", { name, placeholder }));
  form.querySelector(".fields").append(...Object.entries(MEANING_OPTIONS).map(field));
  byId("load").addEventListener("click", chooseFile);
  chooser.addEventListener("change", () => chooser.files.length && take([...chooser.files]));
  nameField.addEventListener("input", showAction);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    load();
  });
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    if (state.graph && state.view === "schedule") takeTransfers([...event.dataTransfer.files]);
    else take([...event.dataTransfer.files]);
  });
}

export function chooseFile() {
  chooser.value = "";
  chooser.click();
}

/** Of two files, the second is the one named for nodes or for capacities, or else the smaller. */
function take(given) {
  const isSecond = (file) => /node|bandwidth|capacit|throughput/i.test(file.name);
  const [file, nodes] = given.toSorted((a, b) => isSecond(a) - isSecond(b) || b.size - a.size);
  files = { file, nodes };
  form.reset();
  byId("upload-options").open = false;
  nameField.value = nameFor(file);
  byId("upload-title").textContent = given.map(({ name }) => name).join(" and ");
  fill(outcome);
  showAction();
  dialog.dataset.step = given.length > 2 ? "done" : "asking";
  if (!dialog.open) dialog.showModal();
  if (given.length > 2) {
    fill(outcome, problemNote({ message: "Give one file, or two: the links and their nodes." }));
  } else if (!isTaken()) load();
}

function nameFor(file) {
  const stem = file.name.replace(/\.(gz|xz|bz2|zip)$/i, "").replace(/(_net)?\.\w+$/, "");
  const letters = stem.normalize("NFD").replace(/\p{M}/gu, "");
  return (
    letters
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[_.-]+|-+$/g, "")
      .slice(0, 60) || "network"
  );
}

const isTaken = () => state.names?.includes(nameField.value);

function showAction() {
  byId("upload-taken").hidden = !isTaken();
  byId("upload-submit").textContent = isTaken() ? "Replace" : "Load";
}

async function load() {
  const { network, ...options } = Object.fromEntries(new FormData(form));
  const mayReplace = isTaken();
  dialog.dataset.step = "loading";
  fill(outcome, html("p.loading", "Reading the file and building its index…"));
  try {
    if (!mayReplace && (await listNetworks()).some(({ name }) => name === network)) {
      throw new Error(`There is already a network named ${network}. Choose another name, or replace it.`);
    }
    const { report } = await upload(network, files, options);
    dialog.dataset.step = "done";
    fill(outcome, reportOf(network, report));
    byId("upload-done").focus();
    openNetwork(network);
  } catch (problem) {
    dialog.dataset.step = "asking";
    fill(outcome, problemNote(problem), tokenRemedy(problem));
    byId("upload-options").open = true;
  }
  await refresh();
  showAction();
}

/** Loads the same files again, in place of the network that they just made, with these options too. */
async function loadWith(options) {
  for (const [name, value] of Object.entries(options)) {
    const field = form.elements.namedItem(name);
    const isList = ["columns", "values"].includes(name) && field.value;
    field.value = isList ? `${field.value},${value}` : value;
  }
  await refresh();
  load();
}

function warningOf(message, remedy) {
  const settings = Object.entries(remedy).map(([name, value]) => `${name}: ${value}`);
  return html(
    "div.load-warning",
    { role: "alert" },
    html("p", withCode(message)),
    settings.length > 0 && button(`Load again with ${settings.join(", ")}`, () => loadWith(remedy)),
  );
}

function reportOf(network, report) {
  const { format, dialect, nodes, links, columns, ignored, units, direction, notes } = report;
  const column = ([field, header]) => html("li", field === header ? field : `${field} ← ${header}`);
  return [
    html("p.success", `Loaded ${counted(nodes, "node")} and ${counted(links, "link")} as ${network}.`),
    report.warnings.map((message, at) => warningOf(message, report.remedies[at])),
    facts(
      ["Format", format],
      dialect && ["Dialect", dialect],
      ["Units", units ? `${units.time}, ${units.data}` : "none"],
      ["Direction", direction],
    ),
    Object.keys(columns).length > 0 && [
      html("h3", "Columns read"),
      html("ul.tags", Object.entries(columns).map(column)),
    ],
    ignored.length > 0 && [html("h3", "Ignored"), html("p.hint", ignored.join(", "))],
    notes.length > 0 && [
      html("h3", "Notes"),
      html(
        "ul.notes",
        notes.map((note) => html("li", note)),
      ),
    ],
  ];
}
