// The topics' listed things, and picking one of them in a what-if.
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
