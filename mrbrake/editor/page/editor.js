// The page's state: the case's tables, their history, and which figures are up to date.
import { byId, element } from "./dom.js";
import { Form } from "./form.js";
import { View } from "./view.js";

const PAUSE_MS = 250; // the idle time before the slow figures are requested
const FIRST_FIGURES = 5;
const SLOW = ["curves", "slowest"];

let name, tables, onDisk, savedText, highlightedKey, timer;
let pending = [], redoStack = [], undoStack = [], fields = [];
let version = 0, solving = null, isRequestingSlow = false, isValid = false;
let figures = {}; // the latest figures of each stage
let savedFigures = {}; // each figure's value at the last save, by its key
const view = new View(byId("canvas"), request, (error) => setStatus(error.message, true));
const form = new Form(byId("form"), change, highlightKey);

async function request(job, body = {}) {
  const response = await fetch(job, { method: "POST", body: JSON.stringify({ tables, ...body }) }).catch(() => {
    throw new Error("The editor has stopped. Start it again with mrbrake edit.");
  });
  if (!response.ok) throw new Error(await response.json().then((answer) => answer.error, () => response.statusText));
  return response.headers.get("content-type") === "application/json" ? response.json() : response.blob();
}

function setStatus(text, isBad = false) {
  Object.assign(byId("status"), { textContent: text, className: isBad ? "bad" : "" });
}

const isSaved = () => JSON.stringify(tables) === savedText;

function toggleClass(kind, state, on) {
  for (const each of document.querySelectorAll(kind)) each.classList.toggle(state, on);
}

// One solve runs at a time. Edits made meanwhile are queued, and a drag keeps only its latest value.
function edit(step) {
  if (step.continues && pending.at(-1)?.key === step.key) pending.at(-1).value = step.value;
  else pending.push(step);
  version++;
  toggleClass(".curves, .slowest", "stale", true);
  toggleClass(".quick, #warnings, canvas", "late", true);
  solving ??= solveAll().finally(() => (solving = null));
}

function change(key, value, continues = false) {
  edit({ key, value, continues });
}

async function solveAll() {
  while (pending.length) {
    const { key, value, continues, from, to } = pending.shift();
    if (from?.length) {
      to.push(tables);
      tables = from.pop();
    }
    if (key && !continues) {
      undoStack.push(tables);
      redoStack.length = 0;
    }
    try {
      const viewport = view.viewport(), answer = await request("solve", { changes: key ? { [key]: value } : {}, key: highlightedKey, view: viewport });
      if (answer.picture) await view.show(answer.picture, answer.tables, viewport);
      show(answer);
    } catch (error) {
      setStatus(error.message, true);
      toggleClass(".quick, #warnings, canvas", "stale", true);
    }
  }
  requestSlowAfterPause();
}

function requestSlowAfterPause() {
  clearTimeout(timer);
  timer = setTimeout(requestSlow, PAUSE_MS);
}

function show(answer) {
  ({ tables, fields } = answer);
  isValid = !answer.faults;
  form.show(fields, answer.faults ?? {}, tables, pending.length > 0);
  byId("fault").textContent = isValid ? "" : answer.faults[""] ?? Object.values(answer.faults)[0];
  if (!isValid && view.picture) byId("fault").append(" The picture is of the last design that could be solved.");
  toggleClass(".quick, #warnings", "stale", !isValid);
  toggleClass("canvas", "stale", false);
  toggleClass(".quick, #warnings, canvas", "late", false);
  byId("undo").disabled = !undoStack.length;
  byId("redo").disabled = !redoStack.length;
  setStatus(isSaved() ? "" : "Not saved");
  if (!isValid) return;
  view.setHighlight(labelled(answer.highlight));
  byId("warnings").replaceChildren(...answer.warnings.map((text) => element("li", {}, text)));
  showFigures("quick", answer.figures);
  if (pending.length) toggleClass(".quick, #warnings, canvas", "late", true);
  else document.dispatchEvent(new Event("drawn"));
}

function showFigures(stage, found) {
  figures[stage] = found;
  if (isSaved()) for (const { key, value } of found) savedFigures[key] = value;
  const rows = found.map(({ key, label, text, value, note, of_brake }) => {
    const before = savedFigures[key], isCelsius = key.endsWith("_C");
    const change = isCelsius ? value - before : (100 * (value - before)) / Math.abs(before);
    const amount = !isCelsius && change > 200 ? `×${Number((1 + change / 100).toPrecision(2))}` : `${change > 0 ? "+" : "−"}${Math.abs(change).toFixed(1)}${isCelsius ? " K" : "%"}`;
    const words = of_brake && Math.abs(change) >= 0.05 && Number.isFinite(change) ? amount : "";
    return element("tr", { "data-key": key, title: note }, ...[label + (note.includes("estimate") && of_brake ? " (estimate)" : ""), text, words].map((cell) => element("td", {}, cell)));
  });
  if (stage !== "quick") return byId(stage).replaceChildren(...rows);
  byId("headline").textContent = `${found[0].label} ${found[0].text}`;
  byId("first").replaceChildren(...rows.slice(0, FIRST_FIGURES));
  byId("rest").replaceChildren(...rows.slice(FIRST_FIGURES));
}

