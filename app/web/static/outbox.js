// Keeps each change that a voter makes until the server has answered it, across reloads and tabs.
// An entry is one form's: { url, changes: { id: { name, value, shown } }, also, left }.
// `left` means that it may have reached the server.

const voter = document.currentScript.dataset;
const statusLine = $("#status");
const outbox = {
  sending: false, stopped: false, failures: 0, timer: 0,
  // While the voter types, it holds a timer and nothing is sent.
  typing: 0,
  // What to do once all is sent. It returns false if it should be tried again.
  next: null,
  // The forms whose changes this tab shows as unsent, and whether the page is out of date.
  awaited: new Set(), stale: false,
  // The entries, where the browser cannot store them.
  memory: voter.ballot ? null : [],
};

function say(text, look = "") {
  statusLine.className = look;
  if (statusLine.textContent !== text) statusLine.textContent = text;
}

// Reads or writes. Storage throws where a browser forbids it, and a shared device keeps nothing.
function stored(key, value) {
  try {
    const storage = "shared" in voter ? sessionStorage : localStorage;
    if (value === undefined) return storage.getItem(key);
    if (value === null) storage.removeItem(key);
    else storage.setItem(key, value);
    return true;
  } catch {
    return null;
  }
}

const OUTBOX = `pairfund-outbox ${voter.ballot}`;
const entries = () => outbox.memory || JSON.parse(stored(OUTBOX) || "[]");
const entryFor = (url) => entries().find((entry) => entry.url === url);

// Replaces a form's entry, or without one removes it.
function putEntry(url, entry) {
  const all = entryFor(url) ? entries() : [...entries(), { url }];
  const kept = all.map((each) => (each.url === url ? entry : each)).filter(Boolean);
  if (outbox.memory || !stored(OUTBOX, kept.length ? JSON.stringify(kept) : null)) outbox.memory = kept;
}

// A value that may have been stored counts as shown, so that its successor does not clash with it.
function keep(form, id, change, also) {
  const entry = entryFor(form.action) || { url: form.action, changes: {} };
  const before = entry.changes[id];
  if (before && !change.tick) change.shown = before.left ? [...before.shown, before.value] : before.shown;
  if (change.shown.length > 8) change.shown.splice(1, 1);
  putEntry(entry.url, { ...entry, changes: { ...entry.changes, [id]: change }, also });
  outbox.awaited.add(entry.url);
}

// Returns false if it is too late.
function takeBack(form) {
  if (entryFor(form.action)?.left) return false;
  putEntry(form.action, null);
  outbox.awaited.delete(form.action);
  outbox.failures = 0;
  say("");
  return true;
}

function whenSent(next) {
  outbox.next = next;
  flush();
}

async function sendEntry(entry) {
  const body = new URLSearchParams({ ...entry.also, csrf: voter.csrf });
  for (const change of Object.values(entry.changes)) {
    if (change.value !== null) body.append(change.name, change.value);
    for (const shown of change.shown) body.append(`shown.${change.name}`, shown);
    if (navigator.onLine) entry.left = change.left = true;
  }
  putEntry(entry.url, entry);
  const reply = await load(entry.url, { method: "POST", body });
  if (!reply) return false;
  // The session has ended. The changes wait for this voter's next one.
  outbox.stopped = reply.status === 401 || reply.status === 403;
  const now = entryFor(entry.url) || { changes: {} };
  for (const [id, sent] of Object.entries(entry.changes)) {
    if (now.changes[id]?.value === sent.value) delete now.changes[id];
  }
  const done = !Object.keys(now.changes).length;
  if (!outbox.stopped) putEntry(entry.url, done ? null : now);
  if (done) outbox.awaited.delete(entry.url);
  receive(entry, reply);
  return true;
}

async function step() {
  const [entry] = entries();
  if (entry) return sendEntry(entry);
  // Another tab has sent what this one was waiting for.
  if (outbox.awaited.size) outbox.stale = true;
  outbox.awaited.clear();
  const next = outbox.next || refresh;
  if (!(await next())) return false;
  if (outbox.next === next) outbox.next = null;
  outbox.stale = false;
  return true;
}

const isUnsent = () => !outbox.stopped && entries().length > 0;
const isBusy = () => isUnsent() || (!outbox.stopped && (outbox.next || outbox.stale || outbox.awaited.size));

// Requests go one at a time, so that the newest is the last to arrive.
async function flush() {
  if (outbox.sending) return;
  clearTimeout(outbox.timer);
  outbox.sending = true;
  // A warning stays up, however slow the request.
  const slow = setTimeout(() => statusLine.matches(".warn") || say(statusLine.dataset.saving, "toast"), 600);
  let reached = true;
  while (reached && !outbox.typing && isBusy()) reached = await step();
  clearTimeout(slow);
  outbox.sending = false;
  if (!reached && isBusy()) {
    say(statusLine.dataset.offline, "toast warn");
    const pause = Math.min(1000 * 2 ** outbox.failures++, 15000);
    outbox.timer = setTimeout(flush, pause * (0.5 + Math.random() / 2));
  } else if (!outbox.typing) {
    outbox.failures = 0;
    if ([statusLine.dataset.offline, statusLine.dataset.saving].includes(statusLine.textContent)) say("");
  }
}
