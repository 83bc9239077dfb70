// The fields, as the server describes them.
import { element, roundStep, short } from "./dom.js";

const OPEN = new Set(["geometry", "geometry.envelope", "materials", "coil", "operation"]);
// The tables that change the model by being there, even if empty.
const SWITCHES = {
  thermal: { id: "heat", on: "Add a thermal model", off: "Remove the thermal model" },
  construction: { id: "hardware", on: "Make it a whole machine", off: "Remove the hardware" },
};

// Lists are shown with a space after each comma, so that a comma between two digits is always the user's own.
const asJson = (value) => (Array.isArray(value) ? `[${value.map(asJson).join(", ")}]` : JSON.stringify(value));
const asText = (value) => (value == null ? "" : typeof value === "string" ? value : typeof value === "number" ? short(value, 10) : asJson(value));

const DECIMAL_COMMA = /^[-+]?\d*,\d+(e[-+]?\d+)?$/i;
const THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/; // 1,000 may be one or a thousand
const PAIR = /[[,]\s*\[[^[\],]+,[^[\],]+\]/g; // a point in a list of points: its one comma can only separate

// Text that is returned as it was typed is refused by the server, which says what is wrong with it.
function read(field, text) {
  text = text.trim();
  if (!text || field.is_text || field.choices) return text || null;
  const number = Number("low" in field && DECIMAL_COMMA.test(text) && !THOUSANDS.test(text) ? text.replace(",", ".") : text);
  if (Number.isFinite(number)) return number;
  if (/\d,\d/.test(text.replace(/"[^"]*"/g, "").replace(PAIR, ""))) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export class Form {
  // `change(key, value, continues)` is told of each edit, and `highlight(key)` of the field under the pointer.
  constructor(root, change, highlight) {
    Object.assign(this, { root, change, highlight, rows: new Map(), shape: "", open: new Set(OPEN) });
    root.addEventListener("submit", (event) => event.preventDefault());
    root.addEventListener("pointerleave", () => highlight(document.activeElement.closest(".field")?.dataset.key));
  }

  show(fields, faults, tables, isBusy) {
    const shape = fields.map((field) => field.key).join() + Object.keys(tables);
    if (shape !== this.shape) this.build(fields, tables);
    this.shape = shape;
    for (const field of fields) {
      const { entry, slider, fault, note } = this.rows.get(field.key);
      note.textContent = field.note ?? "";
      fault.textContent = faults[field.key] ?? "";
      entry.setAttribute("aria-invalid", field.key in faults);
      if (field.key in faults) fault.closest("details").open = true;
      if (isBusy || entry.isTyped) continue; // the user has made a newer edit
      if (field.choices && !field.choices.includes(field.value ?? "") && ![...entry.options].some((option) => option.value === asText(field.value))) {
        entry.append(element("option", {}, asText(field.value)));
      }
      entry.value = asText(field.value);
      if (field.choices) entry.options[0].textContent = field.default ? `(${field.default})` : "";
      else entry.placeholder = typeof field.default === "number" ? short(field.default) : asText(field.default);
      if (slider) this.place(slider, field);
    }
  }

  // A slider spans a few times its value, and gets a new span only when the value leaves it.
  place(slider, field) {
    const value = field.value ?? field.default;
    slider.disabled = typeof value !== "number" || value === 0 && !slider.max;
    if (slider.disabled) return;
    if (!slider.max || value > slider.max || value < slider.min) {
      const step = field.whole ? 1 : roundStep(Math.abs(value) / 100);
      const limit = Math.max(2.5 * Math.abs(value), field.whole ? 10 : 0);
      const low = Math.max(field.low, value < 0 ? -limit : 0);
      Object.assign(slider, { step, min: short(Math.ceil(low / step) * step), max: short(Math.min(field.high, limit)) });
    }
    slider.value = value;
  }

  build(fields, tables) {
    const focused = document.activeElement.id, groups = new Map();
    this.rows.clear();
    for (const field of fields) {
      if (!groups.has(field.group)) groups.set(field.group, this.group(field.group, fields, tables));
      groups.get(field.group).append(this.row(field));
    }
    this.root.replaceChildren(...groups.values());
    if (focused) document.getElementById(focused)?.focus();
  }

  group(name, fields, tables) {
    const own = fields.find((field) => field.key === `${name}.name`)?.value;
    const words = name.replace(/^geometry\./, "").replaceAll(".", ": ").replaceAll("_", " ") || "other keys";
    const details = element("details", {}, element("summary", {}, words[0].toUpperCase() + words.slice(1) + (own ? `, ${own}` : "")));
    details.open = this.open.has(name);
    details.addEventListener("toggle", () => this.open[details.open ? "add" : "delete"](name));
    if (Object.hasOwn(SWITCHES, name)) {
      const { id, on, off } = SWITCHES[name], button = element("button", { type: "button", id }, name in tables ? off : on);
      button.addEventListener("click", () => this.change(name, name in tables ? null : {}));
      details.append(button);
    }
    return details;
  }

  row(field) {
    const { key } = field, isNumber = "low" in field, id = { id: key, "aria-describedby": `${key}-fault ${key}-note` };
    const options = ["", ...(field.choices ?? [])].map((name) => element("option", { value: name }, name));
    const entry = field.choices
      ? element("select", { ...id, class: "wide" }, ...options)
      : Array.isArray(field.value)
        ? element("textarea", { ...id, class: "wide", rows: 2 })
        : element("input", { ...id, type: "text", class: isNumber ? "" : "wide", autocomplete: "off", spellcheck: false });
    entry.addEventListener("input", () => (entry.isTyped = true));
    entry.addEventListener("blur", () => (entry.isTyped = false));
    entry.addEventListener("change", () => {
      entry.isTyped = false;
      this.change(key, read(field, entry.value));
    });
    const slider = isNumber ? element("input", { type: "range", id: `${key}-slider`, "aria-label": `${field.label} slider` }) : null;
    let continues = false;
    slider?.addEventListener("input", () => {
      entry.value = slider.value;
      this.change(key, Number(slider.value), continues);
      continues = true;
    });
    for (const kind of ["pointerup", "keyup", "blur"]) slider?.addEventListener(kind, () => (continues = false));
    const fault = element("p", { class: "fault", id: `${key}-fault`, role: "alert" });
    const note = element("p", { class: "note", id: `${key}-note` });
    const label = element("label", { for: key, title: key }, field.label);
    const row = element("div", { class: "field", "data-key": key }, label, ...(slider ? [slider] : []), entry, element("span", { class: "unit" }, field.unit), fault, note);
    for (const kind of ["pointerenter", "focusin"]) row.addEventListener(kind, () => this.highlight(key));
    this.rows.set(key, { entry, slider, fault, note });
    return row;
  }
}
