// What the data folder holds, and adding to it from a spreadsheet or from the Ministry.
let dataChanged = false,
  reviewed = { tables: [] };
// The turns of the last review that was asked for, and of the one that is shown.
const reviews = { asked: 0, shown: 0 };
// Undo stays busy for at least so many milliseconds, so that a slow double click undoes one step.
const DOUBLE_CLICK = 700;
// The files and options that were previewed, as they were then. Accept sends these, whatever was dropped since.
const preview = { turn: 0, body: null, name: "", sent: null };
const refusals = (problems) =>
  bullets(
    problems.map((problem) => problem.message),
    "problem",
  );

const chosenTable = () => reviewed.tables?.find(([name]) => name === $("table").value);

// Nothing is offered for removal until it is chosen.
function setChoices(id, prompt, choices) {
  const { value } = $(id),
    labels = new Map([["", prompt], ...choices]);
  setOptions(id, [...labels.keys()], (key) => labels.get(key));
  $(id).value = labels.has(value) ? value : "";
}

function drawHistory() {
  const { steps = [], tables = [] } = reviewed;
  $("history").hidden = !steps.length && !tables.length && !$("undone").children.length;
  $("steps").replaceChildren(...bullets(steps.map((step) => step.join(" · "))));
  if (!steps.length && document.activeElement === $("undo")) $("undone").focus();
  $("undo").hidden = !steps.length;
  $("removing").hidden = !tables.length;
  setChoices(
    "table",
    say("Choose a table"),
    tables.map(([name, label]) => [name, label]),
  );
  drawTableYears();
}

function drawTableYears() {
  const years = (chosenTable()?.[2] ?? []).toReversed().map((year) => [String(year), yearOf(year)]);
  setChoices("table-year", say("All years"), years);
}

// A refusal may mean that the list was out of date, so it is drawn again in either case.
async function changeFolder(path, body, version = reviewed.version) {
  $("undone").replaceChildren();
  const { lines } = await ask(path, body, "POST", version).catch(async (error) => {
    await drawReview();
    throw error;
  });
  $("undone").replaceChildren(...bullets(lines));
  await afterChange();
  $("undone").scrollIntoView({ block: "nearest" });
}

function askToRemove() {
  if (!chosenTable()) throw new Refused([{ message: say("Choose the table to remove.") }]);
  const [name, label, years] = chosenTable(),
    year = Number($("table-year").value),
    body = new FormData($("removing")),
    { version } = reviewed;
  const span = [...new Set([years[0], years.at(-1)])].map(yearOf).join("–");
  const which = year ? yearOf(year) : years.length ? `${say("All years")}, ${span}` : say("All years");
  const hasBase = name === "population" && (!year || year === years.at(-1));
  const words = [
    say("Remove {0} ({1}) from the data folder?", label, which),
    hasBase ? say("This has the latest ages, which every forecast starts from.") : "",
  ];
  askFirst($("remove"), words.join(" ").trim(), say("Remove"), async () => {
    await changeFolder("remove", body, version);
    $("removing").reset();
    drawTableYears();
  });
}

const linkTo = (address, words) => element("a", { href: address, target: "_blank", rel: "noreferrer" }, words);

function drawChecklist() {
  const { checklist = [], checklist_advice: advice = "" } = reviewed;
  $("by-hand").hidden = !checklist.length;
  $("by-hand-advice").textContent = advice;
  $("checklist").replaceChildren(
    ...checklist.map(([label, adds, page, clicks]) =>
      element(
        "li",
        {},
        element("strong", {}, label),
        element("div", {}, adds),
        element("p", { class: "small" }, linkTo(page, new URL(page).hostname), " ", clicks),
      ),
    ),
  );
}

// The pages from which to download by hand are indented lines that end in their address.
function fetchedLine(line) {
  const [, words, address] = line.match(/^( .*?)(https:\/\/[\w.]+\.gov\.tw\/\S*)$/) ?? [];
  return address ? element("li", { class: "under" }, words, linkTo(address, address)) : bullets([line])[0];
}

async function drawReview() {
  $("fetch").textContent = view.fetching ? say("Cancel") : say("Start the download");
  const turn = ++reviews.asked;
  const review = await ask("data").catch((error) => ({ problems: [error.message] }));
  if (turn < reviews.shown) return;
  reviews.shown = turn;
  reviewed = review;
  dataChanged ||= Boolean(DATA.version && review.version && review.version !== DATA.version);
  drawHistory();
  drawChecklist();
  $("copy-offer").hidden = !review.offer_copy || Boolean(view.fetching);
  const parts = [
    [say("Problems"), review.problems?.length || dataChanged ? review.problems : DATA.problems, "problem"],
    [say("Holds"), review.holds],
    [say("Missing, and what is assumed"), review.assumed],
    [say("Looks wrong"), review.warnings],
  ];
  if (dataChanged) $("sample").hidden = !review.sample;
  $("folder").textContent = review.sample
    ? say("This is the built-in sample. Your own data will be kept in {0}.", review.folder)
    : (review.folder ?? "");
  $("review").replaceChildren(
    ...parts
      .filter(([, lines]) => lines?.length)
      .flatMap(([title, lines, kind]) => [element("h3", {}, title), element("ul", {}, bullets(lines, kind))]),
  );
}

// The form's options, with the files that are to be added now and what the user said of them.
function importBody(files) {
  const body = new FormData($("importing"));
  body.delete("files");
  for (const file of files) body.append("files", file);
  body.set("recipe", JSON.stringify(editor.given));
  return body;
}

