// Keeps every panel fresh.

import { refreshAlerts } from "./alerts.js";
import { api, refreshSoon } from "./api.js";
import { refreshCells } from "./cells.js";
import { drawControllers } from "./controllers.js";
import { refreshDialogue, forgetDialogue } from "./dialogue.js";
import { byId, counted, draw, notice, span } from "./dom.js";
import { refreshFindings } from "./findings.js";
import { forgetMap } from "./map.js";

const REFRESH_MS = 1000;
const REST = 4; // times as long as a refresh took, so that a page never keeps a busy daemon busier

function drawSummary({ items, speed }, findings) {
  const sum = (key) => items.reduce((total, item) => total + item[key], 0);
  const [cells, down, links] = [sum("cells"), sum("cells") - sum("cells_up"), sum("cbc_connected")];
  const chips = [
    links ? ["good", items.length > 1 ? `CBC on ${links} of ${items.length} links` : "CBC connected"] : ["", "No CBC"],
    down ? ["bad", `${down.toLocaleString("en")} of ${counted(cells, "cell")} down`] : ["good", `${counted(cells, "cell")} up`],
    findings ? ["bad", counted(findings, "finding")] : ["", "No findings"],
    ...(speed === 1 ? [] : [["", `Clock ×${speed}`]]),
  ];
  draw("summary", chips, () => chips.map(([mood, text]) => span(`chip ${mood}`, text)));
}

async function refresh() {
  try {
    const [controllers, latest, findings, problem] = await Promise.all([
      api("bscs"),
      refreshDialogue(),
      refreshFindings(),
      refreshCells(),
    ]);
    document.querySelector("main").hidden = false;
    drawControllers(controllers.items);
    drawSummary(controllers, findings);
    await refreshAlerts(controllers.items, latest);
    notice("problem", problem);
  } catch (error) {
    notice("problem", error.message);
    // Whatever answers next may be another daemon, with other cells and a journal that counts from the start.
    forgetDialogue();
    forgetMap();
  }
}

byId("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value);
  refreshSoon();
};
onhashchange = document.onvisibilitychange = refreshSoon;

// One refresh at a time, so that no answer overtakes a newer one.
for (;;) {
  const asked = Promise.withResolvers(), started = performance.now();
  addEventListener("refresh", asked.resolve);
  if (!document.hidden) await refresh();
  setTimeout(asked.resolve, Math.min(Math.max(REFRESH_MS, REST * (performance.now() - started)), 5 * REFRESH_MS));
  await asked.promise;
  removeEventListener("refresh", asked.resolve);
}
