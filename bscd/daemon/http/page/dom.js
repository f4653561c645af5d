// Building the page. Everything from the API enters it as a text node, never as markup.

// As in the terminal: control characters, halves of surrogate pairs, and whatever reorders the text around it.
const STEERING = /([\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069])/u;
const NAMED = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };
const drawn = new WeakMap();

export const byId = (id) => document.getElementById(id);
export const digits = (number, width) => number.toString(16).padStart(width, "0");
export const hex = (number) => `0x${digits(number, 4)}`;
export const percent = (ratio) => `${Math.round(100 * ratio)}\u00a0%`;
export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const timeOf = (seconds) => new Date(1000 * seconds).toLocaleTimeString("en-GB");

function writtenOut(character) {
  const code = character.charCodeAt(0);
  const escape = NAMED[character] ?? (code < 0x100 ? `\\x${digits(code, 2)}` : `\\u${digits(code, 4)}`);
  return span("escape", escape, character === "\n" && element("br"));
}

// A child that is null, undefined or false is left out.
export function fill(node, ...children) {
  const nodes = children.flat().filter((child) => (child ?? false) !== false).flatMap((child) =>
    child instanceof Node ? child : String(child).split(STEERING).map((part, odd) => (odd % 2 ? writtenOut(part) : part)));
  node.replaceChildren(...nodes);
  return node;
}

export function element(tag, { style, ...properties } = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  Object.assign(node.style, style);
  return fill(node, ...children);
}

export const span = (className, ...children) => element("span", { className }, ...children);
export const code = (text) => element("code", {}, text);
export const state = (good, text) => span(good ? "up" : "down", text);
export const row = (properties, ...cells) =>
  element("tr", properties, cells.map((cell) => (cell?.tagName === "TD" ? cell : element("td", {}, cell))));
export const table = (headings, body) =>
  element("table", {}, element("thead", {}, element("tr", {}, headings.map((text) => element("th", {}, text)))), body);

// Only what has changed is drawn again, so that text can be selected and links clicked.
export function draw(id, data, build) {
  const node = byId(id), fingerprint = JSON.stringify([data]);
  if (drawn.get(node) !== fingerprint) {
    drawn.set(node, fingerprint);
    fill(node, build());
  }
}

// A line that is there only while it has something to say.
export function notice(id, text) {
  byId(id).hidden = !text;
  draw(id, text, () => text);
}