// A preview makes a forecast, so one is made at a time, and none for a change that a later one has overtaken.
async function sendImport(body, turn) {
  await preview.sent;
  if (turn !== preview.turn && !body.has("accept")) return {};
  return withFiles(body)
    .then(() => ask("import", body))
    .catch((error) => error);
}

// `before` are lines on files that were just added, which stay above the preview of the rest.
async function importFiles(accept, before = []) {
  const turn = ++preview.turn;
  $("accept").hidden = !accept;
  if (!accept && !$("files").files.length) return $("understood").replaceChildren();
  const body = accept ? preview.body : importBody(filesToAdd());
  if (accept) body.set("accept", preview.name);
  body.set("publisher", accept ? $("publisher").value : "");
  $("understood").replaceChildren(...bullets([...before, say("Reading…")]));
  const wasEditing = !$("editor").hidden;
  const { lines, problems, preview: name } = await (preview.sent = sendImport(body, turn));
  if (turn !== preview.turn) return accept && folderChanged();
  Object.assign(preview, { body, name });
  const opening = accept ? say("Added.") : say("Nothing has changed yet. If you accept:");
  const outcome = problems
    ? [
        ...bullets([say("This cannot be added yet. Say what the table means, or mend the file.")]),
        ...refusals(problems),
      ]
    : bullets([opening, ...lines]);
  $("understood").replaceChildren(...bullets(before), ...outcome);
  $("accept").hidden = accept || Boolean(problems);
  const opensEditor = Boolean(problems) && !wasEditing; // one that was closed meanwhile stays closed
  $("open-editor").hidden = opensEditor || !$("editor").hidden;
  if (problems) return showRefused(body, problems, opensEditor);
  if (accept) goOnAfter(body.getAll("files"), lines);
  (accept ? $("understood").firstChild : $("accept")).scrollIntoView({ block: "nearest" });
}

async function showRefused(body, problems, opensEditor) {
  if (!(await withFiles(body).catch(() => null))) return chooseFiles([]);
  if (!opensEditor || !$("editor").hidden) return;
  const named = sheetFiles().find((file) => problems.some(({ message }) => message.startsWith(file.name)));
  openEditor(isEdited() ? editor.file : named);
}

function chooseFiles(files) {
  const chosen = new DataTransfer();
  for (const file of files) chosen.items.add(file);
  $("files").files = chosen.files;
  forgetEditor();
}

// Files that were chosen with those that were added are previewed next.
function goOnAfter(added, lines) {
  const rest = [...$("files").files].filter((file) => !added.includes(file));
  folderChanged();
  if (!rest.length) $("importing").reset();
  chooseFiles(rest);
  $("files").focus();
  if (rest.length) importFiles(false, [say("Added."), ...lines, say("Now the other files.")]);
}

// The user may have gone back to the answer meanwhile, whose figures are then out of date.
function folderChanged() {
  dataChanged = true;
  if (view.tab === "ask") checkVersion();
  return drawReview();
}

// A preview that was made before an undo, a removal or a download no longer holds.
function afterChange() {
  if ($("files").files.length) recipeChanged();
  return folderChanged();
}

async function watchFetch() {
  $("fetch").textContent = say("Cancel");
  $("copy-offer").hidden = true;
  const seen = await watch(view.fetching, ({ state, label, share, lines }) => {
    Object.assign($("fetch-progress"), { hidden: state !== "running", value: share });
    const last = {
      running: label,
      cancelled: say("Stopped. What had arrived is kept, and the next download goes on from there."),
      failed: say("The download is not complete."),
    }[state];
    $("fetched").replaceChildren(
      ...bullets(last ? [last] : [], state === "failed" ? "problem" : null),
      ...lines.filter((line) => line !== last).map(fetchedLine),
    );
  }).catch((error) => error);
  if (seen instanceof Unanswered) return tellRefusal($("fetch"), seen);
  view.fetching = "";
  keepView();
  afterChange();
}

async function startFetch(fromCopy) {
  const body = new FormData($("fetching"));
  if (fromCopy) body.set("public_copy", "on");
  view.fetching = (await ask("fetch", body)).job;
  keepView();
  watchFetch();
  $("fetch").focus();
}

const startOrStopFetch = () => (view.fetching ? send(`jobs/${view.fetching}`, null, "DELETE") : startFetch(false));

function startData() {
  startEditor();
  $("importing").onchange = ({ target }) => {
    if (target === $("publisher")) return; // it changes no figure, and is read on Accept
    if (target === $("files")) forgetEditor();
    recipeChanged();
  };
  $("importing").onsubmit = (event) => event.preventDefault();
  $("undo").onclick = action(() => Promise.all([changeFolder("undo", new FormData()), pause(DOUBLE_CLICK)]));
  $("removing").onchange = ({ target }) => {
    clearOutcomes();
    if (target === $("table")) drawTableYears();
  };
  $("remove").onclick = action(askToRemove);
  $("accept").onclick = action(() => importFiles(true));
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", async (event) => {
    if (!event.dataTransfer.files.length || event.target.matches?.("#what-if [type=file]")) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    if (await droppedWorkbook(files)) return;
    chooseFiles(files);
    showTab("data");
    importFiles(false);
  });
  $("fetch").onclick = action(startOrStopFetch);
  $("fetch-copy").onclick = action(() => startFetch(true));
  if (view.fetching) watchFetch();
}
