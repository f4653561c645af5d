// What is wrong with what the CBC did.

import { api } from "./api.js";
import { markFindings, openFrame } from "./dialogue.js";
import { byId, draw, element, fill, timeOf } from "./dom.js";
import { findingParts } from "./frame.js";

const SHOWN = 50;

// Gives how many there have been.
export async function refreshFindings() {
  const { items, latest } = await api(`findings?last=${SHOWN}`);
  fill(byId("findings-count"), latest > items.length ? `the latest ${items.length} of ${latest}` : latest || "");
  draw("findings", items, () => items.length
    ? items.toReversed().map(findingItem)
    : element("li", { className: "nothing" }, "None. Whatever in your CBC's requests would trouble a handset or a real network is listed here."));
  markFindings(items);
  return latest;
}

function findingItem(finding) {
  const frame = element("button", { onclick: () => openFrame(finding) }, `Frame ${finding.seq}`);
  return element("li", { className: `finding ${finding.severity}` },
    findingParts(finding, `${finding.bsc} · ${timeOf(finding.time)}`, frame));
}
