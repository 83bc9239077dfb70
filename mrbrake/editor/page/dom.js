export const byId = (id) => document.getElementById(id);

// Children that are strings become text, so nothing that a user wrote is ever read as markup.
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export const short = (value, digits = 4) => String(Number(value.toPrecision(digits)));

// Rounds up to 1, 2 or 5 times a power of ten.
export function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}
