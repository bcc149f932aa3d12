// The what-if form. It belongs to this tab alone, and lasts through a reload.
// Its `page` is what only the page knows of it, and is never sent.
const USUAL_PAGE = {
  held: "", // the name under which these figures were saved or kept
  released: "", // the name that a change took off
  saved: "", // the scenario as it was last saved or opened
  keeping: null,
  catchment: "", // its name, even while it has no areas
  groupsFile: null,
  workbookFile: null,
  setAside: null, // the what-ifs whose place a workbook has taken
};
const form = {
  name: "",
  extends: "trend",
  model: "blend",
  changes: [],
  services: [],
  groups: {},
  catchments: "",
  own_counts: {},
  built_up: null,
  workbook: "",
  ...JSON.parse(sessionStorage.getItem("form")),
};
form.page = { ...USUAL_PAGE, ...form.page };
const keepForm = () => sessionStorage.setItem("form", JSON.stringify(form));

function formSent() {
  const { page, ...sent } = form;
  return sent;
}

// What a field of a new what-if starts as. A topic gives a value, or names one of the facts on the screen.
function firstValue({ first, firstForNation }, facts) {
  if (!facts.place && firstForNation !== null) return firstForNation;
  if (typeof first !== "object") return first;
  return first.what === "year" ? FIRST + first.later - yearZero() : facts[first.what];
}

// For each kind of change that the topics declare: its name, and rows of [field, label, first value, listing].
function kinds(facts = {}) {
  const field = (entry) => [entry.slot, entry.label[view.lang], firstValue(entry, facts), entry.listing];
  return Object.fromEntries(
    Object.entries(DATA.whatIfs).map(([kind, { label, rows }]) => [
      kind,
      [label[view.lang], ...rows.map((row) => row.map(field))],
    ]),
  );
}

// The fields of one entry of `list`, which are given as rows of [field, label].
function box(list, prefix, number, name, rows, typed = () => {}) {
  const entry = list[number];
  const input = ([key, label, , listing]) =>
    element(
      "label",
      {},
      element("span", {}, label),
      listing
        ? picker(`${prefix}-${number}-${key}`, entry, key, listing)
        : element("input", {
            id: `${prefix}-${number}-${key}`,
            value: entry[key] ?? "",
            maxlength: 100,
            list: ["area", "destination"].includes(key) ? "places" : null,
            oninput: (event) => {
              entry[key] = event.target.value;
              typed();
              formChanged(350);
            },
          }),
    );
  const remove = ({ detail }) => {
    if (detail > 1) return; // the next box has moved under the pointer
    const control = $(list === form.services ? "add-service" : "add"),
      { question } = view;
    list.splice(number, 1);
    formReplaced();
    control.focus();
    offerBack(control, say("Removed: {0}.", entry.name ?? name), () => {
      list.splice(number, 0, entry);
      if (list === form.services) view.question = question;
    });
  };
  return element(
    "fieldset",
    {},
    element("legend", {}, name),
    rows.map((row) => element("div", { class: "row" }, row.map(input))),
    element("button", { type: "button", class: "remove", "aria-label": say("Remove"), onclick: remove }, "×"),
  );
}

function changeBox(change, number) {
  const [name, ...rows] = kinds()[change.kind] ?? [change.kind];
  return box(form.changes, "change", number, name, rows);
}

// The question's own what-ifs come first, and the rest under them.
function drawKinds() {
  const all = kinds(),
    chosen = $("kind").dataset.question === view.question && $("kind").value;
  const own = (DATA.questions[view.question]?.whatIfs ?? []).filter((kind) => kind in all),
    others = Object.keys(all).filter((kind) => !own.includes(kind));
  const options = (list) => list.map((value) => element("option", { value }, all[value][0]));
  $("kind").replaceChildren(...options(own), element("optgroup", { label: say("Other what-ifs") }, options(others)));
  $("kind").value = chosen || [...own, ...others][0];
  $("kind").dataset.question = view.question;
}

// A reply may draw the boxes anew while the user is in one of their fields.
function keepingTyping(draw) {
  const { id, selectionStart, selectionEnd } = document.activeElement;
  draw();
  if (!$(id) || $(id) === document.activeElement) return;
  $(id).focus({ preventScroll: true });
  if (typeof selectionStart === "number") $(id).setSelectionRange(selectionStart, selectionEnd);
}

function drawForm() {
  drawKinds();
  $("kind").setAttribute("aria-label", say("What if"));
  for (const id of ["kind", "add", "add-service", "extends"]) $(id).disabled = !("pct_65_plus" in DATA.indicators); // totals alone have no what-ifs
  setOptions(
    "extends",
    [
      "trend",
      "ndc2026-high",
      "ndc2026-medium",
      "ndc2026-low",
      ...(form.extends.startsWith("ndc2022") ? [form.extends] : []),
    ],
    titleOf,
  );
  setOptions("model", ["blend", "multiregional", "ratios"], titleOf);
  setOptions("to", [...new Set([FIRST + 10, FIRST + 20, FIRST + 25, FIRST + 45, LAST])].sort(), yearOf);
  for (const key of ["extends", "model", "name"]) $(key).value = form[key];
  $("to").value = LAST;
  $("forget-catchments").hidden = !form.catchments;
  const places = element(
    "datalist",
    { id: "places" },
    [...DATA.areas.keys()].map((area) =>
      element("option", { value: fullName(area, DATA.areas[area].level === "village" ? "zh" : view.lang) }),
    ),
  );
  $("add-service").hidden = !DATA.firstAges.length;
  keepingTyping(() => {
    $("services").replaceChildren(...form.services.map(serviceBox));
    $("changes").replaceChildren(...form.changes.map(changeBox), places);
  });
  drawCatchment();
  drawWorkbook();
}

// After a change that no field of the form shows yet.
function formReplaced() {
  drawForm();
  redraw();
  formChanged();
}

function reloadTo(year) {
  keepForm();
  keepView();
  location.search = `to=${year}`;
}

async function addChange() {
  const kind = $("kind").value,
    entries = DATA.whatIfs[kind].rows.flat(),
    topic = entries.find(({ listing }) => listing)?.listing;
  const [facts] = await Promise.all([factsOnScreen(), topic && loadListings()]);
  const change = {
    kind,
    ...Object.fromEntries(entries.map((entry) => [entry.slot, String(firstValue(entry, facts))])),
  };
  if (topic) startOnPicked(change, topic);
  form.changes.push(change);
  drawForm();
  if (isUserAt($("add"))) $("changes").querySelector("fieldset:last-of-type :is(input, select)").focus();
  formChanged();
  const wanted = entries.map(({ first }) => first.what).find((what) => ["whole", "county"].includes(what));
  if (view.group === facts.place && facts.place && wanted && facts[wanted] !== facts.place)
    return say("This cannot act on {0} alone. It starts on {1}, which holds most of it.", facts.place, facts[wanted]);
}

function startForm() {
  $("variants").onchange = ({ target }) => show({ variants: target.checked });
  $("local-variants").onchange = ({ target }) => show({ local_variants: target.checked });
  $("add").onclick = action(addChange);
  for (const key of ["extends", "model"])
    $(key).onchange = () => {
      form[key] = $(key).value;
      formChanged();
    };
  $("name").onchange = () => refresh(); // the answer bears the name, as its files will
  $("name").oninput = () => {
    form.name = $("name").value;
    nameRefusals = [];
    drawReleased();
    dropQuestions();
    keepForm();
  };
  $("to").onchange = () => {
    const to = Number($("to").value);
    view.year = Math.min(view.year, to);
    releaseName();
    reloadTo(to);
  };
}
