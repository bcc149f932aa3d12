// The boxes of the form that ask about an age group or a service.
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

function startServices() {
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
}
