// The comparison of an atlas that was taken from the local page. Its first line is the reference, if it has one.
const BESIDE = DATA.beside?.lines ?? [];
const REFERENCE = DATA.difference && BESIDE[0];
const forecastName = () => DATA.beside?.own?.[view.lang] ?? say("Forecast");
const versus = () => `${forecastName()} − ${REFERENCE.name[view.lang]}`;
// A map of the page's own, such as a running sum, has no figures of the reference.
const isCompared = (indicator) => Boolean(REFERENCE) && indicator in REFERENCE.series;
const mapsDifference = () => view.map === "difference" && isCompared(view.indicator);

const referenceOf = (indicator, area, year = view.year) => rowOf(REFERENCE.series[indicator], area)[year - FIRST];

function differenceOf(indicator, area, year = view.year) {
  const [ours, theirs] = [valueOf(indicator, area, year), referenceOf(indicator, area, year)];
  return ours === null || theirs === null ? null : Number((ours - theirs).toFixed(6));
}

// A difference between two percentages is in points.
function writtenAs(form, value, indicator, area) {
  const about = DATA.indicators[indicator],
    { decimals } = about,
    unit = form === signed && about.unit === "%" ? ` ${say("points")}` : about.unit;
  return value === null ? "–" : form(value, decimals) + unit + markOf(indicator, area);
}

const referenceText = (indicator, area, year) => writtenAs(number, referenceOf(indicator, area, year), indicator, area);
const differenceText = (indicator, area, year) =>
  writtenAs(signed, differenceOf(indicator, area, year), indicator, area);

// For a tile's last line.
const againstReference = (indicator, area, year) =>
  isCompared(indicator) && differenceOf(indicator, area, year) !== null
    ? say("{0} against {1}", differenceText(indicator, area, year), REFERENCE.name[view.lang])
    : "";

const linesBeside = (indicator, area) =>
  BESIDE.filter(({ series }) => indicator in series).map(({ name, colour, dash, series }) => ({
    label: name[view.lang],
    colour,
    dash,
    points: DATA.years.map((year, index) => [year, rowOf(series[indicator], area)[index]]),
  }));

function paintDifference() {
  const { indicator } = view;
  choropleth.painted = null;
  if (!mapsDifference()) return;
  const same = areasShown().every((area) => !differenceOf(indicator, area));
  choropleth.painted = {
    ...painting(),
    title: [labelOf(indicator), versus(), ...(same ? [say("No area on this map differs in this year.")] : [])].join(
      " · ",
    ),
    classes: DATA.difference.classes[view.within][view.level][indicator],
    value: (area) => differenceOf(indicator, area),
    text: (area) => differenceText(indicator, area),
  };
}

function causeParts(area) {
  const people = (cause) => rowOf(cause.people, area)[view.year - FIRST];
  const row = (name, value) => [name, writtenAs(signed, value, "population", area)];
  const rows = (DATA.difference?.causes ?? []).filter(people).map((cause) => row(cause.name[view.lang], people(cause)));
  if (!rows.length) return [];
  rows.push(row(say("Total"), differenceOf("population", area)));
  return [
    element("h3", {}, `${say("Why the population differs by {0}", view.year)} · ${versus()}`),
    element("div", { id: "causes" }, table([say("Cause"), say("People")], rows)),
  ];
}
