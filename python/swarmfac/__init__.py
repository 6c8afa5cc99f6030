"""Nonnegative CP tensor decomposition by a swarm of recurrent networks."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import _native
from ._checks import SwarmfacWarning
from ._compare import Comparison, ComponentPair, compare
from ._diagnose import Diagnostics, Projection, Slices, diagnose, project
from ._files import read_tensor
from ._fit import Round, fit
from ._frames import from_frame
from ._model import Model, Result, load
from ._native import InputError
from ._option_types import Options
from ._options import OptionInfo, option_table
from ._report import report
from ._scan import RankEvidence, Scan, load_scan, scan
from ._tensor import Labelled, SparseTensor

__version__ = _native.version

__all__ = [
    "Comparison",
    "ComponentPair",
    "Diagnostics",
    "InputError",
    "Labelled",
    "Model",
    "OptionInfo",
    "Options",
    "Projection",
    "RankEvidence",
    "Result",
    "Round",
    "Scan",
    "Slices",
    "SparseTensor",
    "SwarmfacWarning",
    "compare",
    "diagnose",
    "fit",
    "from_frame",
    "load",
    "load_scan",
    "option_table",
    "plot",
    "project",
    "read_tensor",
    "report",
    "scan",
]

if TYPE_CHECKING:
    from . import plot
    from . import tensorly as tensorly
else:

    def __getattr__(name: str) -> ModuleType:
        """Import matplotlib and TensorLy only for those who use them."""
        if name in ("plot", "tensorly"):
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
