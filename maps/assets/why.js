// Why an area changes: its gap to a straight line, its components for each five years, and its ages.
// `why` is what documents/why.py worked out, and `area` a place in its lists. `own` has that area's yearly figures.
let agesOpen = false;

const sumOf = (values) => (values.includes(null) ? null : values.reduce((sum, value) => sum + value, 0));
const withMark = (value, mark, form = number) => form(value) + (value === null ? "" : mark);
const inSentences = (sentences) => sentences.filter(Boolean).join(view.lang === "zh" ? "" : " ");

// By their place: the base year, every fifth after it, and the chosen year.
function planYears(why) {
  const at = view.year - FIRST;
  return [...Array(at + 1).keys()].filter((step) => step % why.period === 0 || step === at);
}

function whyNotes(notes, area) {
  return notes.flatMap((note) => {
    const values = Object.entries(note.values).map(([name, values]) => [name, values[area]]);
    return values.some(([, value]) => value === null) ? [] : [filledIn(note[view.lang], Object.fromEntries(values))];
  });
}

// Each term's part of the gap in the chosen year, with the words for it.
function gapParts(why, area) {
  const at = view.year - FIRST;
  return why.order.map((term) => ({
    term,
    people: term in why.parts ? rowOf(why.parts[term], area)[at] : 0,
    cause: term in why.parts ? why.causeNames[why.causes[term][area].charCodeAt(at) - 65][view.lang] : "",
  }));
}

function gapSentence(why, area, own) {
  const phrase = (name, values = {}) => filledIn(why.phrases[name][view.lang], values);
  const line = rowOf(why.line, area)[view.year - FIRST],
    forecast = own.population[view.year - FIRST];
  if (line === null) return phrase("no_line");
  const whole = forecast - line;
  const gap = phrase(whole < 0 ? "below" : whole > 0 ? "above" : "level", {
    year: view.year,
    forecast: withMark(forecast, own.mark),
    line: withMark(line, own.mark),
    gap: withMark(Math.abs(whole), own.mark),
  });
  if (!why.split[area]) return phrase("unsplit", { gap });
  const parts = gapParts(why, area)
    .filter(({ people }) => people)
    .sort((a, b) => Math.abs(b.people) - Math.abs(a.people));
  const listed = (some) =>
    some
      .map(({ cause, people }) => phrase("cause", { cause, people: signed(people) + (why.estimated[area] ? "*" : "") }))
      .reduce(
        (first, second, index) =>
          index ? phrase(index < some.length - 1 ? "list" : "pair", { first, second }) : second,
        "",
      );
  const causes = listed(parts.filter(({ people }) => people * whole > 0)),
    against = listed(parts.filter(({ people }) => people * whole <= 0));
  const form = causes && against ? "despite" : causes ? "because" : against ? "cancel" : "alone";
  return phrase(form, { gap, sentence: gap, causes, against });
}

// The forecast's account of the years after `from` and up to `to`, by their places.
function forecastPeriod(own, from, to) {
  const [births, deaths] = [own.births, own.deaths].map((yearly) => sumOf(yearly.slice(from + 1, to + 1)));
  const [start, end] = [own.population[from], own.population[to]];
  return { start, births, deaths, moves: births === null ? null : end - start - births + deaths, end };
}

function gapTable(why, area, own) {
  const at = view.year - FIRST,
    parts = gapParts(why, area),
    settlers = parts.find(({ term }) => term === "settlers").people;
  const forecast = { ...forecastPeriod(own, 0, at), settlers, floor: 0 };
  forecast.moves -= settlers;
  const whole = { term: "end", people: forecast.end - rowOf(why.line, area)[at], cause: "" };
  const rows = [...parts.filter(({ term, people }) => people || !["settlers", "floor"].includes(term)), whole];
  return table(
    ["", say("Straight line"), say("Forecast"), say("Adds to the gap"), say("Reason")],
    rows.map(({ term, people, cause }) => {
      const form = ["moves", "settlers", "floor"].includes(term) ? signed : number,
        mark = ["start", "end"].includes(term) || !why.estimated[area] ? own.mark : "*";
      return [
        why.terms[term][view.lang],
        withMark(forecast[term] - (why.signs[term] ?? 1) * people, mark, form),
        withMark(forecast[term], own.mark, form),
        withMark(people, mark, signed),
        cause,
      ];
    }),
  );
}

function periodsTable(why, area, own) {
  const terms = ["start", "births", "deaths", "moves", "end"],
    steps = planYears(why);
  const ahead = steps.slice(1).map((to, index) => {
    const period = forecastPeriod(own, steps[index], to);
    return [FIRST + steps[index] + 1, FIRST + to, ...terms.map((term) => period[term])];
  });
  const past = why.cut[area] ? say("Estimated") : countedLabel();
  return table(
    [say("Period"), "", ...terms.map((term) => why.terms[term][view.lang])],
    [...why.counted[area], ...ahead].map(([first, last, ...figures]) => {
      const mark = last > FIRST || why.cut[area] ? own.mark : "";
      return [
        first < last ? say("{0}–{1}", first, last) : say("{0}", last),
        last > FIRST ? say("Forecast") : past,
        ...figures.map((figure, index) => withMark(figure, mark, terms[index] === "moves" ? signed : number)),
      ];
    }),
  );
}

function agesTable(why, own) {
  const groups = why.ageLabels.length,
    sexes = [say("Men"), say("Women")];
  const columns = planYears(why).flatMap((step) =>
    sexes.map((name, sex) => ({
      heading: [yearOf(FIRST + step), element("br"), name],
      people: own.ages.slice((2 * step + sex) * groups, (2 * step + sex + 1) * groups),
    })),
  );
  return table(
    [say("Age"), ...columns.map(({ heading }) => heading)],
    [
      ...why.ageLabels.map((label, group) => [
        label,
        ...columns.map(({ people }) => withMark(people[group], own.ageMark)),
      ]),
      [say("Total"), ...columns.map(({ people }) => withMark(sumOf(people), own.ageMark))],
    ],
  );
}

function whyParts(why, area, own) {
  const box = (id, content) => element("div", { id, class: "scroll why-table", tabindex: 0 }, content);
  const small = (...sentences) => element("p", { class: "small" }, inSentences(sentences));
  const legend = (mark) => mark && say("* rests on an estimate of the base year, not on a count.");
  const later = view.year > FIRST;
  const gap = element(
    "div",
    {},
    element("h3", {}, say("The gap to the straight line")),
    element(
      "p",
      { id: "why-sentence" },
      later ? gapSentence(why, area, own) : say("Choose a year after the base year to see the gap."),
    ),
    later && why.split[area] ? box("why-gap", gapTable(why, area, own)) : "",
    small(...whyNotes(why.notes.gap, area)),
  );
  const periods = element(
    "div",
    {},
    element("h3", {}, say("Births, deaths and net migration for each five years (people)")),
    box("why-periods", periodsTable(why, area, own)),
    small(why.netMoves[view.lang], ...whyNotes(why.notes.periods, area), legend(own.mark)),
  );
  const ages = element(
    "details",
    { open: agesOpen ? "" : null, ontoggle: () => (agesOpen = ages.open) },
    element("summary", {}, say("People by sex and five-year age")),
    box("why-ages", agesTable(why, own)),
    small(say("All figures after the base year are modelled."), legend(own.ageMark)),
  );
  return [element("div", { class: "pair" }, gap, periods), ...(why.ageLabels.length ? [ages] : [])];
}
