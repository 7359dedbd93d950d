"""What tells one run from another: a digest of its case and of the options that affect its answer."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from hourlygep import __version__
from hourlygep.case.case import Case


def fingerprint(case: Case, options: Mapping[str, Any]) -> str:
    """Threads do not change a plan, and a time limit only decides whether a run gets done."""
    data = case.dataset
    asked = [options["gap"] or 0, options["method"], options["solver"], options["solver_options"] or {}]
    labels = [data.attrs[name] for name in ("name", "currency", "variant")]
    digest = hashlib.sha256(json.dumps([__version__, asked, labels], sort_keys=True, default=str).encode())
    for name in sorted(data.variables, key=str):
        values = data[name].values
        digest.update(json.dumps([name, values.shape]).encode())
        if values.dtype.kind == "f":
            # Adding zero makes -0 and 0 alike.
            digest.update((values + 0.0).astype("<f8").tobytes())
        else:
            digest.update(json.dumps(values.astype(str).tolist()).encode())
    return digest.hexdigest()
