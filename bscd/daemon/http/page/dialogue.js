// The journal, newest first. Rows are added and never drawn again, so an open frame stays open.

import { api, refreshSoon } from "./api.js";
import { byId, element, fill, span, timeOf } from "./dom.js";
import { frameParts } from "./frame.js";

const KEPT = 200;
const ARROWS = { received: ["→", "from the CBC"], sent: ["←", "to the CBC"], event: ["•", "an event"] };
const list = byId("dialogue");
let after = 0;

const rowOf = (seq) => byId(`entry-${seq}`);

export function forgetDialogue() {
  after = 0;
}

// Gives the number of the newest entry.
export async function refreshDialogue() {
  const paused = byId("paused").checked && after > 0;
  const { items, latest } = await api(`journal?brief=true&after=${after}&last=${paused ? 1 : KEPT}`);
  if (latest < after) {
    forgetDialogue();
    return refreshDialogue();
  }
  if (!paused) {
    if (!after) list.replaceChildren();
    items.filter((entry) => entry.type !== "forgotten" && !rowOf(entry.seq)).forEach(insert);
    [...list.children].slice(KEPT).filter((row) => !row.open).forEach((row) => row.remove());
    after = latest;
  }
  const waiting = latest - after, shown = list.children.length;
  fill(byId("dialogue-count"), waiting ? `${waiting} more since the pause` : latest > shown ? `the latest ${shown} of ${latest}` : "");
  return latest;
}

// A finding can come after its frame, as when it rests on the answer.
export function markFindings(findings) {
  for (const { seq, severity } of findings) rowOf(seq)?.classList.add(severity);
}

// Also one that has left the list.
export async function openFrame({ seq, time, bsc }) {
  const row = rowOf(seq) ?? insert({ seq, time, bsc, direction: "event", type: `frame ${seq}`, summary: "", findings: [] });
  await unfold(row);
  row.open = true;
  list.scrollTop += row.getBoundingClientRect().top - list.getBoundingClientRect().top;
  list.scrollIntoView({ behavior: "smooth", block: "nearest" });
}

function insert(entry) {
  const { seq, direction, type, findings } = entry;
  const row = element("details", { id: `entry-${seq}`, seq, ontoggle: () => row.open && !row.lastChild.hasChildNodes() && unfold(row) },
    heading(entry), element("div", { className: "frame" }));
  row.classList.add(direction, ...findings.map((finding) => finding.severity));
  row.classList.toggle("keep-alive", type.startsWith("keep_alive"));
  row.classList.toggle("refusal", direction === "sent" && /_failure$|^error/.test(type));
  list.insertBefore(row, [...list.children].find((other) => other.seq < seq) ?? null);
  return row;
}

function heading({ time, bsc, direction, type, summary }) {
  const [arrow, meaning] = ARROWS[direction];
  return element("summary", {},
    span("quiet time", timeOf(time)),
    element("span", { className: "arrow", title: meaning, ariaLabel: meaning }, arrow),
    span("gist", summary || type),
    span("quiet owner", bsc));
}

async function unfold(row) {
  try {
    const entry = await api(`journal/${row.seq}`);
    fill(row.firstChild, [...heading(entry).children]);
    fill(row.lastChild, frameParts(entry));
  } catch (error) {
    fill(row.lastChild, element("p", { className: "down" }, error.message));
  }
}

byId("paused").onchange = refreshSoon;
