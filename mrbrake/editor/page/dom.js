export const byId = (id) => document.getElementById(id);

// Children that are strings become text, so nothing that a user wrote is ever read as markup.
export function element(tag, attributes = {}, ...children) {
  const drawn = tag.startsWith("svg:");
  const made = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4)) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export const short = (value, digits = 4) => String(Number(value.toPrecision(digits)));

// The least of 1, 2 and 5 times a power of ten that is at least this.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}

export function ticks(low, high, most) {
  const step = roundStep((high - low) / most), found = [];
  for (let i = Math.ceil(low / step - 1e-9); i * step <= high + 1e-9 * step; i++) found.push(i * step);
  return found;
}
