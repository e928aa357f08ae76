"""One kind of contact among several."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._base.weekdays import WEEK, weekdays
from campustest._errors import InputError

if TYPE_CHECKING:
    from campustest._model.community.network.network import ContactNetwork


def _network(name: str, value: Any) -> Any:
    # A network has layers, and so its module imports this one.
    from campustest._model.community.network.network import ContactNetwork

    checks.instance(ContactNetwork, "ct.ContactNetwork.from_memberships(...)")(name, value)
    if value.groups or any(layer.weekdays for layer in value.layers.values()):
        raise InputError(name, "must have no groups or weekdays of its own; add groups last")
    value._require_no_trips(name, "be a layer")
    if value.layers:
        return ContactNetwork.from_sparse(value.to_sparse(), labels=value._labels)
    return value


@frozen
class Layer(Component):
    """One kind of contact in `ContactNetwork.from_layers`: classes, say, or dorms.

    Parameters
    ----------
    network : ContactNetwork
        The layer's places or edges. Any layers of its own are added up as edges.
    weight : float, default=1
        A multiple of the network's weights, on each day that it meets. Only the layers' proportions
        matter, as the disease sets the whole of transmission. With 0 its members are not contacts,
        and it is acted on only by name.
    weekdays : list of str, optional
        The days on which it meets; by default all. Without a `Scenario.start`, day 1 is a Monday,
        or the ``first_day`` of a weekday schedule.
    attendance : bool, optional
        Whether missing it counts in ``days_lost``. By default the layers that have `weekdays` do,
        or all of them if none has.

    Examples
    --------
    >>> import campustest as ct
    >>> classes = ct.ContactNetwork.from_memberships({"maths": ["ann", "bo", "cy"]})
    >>> ct.Layer(classes, weight=0.5, weekdays="Mon Wed").weekdays
    ('Monday', 'Wednesday')
    """

    _path: ClassVar[str] = "layer"

    network: "ContactNetwork" = field(validator=checked(_network))
    weight: float = field(kw_only=True, default=1.0, validator=checked(checks.non_negative))
    weekdays: Sequence[str] | None = field(
        kw_only=True, default=None, validator=checked(checks.optional(weekdays))
    )
    attendance: bool | None = field(
        kw_only=True, default=None, validator=checked(checks.optional(checks.flag))
    )

    @property
    def _meets(self) -> list[bool]:
        """Whether it meets on each weekday, from Monday."""
        return [self.weekdays is None or day in self.weekdays for day in WEEK]

    @property
    def _mean_weight(self) -> float:
        """Its weight, averaged over the week."""
        return self.weight * sum(self._meets) / len(WEEK)


def as_layer(name: str, value: Any) -> Layer:
    """Accept a layer, or a network that stands for one with the default settings."""
    return value if isinstance(value, Layer) else Layer(_network(name, value))
