// What is looked at. `view` says it all, and the address keeps it, so that a reload restores the screen.
// Beside the atlas's keys it has these, each with what it is when the address does not say.
const USUAL_VIEW = {
  tab: "ask",
  question: "population",
  charted: "", // the indicator that "How many people?" charts and maps, if not its own
  group: "",
  picked: "",
  beside: "",
  variants: false,
  local_variants: false,
  drawing: false,
  fetching: "", // the job of a download that is being watched
};
const address = () => new URLSearchParams(location.hash.slice(1));

function readOwnView() {
  for (const [key, usual] of Object.entries(USUAL_VIEW)) {
    const given = address().get(key);
    view[key] = typeof usual === "boolean" ? given === "true" : (given ?? usual);
  }
}

// While the data give no forecast there are no areas, and the address keeps the place for when they do.
function keepView() {
  if (!DATA.problems) return writeView();
  history.replaceState(null, "", `#${new URLSearchParams({ ...Object.fromEntries(address()), ...view })}`);
}

// Another page's address, with as much of this screen as is not of its place. The address's own keys prevail.
function carryingView(link) {
  const [path, own] = link.split("#"),
    { area, within, level, group, picked, ...carried } = view;
  return `${path}#${new URLSearchParams({ ...carried, ...Object.fromEntries(new URLSearchParams(own)) })}`;
}

// An area that is searched for opens within its county, since it would be a speck on the nation's map.
function viewInCounty(area) {
  const county = lineage(area).find((place) => DATA.scopes.includes(place));
  return ROOT ? viewOf(area) : { ...viewOf(area), within: county };
}

// When a group goes, the map returns to the area that was viewed before it.
function returnToArea() {
  const own = viewInCounty(view.area),
    isElsewhere = !liesIn(view.area, view.within) && own.within !== view.within;
  if (isElsewhere) show(own);
  return isElsewhere;
}

// A group is mapped within its `holder`, a county or the nation. Gives whether the screen is on its way there.
function followGroup(holder) {
  if (view.drawing) return false;
  if (!holder) return returnToArea();
  if (holder === DATA.areas[view.within].code) return false;
  const scope = areaCoded(holder),
    rest = `${location.search}#${new URLSearchParams({ group: view.group })}`;
  if (DATA.scopes.includes(scope)) show({ ...viewOf(scope), area: view.area });
  else if (!ROOT) return false;
  else if (scope === 0) location.assign(carryingView(`/${rest}`));
  else goToVillages(`report-${holder}.html${rest}`);
  return true;
}

// The place on the screen, as a field of the form names it. The nation is blank.
function placeOnScreen() {
  if (view.group || !view.area) return view.group;
  return fullName(view.area, DATA.areas[view.area].level === "village" ? "zh" : view.lang);
}

// What a new what-if may start from. Only the server knows where a group's people live.
async function factsOnScreen() {
  const place = placeOnScreen();
  if (view.group) return { place, outline: place, ...(await ask("group", asked(0))) };
  const county = lineage(view.area).find((area) => DATA.linked.includes(area));
  return {
    place,
    outline: place,
    whole: place,
    county: county ? nameOf(county) : "",
    population: valueOf("population", view.area, FIRST),
  };
}
