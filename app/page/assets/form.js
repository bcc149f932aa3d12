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
// By topic: the things that can be searched for and picked, such as schools. Each is [code, label, area, ...names].
let listings = {};

// A listed thing is picked by its label, and kept as its code.
function picker(id, entry, key, listing) {
  const known = listing.some(([code]) => code === entry[key]);
  const options = [...(known ? [] : [[entry[key] ?? "", entry[key] ?? ""]]), ...listing];
  const onchange = ({ target }) => {
    entry[key] = target.value;
    formChanged();
  };
  const select = element(
    "select",
    { id, onchange },
    options.map(([value, label]) => element("option", { value }, label)),
  );
  select.value = entry[key] ?? "";
  return select;
}

async function loadListings() {
  listings = await ask("listings", { form: { to: LAST }, place: DATA.areas[view.area].code });
}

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
        ? picker(`${prefix}-${number}-${key}`, entry, key, listings[listing] ?? [])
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

const askAbout = (service) => {
  view.question = `own:${service.name.trim()}`;
  redraw();
};
// Whom a service is for, its units, and its supply as an office keeps it.
function provisionFields(service, number) {
  const field = (tag, key, label, attributes = {}, ...children) => {
    const oninput = () => {
      service[key] = input.value;
      askAbout(service);
      formChanged(350);
    };
    const input = element(tag, { id: `service-${number}-${key}`, oninput, ...attributes }, ...children);
    input.value = service[key] ?? "";
    return element("label", {}, element("span", {}, label), input);
  };
  const served = {
    "": say("Population"),
    residents: say("Residents"),
    households: say("Households"),
    indigenous: say("Indigenous people"),
  };
  const measures = {
    places: say("Places (people)"),
    units: say("Units (such as centres)"),
    ...(service.supply_in ? {} : { "": say("Not stated") }),
  };
  const upload = element("input", { id: `service-${number}-file`, type: "file" });
  upload.onchange = guarded(async () => {
    const body = new FormData();
    body.append("files", upload.files[0]);
    const { lines, supply_in, notes } = await ask("supply", body);
    Object.assign(service, { supply: lines, supply_in });
    drawForm();
    $(upload.id).parentNode.after(element("p", { class: "small", role: "status" }, notes));
    formChanged();
  }, upload.id);
  return element(
    "details",
    { open: service.of || service.per_unit || service.unit || service.supply ? "" : null },
    element("summary", {}, say("Units and supply")),
    field(
      "select",
      "of",
      say("Whom it is for"),
      {},
      Object.entries(served).map(([value, label]) => element("option", { value }, label)),
    ),
    element(
      "div",
      { class: "row" },
      field("input", "per_unit", say("Users to a unit")),
      field("input", "unit", say("Unit, such as centres")),
    ),
    field(
      "select",
      "supply_in",
      say("The supply counts"),
      {},
      Object.entries(measures).map(([value, label]) => element("option", { value }, label)),
    ),
    field("textarea", "supply", say("Supply: paste a place, a number and perhaps a year on each line"), { rows: 3 }),
    element("label", {}, element("span", {}, say("Or from a file")), upload),
  );
}

function serviceBox(service, number) {
  const fields = basicServiceBox(service, number);
  fields.lastChild.before(provisionFields(service, number));
  return fields;
}

const basicServiceBox = (service, number) =>
  box(
    form.services,
    "service",
    number,
    say("An age group or a service"),
    [
      [
        ["name", say("Name")],
        ["ages", say("Ages")],
      ],
      [
        ["rate", say("% who use it (blank for all)")],
        ["places", say("Places")],
      ],
      [["area", say("Where the places are")]],
    ],
    () => askAbout(service),
  );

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

const catchmentName = () => Object.keys(form.groups)[0];
const members = () => (Object.values(form.groups)[0] ?? []).map(areaCoded).filter((area) => area >= 0);

function drawCatchment() {
  drawOutlineFields();
  const chosen = members();
  if (document.activeElement !== $("group-name"))
    $("group-name").value = catchmentName() ?? sessionStorage.getItem("catchment") ?? say("My catchment");
  $("draw").textContent = drawing ? say("Done") : say("Draw");
  $("draw").setAttribute("aria-pressed", drawing);
  const chips = chosen.map((area) =>
    element(
      "button",
      {
        type: "button",
        class: "chip",
        "aria-label": `${say("Remove")} ${nameOf(area)}`,
        onclick: () => toggleMember(area),
      },
      `${nameOf(area)} ×`,
    ),
  );
  $("members").replaceChildren(
    ...chips,
    drawing ? say("Click areas on the map, or search for them, to add or remove them.") : "",
  );
}

