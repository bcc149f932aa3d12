// Drawing a dropped file's sheet, with the controls that correct its recipe. Cells are only ever text nodes.
const COLUMNS_A_PAGE = 20,
  MORE_ROWS = 200;

const labelled = (words, control) => element("label", {}, element("span", {}, words), control);
const optionsOf = (choices) => choices.map(([value, words]) => element("option", { value }, words));
const wordsFor = (choices, name) => choices.find(([own]) => own === name)?.[1] ?? name;
const sheetButton = (id, words, onclick, more = {}) =>
  element("button", { id, type: "button", onclick, ...more }, words);
const columnName = (column) => `${column.letter} ${column.heading}`.trim();

function listField(id, options, value, changed, more = {}) {
  const select = element("select", { id, onchange: () => changed(select.value), ...more }, options);
  select.value = value ?? "";
  return select;
}

function textField(id, value, changed, placeholder = "") {
  const input = element("input", { id, type: "text", size: 8, placeholder, onchange: () => changed(input.value) });
  input.value = input.defaultValue = value ?? "";
  return input;
}

function tickField(id, words, checked, changed) {
  const input = element("input", { id, type: "checkbox", onchange: () => changed(input.checked) });
  input.checked = checked;
  return element("label", { class: "check" }, input, " ", element("span", {}, words));
}

// The focus stays where it was, and so does anything that is being typed there.
function drawEditor() {
  const { seen } = editor,
    focused = document.activeElement,
    typing = focused.type === "text" && focused.value !== focused.defaultValue;
  const kept = typing && $("editor").contains(focused) ? focused : null;
  const draw = (id, children) => $(id).contains(kept) || $(id).replaceChildren(...children);
  draw("recipe-fields", [...fileFields(), ...(seen.unreadable ? [] : tableFields()), ...aloneField()]);
  $("sheet-help").textContent = helpWithSheet();
  $("sheet-help").classList.toggle("problem", Boolean(seen.unreadable || seen.lacksUnit));
  $("sheet-frame").hidden = Boolean(seen.unreadable);
  $("column-details").hidden = !editor.detailed || Boolean(seen.unreadable);
  draw("column-details", $("column-details").hidden ? [] : detailFields());
  draw("sheet-pages", seen.unreadable ? [] : pageFields());
  draw("sheet", seen.unreadable ? [] : sheetParts());
  draw("leaving-out", seen.unreadable ? [] : leavingFields());
  if (!focused.isConnected) ($(focused.id) ?? $("editor-title")).focus({ preventScroll: true });
}

function helpWithSheet() {
  const { unreadable, encodings, unit, lacksUnit } = editor.seen;
  if (lacksUnit)
    return say("The title says that the figures are in units of {0}. If so, choose that unit.", number(unit));
  if (!unreadable)
    return say("Mark the row or rows of headings, and choose what each column means. Grey cells are not read.");
  const hint = encodings.length ? [say("If it is a table, choose the encoding whose words you can read.")] : [];
  return [...hint, ...unreadable].join(" ");
}

function fileFields() {
  const { sheets = [], sheet, encodings } = editor.seen,
    files = sheetFiles(),
    fields = [];
  if (files.length > 1) {
    const turn = (number) => (turnTo(files[number]), recipeChanged());
    const options = optionsOf(files.map((file, number) => [number, file.name]));
    fields.push(labelled(say("File"), listField("recipe-file", options, files.indexOf(editor.file), turn)));
  }
  if (sheets.length > 1) {
    const every = ["", say("Each with a table (showing {0})", sheet)];
    const options = optionsOf([every, ...sheets.map((name) => [name, name])]);
    fields.push(labelled(say("Sheet"), listField("recipe-sheet", options, said("sheets")?.[0], chooseSheet)));
  }
  if (encodings.length) {
    const options = optionsOf([["", say("As recognised")], ...encodings]);
    const recode = (encoding) => correct({ encoding, columns: {} });
    fields.push(labelled(say("Encoding"), listField("recipe-encoding", options, said("encoding"), recode)));
  }
  return fields;
}

