"""Tables, figures and controls, for JupyterLab and for the static book.

This needs the ``notebooks`` extra, and is not loaded by ``import iapower``.
"""

from .controls import Choice, Slider
from .explorer import Explorer, explore
from .figure import Figure
from .fit_plot import plot_fit
from .planner import Planner
from .report import plan
from .table import Table
from .view import View

__all__ = [
    "Choice",
    "Explorer",
    "Figure",
    "Planner",
    "Slider",
    "Table",
    "View",
    "explore",
    "plan",
    "plot_fit",
]
