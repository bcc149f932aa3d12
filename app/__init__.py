"""Population and household forecasts for Taiwan's regions, counties and townships. See docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from twpop.analysis import Analysis
    from twpop.backtesting import Backtest, backtest
    from twpop.comparison import Comparison, compare
    from twpop.data.folder import Dataset
    from twpop.folders import check, fetch, import_files, init
    from twpop.forecast import load, project, project_many
    from twpop.long_run import stable
    from twpop.nation import mortality_contest, national, sensitivity
    from twpop.past_forecasts import ex_post
    from twpop.regions.errors import InputError, ServiceError
    from twpop.result import Result, open_results

__all__ = [
    "Analysis",
    "Backtest",
    "Comparison",
    "Dataset",
    "InputError",
    "Result",
    "ServiceError",
    "backtest",
    "check",
    "compare",
    "ex_post",
    "fetch",
    "import_files",
    "init",
    "load",
    "mortality_contest",
    "national",
    "open_results",
    "project",
    "project_many",
    "sensitivity",
    "stable",
]

# Names are imported when first used, so that `twpop --help` does not wait for pandas.
_HOMES = {
    "analysis": ("Analysis",),
    "backtesting": ("Backtest", "backtest"),
    "comparison": ("Comparison", "compare"),
    "data.folder": ("Dataset",),
    "folders": ("check", "fetch", "import_files", "init"),
    "forecast": ("load", "project", "project_many"),
    "long_run": ("stable",),
    "nation": ("mortality_contest", "national", "sensitivity"),
    "past_forecasts": ("ex_post",),
    "regions.errors": ("InputError", "ServiceError"),
    "result": ("Result", "open_results"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"twpop.{home}"), name)
    raise AttributeError(f"module 'twpop' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
