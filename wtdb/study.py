"""The paper's checks of the W test, and the test's power: what `wtdb study` does."""

from wtdb.tasks.public import public as _public
from wtdb.tasks.studies.beta import beta as _beta
from wtdb.tasks.studies.intervals import intervals as _intervals
from wtdb.tasks.studies.plugin import plugin as _plugin
from wtdb.tasks.studies.power import power as _power

__all__ = ["beta", "intervals", "plugin", "power"]

beta = _public(_beta, __name__)
intervals = _public(_intervals, __name__)
plugin = _public(_plugin, __name__)
power = _public(_power, __name__)
