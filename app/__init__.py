"""Population and household forecasts for Taiwan's counties, townships and villages. See docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.4.0"

if TYPE_CHECKING:
    from twpop.analyses.analysis import Analysis
    from twpop.analyses.comparison import Comparison, compare
    from twpop.analyses.long_run import stable
    from twpop.analyses.nation import mortality_contest, national, sensitivity
    from twpop.analyses.past_forecasts import ex_post
    from twpop.analyses.tracking.track import Tracking, track
    from twpop.backtests.backtest import Backtest, backtest
    from twpop.data.folder import Dataset
    from twpop.fitting import Fitted
    from twpop.folders import check, fetch, import_files, init, undo
    from twpop.forecast import fit, load, project, project_many
    from twpop.messages.errors import InputError, ServiceError
    from twpop.page.server import serve
    from twpop.result import Result, open_results

__all__ = [
    "Analysis",
    "Backtest",
    "Comparison",
    "Dataset",
    "Fitted",
    "InputError",
    "Result",
    "ServiceError",
    "Tracking",
    "backtest",
    "check",
    "compare",
    "ex_post",
    "fetch",
    "fit",
    "import_files",
    "init",
    "load",
    "mortality_contest",
    "national",
    "open_results",
    "project",
    "project_many",
    "sensitivity",
    "serve",
    "stable",
    "track",
    "undo",
]

# Names are imported when first used, so that `twpop --help` does not wait for pandas.
_HOMES = {
    "analyses.analysis": ("Analysis",),
    "backtests.backtest": ("Backtest", "backtest"),
    "analyses.comparison": ("Comparison", "compare"),
    "data.folder": ("Dataset",),
    "fitting": ("Fitted",),
    "folders": ("check", "fetch", "import_files", "init", "undo"),
    "forecast": ("fit", "load", "project", "project_many"),
    "analyses.long_run": ("stable",),
    "analyses.nation": ("mortality_contest", "national", "sensitivity"),
    "analyses.past_forecasts": ("ex_post",),
    "messages.errors": ("InputError", "ServiceError"),
    "result": ("Result", "open_results"),
    "page.server": ("serve",),
    "analyses.tracking.track": ("Tracking", "track"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"twpop.{home}"), name)
    raise AttributeError(f"module 'twpop' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
