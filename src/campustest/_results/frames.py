"""Results as pandas and xarray objects."""

from typing import TYPE_CHECKING, Any

import numpy as np

from campustest._extras import needs_extra
from campustest._results.ensemble import Ensemble
from campustest._results.outcomes import describe
from campustest._results.result import Result

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def to_pandas(result: Result | Ensemble) -> "pd.DataFrame":
    """Return a result's series as columns, indexed by any replicates and by time or date."""
    with needs_extra("tables", "pandas"):
        import pandas as pd
    index: pd.Index[Any] = pd.Index(result.time.astype(int), name="time")
    if (dates := result.dates) is not None:
        index = pd.date_range(dates[0], periods=dates.size, name="date")
    if isinstance(result, Ensemble):
        index = pd.MultiIndex.from_product([pd.RangeIndex(len(result), name="replicate"), index])
    return pd.DataFrame({name: values.ravel() for name, values in result.series.items()}, index)


def to_xarray(result: Result | Ensemble) -> "xr.Dataset":
    """Return a result's series and metrics as a dataset."""
    with needs_extra("tables", "xarray"):
        import xarray as xr
    leading = {"replicate": np.arange(len(result))} if isinstance(result, Ensemble) else {}
    dataset = xr.Dataset(
        coords={**leading, "time": ("time", result.time.astype(int), {"long_name": "Day"})},
        attrs={"scenario": repr(result.scenario), "engine": repr(result.engine)},
    )
    for name, values in result.series.items():
        label, unit = describe(name)
        dataset[name] = ((*leading, "time"), values.copy(), {"long_name": label, "units": unit})
    if (dates := result.dates) is not None:
        dated = {"date": ("time", dates.astype("datetime64[ns]"), {"long_name": "Date"})}
        dataset = dataset.assign_coords(dated).swap_dims(time="date")
    return dataset.assign({k: (tuple(leading), np.array(x)) for k, x in result.metrics.items()})
