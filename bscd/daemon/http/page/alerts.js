// Every live alert, once.

import { api } from "./api.js";
import { colourOf, showing } from "./colours.js";
import { byId, code, counted, draw, element, fill, hex, span } from "./dom.js";
import { focusMap, refreshMap } from "./map.js";

const SHOWN = 100;
let listed = { items: [], total: 0 };
let fetchedAt, focus, hasMap;

export const contentOf = (message) =>
  message.warning_type ? `ETWS primary notification: ${message.warning_type}` : message.text ?? `data ${message.data}`;

// Finding the alerts takes a look at every cell, so it is done only after something has happened.
export async function refreshAlerts(controllers, journalLatest) {
  const now = JSON.stringify([journalLatest, controllers.map((item) => [item.messages_active, item.cells_up])]);
  const changed = now !== fetchedAt;
  if (changed) listed = await api(`alerts?limit=${SHOWN}`);
  showing("alerts", listed.items);
  hasMap = await refreshMap(listed.items, changed);
  fetchedAt = now;
  if (focus && !listed.items.some((alert) => alert.key === focus)) setFocus(undefined);
  drawAlerts(controllers);
}

function drawAlerts(controllers) {
  const { items, total } = listed, { protocol, listen, transport } = controllers[0];
  fill(byId("alerts-count"), total > items.length ? `the first ${items.length} of ${total}` : total || "");
  const flags = { sabp: " --sabp", sbcap: ` --sbcap --transport ${transport}` }[protocol] ?? "";
  const link = flags + (listen ? ` --to ${listen}` : "");
  draw("alerts", [items, hasMap, link], () => items.length
    ? items.map((alert) => alertItem(alert, controllers.length > 1))
    : element("li", { className: "nothing" },
      "Nothing is on air. Send an alert from your CBC, or try ", code(`bscd cbc write${link} --id 4370 --text Hello`)));
  markFocus();
}

function alertItem(alert, manyControllers) {
  const { bscs, cells, cells_up: up } = alert;
  const where = bscs.length > 4 ? counted(bscs.length, "controller") : bscs.join(", ");
  const facts = [`serial ${hex(alert.serial)}`, alert.language, manyControllers && where, alert.area.length && "with an area"];
  return element("li", { id: `alert-${alert.key}`, style: { borderLeftColor: colourOf(alert) } },
    element("div", { className: "line" },
      span("name", alert.message_id),
      span("quiet grow", facts.filter(Boolean).join(" · ")),
      up < cells && span("down", `${cells - up} down`),
      span("name", counted(cells, "cell")),
      hasMap && element("button", { title: "Show only this alert on the map", onclick: () => setFocus(focus === alert.key ? undefined : alert.key) }, "Map")),
    element("p", { className: "content" }, contentOf(alert)));
}

function setFocus(key) {
  focus = key;
  focusMap(key);
  markFocus();
}

function markFocus() {
  for (const button of document.querySelectorAll("#alerts button")) {
    button.ariaPressed = button.closest("li").id === `alert-${focus}`;
  }
}
