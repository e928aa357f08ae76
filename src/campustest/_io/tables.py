"""Results as pandas and xarray objects."""

from typing import TYPE_CHECKING

from campustest._extras import needs_extra
from campustest._results.outcomes import describe
from campustest._results.result import Result

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def to_pandas(result: Result) -> "pd.DataFrame":
    """Return a result's series as columns, indexed by time."""
    with needs_extra("tables", "pandas"):
        import pandas as pd
    return pd.DataFrame(result.series, index=pd.Index(result.time.astype(int), name="time"))


def to_xarray(result: Result) -> "xr.Dataset":
    """Return a result's series and metrics as a dataset."""
    with needs_extra("tables", "xarray"):
        import xarray as xr
    dataset = xr.Dataset(
        coords={"time": ("time", result.time.astype(int), {"long_name": "Day"})},
        attrs={"scenario": repr(result.scenario), "engine": repr(result.engine)},
    )
    for name, values in result.series.items():
        label, unit = describe(name)
        dataset[name] = ("time", values.copy(), {"long_name": label, "units": unit})
    return dataset.assign(result.metrics)
