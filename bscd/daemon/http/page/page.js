"use strict";
// Everything from the API enters the page as a text node, never as markup.

const PAGE_SIZE = 25;
const REFRESH_MS = 1000;
const byId = (id) => document.getElementById(id);
const view = { offset: 0, round: 0, refusal: "" };
const drawn = new Map();

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const row = (properties, ...cells) =>
  element("tr", properties, ...cells.map((cell) => (cell.tagName === "TD" ? cell : element("td", {}, cell))));
const state = (good, text) => element("span", { className: good ? "up" : "down" }, text);
const hex = (number) => "0x" + number.toString(16).padStart(4, "0");
const percent = (ratio) => `${Math.round(100 * ratio)} %`;
const pathOf = (cell) => `${cell.bsc}/${cell.lac}/${cell.ci}`;
const chosenPath = () => location.hash.match(/^#(\w[\w.-]*\/\d+\/\d+)$/)?.[1];

// Only what has changed is drawn again, so that text can be selected and links clicked.
function draw(id, data, build) {
  const fingerprint = JSON.stringify(data);
  if (drawn.get(id) !== fingerprint || !byId(id).hasChildNodes()) {
    drawn.set(id, fingerprint);
    byId(id).replaceChildren(...build());
  }
}

async function api(path, body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    body: body && JSON.stringify(body),
  }).catch(() => Promise.reject(new Error("bscd does not answer. What is shown may be out of date.")));
  byId("login").hidden = response.status !== 401;
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function drawControllers({ items, speed }) {
  const sum = (key) => items.reduce((total, item) => total + item[key], 0);
  byId("summary").textContent =
    `${sum("cells_up")} of ${sum("cells")} cells up` + (speed === 1 ? "" : ` · clock ×${speed}`);
  draw("controllers", items, () => items.map((item) => row({},
    item.name,
    `${item.plmn} ${item.kind.toUpperCase()}`,
    item.cbc_connected ? state(true, item.cbc_peer) : "no CBC",
    state(item.cells_up === item.cells, `${item.cells_up} of ${item.cells}`),
    Object.entries(item.faults).map(([name, value]) => `${name} ${value}`).join(", ") || "none",
  )));
}

function drawCells({ items, total }, chosen) {
  byId("range").textContent = total ? `${view.offset + 1}–${view.offset + items.length} of ${total}` : "no cells";
  byId("previous").disabled = view.offset === 0;
  byId("next").disabled = view.offset + PAGE_SIZE >= total;
  draw("cells", [items, chosen], () => items.map((cell) => row({ className: pathOf(cell) === chosen ? "chosen" : "" },
    element("a", { href: `#${pathOf(cell)}` }, pathOf(cell)),
    cell.radio === "gsm" ? `GSM, ARFCN ${cell.arfcn}` : `UMTS, SAC ${cell.sac}`,
    state(cell.state === "up", cell.state),
    "basic" in cell.load
      ? element("td", {}, element("meter", { value: cell.load.basic }), percent(cell.load.basic))
      : "no CBCH",
    String(cell.messages_active),
  )));
}

function messageRow(message, unit) {
  return row({ className: message.state },
    String(message.message_id),
    hex(message.serial),
    message.category,
    `${message.period}\u00a0${unit}`,
    `${message.completed} of ${message.count || "∞"}`,
    element("td", { className: "text" }, message.text ?? `data ${message.data}`),
  );
}

