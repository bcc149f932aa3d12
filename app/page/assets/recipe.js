// What the user says of a dropped file. `given` holds only what was changed, since the folder remembers it.
// `seen` is the server's view of the sheet under that recipe, which sheet.js draws.
const editor = { turn: 0, file: null, alone: false, given: {}, seen: null, rows: 0, page: 0, detailed: null };
const SHAPEFILE_PART = /\.(shx|dbf|prj|cpg|sbn|sbx|qix|qmd|shp\.xml)$/i;
// Leaving out the first row, which is never under the headings, overrules remembered rows with none.
const NO_ROWS = "1";

const isEdited = () => Object.keys(editor.given).length > 0;
const sheetFiles = () => [...$("files").files].filter((file) => !SHAPEFILE_PART.test(file.name));
const filesToAdd = () => (editor.alone ? withParts(editor.file) : [...$("files").files]);

function withParts(file) {
  const stem = file.name.toLowerCase().match(/^(.*\.)shp$/)?.[1];
  const isPart = ({ name }) => stem && SHAPEFILE_PART.test(name) && name.toLowerCase().startsWith(stem);
  return [file, ...[...$("files").files].filter(isPart)];
}

function turnTo(file) {
  Object.assign(editor, { file, given: {}, seen: null, rows: 0, page: 0, detailed: null });
}

function forgetEditor() {
  turnTo(null);
  editor.alone = false;
  editor.turn++;
  $("editor").hidden = $("open-editor").hidden = true;
  $("any-year").hidden = false;
}

async function openEditor(file) {
  editor.file = file ?? sheetFiles()[0] ?? $("files").files[0];
  if (!(await loadSheet())) return;
  $("editor").hidden = false;
  $("open-editor").hidden = true;
  $("any-year").hidden = !$("importing").elements.year.value;
  if (isTyping()) return;
  $("editor-title").focus({ preventScroll: true });
  scrollTo(0, 0);
}

function closeEditor() {
  editor.turn++;
  $("editor").hidden = true;
  $("open-editor").hidden = $("any-year").hidden = false;
  $("open-editor").focus();
}

// Gives whether the answer is still wanted. If the recipe is refused, the last view stays, so that it can be mended.
async function loadSheet() {
  const turn = ++editor.turn,
    body = importBody(withParts(editor.file));
  body.set("shown", editor.seen?.sheet ?? "");
  body.set("rows", editor.rows);
  $("editor").setAttribute("aria-busy", "true");
  const seen = await withFiles(body)
    .then(() => ask("sheet", body))
    .catch((error) => editor.seen ?? { unreadable: [error.message], encodings: [], remembered: {} });
  if (turn !== editor.turn) return false;
  editor.seen = seen;
  drawEditor();
  $("editor").removeAttribute("aria-busy");
  return true;
}

function recipeChanged() {
  if (!$("editor").hidden) loadSheet();
  importFiles(false);
}

const isBlank = (value) => value === "" || (typeof value === "object" && !Object.keys(value).length);
const withoutBlanks = (entries) => Object.fromEntries(Object.entries(entries).filter(([, value]) => !isBlank(value)));
// What holds now of one part of the recipe: what the user said, or else what the folder remembers.
const said = (part) => editor.given[part] ?? editor.seen.remembered[part];

// What is said of one file is not taken to hold for the others, unless the user unticks that.
function correct(changes) {
  if (!isEdited()) editor.alone = true;
  editor.given = withoutBlanks({ ...editor.given, ...changes });
  recipeChanged();
}

const setConstant = (name, value) =>
  correct({ constants: withoutBlanks({ ...editor.given.constants, [name]: value.trim() }) });

// Rows and columns are those of one sheet.
function chooseSheet(name) {
  Object.assign(editor, { rows: 0, page: 0, detailed: null });
  correct({ sheets: name ? [name] : [], heading_rows: "", columns: {}, leave_out: [] });
}

// A row beside the headings joins them, one at their edge leaves them, and any other takes their place.
function toggleHeading(row) {
  let [first, last] = editor.seen.headings;
  if (row === first - 1) first = row;
  else if (row === last + 1) last = row;
  else if (row === first && first < last) first += 1;
  else if (row === last && first < last) last -= 1;
  else first = last = row;
  editor.seen.headings = [first, last];
  const byLetter = Object.entries(editor.given.columns ?? {}).map(([label, meaning]) => [letterIn(label), meaning]);
  correct({ heading_rows: headingRows(), columns: Object.fromEntries(byLetter) });
}

