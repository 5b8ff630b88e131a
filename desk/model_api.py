"""All that another package needs to add a model. These names keep working between releases.

The package declares its subclass of `Model` as an entry point in the group `curvedesk.models`,
and calls `check_model` from its tests.
"""

from curvedesk.desk.checking.contract import check_model
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import setting

__all__ = ["Fit", "History", "Model", "Prediction", "check_model", "setting"]
