// Scenarios and forecasts that are kept by name.
let keptForecasts = {};

// What saving would store, apart from the name.
const scenarioText = () => JSON.stringify({ ...formSent(), name: "" });

function hasUnsavedWork() {
  const { changes, services, groups, catchments, workbook } = form;
  const hasWork = changes.length || services.length || Object.keys(groups).length || catchments || workbook;
  return Boolean(hasWork) && scenarioText() !== form.page.saved;
}

// A saved name belongs to the figures that it was saved with, so a change takes it off.
function releaseName() {
  if (form.name && form.name.trim() === form.page.held) {
    form.page.released = form.page.held;
    $("name").value = form.name = "";
  }
  form.page.held = "";
  $("saving").textContent = "";
  drawReleased();
}

// The reason stays beside the box for as long as that is empty.
function drawReleased() {
  if (form.name) form.page.released = "";
  const { released } = form.page;
  $("name-released").hidden = !released;
  $("name-released").textContent = released
    ? say(
        "The form has changed, so it is no longer {0}, which stays as it was stored. Type a name to save this.",
        released,
      )
    : "";
}

// `stored` is the name and the scenario's text as they were sent. The form may have changed since.
function holdName(stored) {
  if (form.name.trim() !== stored.name) return; // another name may be held by now
  form.page.held = stored.name;
  if (stored.text !== scenarioText() || stored.to !== LAST) releaseName();
  keepForm();
}

const beingStored = () => ({ name: form.name.trim(), text: scenarioText(), to: LAST });

function tellStored(words) {
  $("saving").textContent = words;
  if (!isTyping()) $("saving").scrollIntoView({ block: "nearest" });
}

function listSaved({ names }, chosen = $("saved").value) {
  setOptions("saved", names, String);
  if (names.includes(chosen)) $("saved").value = chosen;
  $("opener").hidden = !names.length;
}

function listKept({ kept } = { kept: keptForecasts }) {
  keptForecasts = kept;
  setOptions("beside", ["", ...Object.keys(kept)], (name) =>
    name ? say("{0} (base year {1})", name, kept[name]) : say("Trend"),
  );
  $("comparer").hidden = !Object.keys(kept).length;
  if (view.beside && !Object.hasOwn(kept, view.beside)) show({ beside: "" });
  drawComparer();
}

function drawComparer() {
  $("beside").value = view.beside;
  $("managing-kept").hidden = !view.beside;
}

function askToReplace(control, name, work) {
  const takesFocus = isUserAt(control);
  askFirst(
    control,
    say("The name {0} is taken. Change it, or replace what has it.", name),
    say("Replace"),
    work,
    "replace",
  );
  if (takesFocus) $("replace").focus();
}

async function save(request = asked(), stored = beingStored()) {
  $("saving").textContent = "";
  const reply = await ask("scenarios", request);
  if (reply.exists) return askToReplace($("save"), stored.name, () => save({ ...request, replace: true }, stored));
  form.page.saved = stored.text;
  holdName(stored);
  listSaved(reply, stored.name);
  tellStored(say("Saved as {0}.", stored.name));
}

// The server keeps a forecast with its ranges, as a job. It goes on through a reload, and is watched again after it.
async function keep(request = { ...asked(SIMULATIONS), watched: true }, stored = beingStored()) {
  $("saving").textContent = "";
  const { job, exists } = await ask("forecasts", request);
  if (exists) return askToReplace($("keep"), stored.name, () => keep({ ...request, replace: true }, stored));
  form.page.keeping = { job, stored };
  keepForm();
  return watchKeeping();
}

async function watchKeeping() {
  const { job, stored } = form.page.keeping;
  const draw = ({ share }) => {
    $("keep-state").textContent = say("Keeping {0}, with its ranges…", stored.name);
    $("keep-progress").value = share;
  };
  draw({ share: 0 });
  $("keeping").hidden = false;
  $("keeping").scrollIntoView({ block: "nearest" });
  const seen = await watch(job, draw).catch((error) => error);
  if ($("keeping").contains(document.activeElement)) $("keep").focus();
  $("keeping").hidden = true;
  if (seen instanceof Unanswered) throw seen;
  form.page.keeping = null;
  keepForm();
  const { state, lines = [] } = seen;
  if (state === "cancelled") return say("Cancelled. Nothing was kept.");
  if (state !== "done") throw new Refused([{ message: [say("Nothing was kept."), ...lines].join(" ") }]);
  const reply = await ask("forecasts");
  holdName(stored);
  listKept(reply);
  if (view.beside === stored.name) refresh();
  tellStored(say("Kept as {0}, in {1}.", stored.name, reply.folder));
}

