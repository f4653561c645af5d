// Where to connect, and the faults of each BSC, RNC and MME.

import { api, refreshSoon } from "./api.js";
import { byId, code, draw, element, fill, notice, row, span, state } from "./dom.js";

const PROTOCOLS = { cbsp: "CBSP", sabp: "SABP", sbcap: "SBc-AP" };
const form = byId("faults");
let chosen;

// A daemon that listens on every address is reached as this page was.
const reachable = (address) => address.replace(/^(0\.0\.0\.0|\[::\])(?=:)/, () => location.hostname);
const faultText = ([name, value]) => (value === true ? name : `${name} ${[value].flat().join(" ")}`);

export function drawControllers(items) {
  const shown = items.map(({ messages_active, ...item }) => item);
  draw("controllers", shown, () => shown.map((item) => row({},
    [span("name", item.name), span("quiet", ` ${item.kind.toUpperCase()} ${item.plmn}`)],
    [PROTOCOLS[item.protocol], item.protocol === "sbcap" && span("quiet", ` over ${item.transport.toUpperCase()}`)],
    [
      item.listen && element("code", { className: "address" }, reachable(item.listen)),
      item.connect && element("div", {}, span("quiet", "connects to "), code(item.connect)),
    ],
    item.cbc_connected ? span("up linked", item.cbc_peers.join(", ")) : span("quiet linked", "not connected"),
    state(item.cells_up === item.cells, `${item.cells_up} of ${item.cells}`),
    span("group",
      Object.entries(item.faults).map((fault) => span("chip warning", faultText(fault))),
      element("button", { ariaLabel: `Faults of ${item.name}`, onclick: () => openFaults(item) }, "Faults…")),
  )));
}

function openFaults(item) {
  chosen = item;
  fill(byId("faults-title"), `Faults of ${item.name}`);
  byId("mme-faults").hidden = item.kind !== "mme";
  for (const field of form.querySelectorAll("[name]")) {
    const value = item.faults[field.name] ?? "";
    if (field.options && ![...field.options].some((option) => option.value === value)) field.add(new Option(value));
    if (field.type === "checkbox") field.checked = value;
    else field.value = [value].flat().join(" ");
  }
  notice("faults-problem", "");
  byId("faults-dialog").showModal();
}

// A fault that the form has no field for stays as it is.
function wantedFaults() {
  const faults = { ...chosen.faults };
  for (const field of form.querySelectorAll("[name]")) {
    const value = field.type === "checkbox" ? field.checked : field.value.trim();
    if (value) faults[field.name] = "list" in field.dataset ? value.split(/[\s,]+/) : value;
    else delete faults[field.name];
  }
  return faults;
}

async function post(action, body) {
  try {
    await api(`bscs/${chosen.name}/${action}`, body);
    byId("faults-dialog").close();
  } catch (error) {
    notice("faults-problem", error.message);
  }
  refreshSoon();
}

form.onsubmit = (event) => {
  event.preventDefault();
  post("faults", wantedFaults());
};
byId("faults-clear").onclick = () => post("faults", {});
byId("faults-close").onclick = () => byId("faults-dialog").close();
byId("drop").onclick = () => post("faults", { ...chosen.faults, drop: true });
byId("restart").onclick = () => post("restart", { data: "lost" });
byId("all-down").onclick = () => post("down", {});
byId("all-up").onclick = () => post("up", {});
