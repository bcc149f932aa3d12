"""The words for a back-test's measures, and for the keys in its tables."""

from twpop.messages import say

HEADINGS = {
    "population": say("Population"),
    "ages": say("Ages"),
    "households": say("Households"),
    "households_scaled": say("Households, scaled to the counted nation"),
}
EVERY_INDICATOR = say("Every indicator against its simple rival: summed absolute error, %")
VIEWS = {"size": say("size"), "horizon": say("horizon"), "age": say("age"), "base": say("base")}
KEYS = {
    **HEADINGS,
    **VIEWS,
    "by": say("Grouped by"),
    "twpop": say("twpop's error"),
    "rival_error": say("The rival's error"),
    "group": say("Class"),
    "all": say("All"),
    "count": say("Cases"),
    "mape": say("Mean absolute error"),
    "median_ape": say("Median absolute error"),
    "bias": say("Bias"),
    "interval": say("Interval"),
    "coverage": say("Coverage"),
    "width": say("Width"),
    "score": say("Interval score"),
    "constant_band_score": say("Score of a constant band"),
    "under 10,000": say("under 10,000"),
    "100,000 and over": say("100,000 and over"),
}