const headingRows = () => [...new Set(editor.seen.headings)].join("-");
// A label that names a column whatever its heading is.
const letterIn = (label) => `${label.split(":")[0]}:`;
const linesLeftOut = () => (said("leave_out") ?? []).filter((line) => line !== NO_ROWS);

function toggleLeftOut(line) {
  const before = linesLeftOut(),
    lines = before.includes(line) ? before.filter((other) => other !== line) : [...before, line];
  correct({ leave_out: lines.length || !editor.seen.remembered.leave_out ? lines : [NO_ROWS] });
}

const isKey = (name) => editor.seen.choices.keys.some(([key]) => key === name);
const isSex = (name) => editor.seen.choices.sexes.some(([sex]) => sex === name);

// The name that the user chose, though the server may call it otherwise: men are the population of one sex.
function nameGiven(column) {
  const own = Object.entries(editor.given.columns ?? {}).find(([label]) => letterIn(label) === letterIn(column.label));
  return own?.[1].split(" ")[0] ?? column.name;
}

// Those that a column keeps when it is given another name.
function qualifiersOf(column) {
  if (isKey(column.name)) return column.headed;
  return isSex(nameGiven(column)) ? { ...column.qualifiers, sex: column.headed.sex ?? "" } : column.qualifiers;
}

// As meanings.py writes it. What the heading says anyway is not repeated, so next year's heading may say otherwise.
function meaningFrom(column, name, qualifiers) {
  if (isKey(name)) return name;
  const { total, ...classes } = withoutBlanks(qualifiers),
    { total: headedTotal, ...headed } = column.headed;
  if (isSex(name)) for (const own of [classes, headed]) delete own.sex;
  const written = (entries) => Object.entries(entries).map((entry) => entry.join(":"));
  const asHeaded = String(written(classes).sort()) === String(written(headed).sort()) && (total || !headedTotal);
  const stated = isBlank(classes) ? ["per:1"] : written(classes); // any qualifier overrules the heading
  return [name, ...(total ? ["total"] : []), ...(asHeaded ? [] : stated)].join(" ");
}

// Each of `meanings` is a column and what it means. Headings that were only guessed are now the user's word.
function setMeanings(meanings) {
  const named = new Set(meanings.map(([column]) => letterIn(column.label)));
  const others = Object.entries(editor.given.columns ?? {}).filter(([label]) => !named.has(letterIn(label)));
  const columns = Object.fromEntries([...others, ...meanings.map(([column, meaning]) => [column.label, meaning])]);
  correct({ columns, ...(editor.seen.recognised ? {} : { heading_rows: headingRows() }) });
}

// The age or age group that comes `steps` after one such as 0 or 0-4.
function ageAfter(age, steps) {
  const [first, last = first] = age.normalize("NFKC").match(/\d+/g)?.map(Number) ?? [0];
  const shift = steps * (last - first + 1);
  return first === last ? String(first + shift) : `${first + shift}-${last + shift}`;
}

// Gives a run of columns one name and the qualifiers that were changed. Each keeps its other qualifiers.
function setRun({ index, through, name, changed, rising, alike }) {
  const run = editor.seen.columns.slice(index, through + 1),
    columns = run.filter((column) => column.label && (!alike || column.heading === run[0].heading));
  const firstAge = changed.age ?? qualifiersOf(columns[0]).age ?? "0";
  editor.detailed = null;
  setMeanings(
    columns.map((column, steps) => {
      const age = rising ? { age: ageAfter(firstAge, steps) } : {};
      return [column, meaningFrom(column, name, { ...qualifiersOf(column), ...changed, ...age })];
    }),
  );
}

function startEditor() {
  $("open-editor").onclick = () => openEditor(editor.file);
  $("close-editor").onclick = closeEditor;
  $("start-over").onclick = () => {
    Object.assign(editor, { given: {}, alone: false, detailed: null });
    recipeChanged();
  };
  $("sheet").onkeydown = moveAmongRows;
}
