// The page's state: the case's tables, their history, and which figures are up to date.
import { chart } from "./chart.js";
import { byId, element } from "./dom.js";
import { Form } from "./form.js";
import { View } from "./view.js";

const PAUSE_MS = 250; // without a change, before the slow figures are asked for
const FIRST_FIGURES = 5;
const SLOW = ["curves", "slowest"];

let name, tables, onDisk, savedText, pointedKey, lastCurves, timer;
let pending = [], undone = [], done = [], fields = [];
let version = 0, solving = null, isAskingSlow = false, isValid = false;
let figures = {}, savedFigures = {}; // by stage; by key
const view = new View(byId("canvas"));
const form = new Form(byId("form"), change, point);

async function ask(job, body = {}) {
  const response = await fetch(job, { method: "POST", body: JSON.stringify({ tables, ...body }) }).catch(() => {
    throw new Error("The editor has stopped. Start it again with mrbrake edit.");
  });
  if (!response.ok) throw new Error(await response.json().then((answer) => answer.error, () => response.statusText));
  return response.headers.get("content-type") === "application/json" ? response.json() : response.blob();
}

function say(text, isBad = false) {
  Object.assign(byId("status"), { textContent: text, className: isBad ? "bad" : "" });
}

const isSaved = () => JSON.stringify(tables) === savedText;

function mark(kind, state, on) {
  for (const each of document.querySelectorAll(kind)) each.classList.toggle(state, on);
}

// One solve runs at a time. Edits made meanwhile wait, and of a drag only the last is kept.
function edit(step) {
  if (step.continues && pending.at(-1)?.key === step.key) pending.at(-1).value = step.value;
  else pending.push(step);
  version++;
  mark(".curves, .slowest", "stale", true);
  mark(".quick, #warnings, canvas", "late", true);
  solving ??= solveAll().finally(() => (solving = null));
}

function change(key, value, continues = false) {
  edit({ key, value, continues });
}

async function solveAll() {
  while (pending.length) {
    const { key, value, continues, from, to } = pending.shift();
    if (from?.length) to.push(tables), (tables = from.pop());
    if (key && !continues) done.push(tables), (undone.length = 0);
    try {
      show(await ask("solve", { changes: key ? { [key]: value } : {}, key: pointedKey }));
    } catch (error) {
      say(error.message, true);
      mark(".quick, #warnings, canvas", "stale", true);
    }
  }
  clearTimeout(timer);
  timer = setTimeout(askSlow, PAUSE_MS);
}

function show(answer) {
  ({ tables, fields } = answer);
  isValid = !answer.faults;
  form.show(fields, answer.faults ?? {}, tables, pending.length > 0);
  byId("fault").textContent = isValid ? "" : answer.faults[""] ?? Object.values(answer.faults)[0];
  if (!isValid && view.picture) byId("fault").append(" The picture is of the last design that could be solved.");
  mark(".quick, #warnings", "stale", !isValid);
  mark("canvas", "stale", false);
  mark(".quick, #warnings, canvas", "late", false);
  byId("undo").disabled = !done.length;
  byId("redo").disabled = !undone.length;
  say(isSaved() ? "" : "Not saved");
  if (!isValid) return;
  view.show(answer.picture, labelled(answer.pointed));
  byId("warnings").replaceChildren(...answer.warnings.map((text) => element("li", {}, text)));
  showFigures("quick", answer.figures);
  if (pending.length) mark(".quick, #warnings, canvas", "late", true);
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

async function askSlow() {
  if (isAskingSlow || solving || !isValid) return;
  const asked = version;
  isAskingSlow = true;
  for (const stage of SLOW) {
    const answer = await ask(stage).catch((error) => void (asked === version && say(error.message, true)));
    if (asked !== version) break;
    if (!answer) continue;
    showFigures(stage, answer.figures);
    if (answer.torque) (lastCurves = answer), drawCharts();
    mark(`.${stage}`, "stale", false);
  }
  isAskingSlow = false;
  if (asked !== version) askSlow();
}

function drawCharts() {
  if (!lastCurves) return;
  chart(byId("torque"), lastCurves.torque, lastCurves.working);
  chart(byId("gaps"), lastCurves.gaps);
}

function labelled(pointed) {
  const field = fields.find((each) => each.key === pointed?.key && each.key === pointedKey);
  return field && { ...pointed, label: `${field.label} ${Number((field.value ?? field.default).toPrecision(5))} ${field.unit}` };
}

async function point(key) {
  if (key === pointedKey) return;
  pointedKey = key;
  view.point(null);
  if (!key?.startsWith("geometry.") || !isValid) return;
  const asked = version, { pointed } = await ask("point", { key }).catch(() => ({}));
  if (asked === version && key === pointedKey) view.point(labelled(pointed));
}

// A field that is still being typed in counts too.
async function settled() {
  if (document.activeElement.isTyped) document.activeElement.dispatchEvent(new Event("change"));
  await solving;
}

async function save() {
  if (!name) return download("case", ".toml");
  await settled();
  const text = JSON.stringify(tables), asked = version;
  try {
    await ask("save", { opened: onDisk });
  } catch (error) {
    return say(`Not saved. ${error.message}`, true);
  }
  savedText = text;
  onDisk = JSON.parse(text);
  savedFigures = {};
  if (asked !== version) return;
  for (const [stage, found] of Object.entries(figures)) if (!document.querySelector(`.${stage}.stale`)) showFigures(stage, found);
  say("Saved");
}

async function download(job, ending) {
  await settled();
  say(`Making the ${job}…`);
  try {
    const href = URL.createObjectURL(await ask(job));
    element("a", { href, download: (name ?? "brake").replace(/\.toml$/i, "") + ending }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    if (!name && job === "case") savedText = JSON.stringify(tables);
    say(`The ${job} is in your downloads`);
  } catch (error) {
    say(error.message, true);
  }
}

async function open(family) {
  const opened = await ask("open", { family }), isEmpty = !Object.keys(opened.tables).length;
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

byId("undo").onclick = () => edit({ from: done, to: undone });
byId("redo").onclick = () => edit({ from: undone, to: done });
byId("save").onclick = save;
for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button.dataset.download, button.dataset.ending);
document.addEventListener("keydown", (event) => {
  const id = { s: "save", z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  if (!id || !(event.ctrlKey || event.metaKey) || (id !== "save" && event.target.isTyped)) return;
  event.preventDefault();
  byId(id).click();
});
addEventListener("beforeunload", (event) => tables && savedText && !isSaved() && event.preventDefault());
new ResizeObserver(drawCharts).observe(byId("charts"));
open().catch((error) => say(error.message, true));
