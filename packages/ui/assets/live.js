/* global document, DOMParser, location */
// Keeps a page up to date. The server draws everything; this fetches the page again and changes only
// what differs, so that scrolling, selected text and tooltips are left alone.

const PERIOD_MS = 1000;
/** The answer is made on the driver's thread, so a slow one is asked for less often. */
const REST_PER_MS_OF_WORK = 20;
const LONGEST_REST_MS = 5000;

function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || old.nodeType !== old.ELEMENT_NODE) {
    return old.replaceWith(fresh);
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
  const olds = [...old.childNodes];
  const freshes = [...fresh.childNodes];
  freshes.forEach((child, at) => (at < olds.length ? update(olds[at], child) : old.append(child)));
  for (const extra of olds.slice(freshes.length)) extra.remove();
}

/** Returns how long to rest. */
async function refresh() {
  if (document.hidden) return PERIOD_MS;
  const began = performance.now();
  const response = await fetch(location.href).catch(() => undefined);
  const text = await response?.text().catch(() => undefined);
  const took = performance.now() - began;
  const { classList } = document.documentElement;
  classList.toggle('unreachable', text === undefined || response.status >= 500);
  if (text === undefined || !response.ok) return LONGEST_REST_MS;
  update(document.body, new DOMParser().parseFromString(text, 'text/html').body);
  return Math.min(Math.max(PERIOD_MS, took * REST_PER_MS_OF_WORK), LONGEST_REST_MS);
}

for (let rest = PERIOD_MS; ; rest = await refresh()) {
  await new Promise((resolve) => setTimeout(resolve, rest));
}
