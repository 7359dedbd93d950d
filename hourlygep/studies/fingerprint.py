"""What tells one run from another: a digest of its case and of the options that affect its answer."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from hourlygep import __version__
from hourlygep.case.case import Case
from hourlygep.case.fingerprint import case_fingerprint


def fingerprint(case: Case, options: Mapping[str, Any]) -> str:
    """Threads do not change a plan, and a time limit only decides whether a run gets done."""
    asked = [options["gap"] or 0, options["method"], options["solver"], options["solver_options"] or {}]
    facts = [__version__, asked, case.name, case.variant, case_fingerprint(case)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()


def run_folder(labels: Iterable[str], digest: str) -> str:
    """Safe on any file system. A changed case gets a new folder, so no finished result is replaced."""
    words = (re.sub(r"[^A-Za-z0-9.+-]+", "-", label).strip(".-") for label in labels)
    return f"runs/{'_'.join(words)[:60]}_{digest[:12]}"
