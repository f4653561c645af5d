// The daemon's API.

import { byId } from "./dom.js";

const PATIENCE_MS = 30_000;

// A GET, or with a body a POST. Throws an error whose message is for the user.
export async function api(path, body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => Promise.reject(new Error("bscd does not answer. What is shown may be out of date.")));
  byId("login").hidden = response.status !== 401;
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

// Asks the page to fetch everything again without waiting for its next turn.
export const refreshSoon = () => dispatchEvent(new Event("refresh"));
