"""Looking after a store: what `wtdb store` does."""

from wtdb.storage import maintenance as _maintenance
from wtdb.tasks.public import public as _public

__all__ = ["check", "compact", "info", "merge"]

check = _public(_maintenance.check, __name__)
compact = _public(_maintenance.compact, __name__)
info = _public(_maintenance.info, __name__)
merge = _public(_maintenance.merge, __name__)
