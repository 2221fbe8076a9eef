// Saves the boxes and text fields of a form with `data-saves` as they change. Hidden fields named
// `shown.NAME` hold what is known to be stored.

const PAUSE_MS = 1500;
const textFields = (form) => $$("input:not([type=checkbox]):not([type=hidden]), textarea", form).filter(shownOf);
const shownOf = (field) => field.form.elements[`shown.${field.name}`];
const boxes = (form) => $$("[type=checkbox]", form);
const shownTick = (box) => $$(`[name="shown.${box.name}"]`, box.form).find((each) => each.value === box.value);
const marks = (form) => new FormData(form).getAll("key");

function tick(box) {
  const { form, name, value, checked } = box;
  shownTick(box)?.remove();
  if (checked) form.append(Object.assign(document.createElement("input"), { type: "hidden", name: `shown.${name}`, value }));
  const change = { name, tick: true, value: checked ? value : null, shown: checked ? [] : [value] };
  keep(form, `${name} ${value}`, change, { stay: 1, marks: marks(form).join("\n") });
  $("#marked span").textContent = marks(form).length;
}

function keepChanges(form) {
  for (const box of boxes(form)) if (box.checked !== Boolean(shownTick(box))) tick(box);
  const unsent = entryFor(form.action)?.changes || {};
  for (const field of textFields(form)) {
    const { name, value } = field;
    const changed = unsent[name] ? unsent[name].value !== value : value !== shownOf(field).value;
    // A refused value that is put right by going back to the stored one has a fault to clear.
    if (changed || (!unsent[name] && field.matches("[aria-invalid=true]"))) {
      keep(form, name, { name, value, shown: [shownOf(field).value] }, { stay: 1 });
    }
  }
}

// Puts back what an earlier page could not send, and keeps what was done before this script came.
function restoreFields(form) {
  const unsent = entryFor(form.action)?.changes || {};
  for (const box of boxes(form)) {
    const change = unsent[`${box.name} ${box.value}`];
    if (change) box.checked = change.value !== null;
  }
  for (const field of textFields(form)) if (unsent[field.name]) field.value = unsent[field.name].value;
  if (!$("#error")) keepChanges(form);
}

// Takes what is stored from a newer page, and leaves alone what the voter is writing.
function updateFields(page) {
  refreshParts(page);
  for (const field of $$("[data-saves]").flatMap(textFields)) {
    const fresh = page.getElementById(field.id);
    if (!fresh || entryFor(field.form.action)?.changes[field.name]) continue;
    const shown = shownOf(field);
    const refused = fresh.matches("[aria-invalid=true]");
    const untouched = field.value === shown.value;
    field.setAttribute("aria-invalid", refused);
    shown.dataset.stored = shownOf(fresh).value;
    if (refused) continue;
    shown.value = shownOf(fresh).value;
    if (field.value !== fresh.value && (untouched || field !== document.activeElement)) field.value = fresh.value;
  }
}

// Only a button replaces what the voter has been told was changed elsewhere.
function wholeForm(form, button) {
  const body = new URLSearchParams(new FormData(form));
  for (const shown of $$("[data-stored]", form)) body.set(shown.name, shown.dataset.stored);
  if (button?.name) body.append(button.name, button.value);
  return body;
}

function stopTyping() {
  clearTimeout(outbox.typing);
  outbox.typing = 0;
  flush();
}

function onInput({ target }) {
  if (!target.form?.matches("[data-saves]") || !textFields(target.form).includes(target)) return;
  keepChanges(target.form);
  clearTimeout(outbox.typing);
  outbox.typing = setTimeout(stopTyping, PAUSE_MS);
}

function onFieldChange({ target }) {
  const { form } = target;
  if (!form?.matches("[data-saves]")) return;
  if (target.checked && marks(form).length > form.dataset.favourites) {
    target.checked = false;
    return say(form.dataset.full, "toast warn");
  }
  if (target.type === "checkbox") {
    if (!outbox.failures) say("");
    keepChanges(form);
  }
  stopTyping();
}
