"""Made-up data, stand-in services and shared checks for the tests."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("TWPOP_SHARED", ROOT.parent / "shared" / "data"))
