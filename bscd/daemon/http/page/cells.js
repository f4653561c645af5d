// The list of cells, and the chosen one with its latest slots.

import { contentOf } from "./alerts.js";
import { api, refreshSoon } from "./api.js";
import { colourOf, showing } from "./colours.js";
import { byId, draw, element, fill, hex, notice, percent, row, span, state, table } from "./dom.js";

const PAGE_SIZE = 25;
const RADIOS = {
  gsm: { about: (cell) => `ARFCN ${cell.arfcn}`, channel: (name) => `CBCH, ${name}`, unit: "slots" },
  umts: { about: (cell) => `SAC ${cell.sac}`, channel: () => "CTCH", unit: "s" },
  lte: { about: (cell) => `eNB ${cell.enb}`, channel: () => "System information", unit: "s" },
};
let offset = 0;
let refusal = "";

const pathOf = (cell) => `${cell.bsc}/${cell.lac}/${cell.ci}`;
export const chosenPath = () => location.hash.match(/^#(\w[\w.-]*\/\d+\/\d+)$/)?.[1];

// Gives what the daemon last refused, if anything.
export async function refreshCells() {
  const asked = offset, query = new URLSearchParams({ q: byId("search").value, offset, limit: PAGE_SIZE });
  if (byId("state").value) query.set("state", byId("state").value);
  const { items, total } = await api(`cells?${query}`);
  if (asked && !items.length) turnTo(0);
  const path = chosenPath() ?? (items.length ? pathOf(items[0]) : undefined);
  drawList(items, asked, total, path);
  const cell = path && (await api(`cells/${path}`).catch((error) => (error.status === 404 ? error : Promise.reject(error))));
  byId("cell").hidden = !cell?.channels;
  if (cell?.channels) drawCell(cell);
  return cell?.message ?? refusal;
}

function drawList(items, first, total, chosen) {
  fill(byId("range"), total ? `${first + 1}–${first + items.length} of ${total}` : "no cells");
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_SIZE >= total;
  draw("cells", [items, chosen], () => items.map((cell) => row({ className: pathOf(cell) === chosen ? "chosen" : "" },
    element("a", { href: `#${pathOf(cell)}` }, pathOf(cell)),
    [cell.radio.toUpperCase(), span("quiet wide", ` ${RADIOS[cell.radio].about(cell)}`)],
    state(cell.state === "up", cell.state),
    "basic" in cell.load
      ? [span("meter wide", element("i", { style: { width: `${100 * Math.min(1, cell.load.basic)}%` } })), percent(cell.load.basic)]
      : span("quiet", "no CBCH"),
    cell.messages_active,
  )));
}

function drawCell(cell) {
  const { emergency, lat, lon, range, radio } = cell, names = Object.keys(cell.channels);
  const facts = [radio.toUpperCase(), RADIOS[radio].about(cell), lat !== null && `${lat.toFixed(5)}, ${lon.toFixed(5)}`, range && `range ${range} m`];
  showing("cell", Object.values(cell.channels).flatMap((channel) => channel.messages));
  draw("cell-name", pathOf(cell), () => pathOf(cell));
  draw("cell-facts", facts, () => facts.filter(Boolean).join(" · "));
  draw("cell-state", cell.state, () => span(`chip ${cell.state === "up" ? "good" : "bad"}`, cell.state));
  byId("down").disabled = cell.state === "down";
  byId("up").disabled = cell.state === "up";
  notice("emergency", emergency && `ETWS ${emergency.warning_type} warning ${emergency.message_id}, ` +
    (emergency.seconds_left === null ? "until killed" : `${Math.ceil(emergency.seconds_left)} s left`));
  draw("channels", names, () => names.flatMap((name) => [
    element("h3", { id: `${name}-title` }),
    element("div", { id: `${name}-strip`, className: "strip" }),
    table(["Message", "Period", "Sent", "Text"], element("tbody", { id: `${name}-messages` })),
  ]));
  names.forEach((name) => drawChannel(cell, name, cell.channels[name]));
}

function drawChannel(cell, name, { drx, queue, slots, messages, messages_total: total }) {
  const radio = RADIOS[cell.radio], colours = messages.map(colourOf);
  const facts = [
    `load ${percent(cell.load[name])}`,
    drx.period && `DRX period ${drx.period}, ${drx.reserved} reserved`,
    queue && `BTS queue ${queue.length}, target ${queue.target}`,
    cell.congested && "congested",
    total > messages.length && `first ${messages.length} of ${total} messages`,
  ];
  draw(`${name}-title`, [cell.radio, facts], () => [radio.channel(name), span("quiet", ` ${facts.filter(Boolean).join(" · ")}`)]);
  draw(`${name}-strip`, [slots, colours], () => slots.toReversed().map(({ kind, message_id: id, serial }) => {
    const colour = colours[messages.findIndex((one) => one.message_id === id && one.serial === (serial ?? one.serial))];
    return element("i", { className: `slot ${kind}`, title: id === null ? kind : `message ${id}`, style: { background: colour ?? "" } });
  }));
  draw(`${name}-messages`, [messages, colours, cell.radio], () => messages.length
    ? messages.map((message, index) => messageRow(message, colours[index], radio.unit))
    : row({}, element("td", { colSpan: 4, className: "quiet" }, "No messages")));
}

function messageRow(message, colour, unit) {
  const remarks = [hex(message.serial), message.category !== "normal" && message.category, message.state !== "active" && message.state];
  return row({ className: message.state },
    [element("i", { className: "slot", style: { background: colour } }), message.message_id, element("div", { className: "quiet" }, remarks.filter(Boolean).join(" "))],
    `${message.period}\u00a0${unit}`,
    `${message.completed} of ${message.count || "∞"}`,
    element("td", { className: "text content" }, contentOf(message)),
  );
}

function turnTo(first) {
  offset = first;
  refreshSoon();
}

async function act(action, body) {
  // The cell on show stays chosen, even if a search no longer lists it.
  const path = (location.hash = byId("cell-name").textContent);
  refusal = await api(`cells/${path}/${action}`, body).then(() => "", (error) => error.message);
  refreshSoon();
}

byId("search").oninput = byId("state").onchange = () => turnTo(0);
byId("previous").onclick = () => turnTo(Math.max(0, offset - PAGE_SIZE));
byId("next").onclick = () => turnTo(offset + PAGE_SIZE);
byId("down").onclick = () => act("down", {});
byId("up").onclick = () => act("up", { data: "available" });
byId("up-lost").onclick = () => act("up", { data: "lost" });
