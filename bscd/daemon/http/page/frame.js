// One entry of the journal, unfolded.

import { counted, element, row, span, state, table } from "./dom.js";

const OCTETS_OF_AN_ELEMENT = 6;
const PARTS_AT_FIRST = 4;
const OCTETS_OF_A_FRAME = 2048;
const CELLS_SHOWN = 100;

export const findingParts = ({ rule, severity, detail, source }, where, button) => [
  element("div", { className: "line" }, span("name", rule), span(`chip ${severity}`, severity), span("quiet grow", where), button),
  element("p", { className: "content" }, detail),
  element("p", { className: "quiet source" }, source),
];

export function frameParts(entry) {
  const { flaw, findings, notes = [], elements = [], cells = [] } = entry;
  const octets = octetsOf(entry);
  const facts = [`Entry ${entry.seq}`, entry.peer, entry.size && counted(entry.size, "octet"), entry.answers && `answers ${entry.answers}`];
  return [
    element("p", {}, entry.title && span("name", `${entry.title} `), span("quiet", facts.filter(Boolean).join(" · "))),
    entry.kind === "event" && element("p", { className: "content" }, entry.summary),
    ...findings.map((finding) => element("div", { className: `finding ${finding.severity}` }, findingParts(finding))),
    entry.text && element("p", { className: "content handset", title: "As a handset shows it" }, entry.text),
    (elements.length > 0 || flaw) && table(["Offset", "Element", "Octets", "Meaning"], element("tbody", {},
      elements.flatMap((one) => elementRows(one, 0, octets)),
      flaw && row({ className: "flaw" }, flaw.offset, element("td", { colSpan: 3 }, flaw.reason, flaw.hint && `. Likely cause: ${flaw.hint}`)))),
    ...notes.map((note) => element("p", { className: "quiet" }, note)),
    cells.some((cell) => "ok" in cell) && results(cells),
    entry.size > 0 && octets,
  ];
}

function octetsOf({ hex, size, flaw }) {
  const pairs = hex.slice(0, 2 * OCTETS_OF_A_FRAME).match(/../g) ?? [];
  return element("p", { className: "octets" },
    pairs.map((pair, offset) => span(offset === flaw?.offset ? "flaw" : "", `${pair} `)),
    size > pairs.length && `… ${size - pairs.length} more`);
}

// Pointing at an element marks its octets in the whole frame.
function elementRows({ name, offset, size, hex, meaning, parts }, depth, octets) {
  const mark = (on) => [...octets.children].slice(offset, offset + size).forEach((one) => one.classList.toggle("marked", on));
  const first = hex.slice(0, 2 * OCTETS_OF_AN_ELEMENT).replace(/..(?=.)/g, "$& ");
  return [
    row({ onpointerenter: () => mark(true), onpointerleave: () => mark(false) },
      offset,
      element("td", { style: { textIndent: `${depth}em` } }, name),
      first + (size > OCTETS_OF_AN_ELEMENT ? "…" : ""),
      element("td", { className: "content" }, meaning)),
    ...partRows(parts, depth + 1, octets),
  ];
}

// A long list stays folded, so that it does not push the elements after it out of sight.
function partRows(parts, depth, octets) {
  const rowsOf = (some) => some.flatMap((part) => elementRows(part, depth, octets));
  if (parts.length <= 2 * PARTS_AT_FIRST) return rowsOf(parts);
  const button = element("button", { onclick: () => more.replaceWith(...rowsOf(parts.slice(PARTS_AT_FIRST))) }, "More of the list");
  const more = row({}, "", element("td", { colSpan: 3, style: { textIndent: `${depth}em` } }, button));
  return [...rowsOf(parts.slice(0, PARTS_AT_FIRST)), more];
}

function results(cells) {
  const refusedFirst = cells.toSorted((one, other) => (one.ok !== false) - (other.ok !== false));
  return element("ul", { className: "results" },
    refusedFirst.slice(0, CELLS_SHOWN).map(({ cell, ok, cause, completed }) =>
      element("li", {}, `${cell} `, state(ok !== false, cause ?? (Number.isInteger(completed) ? counted(completed, "broadcast") : "ok")))),
    cells.length > CELLS_SHOWN && element("li", { className: "quiet" }, `and ${cells.length - CELLS_SHOWN} more`));
}