function aloneField() {
  const change = (alone) => {
    editor.alone = alone;
    recipeChanged();
  };
  const words = say("Add only this file now. The others follow.");
  return sheetFiles().length > 1 ? [tickField("recipe-alone", words, editor.alone, change)] : [];
}

function tableFields() {
  const { choices, constants, table, unit } = editor.seen;
  const list = (part, options, changed = (value) => correct({ [part]: value })) =>
    listField(`recipe-${part}`, optionsOf(options), said(part), changed);
  const constant = (name) =>
    textField(`recipe-${name}`, editor.given.constants?.[name], (text) => setConstant(name, text), constants[name]);
  const seems =
    table && !said("table") ? say("Seems to be: {0}", wordsFor(choices.tables, table)) : say("As recognised");
  const sizes = [...new Set([1, 100, 1000, 10000, 1000000, said("unit") ?? 1])];
  const units = sizes.map((size) => [
    size,
    size === unit ? say("× {0}, as the title says", number(size)) : `× ${number(size)}`,
  ]);
  const sexes = optionsOf([["", say("As in the table")], ...choices.sexes]);
  return [
    labelled(say("What the table is"), list("table", [["", seems], ...choices.tables])),
    labelled(
      say("Unit of the figures"),
      list("unit", [["", say("As in the table")], ...units], (size) => correct({ unit: size && Number(size) })),
    ),
    labelled(say("Rows of the same area and period"), list("repeats", choices.repeats)),
    labelled(say("Year, if the table gives none"), constant("year")),
    labelled(say("Month of every row"), constant("month")),
    labelled(say("Area of every row"), constant("area")),
    labelled(
      say("Sex of every row"),
      listField("recipe-sex", sexes, constants.sex, (sex) => setConstant("sex", sex)),
    ),
  ];
}

// The positions of the columns on the screen. The first stays, since it usually names the rows.
function shownColumns() {
  const all = [...editor.seen.columns.keys()],
    start = editor.page * COLUMNS_A_PAGE;
  return [...new Set([0, ...all.slice(start, start + COLUMNS_A_PAGE)])];
}

function pageFields() {
  const { columns, size } = editor.seen,
    unused = columns.filter((column) => column.name === "unused").map(columnName);
  const pages = Array.from({ length: Math.ceil(columns.length / COLUMNS_A_PAGE) }, (_, page) => {
    const own = columns.slice(page * COLUMNS_A_PAGE, (page + 1) * COLUMNS_A_PAGE);
    return [page, say("Columns {0} to {1}", own[0].letter, own.at(-1).letter)];
  });
  const turn = (page) => {
    editor.page = Number(page);
    drawEditor();
    $("sheet-frame").scrollLeft = 0;
  };
  const listed = unused.slice(0, 5).join(", ") + (unused.length > 5 ? ", …" : "");
  const summary = [
    say("Rows: {0}. Columns: {1}.", number(size[0]), number(size[1])),
    unused.length ? say("Columns not used ({0}): {1}", unused.length, listed) : "",
  ];
  const pager = listField("sheet-page", optionsOf(pages), editor.page, turn, { "aria-label": say("Columns shown") });
  return [...(pages.length > 1 ? [pager] : []), element("span", { id: "sheet-summary" }, summary.join(" "))];
}

function meaningOptions(name) {
  const { keys, own, others } = editor.seen.choices,
    [unused, ...labels] = keys;
  const groups = [
    [say("This table's figures"), own],
    [say("What a row is about"), labels],
    [own.length ? say("Other figures") : say("Figures that are counted"), others],
  ];
  const unlisted = [...keys, ...own, ...others].some(([listed]) => listed === name) ? [] : [[name, name]];
  return [
    optionsOf([unused, ...unlisted]),
    groups.filter(([, list]) => list.length).map(([label, list]) => element("optgroup", { label }, optionsOf(list))),
  ];
}

