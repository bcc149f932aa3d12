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
  if (Math.abs(widest) <= 1) return [];
  const words = say("The stock differs most in {0}, by {1}.", FIRST + gaps.indexOf(widest), signed(widest) + mark);
  return [element("p", { id: "homes-widest", class: "small" }, words)];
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
  const balance = { "homes-stock": "dwellings", "homes-need": need.key, "homes-spare": "dwellings_spare" };
  return [
    tileRow([
      homeTile("homes-to-add", say("To add up to {0}", yearOf(view.year)), toAdd),
      homeTile("homes-built", say("Assumed to be built by then"), built),
    ]),
    tileRow(Object.entries(balance).map(ofYear)),
    ...widestGapInStock(answer),
    answerChart(answer, differs() ? 190 : 250),
  ];
};

VERDICTS.homes = ({ panel }) => {
  if (!panel) return "";
  if (!yearIndex()) return say("Choose a year after the base year to see the homes to add.");
  const { toAdd, spareToday } = panel;
  const marked = (value) => number(value) + toAdd.mark;
  const total = toAdd.whatIf[yearIndex()];
  const values = [view.year, marked(total), marked(total / yearIndex()), marked(Math.abs(spareToday))];
  if (spareToday > 0)
    return say(
      "Up to {0}, need calls for {1} homes, or {2} a year, before using the {3} that are spare today.",
      ...values,
    );
  if (spareToday < 0)
    return say("Up to {0}, need calls for {1} homes, or {2} a year, besides the {3} that are short today.", ...values);
  return say("Up to {0}, need calls for {1} homes, or {2} a year.", ...values);
};
