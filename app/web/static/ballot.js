// A voter's pages without page loads: choosing, undoing, shortcuts, and showing what comes back.

const NO_KEYS = "pairfund-no-keys";
// A double tap must not answer the next question too.
const SETTLE_MS = 300;
const formAt = (url, root = document) => $$("form", root).find((form) => form.action === url);

function show(page, inPlace) {
  const main = $("main", page);
  const focused = document.activeElement.id;
  $("main").replaceWith(main);
  document.title = page.title;
  if ($(".masthead", page)) {
    $(".masthead").replaceWith($(".masthead", page));
    for (const old of $$(".footer > :not(#status)")) old.remove();
    $(".footer").prepend(...$$(".footer > :not(#status)", page));
  }
  if (inPlace) document.getElementById(focused)?.focus({ preventScroll: true });
  else {
    main.classList.add("arriving");
    setTimeout(() => main.classList.remove("arriving"), SETTLE_MS);
    const start = $("[data-focus]") || $("h1");
    start.tabIndex = -1;
    start.focus({ preventScroll: true });
    scrollTo(0, 0);
    $("#found")?.scrollIntoView();
    say($("[data-announce]")?.textContent || "");
  }
  prepare();
}

// The browser's own Back button then leads to `from`.
function moveOn(reply, from = location.href, to = reply.url) {
  history.replaceState({}, "", from);
  if (reply.ok) history.pushState({}, "", to);
  show(reply.page);
}

const visit = (url, body) => async () => {
  const reply = await load(url, body && { method: "POST", body: body() });
  if (reply) moveOn(reply);
  return reply;
};

async function refresh() {
  const reply = await load(location.href);
  if (!reply) return false;
  const form = $("main form");
  const same = form && formAt(form.action, reply.page);
  if (same && $("[data-part]")) updateFields(reply.page);
  else if (!(same && $(".sure.open"))) show(reply.page, same);
  return true;
}

// Shows the server's reply to a form's changes, which may have been made on another page.
function receive({ url, also }, reply) {
  const { page } = reply;
  const form = formAt(url);
  const refused = page && (!reply.ok || $("[data-refused]", page));
  if (refused) Object.assign(outbox, { next: null, stale: false });
  if (form && page && $("[data-part]") && formAt(url, page)) {
    updateFields(page);
    if (!refused) $("#error")?.remove();
    say(refused ? $("#error, [data-refused]", page).textContent : statusLine.dataset.saved, refused ? "toast warn" : "");
  } else if (refused || (!form && also.at_once && $(".notice.good", page))) moveOn(reply);
  else if (!form || reply.status === 205) outbox.stale = true;
  else if (page && !entryFor(url) && !outbox.next) {
    moveOn(reply, form.dataset.answer ? url : location.href, reply.redirected ? reply.url : form.dataset.home);
  }
}

// Shows the second step for one project, or the first again, with no entry in the history.
function turn(id) {
  // A link followed before this script had loaded has left a target.
  if (location.hash) location.replace("#");
  const target = document.getElementById(id);
  for (const step of $$(".sure")) step.classList.toggle("open", step === target);
  target.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function pick(form, button) {
  button?.closest(".sure")?.classList.add("open");
  form.classList.toggle("answered", Boolean(button));
  for (const other of $$("[name=answer]", form)) other.classList.toggle("picked", other === button);
}

// For a form with `data-sends`, whose one field is sent when a button is pressed.
function send(form, button) {
  if ($("main.arriving")) return;
  const name = form.dataset.sends;
  const [value] = wholeForm(form, button).getAll(name);
  pick(form, button);
  keep(form, name, { name, value, shown: new FormData(form).getAll(`shown.${name}`) }, { at_once: 1 });
  whenSent(null);
}

function onSubmit(event) {
  const { target: form, submitter } = event;
  if (submitter?.matches("[data-signout]")) {
    if (!isUnsent()) return;
    whenSent(() => setTimeout(() => submitter.click()));
  } else if (form.dataset.sends) send(form, submitter);
  else if (form.matches("[data-saves]")) whenSent(visit(form.action, () => wholeForm(form, submitter)));
  else return;
  event.preventDefault();
  stopTyping();
}

function onClick(event) {
  const link = event.target.closest("[data-choose], [data-undo]");
  if (!link) return;
  const form = link.closest("form");
  const inTime = takeBack(form);
  if (inTime) pick(form, null);
  if (link.dataset.undo !== undefined && !inTime) {
    say(voter.tooLate, "toast warn");
    if (form.dataset.undoAt) whenSent(visit(form.dataset.undoAt));
  } else if (link.dataset.undo === "") return;
  else turn(link.dataset.undo || link.hash.slice(1));
  event.preventDefault();
}

function onKey(event) {
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if (modified || event.repeat || !$("#shortcuts")?.checked || event.target.matches("textarea")) return;
  // By position for digits, which a French keyboard types only with Shift.
  const key = /^Digit(\d)$/.exec(event.code)?.[1] || event.key.toLowerCase();
  // Before a project is chosen, a digit gives the whole answer. After, only what shows can be pressed.
  $$("[data-key]", $(".sure.open") || document).find((control) => control.dataset.key === key)?.click();
}

function onShortcuts({ target }) {
  if (target.id !== "shortcuts") return;
  stored(NO_KEYS, target.checked ? null : "1");
  document.body.classList.toggle("keys", target.checked);
}

// The voter may have gone on in another tab or on another device meanwhile.
async function onVisibilityChange() {
  stopTyping();
  const form = $("[data-answer]");
  if (document.hidden || !form || isBusy()) return;
  const reply = await load(location.href);
  const asked = reply && $("[data-answer]", reply.page)?.dataset.answer;
  if (reply && form.isConnected && !isBusy() && asked !== form.dataset.answer) show(reply.page);
}

async function pollWhileWaiting() {
  const { waiting } = $("main").dataset;
  const reply = waiting && !document.hidden && (await load(location.href));
  if (reply && $("main", reply.page).dataset.waiting !== waiting) show(reply.page);
  setTimeout(pollWhileWaiting, POLL_MS);
}

function prepare() {
  showScripted();
  document.body.classList.toggle("keys", !stored(NO_KEYS));
  if ($("#shortcuts")) $("#shortcuts").checked = !stored(NO_KEYS);
  $$("form[data-saves]").forEach(restoreFields);
  for (const button of $$("[data-answer] [name=answer]")) {
    if (entryFor(button.form.action)?.changes.answer.value === button.value) pick(button.form, button);
  }
  for (const { url } of entries()) outbox.awaited.add(url);
  flush();
}

if (capable) {
  document.addEventListener("submit", onSubmit);
  document.addEventListener("input", onInput);
  document.addEventListener("change", onFieldChange);
  document.addEventListener("change", onShortcuts);
  document.addEventListener("keydown", onKey);
  document.addEventListener("click", onClick);
  document.addEventListener("visibilitychange", onVisibilityChange);
  addEventListener("online", flush);
  addEventListener("popstate", (event) => event.state && location.reload());
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  addEventListener("beforeunload", (event) => {
    if (isUnsent() && (outbox.failures || outbox.memory) && !document.body.hidden) event.preventDefault();
  });
  prepare();
  setTimeout(pollWhileWaiting, POLL_MS);
}