function drawChannel(cell, name, channel) {
  const { drx, queue, slots, messages, messages_total: total } = channel;
  const facts = [
    `load ${percent(cell.load[name])}`,
    drx.period ? `DRX period ${drx.period}, ${drx.reserved} reserved` : "no DRX",
    queue && `BTS queue ${queue.length}, target ${queue.target}`,
    cell.congested && "congested",
    total > messages.length && `first ${messages.length} of ${total} messages`,
  ];
  const title = cell.radio === "gsm" ? `CBCH, ${name} ` : "CTCH ";
  draw(`${name}-title`, [title, facts], () => [title, element("small", {}, facts.filter(Boolean).join(" · "))]);
  draw(`${name}-strip`, slots, () => slots.toReversed().map(({ kind, message_id: id }) =>
    element("i", { className: `slot ${kind}`, title: id === null ? kind : `message ${id}` })));
  const flags = cell.radio === "umts" ? " --sabp" : name === "extended" ? " --channel extended" : "";
  const hint = `No messages. Try: bscd cbc write${flags} --id 50 --text Hello`;
  draw(`${name}-messages`, [messages, cell.radio], () => messages.length
    ? messages.map((message) => messageRow(message, cell.radio === "gsm" ? "slots" : "s"))
    : [row({ className: "finished" }, element("td", { colSpan: 6 }, hint))]);
}

function drawCell(cell) {
  byId("cell-name").textContent = pathOf(cell);
  draw("cell-state", cell.state, () => [state(cell.state === "up", cell.state)]);
  byId("down").disabled = cell.state === "down";
  byId("up").disabled = cell.state === "up";
  const { emergency } = cell;
  byId("emergency").hidden = !emergency;
  byId("emergency").textContent = emergency
    ? `ETWS ${emergency.warning_type} warning ${emergency.message_id}, ` +
      (emergency.seconds_left === null ? "until killed" : `${Math.ceil(emergency.seconds_left)} s left`)
    : "";
  const names = Object.keys(cell.channels);
  const headings = ["Identifier", "Serial", "Category", "Period", "Broadcasts", "Text"];
  draw("channels", names, () => names.flatMap((name) => [
    element("h3", { id: `${name}-title` }),
    element("div", { id: `${name}-strip`, className: "strip" }),
    element("table", {},
      element("thead", {}, element("tr", {}, ...headings.map((heading) => element("th", {}, heading)))),
      element("tbody", { id: `${name}-messages` })),
  ]));
  names.forEach((name) => drawChannel(cell, name, cell.channels[name]));
}

async function refresh() {
  const round = ++view.round;
  const query = new URLSearchParams({ q: byId("search").value, offset: view.offset, limit: PAGE_SIZE });
  if (byId("state").value) query.set("state", byId("state").value);
  let problem = view.refusal;
  try {
    const [controllers, cells] = await Promise.all([api("bscs"), api(`cells?${query}`)]);
    if (round !== view.round) return;
    if (view.offset && !cells.items.length) return turnTo(0);
    view.path = chosenPath() ?? (cells.items.length ? pathOf(cells.items[0]) : undefined);
    drawControllers(controllers);
    drawCells(cells, view.path);
    const cell = view.path && (await api(`cells/${view.path}`));
    if (round !== view.round) return;
    byId("cell").hidden = !cell;
    if (cell) drawCell(cell);
  } catch (error) {
    problem = error.message;
  }
  byId("problem").hidden = !problem;
  byId("problem").textContent = problem;
}

function turnTo(offset) {
  view.offset = offset;
  return refresh();
}

async function act(action, body) {
  // The cell on show stays chosen, even if a search no longer lists it.
  const path = (location.hash = byId("cell-name").textContent);
  view.refusal = await api(`cells/${path}/${action}`, body).then(() => "", (error) => error.message);
  refresh();
}

byId("search").oninput = byId("state").onchange = () => turnTo(0);
byId("previous").onclick = () => turnTo(Math.max(0, view.offset - PAGE_SIZE));
byId("next").onclick = () => turnTo(view.offset + PAGE_SIZE);
byId("down").onclick = () => act("down", {});
byId("up").onclick = () => act("up", { data: "available" });
byId("up-lost").onclick = () => act("up", { data: "lost" });
byId("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value);
  refresh();
};
onhashchange = refresh;

(async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, REFRESH_MS);
})();
