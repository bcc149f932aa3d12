// How many homes: the stock against the need, and the homes to add up to the year on the screen.
function homesLacking(answer) {
  const words = figureNamed(answer, "dwellings")
    ? say("The need for homes is not known here. Under Data, add the census's resident households.")
    : figureNamed(answer, "residents")
      ? say("The data have no dwellings here. Under Data, add the house-tax register's dwellings by township.")
      : say(
          "The data have no dwellings here. Under Data, add the census's residents and households, and the house-tax register's dwellings. Until then, this is the forecast of people.",
        );
  return element("p", { id: "no-homes", class: "problem" }, words);
}

function homeTile(id, label, figure, note = "") {
  const gap = differs() ? say("{0} against {1}", figureGap(figure), referenceName()) : "";
  const notes = [note, gap].filter(Boolean).map((words) => element("span", {}, words));
  return tile(label, figureText(figure), notes, { id });
}

// Other building makes way for a what-if's dwellings, so a later year may show fewer than were added.
function widestGapInStock(answer) {
  const { whatIf, trend, mark } = figureNamed(answer, "dwellings");
  const gaps = whatIf.map((stock, index) => (trend[index] === null ? 0 : stock - trend[index]));
  const widest = gaps.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  if (Math.abs(widest) <= 1) return "";
  return say("The stock differs most in {0}, by {1}.", FIRST + gaps.indexOf(widest), signed(widest) + mark);
}

// The scenario's own housing up to the year on the screen. It counts toward the homes to add.
const plannedHomes = ({ planned }) => planned?.homes[yearIndex()] ?? 0;
const homesLeftToAdd = (panel) => Math.max(panel.toAdd.whatIf[yearIndex()] - plannedHomes(panel), 0);

// What is left to add, once the homes that are spare or short today are counted.
function netOfToday(panel) {
  const { spareToday, toAdd } = panel;
  const net = homesLeftToAdd(panel) - spareToday;
  const values = [Math.abs(spareToday), net].map((value) => number(value) + toAdd.mark);
  if (spareToday < 0) return say("With the {0} that are short today, {1} are to be added.", ...values);
  if (!spareToday || !homesLeftToAdd(panel)) return "";
  return net > 0
    ? say("Using all of today's {0} spare homes would leave {1}.", ...values)
    : say("Today's {0} spare homes would cover that, if they can be used.", ...values);
}

// What a reader needs so as not to misread the tiles.
function homesRemarks(answer) {
  const { panel } = answer;
  const usesSpare = panel.spareToday > 0 && homesLeftToAdd(panel) > 0;
  const remarks = {
    "homes-brought":
      (plannedHomes(panel) > 0 || !panel.planned) &&
      say("New housing brings its own households, so it raises the need as well as meeting it."),
    "homes-net": plannedHomes(panel) > 0 && netOfToday(panel),
    "homes-elsewhere":
      usesSpare &&
      (panel.ofTownships
        ? say("Spare homes may be in other townships than the need, or not on the market.")
        : say("Spare homes may not be on the market.")),
    "homes-balanced":
      panel.balanced[yearIndex()] && say("Stock equals need because building is assumed to follow need."),
    "homes-widest": widestGapInStock(answer),
  };
  const said = Object.entries(remarks).filter(([, words]) => words);
  const spans = said.flatMap(([id, words]) => [element("span", { id }, words), " "]);
  return said.length ? [element("p", { class: "small" }, spans)] : [];
}

LEADS.homes = (answer) => {
  if (!answer.panel) return [homesLacking(answer), tileRow(figureTiles(answer.figures[0])), answerChart(answer, 260)];
  const ofYear = ([id, key]) => {
    const figure = figureNamed(answer, key);
    const note = figureRange(figure) || say("{1} in {0}", FIRST, figureText(figure, "whatIf", 0));
    return homeTile(id, figure.label, figure, note);
  };
  const [need] = answer.figures;
  const { toAdd, built } = answer.panel;
  const planned = plannedHomes(answer.panel);
  const ofPlan = planned ? say("The plan supplies {0}", number(planned)) : "";
  const balance = { "homes-stock": "dwellings", "homes-need": need.key, "homes-spare": "dwellings_spare" };
  return [
    tileRow([
      homeTile("homes-to-add", say("To add up to {0}", yearOf(view.year)), toAdd, ofPlan),
      homeTile("homes-built", say("Assumed to be built by then"), built),
    ]),
    tileRow(Object.entries(balance).map(ofYear)),
    ...homesRemarks(answer),
    answerChart(answer, differs() ? 170 : 230),
  ];
};

VERDICTS.homes = ({ panel }) => {
  if (!panel) return "";
  if (!yearIndex()) return say("Choose a year after the base year to see the homes to add.");
  const total = panel.toAdd.whatIf[yearIndex()];
  const marked = (value) => number(value) + panel.toAdd.mark;
  if (!plannedHomes(panel)) {
    const values = [view.year, marked(total), marked(total / yearIndex())];
    return inSentences([say("Up to {0}, need calls for {1} homes, or {2} a year.", ...values), netOfToday(panel)]);
  }
  const households = panel.planned.households[yearIndex()];
  const values = [view.year, marked(total), marked(homesLeftToAdd(panel))];
  return inSentences([
    say("The plan adds {0} homes, and {1} households move in.", number(plannedHomes(panel)), number(households)),
    homesLeftToAdd(panel)
      ? say("Of the {1} homes needed up to {0}, that leaves {2} to add.", ...values)
      : say("That covers the {1} homes needed up to {0}.", ...values),
  ]);
};
