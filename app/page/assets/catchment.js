// A catchment that is drawn on the map, and groups from a file.
const catchmentName = () => Object.keys(form.groups)[0];
const members = () => (Object.values(form.groups)[0] ?? []).map(areaCoded).filter((area) => area >= 0);
const usedName = () => catchmentName() ?? (form.page.catchment || say("My catchment"));

function drawCatchment() {
  drawOutlineFields();
  const chosen = members();
  if (document.activeElement !== $("group-name") && !$("group-name-problem")) $("group-name").value = usedName();
  $("catchment-notes").textContent = (form.catchments && form.page.groupsFile?.notes) || "";
  $("draw").textContent = view.drawing ? say("Done") : say("Draw");
  $("draw").setAttribute("aria-pressed", view.drawing);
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
    view.drawing ? say("Click areas on the map, or search for them, to add or remove them.") : "",
  );
}

// The count is that of the outline in view. A zoning map's plans are built-up unless the tick is taken off.
function drawOutlineFields() {
  const outlined = form.catchments.endsWith(".geojson");
  $("outline-fields").hidden = !outlined;
  $("own-count-field").hidden = !view.group || Object.hasOwn(form.groups, view.group);
  if (document.activeElement !== $("own-count"))
    $("own-count").value = Object.hasOwn(form.own_counts, view.group) ? form.own_counts[view.group] : "";
  $("built-up").checked = form.built_up ?? Boolean(form.page.groupsFile?.zoned);
}

function setCatchment(codes) {
  const name = usedName(),
    others = Object.entries(form.groups).slice(1);
  form.page.catchment = name;
  form.groups = Object.fromEntries([...(codes.length ? [[name, codes]] : []), ...others]);
  view.group = codes.length ? name : "";
  drawCatchment();
  redraw();
  keepForm();
  if (!view.drawing || !needsVillages()) formChanged(400);
}

function toggleMember(area) {
  const code = DATA.areas[area].code,
    codes = Object.values(form.groups)[0] ?? [];
  setCatchment(codes.includes(code) ? codes.filter((other) => other !== code) : [...codes, code]);
}

// A what-if could not say which of the two it meant.
function isNameOfAnother(name) {
  const ofFile = (latest.answer?.groups ?? []).filter(([code]) => !Object.hasOwn(latest.answered.form.groups, code));
  const others = [...Object.keys(form.groups).slice(1), ...ofFile.flat()];
  const areas = matchingAreas(name).flatMap(({ names }) => names);
  return [...DATA.areaNames, ...areas, ...others].some((other) => plain(other) === plain(name));
}

// In pasted text, a name is a whole cell.
function withCellRenamed(text, name, to) {
  const escaped = name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return text.replace(new RegExp(`(?<=^|[\\s,，、;；"])${escaped}(?=$|[\\s,，、;；:："])`, "g"), () => to);
}

// The what-ifs and services that name the catchment follow it.
function renameCatchment() {
  const name = usedName(),
    to = $("group-name").value.trim() || say("My catchment");
  if (to === name) return;
  if (isNameOfAnother(to)) {
    const message = say("{0} is already the name of an area or a group. Choose another. It is still {1}.", to, name);
    throw new Refused([{ message }]);
  }
  form.page.catchment = to;
  if (!catchmentName()) return keepForm();
  form.groups = Object.fromEntries(Object.entries(form.groups).map(([own, codes]) => [own === name ? to : own, codes]));
  for (const [prefix, list] of [
    ["change", form.changes],
    ["service", form.services],
  ])
    list.forEach((entry, number) => {
      for (const key of ["area", "destination", "supply"].filter((key) => entry[key])) {
        if (key === "supply") entry.supply = withCellRenamed(entry.supply, name, to);
        else if (entry[key].trim() === name) entry[key] = to;
        // The field is not drawn anew, since the click that ended the renaming may be on it.
        const field = $(`${prefix}-${number}-${key}`);
        if (field) field.value = entry[key];
      }
    });
  if (view.group === name) view.group = to;
  redraw();
  formChanged();
}

// Gives the function that puts the file of groups back as it is now, with the counts that were typed for it.
function groupsFileRestorer() {
  const { catchments, own_counts, built_up } = form,
    { groupsFile } = form.page,
    { group } = view;
  return () => {
    Object.assign(form, { catchments, own_counts, built_up });
    form.page.groupsFile = groupsFile;
    view.group = group === "" || Object.hasOwn(form.groups, group) ? view.group : group;
  };
}

async function useGroupsFile() {
  const body = new FormData();
  for (const file of $("catchments").files) body.append("files", file);
  const { catchments, county, group, notes, zoned } = await withFiles(body)
    .then(() => ask("catchments", body))
    .finally(() => ($("catchments").value = ""));
  const restore = form.catchments && form.catchments !== catchments && groupsFileRestorer();
  if (form.catchments !== catchments) Object.assign(form, { catchments, own_counts: {}, built_up: null });
  form.page.groupsFile = { zoned, notes: notes.join(" ") };
  Object.assign(view, { group, drawing: false });
  keepForm();
  if (restore) offerBack($("catchments"), say("This takes the place of the earlier file."), restore);
  if (county && county !== DATA.areas[ROOT].code)
    return goToVillages(`report-${county}.html${location.search}#${new URLSearchParams({ group })}`);
  formReplaced();
}

function forgetGroupsFile() {
  const restore = groupsFileRestorer();
  Object.assign(form, { catchments: "", own_counts: {}, built_up: null });
  if (!Object.hasOwn(form.groups, view.group)) view.group = "";
  formReplaced();
  $("catchments").focus();
  offerBack($("catchments"), say("The file is no longer used."), restore);
}

function startCatchment() {
  $("draw").onclick = () => {
    view.drawing = !view.drawing;
    setCatchment(Object.values(form.groups)[0] ?? []);
  };
  $("group-name").onchange = action(renameCatchment);
  $("own-count").onchange = ({ target }) => {
    const others = Object.entries(form.own_counts).filter(([name]) => name !== view.group);
    form.own_counts = Object.fromEntries([...others, ...(target.value.trim() ? [[view.group, target.value]] : [])]);
    formChanged();
  };
  $("built-up").onchange = ({ target }) => {
    form.built_up = target.checked;
    formChanged();
  };
  $("catchments").onchange = action(useGroupsFile);
  $("forget-catchments").onclick = action(forgetGroupsFile);
}
