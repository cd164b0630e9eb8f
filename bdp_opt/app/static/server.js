// Requests to the app's own server. Each path is relative, and so carries the token.

const BUSY_MS = 30;
const GONE =
  "The app has stopped. Start it again with “bdp-opt serve”, and open the address that it prints.";

/** What the person at the page should be told. Any other error is a fault of ours. */
export class Refusal extends Error {}

async function send(method, path, body, signal) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const type = isJson ? "application/json" : "application/octet-stream";
  const response = await fetch(path, {
    method,
    signal,
    headers: body === undefined ? {} : { "Content-Type": type },
    body: isJson ? JSON.stringify(body) : body,
  }).catch((error) => {
    throw signal?.aborted ? error : new Refusal(GONE);
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: response.statusText }));
  throw new Refusal(response.status === 403 ? GONE : detail);
}

/** The answer, as JSON, if there is one. */
export async function call(...request) {
  const response = await send(...request);
  return response.status === 204 ? null : response.json();
}

/** Each line of the answer, as JSON. A large plant has 20 MB, which at one go would freeze the page. */
export async function lines(path) {
  const parsed = [];
  let since = performance.now();
  for (const line of (await (await send("GET", path)).text()).split("\n")) {
    parsed.push(JSON.parse(line));
    if (performance.now() - since < BUSY_MS) continue;
    await pause();
    since = performance.now();
  }
  return parsed;
}

export const pause = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms));

/** For what another tab may have deleted already. */
export const discard = (path) => send("DELETE", path).catch(() => {});

/** A large file takes some seconds to make, and the `trigger` shows that meanwhile. */
export async function download(trigger, name, ...request) {
  if (trigger.ariaBusy) return;
  trigger.ariaBusy = "true";
  try {
    const href = URL.createObjectURL(await (await send(...request)).blob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    trigger.ariaBusy = null;
  }
}
