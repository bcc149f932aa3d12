// The what-if form. It belongs to this tab alone, and lasts through a reload.
const form = JSON.parse(sessionStorage.getItem("form")) ?? { name: "", extends: "trend", model: "blend", changes: [], groups: {}, catchments: "" };
let drawing = false;

// For each kind of change: its name, and rows of [field, label, first value].
function kinds() {
  const here = view.area ? fullName(view.area, DATA.areas[view.area].level === "village" ? "zh" : view.lang) : "";
  const county = lineage(view.area).find((area) => DATA.linked.includes(area));
  const where = ["area", say("Place (blank for the nation)"), here], by = ["year", say("By year"), FIRST + 10];
  const path = (name, label, value) => [name, [where], [["value", label, value], by]];
  const departure = (name, label, value) => [name, [where], [["value", label, value], ["year", say("From year"), FIRST + 2]]];
  return {
    tfr_change_pct: departure(say("More or fewer births"), say("% more than the trend"), 10),
    life_expectancy_change: departure(say("Longer or shorter lives"), say("Years more than the trend"), 1),
    international_change: departure(say("More or fewer migrants from abroad"), say("People a year more than the trend"), here ? 100 : 20000),
    housing: [say("New housing"), [["area", say("Place"), here]], [["value", say("Dwellings"), 1000], ["year", say("Year"), FIRST + 2], ["occupancy", say("Occupancy"), 0.9]]],
    tfr: path(say("A fertility to reach"), say("Total fertility"), 1.2),
    life_expectancy: path(say("A life expectancy to reach"), say("Years of life"), 85),
    international: path(say("A net migration to reach"), say("Net migrants a year"), here ? 100 : 50000),
    flows: [say("Moves between counties"), [["area", say("From (blank for anywhere)"), ""], ["destination", say("To"), county ? nameOf(county) : ""]], [["value", say("Times the trend"), 1.2], ["year", say("First year"), FIRST + 1], ["end", say("Last year"), ""]]],
    controls: path(say("A population to reach"), say("Population"), valueOf("population", view.area, FIRST)),
  };
}

function changeBox(change, number) {
  const [name, ...rows] = kinds()[change.kind];
  const input = ([key, label]) => element("label", {}, element("span", {}, label), element("input", {
    id: `change-${number}-${key}`, value: change[key] ?? "", maxlength: 100, list: ["area", "destination"].includes(key) ? "places" : null,
    oninput: (event) => { change[key] = event.target.value; formChanged(350); },
  }));
  const remove = () => { form.changes.splice(number, 1); drawForm(); $("add").focus(); formChanged(); };
  return element("fieldset", {}, element("legend", {}, name), rows.map((row) => element("div", { class: "row" }, row.map(input))),
    element("button", { type: "button", class: "remove", "aria-label": say("Remove"), onclick: remove }, "×"));
}

function drawForm() {
  const all = kinds(), kind = $("kind").value;
  setOptions("kind", Object.keys(all), (key) => all[key][0]);
  $("kind").value = kind || Object.keys(all)[0];
  $("kind").setAttribute("aria-label", say("What if"));
  setOptions("extends", ["trend", "ndc2026-high", "ndc2026-medium", "ndc2026-low", ...(form.extends.startsWith("ndc2022") ? [form.extends] : [])], titleOf);
  setOptions("model", ["blend", "multiregional", "ratios"], titleOf);
  setOptions("to", [...new Set([FIRST + 10, FIRST + 20, FIRST + 25, FIRST + 45, LAST])].sort(), String);
  for (const key of ["extends", "model", "name"]) $(key).value = form[key];
  $("to").value = LAST;
  $("forget-catchments").hidden = !form.catchments;
  const places = element("datalist", { id: "places" }, [...DATA.areas.keys()].map((area) => element("option", { value: fullName(area, DATA.areas[area].level === "village" ? "zh" : view.lang) })));
  $("changes").replaceChildren(...form.changes.map(changeBox), places);
  drawCatchment();
}