function qualifierWords({ total, sex, age, type, grade, size, per, ...others }) {
  const { sexes, types } = editor.seen.choices;
  const words = [
    sex && wordsFor(sexes, sex),
    age && say("aged {0}", age),
    type && wordsFor(types, type),
    grade && say("grade {0}", grade),
    size && say("households of {0}", size),
    per && say("per {0}", per),
    ...Object.values(others),
    total && say("Total"),
  ];
  return words.filter(Boolean).join(" · ");
}

function columnHead(index) {
  const column = editor.seen.columns[index];
  if (!column.label) return element("th", { scope: "col" }, column.letter);
  const choose = (name) => setMeanings([[column, meaningFrom(column, name, qualifiersOf(column))]]);
  const list = listField(`meaning-${column.letter}`, meaningOptions(column.name), nameGiven(column), choose, {
    "aria-label": say("What column {0} means", columnName(column)),
  });
  const open = () => {
    editor.detailed = { index, through: index, name: nameGiven(column), changed: {}, rising: false, alike: false };
    drawEditor();
    $("detail-name").focus();
  };
  const stated = isKey(column.name) ? "" : qualifierWords(column.qualifiers);
  const likely = say("Is it: {0}?", wordsFor(editor.seen.choices.keys, column.likely));
  const below = column.likely
    ? sheetButton(`detail-${column.letter}`, likely, () => choose(column.likely), { class: "likely" })
    : sheetButton(`detail-${column.letter}`, stated || say("More…"), open);
  return element("th", { scope: "col" }, element("div", {}, column.letter, below), list);
}

// Whose figures a column holds, and the same for the columns after it.
function detailFields() {
  const { columns, choices } = editor.seen,
    { detailed } = editor,
    column = columns[detailed.index];
  const now = { ...qualifiersOf(column), ...detailed.changed };
  const set = (name) => (value) => (detailed.changed[name] = value.trim());
  const typed = (name, words) => labelled(words, textField(`detail-${name}`, now[name], set(name)));
  const picked = (name, words, list) =>
    labelled(words, listField(`detail-${name}`, optionsOf([["", ""], ...list]), now[name], set(name)));
  const later = [...columns.entries()].filter(([index, { label }]) => label && index >= detailed.index);
  const ends = optionsOf(later.map(([index, other]) => [index, columnName(other)]));
  const close = (apply) => () => {
    if (apply) setRun(detailed);
    editor.detailed = null;
    drawEditor();
    $(`detail-${column.letter}`)?.focus();
  };
  const asked = (name) => choices.dimensions.includes(name) || name in now;
  return [
    labelled(
      say("What column {0} means", column.letter),
      listField("detail-name", meaningOptions(detailed.name), detailed.name, (name) => (detailed.name = name)),
    ),
    labelled(
      say("And each column up to"),
      listField("detail-through", ends, detailed.through, (index) => (detailed.through = Number(index))),
    ),
    picked("sex", say("Sex"), choices.sexes),
    typed("age", say("Age, as 0-4 or 85+")),
    typed("year", say("Year")),
    typed("area", say("Area")),
    asked("grade") && typed("grade", say("Grade")),
    asked("size") && typed("size", say("People in the household")),
    asked("partner") && typed("partner", say("Other end of the move")),
    asked("type") && picked("type", say("Type of household"), choices.types),
    tickField("detail-total", say("It is a total of other columns"), Boolean(now.total), (total) =>
      set("total")(total ? "yes" : ""),
    ),
    tickField("detail-rising", say("Ages rise from column to column"), detailed.rising, (rising) => {
      detailed.rising = rising;
    }),
    tickField("detail-alike", say("Only columns with this heading"), detailed.alike, (alike) => {
      detailed.alike = alike;
    }),
    sheetButton("detail-apply", say("Apply"), close(true)),
    sheetButton("detail-cancel", say("Cancel"), close(false)),
  ].filter(Boolean);
}