async function openScenario(name) {
  const { to, villages, county, simulations, ...opened } = await ask(`scenario?${new URLSearchParams({ name })}`);
  Object.assign(form, opened, { page: { ...USUAL_PAGE, keeping: form.page.keeping, sections: form.page.sections } });
  Object.assign(view, { group: catchmentName() ?? "", drawing: false });
  const reloads = to && to !== LAST;
  if (!reloads) formReplaced();
  Object.assign(form.page, { held: name, saved: scenarioText() });
  keepForm();
  return reloads ? reloadTo(to) : say("Opened {0}.", name);
}

function openOrAsk() {
  const name = $("saved").value,
    work = () => openScenario(name);
  if (!hasUnsavedWork()) return work();
  const words = say(
    "The form has what-ifs, services or catchments that are not saved. Opening {0} discards them.",
    name,
  );
  askFirst($("open"), words, say("Discard them, and open"), work);
}

// `rename` is handed the new name, and is tried again with the same field if the name is refused.
function askForName(control, name, rename, typed = name) {
  const field = element("input", { id: `${control.id}-name`, value: typed, maxlength: 100, "aria-label": say("Name") });
  const work = async () => {
    const to = field.value.trim();
    if (to === name) return;
    await rename(to).catch((error) => {
      askForName(control, name, rename, to);
      throw error;
    });
    return say("Renamed to {0}.", to);
  };
  askFirst(control, say("A new name for {0}:", name), say("Rename"), work);
  $(`${control.id}-yes`).before(field);
  field.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    $(`${control.id}-yes`).click();
  };
  field.select();
  field.focus();
  field.parentNode.scrollIntoView({ block: "nearest" });
}

// The form's name follows what it was stored as.
function followRename(name, to) {
  if (form.page.held !== name || form.name.trim() !== name) return;
  $("name").value = form.name = form.page.held = to;
  keepForm();
  refresh();
}

function renameScenario() {
  const name = $("saved").value;
  askForName($("rename-saved"), name, async (to) => {
    listSaved(await ask("scenarios", { name, to }, "PATCH", ""), to);
    $("saving").textContent = "";
    followRename(name, to);
  });
}

function renameForecast() {
  const name = view.beside;
  askForName($("rename-kept"), name, async (to) => {
    const reply = await ask("forecasts", { name, to }, "PATCH", "");
    if (view.beside === name) show({ beside: to });
    listKept(reply);
    $("saving").textContent = "";
    followRename(name, to);
  });
}

// The control may go with the last of its list, so the outcome is told where saving's is.
function askToDelete(control, path, name, words, list) {
  askFirst(control, words, say("Delete"), async () => {
    list(await ask(path, { name }, "DELETE", ""));
    if (!control.checkVisibility()) $("keep").focus();
    tellStored(say("Deleted {0}.", name));
  });
}

function deleteScenario() {
  const name = $("saved").value,
    words = say("Delete the saved scenario {0}? This cannot be undone.", name);
  askToDelete($("delete-saved"), "scenarios", name, words, (reply) => {
    form.page.saved = ""; // the form may now be the only copy
    keepForm();
    listSaved(reply);
  });
}

function deleteForecast() {
  const words = say("Delete the kept forecast {0}, with all its files? This cannot be undone.", view.beside);
  askToDelete($("delete-kept"), "forecasts", view.beside, words, listKept);
}

function startSaving() {
  $("save").onclick = action(() => save());
  $("keep").onclick = action(() => keep());
  $("stop-keeping").onclick = action(() => send(`jobs/${form.page.keeping.job}`, null, "DELETE"), "keep");
  $("open").onclick = action(openOrAsk);
  $("rename-saved").onclick = action(renameScenario);
  $("delete-saved").onclick = action(deleteScenario);
  $("rename-kept").onclick = action(renameForecast);
  $("delete-kept").onclick = action(deleteForecast);
  $("saved").onchange = dropQuestions;
  $("beside").onchange = () => {
    dropQuestions();
    show({ beside: $("beside").value });
  };
  ask("scenarios").then((reply) => $("saved").length || listSaved(reply)); // a save may have brought a newer list
  ask("forecasts").then(listKept);
  if (form.page.keeping) action(watchKeeping, "keep")();
}
