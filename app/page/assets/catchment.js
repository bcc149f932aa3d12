// A catchment that is drawn on the map, and groups from a file.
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

function startCatchment() {
  $("group-name").oninput = () => sessionStorage.setItem("catchment", $("group-name").value);
  $("catchment-notes").textContent = form.catchments ? (sessionStorage.getItem("catchment-notes") ?? "") : "";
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