async function requestSlow() {
  if (isRequestingSlow || solving || !isValid) return;
  const requestedVersion = version, size = chartSize();
  isRequestingSlow = true;
  // After a resize alone, only the charts are needed again.
  for (const stage of document.querySelector(".slowest.stale") ? SLOW : ["curves"]) {
    const answer = await request(stage, { size }).catch((error) => void (requestedVersion === version && setStatus(error.message, true)));
    if (requestedVersion !== version) break;
    if (!answer) continue;
    showFigures(stage, answer.figures);
    for (const [id, source] of Object.entries(answer.charts ?? {})) byId(id).src = source;
    toggleClass(`.${stage}`, "stale", false);
  }
  isRequestingSlow = false;
  if (requestedVersion !== version || String(size) !== String(chartSize())) requestSlow();
}

const chartSize = () => [byId("torque").clientWidth, byId("torque").clientHeight];

function labelled(highlight) {
  const field = fields.find((each) => each.key === highlight?.key && each.key === highlightedKey);
  return field && { ...highlight, label: `${field.label} ${Number(highlight.value.toPrecision(5))} ${field.unit}` };
}

async function highlightKey(key) {
  if (key === highlightedKey) return;
  highlightedKey = key;
  view.setHighlight(null);
  if (!/^(geometry|construction)\./.test(key) || !isValid) return;
  const requestedVersion = version, { highlight } = await request("highlight", { key }).catch(() => ({}));
  if (requestedVersion === version && key === highlightedKey) view.setHighlight(labelled(highlight));
}

// Commits a field that is still being typed in, and waits until every edit is solved.
async function flushEdits() {
  if (document.activeElement.isTyped) document.activeElement.dispatchEvent(new Event("change"));
  await solving;
}

async function save() {
  if (!name) return download("case", ".toml");
  await flushEdits();
  const text = JSON.stringify(tables), requestedVersion = version;
  try {
    await request("save", { opened: onDisk });
  } catch (error) {
    return setStatus(`Not saved. ${error.message}`, true);
  }
  savedText = text;
  onDisk = JSON.parse(text);
  savedFigures = {};
  if (requestedVersion !== version) return;
  for (const [stage, found] of Object.entries(figures)) if (!document.querySelector(`.${stage}.stale`)) showFigures(stage, found);
  setStatus("Saved");
}

async function download(job, ending) {
  await flushEdits();
  setStatus(`Making the ${job}…`);
  try {
    const href = URL.createObjectURL(await request(job));
    element("a", { href, download: (name ?? "brake").replace(/\.toml$/i, "") + ending }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    if (!name && job === "case") savedText = JSON.stringify(tables);
    setStatus(`The ${job} is in your downloads`);
  } catch (error) {
    setStatus(error.message, true);
  }
}

async function open(family) {
  const opened = await request("open", { family }), isEmpty = !Object.keys(opened.tables).length;
  ({ name, tables } = opened);
  onDisk = tables;
  savedText = opened.is_saved || !name ? JSON.stringify(tables) : "";
  byId("name").textContent = name ?? "";
  document.title = `${name ?? "New brake"} – mrbrake`;
  byId("families").hidden = !isEmpty;
  document.querySelector("main").hidden = document.querySelector("nav").hidden = isEmpty;
  if (!isEmpty) return edit({});
  for (const [each, about] of Object.entries(opened.families)) {
    byId("families").appendChild(element("button", {}, element("b", {}, each), about)).onclick = () => open(each);
  }
}

byId("undo").onclick = () => edit({ from: undoStack, to: redoStack });
byId("redo").onclick = () => edit({ from: redoStack, to: undoStack });
byId("save").onclick = save;
for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button.dataset.download, button.dataset.ending);
document.addEventListener("keydown", (event) => {
  const id = { s: "save", z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  if (!id || !(event.ctrlKey || event.metaKey) || (id !== "save" && event.target.isTyped)) return;
  event.preventDefault();
  byId(id).click();
});
addEventListener("beforeunload", (event) => tables && savedText && !isSaved() && event.preventDefault());
new ResizeObserver(requestSlowAfterPause).observe(byId("charts"));
open().catch((error) => setStatus(error.message, true));
