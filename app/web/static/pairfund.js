// Small helps for every page, which all work without it. `assets.py` appends a voter's scripts.
// A browser that cannot parse it, or that fails `isCapable`, gets none of it.
"use strict";

const $ = (selector, root = document) => root.querySelector(selector);
const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];
const POLL_MS = 5000;

// One of our pages, or null if trying again may help.
async function load(url, options) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), 15000);
  try {
    const response = await fetch(url, { ...options, signal: abort.signal });
    if (response.status >= 500 || response.status === 429) return null;
    const { ok, status, redirected } = response;
    if (status === 204 || status === 205) return { ok, status };
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return $("#status[data-offline]", page) && { page, url: response.url, ok, status, redirected };
  } catch {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

// Only the parts that changed, and none that holds the focus.
function refreshParts(page) {
  for (const part of $$("[data-part]")) {
    const fresh = page.getElementById(part.id);
    if (fresh && !part.isEqualNode(fresh) && !part.contains(document.activeElement)) {
      part.replaceWith(fresh);
    }
  }
}

async function followLive() {
  const reply = !document.hidden && $("#live").checked && (await load(location.href));
  if (reply) refreshParts(reply.page);
  setTimeout(followLive, 2 * POLL_MS);
}

// A new round starts in this browser's zone.
function guessZone(zone) {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...zone.options].some((option) => option.value === own)) zone.value = own;
}

function showScripted() {
  document.body.classList.add("scripted");
  for (const element of $$("[data-scripted]")) element.hidden = false;
}

// A second click would discard the first reply, which may hold links that are shown once.
function submitOnce(event) {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post") return;
  if (Date.now() - form.dataset.sentAt < 10000) event.preventDefault();
  else form.dataset.sentAt = Date.now();
}

function enhance() {
  // On the window, so that it comes after the listeners of a voter's scripts.
  addEventListener("submit", submitOnce);
  addEventListener("click", ({ target }) => {
    if (target.matches("[data-select]")) target.select();
    if (target.matches("[data-print]")) print();
  });
  addEventListener("pageshow", () => $$("form").forEach((form) => delete form.dataset.sentAt));
  addEventListener("beforeprint", () => $$("details[data-printed]").forEach((d) => (d.open = true)));

  showScripted();
  if ($("#live")) setTimeout(followLive, POLL_MS);
  if ($("#timezone[data-guess]")) guessZone($("#timezone"));
}

// Safari 15.0 to 15.3 has `submitter` but leaves it empty for a button, so it has to be tried.
function namesTheSubmitter() {
  const form = document.body.appendChild(document.createElement("form"));
  const button = form.appendChild(document.createElement("button"));
  let named = false;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    named = event.submitter === button;
  });
  button.click();
  form.remove();
  return named;
}

function isCapable() {
  const needed = [
    window.fetch, window.AbortController, window.DOMParser, window.URLSearchParams, history.pushState,
    window.FormData?.prototype.getAll, window.FormData?.prototype[Symbol.iterator],
    Element.prototype.closest, Element.prototype.replaceWith,
    // It places the status line, which is how a voter learns that an answer is not saved yet.
    window.CSS?.supports?.("inset", "0"),
  ];
  return needed.every(Boolean) && namesTheSubmitter();
}

const capable = isCapable();
if (capable) enhance();