// The count is that of the outline in view. A zoning map's plans are built-up unless the tick is taken off.
function drawOutlineFields() {
  const outlined = form.catchments.endsWith(".geojson");
  $("outline-fields").hidden = !outlined;
  $("own-count-field").hidden = !view.group || Object.hasOwn(form.groups, view.group);
  if (document.activeElement !== $("own-count"))
    $("own-count").value = Object.hasOwn(form.own_counts, view.group) ? form.own_counts[view.group] : "";
  $("built-up").checked = form.built_up ?? sessionStorage.getItem("zoned") === "true";
}

function setCatchment(codes) {
  const [name, ...others] = [
    $("group-name").value.trim() || say("My catchment"),
    ...Object.entries(form.groups).slice(1),
  ];
  form.groups = Object.fromEntries([...(codes.length ? [[name, codes]] : []), ...others]);
  view.group = codes.length ? name : "";
  drawCatchment();
  redraw();
  if (!drawing || !needsVillages()) formChanged(400);
}

function toggleMember(area) {
  const code = DATA.areas[area].code,
    codes = Object.values(form.groups)[0] ?? [];
  setCatchment(codes.includes(code) ? codes.filter((other) => other !== code) : [...codes, code]);
}

const keepForm = () => sessionStorage.setItem("form", JSON.stringify(form));

function reloadTo(year) {
  keepForm();
  location.search = `to=${year}`;
}

const guarded = (work, field) => () => work().catch((error) => showProblems(error.problems, field));

function startForm() {
  for (const id of ["variants", "local-variants"]) $(id).onchange = () => refresh();
  $("group-name").oninput = () => sessionStorage.setItem("catchment", $("group-name").value);
  $("catchment-notes").textContent = form.catchments ? (sessionStorage.getItem("catchment-notes") ?? "") : "";
  $("add").onclick = async () => {
    const kind = $("kind").value,
      fields = kinds()[kind].slice(1).flat();
    if (fields.some(([, , , listing]) => listing)) await loadListings();
    form.changes.push({ kind, ...Object.fromEntries(fields.map(([key, , value]) => [key, String(value)])) });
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
  $("draw").onclick = () => {
    drawing = !drawing;
    setCatchment(Object.values(form.groups)[0] ?? []);
  };
  $("group-name").onchange = () => setCatchment(Object.values(form.groups)[0] ?? []);
  $("own-count").onchange = ({ target }) => {
    const others = Object.entries(form.own_counts).filter(([name]) => name !== view.group);
    form.own_counts = Object.fromEntries([...others, ...(target.value.trim() ? [[view.group, target.value]] : [])]);
    formChanged();
  };
  $("built-up").onchange = ({ target }) => {
    form.built_up = target.checked;
    formChanged();
  };
  $("add-service").onclick = () => {
    form.services.push({
      name: say("Care home"),
      ages: "80+",
      rate: "5",
      places: "",
      supply_in: "places",
      area:
        view.group ||
        (view.area ? fullName(view.area, DATA.areas[view.area].level === "village" ? "zh" : view.lang) : ""),
    });
    if (form.services.length > 1) form.services.at(-1).name += ` ${form.services.length}`;
    drawForm();
    askAbout(form.services.at(-1));
    $(`service-${form.services.length - 1}-name`).focus();
    formChanged();
  };
  $("catchments").onchange = guarded(async () => {
    const body = new FormData();
    for (const file of $("catchments").files) body.append("files", file);
    const { catchments, county, group, notes, zoned } = await withFiles(body)
      .then(() => ask("catchments", body))
      .finally(() => ($("catchments").value = ""));
    Object.assign(form, { catchments, own_counts: {}, built_up: null });
    sessionStorage.setItem("zoned", zoned);
    sessionStorage.setItem("catchment-notes", ($("catchment-notes").textContent = notes.join(" ")));
    view.group = group;
    keepForm();
    const address = new URLSearchParams({ lang: view.lang, calendar: view.calendar, question: view.question, group });
    if (county && county !== DATA.areas[ROOT].code)
      return goToVillages(`report-${county}.html${location.search}#${address}`);
    drawForm();
    redraw();
    formChanged();
  }, "catchments");
  $("forget-catchments").onclick = () => {
    form.catchments = view.group = $("catchment-notes").textContent = "";
    Object.assign(form, { own_counts: {}, built_up: null });
    drawForm();
    formChanged();
  };
}