const catchmentName = () => Object.keys(form.groups)[0];
const members = () => (Object.values(form.groups)[0] ?? []).map(areaCoded).filter((area) => area >= 0);

function drawCatchment() {
  const chosen = members();
  if (document.activeElement !== $("group-name")) $("group-name").value = catchmentName() ?? say("My catchment");
  $("draw").textContent = drawing ? say("Done") : say("Draw");
  $("draw").setAttribute("aria-pressed", drawing);
  const chips = chosen.map((area) => element("button", { type: "button", class: "chip", "aria-label": `${say("Remove")} ${nameOf(area)}`, onclick: () => toggleMember(area) }, `${nameOf(area)} ×`));
  $("members").replaceChildren(...chips, drawing ? say("Click areas on the map, or search for them, to add or remove them.") : "");
}

function setCatchment(codes) {
  const [name, ...others] = [$("group-name").value.trim() || say("My catchment"), ...Object.entries(form.groups).slice(1)];
  form.groups = Object.fromEntries([...(codes.length ? [[name, codes]] : []), ...others]);
  view.group = codes.length ? name : "";
  drawCatchment();
  redraw();
  if (!drawing || !needsVillages()) formChanged(400);
}

function toggleMember(area) {
  const code = DATA.areas[area].code, codes = Object.values(form.groups)[0] ?? [];
  setCatchment(codes.includes(code) ? codes.filter((other) => other !== code) : [...codes, code]);
}

function listSaved({ names }) {
  setOptions("saved", names, String);
  $("opener").hidden = !names.length;
}

const keepForm = () => sessionStorage.setItem("form", JSON.stringify(form));

function reloadTo(year) {
  keepForm();
  location.search = `to=${year}`;
}

function startForm() {
  const guarded = (work, field) => () => work().catch((error) => showProblems(error.problems, field));
  $("add").onclick = () => {
    const kind = $("kind").value, fields = kinds()[kind].slice(1).flat();
    form.changes.push({ kind, ...Object.fromEntries(fields.map(([key, , value]) => [key, String(value)])) });
    drawForm();
    $(`change-${form.changes.length - 1}-area`).focus();
    formChanged();
  };
  for (const key of ["extends", "model"]) $(key).onchange = () => { form[key] = $(key).value; formChanged(); };
  $("name").oninput = () => { form.name = $("name").value; keepForm(); };
  $("to").onchange = () => reloadTo($("to").value);
  $("draw").onclick = () => { drawing = !drawing; setCatchment(Object.values(form.groups)[0] ?? []); };
  $("group-name").onchange = () => setCatchment(Object.values(form.groups)[0] ?? []);
  $("save").onclick = guarded(async () => {
    listSaved(await ask("scenarios", asked()));
    showProblems();
    $("saving").textContent = say("Saved as {0}.", ($("saved").value = form.name.trim()));
  });
  $("open").onclick = guarded(async () => {
    const { to, villages, simulations, ...opened } = await ask(`scenario?${new URLSearchParams({ name: $("saved").value })}`);
    Object.assign(form, opened);
    view.group = catchmentName() ?? "";
    if (to && to !== LAST) return writeView(), reloadTo(to);
    drawForm();
    redraw();
    formChanged();
  }, "saved");
  $("catchments").onchange = guarded(async () => {
    const body = new FormData();
    body.append("files", $("catchments").files[0]);
    const { catchments, county } = await ask("catchments", body);
    form.catchments = catchments;
    keepForm();
    if (county && county !== DATA.areas[ROOT].code) return waitForVillages(), location.assign(`report-${county}.html${location.search}#lang=${view.lang}`);
    drawForm();
    formChanged();
  }, "catchments");
  $("forget-catchments").onclick = () => { form.catchments = view.group = ""; drawForm(); formChanged(); };
  ask("scenarios").then(listSaved);
}
