# The whole public surface. `__init__.py` reads this file, and so do type checkers.

from .comparing.comparison import Comparison as Comparison
from .comparing.runner import compare as compare
from .core.errors import Conflict as Conflict
from .core.errors import InputError as InputError
from .core.errors import NoPlanError as NoPlanError
from .core.errors import Place as Place
from .core.errors import Shortage as Shortage
from .core.errors import ShortageError as ShortageError
from .core.instance import Instance as Instance
from .core.records import BomLine as BomLine
from .core.records import KeptPick as KeptPick
from .core.records import Lot as Lot
from .core.records import Order as Order
from .core.result import Allocation as Allocation
from .core.result import PartResult as PartResult
from .core.result import Progress as Progress
from .core.result import Result as Result
from .files.json_files import read_instance as read_instance
from .files.json_files import read_result as read_result
from .files.json_files import write_instance as write_instance
from .files.profiles import Profile as Profile
from .files.profiles import read_profile as read_profile
from .generator import generate as generate
from .heuristics.gavns.settings import GavnsSettings as GavnsSettings
from .models.milp.dispersion_model import DispersionModel as DispersionModel
from .models.milp.dispersion_model import build_model as build_model
from .models.milp.settings import MilpSettings as MilpSettings
from .outputs import write_result as write_result
from .recall.measures import RecallMeasures as RecallMeasures
from .recall.measures import measure_recall as measure_recall
from .recall.trace import Trace as Trace
from .recall.trace import trace as trace
from .report.page import render_report as render_report
from .report.plots import plot_convergence as plot_convergence
from .report.plots import plot_flow as plot_flow
from .report.plots import plot_gaps as plot_gaps
from .report.plots import plot_recall as plot_recall
from .solving.driver import solve as solve
from .solving.verification import Verdict as Verdict
from .solving.verification import verify as verify
from .studies.runner import Study as Study
from .studies.runner import run_study as run_study
from .tables.reader import read_tables as read_tables

__version__: str
