// The what-if form. It belongs to this tab alone, and lasts through a reload.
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
let drawing = false;
// What a field of a new what-if starts as. A topic gives a value, or names something on the screen.
function firstValue({ first, firstForNation }) {
  if (!view.area && firstForNation !== null) return firstForNation;
  if (typeof first !== "object") return first;
  const county = lineage(view.area).find((area) => DATA.linked.includes(area));
  const place = view.area ? fullName(view.area, DATA.areas[view.area].level === "village" ? "zh" : view.lang) : "";
  return {
    place,
    outline: view.group || place,
    county: county ? nameOf(county) : "",
    year: FIRST + first.later - yearZero(),
    population: valueOf("population", view.area, FIRST),
  }[first.what];
}

// For each kind of change that the topics declare: its name, and rows of [field, label, first value, listing].
function kinds() {
  const field = (entry) => [entry.slot, entry.label[view.lang], firstValue(entry), entry.listing];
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
  const remove = () => {
    list.splice(number, 1);
    drawForm();
    redraw();
    $("add").focus();
    formChanged();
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
  $("services").replaceChildren(...form.services.map(serviceBox));
  $("add-service").hidden = !DATA.firstAges.length;
  $("changes").replaceChildren(...form.changes.map(changeBox), places);
  drawCatchment();
  drawWorkbook();
}

const keepForm = () => sessionStorage.setItem("form", JSON.stringify(form));

function reloadTo(year) {
  keepForm();
  location.search = `to=${year}`;
}

function startForm() {
  for (const id of ["variants", "local-variants"]) $(id).onchange = () => refresh();
  $("add").onclick = async () => {
    const kind = $("kind").value,
      fields = kinds()[kind].slice(1).flat();
    const topic = fields.map(([, , , listing]) => listing).find(Boolean),
      change = { kind, ...Object.fromEntries(fields.map(([key, , value]) => [key, String(value)])) };
    if (topic) {
      await loadListings();
      startOnPicked(change, topic);
    }
    form.changes.push(change);
    drawForm();
    $("changes").querySelector("fieldset:last-of-type :is(input, select)").focus();
    formChanged();
  };
  for (const key of ["extends", "model"])
    $(key).onchange = () => {
      form[key] = $(key).value;
      formChanged();
    };
  $("name").onchange = () => refresh(); // the answer bears the name, as its files will
  $("name").oninput = () => {
    form.name = $("name").value;
    $("replacing").hidden = true;
    keepForm();
  };
  $("to").onchange = () => reloadTo($("to").value);
}