// Tab stops at one row's buttons only, and the arrow keys go to the other rows.
function sheetRow({ number: row, cells, leftOut }, shown, stop) {
  const [first, last] = editor.seen.headings,
    isHeading = first <= row && row <= last;
  const toggle = (kind, words, label, pressed, onclick) =>
    sheetButton(`${kind}-${row}`, words, onclick, {
      "aria-pressed": String(pressed),
      "aria-label": label,
      tabindex: row === stop ? 0 : -1,
    });
  const heading = toggle("heading", say("Headings"), say("Row {0} has headings", row), isHeading, () =>
    toggleHeading(row),
  );
  const leave = toggle("leave", say("Leave out"), say("Leave out row {0}", row), leftOut, () =>
    toggleLeftOut(String(row)),
  );
  leave.disabled = row <= last || (leftOut && !linesLeftOut().includes(String(row)));
  const cell = (index) =>
    element(
      "td",
      { title: cells[index], class: editor.seen.columns[index].name === "unused" ? "unused" : null },
      cells[index],
    );
  const kind = isHeading ? "headings" : row < first ? "above" : leftOut ? "left-out" : null;
  return element(
    "tr",
    { class: kind },
    element("th", { scope: "row" }, element("span", {}, row), heading, leave),
    shown.map(cell),
  );
}

function gapRow(after, count, width) {
  const more = () => {
    editor.rows = after + MORE_ROWS;
    loadSheet();
  };
  const button = editor.seen.hasMore ? [sheetButton("more-rows", say("Show more"), more)] : [];
  const words = say("Rows that are not shown: {0}", number(count));
  return element("tr", { class: "gap" }, element("td", { colspan: width + 1 }, words, " ", button));
}

function sheetParts() {
  const { rows, headings, columns } = editor.seen;
  if (editor.page * COLUMNS_A_PAGE >= columns.length) editor.page = 0;
  const shown = shownColumns();
  const stop = Number(document.activeElement.id.match(/^(?:heading|leave)-(\d+)$/)?.[1] ?? headings[0]);
  const body = rows.flatMap((row, place) => {
    const before = rows[place - 1]?.number ?? 0,
      skipped = row.number - before - 1;
    return [...(skipped ? [gapRow(before, skipped, shown.length)] : []), sheetRow(row, shown, stop)];
  });
  return [element("thead", {}, element("tr", {}, element("td"), shown.map(columnHead))), element("tbody", {}, body)];
}

function moveAmongRows(event) {
  const row = event.target.closest("tbody tr:not(.gap)"),
    step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!row || !step) return;
  event.preventDefault();
  const rows = [...$("sheet").querySelectorAll("tbody tr:not(.gap)")],
    next = rows[rows.indexOf(row) + step];
  if (!next) return;
  for (const button of row.querySelectorAll("button")) button.tabIndex = -1;
  const buttons = [...next.querySelectorAll("button")];
  for (const button of buttons) button.tabIndex = 0;
  const same = buttons[[...row.querySelectorAll("button")].indexOf(event.target)];
  (same.disabled ? buttons[0] : same).focus();
}

// Rows may also be left out by what they hold, however far down they are.
function leavingFields() {
  const named = editor.seen.columns.filter((column) => column.label);
  const options = optionsOf([["", say("any column")], ...named.map((column) => [column.label, columnName(column)])]);
  const column = listField("leave-column", options, $("leave-column")?.value, () => {}),
    text = textField("leave-text", "", () => {});
  const add = () => {
    const line = column.value ? `${column.value}=${text.value.trim()}` : text.value.trim();
    text.value = "";
    if (line && !linesLeftOut().includes(line)) toggleLeftOut(line);
  };
  text.onkeydown = (event) => event.key === "Enter" && !event.isComposing && add();
  const chip = (line, place) => {
    const words = /^[\d-]+$/.test(line) ? say("Row {0}", line) : line;
    return sheetButton(`left-out-${place}`, `${words} ×`, () => toggleLeftOut(line), {
      "aria-label": say("Read again: {0}", words),
    });
  };
  return [
    labelled(say("Leave out the rows in which"), column),
    labelled(say("holds this text (or rows, as 15-34)"), text),
    sheetButton("leave-rule", say("Leave out"), add),
    ...linesLeftOut().map(chip),
  ];
}
