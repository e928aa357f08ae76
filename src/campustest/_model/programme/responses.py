"""What is done to the people around a case."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Literal

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._base.named import Named, named
from campustest._errors import InputError
from campustest._model.community.network.graph import as_labels
from campustest._model.programme.changes import disease_name, group_names
from campustest._model.programme.follow_up import Specificity, own_lag, own_specificity, own_test
from campustest._model.programme.protection import Protection, protection_check
from campustest._model.programme.sensitivity import Sensitivity

SIGNALS = ("cases", "positives", "symptoms")
_MOST_RESPONSES = 20
_ACTIONS = ("quarantine", "tests", "test_to_stay", "close", "protect")

LAST_DAY = 60
"""The latest day of a response that can have a test, and the longest window or delay."""

_days = checks.optional(checks.whole(0, 10**6))
_day = checks.whole(1, LAST_DAY)


def _test_days(name: str, value: Any) -> tuple[int, ...]:
    days = checks.one_or_many(_day)(name, value)
    return tuple(sorted(set(days))) if isinstance(days, tuple) else (days,)


@frozen(kw_only=True, repr=False)
class Response(Component):
    """What happens to a place, or to a case's contacts, when cases are found there.

    It starts the next morning, which is its day 1, and starts anew with each further case. It
    leaves alone those who are away or have been found infected already. Unless it is for the
    `whole_site`, it needs a `ContactNetwork`. In a layer of edges, the case's neighbours stand for
    the place.

    Parameters
    ----------
    layer : str, optional
        The layer that it watches and acts on; by default all.
    places : list, optional
        The names of the only places that it applies to.
    signal : {"cases", "positives", "symptoms"}, default="cases"
        What counts as a case. ``"positives"`` are positive tests, true or false. ``"symptoms"`` are
        people who isolate on symptoms, with or without a test. ``"cases"`` are both. People who are
        found in quarantine, or while the place is closed, do not count.
    cases : int, default=1
        It fires at the end of a day on which a place has a new case, and at least this many within
        the `window`.
    window : int, default=7
        The days over which cases are counted, at most 60.
    delay : int, default=0
        Whole days by which its start is put off.
    quarantine : int, optional
        Days for which the members stay out of every layer. Infected members are found only by
        symptoms or a test. Otherwise they come back and go on transmitting, unless
        `Isolation.resumes` is False.
    exit_test : int, optional
        The day of the quarantine on whose morning a test is taken. A negative ends the quarantine
        on the first morning that it is known.
    tests : list of int or int, optional
        The days, up to 60, on whose mornings the members are tested.
    test_to_stay : int, optional
        Days for which the members are tested on each morning that the layer meets. Those who
        decline are quarantined for that long.
    close : int, optional
        Days for which the place does not meet. Its members go on mixing elsewhere.
    sensitivity : SensitivityFunction, float or dict, optional
        The sensitivity of its tests. By default that of the screening test, unpooled; or else of
        the test on symptoms.
    specificity : float or dict, optional
        The specificity of its tests. By default that of the screening test; or else of the test
        that gives the `sensitivity`.
    lag : float, optional
        Days from one of its tests to the result. By default that of the test that gives the
        `sensitivity`, or 0 if that is given here.
    uptake : float, default=1
        The share who take its tests. They are the same people each time.
    protect : Protection, optional
        What the members are given, such as masks or prophylaxis.
    whole_site : bool, default=False
        Whether the whole community is one place. `layer` and `places` then say only what `close`
        closes, and on which days `test_to_stay` tests.
    groups : list of str, optional
        The only groups whose cases count, and whose members it acts on. A closure is for all.
    unvaccinated : bool, default=False
        Whether it acts only on those who have never been covered by the scenario's `Immunity`.
        With several diseases that is against those of its `protect`, or its `disease`, or any.
    disease : str, optional
        One of `Scenario.diseases`. Only positive tests for it then count as cases.

    Examples
    --------
    >>> import campustest as ct
    >>> school = ct.Scenario(
    ...     population=ct.ContactNetwork.school(300, seed=1),
    ...     days=60,
    ...     disease=ct.pathogens.influenza_a(r0=1.5),
    ...     isolation=ct.Isolation(days=5, on_symptoms=0.7),
    ...     responses={"send_home": ct.Response(layer="classes", quarantine=5)},
    ... )
    """

    _hides_defaults: ClassVar[bool] = True
    _path: ClassVar[str] = "response"

    layer: str | None = field(
        default=None, validator=checked(checks.optional(checks.instance(str, '"classes"')))
    )
    places: Sequence[Hashable] | None = field(
        default=None, validator=checked(checks.optional(as_labels))
    )
    signal: Literal["cases", "positives", "symptoms"] = field(
        default="cases", validator=checked(checks.one_of(*SIGNALS))
    )
    cases: int = field(default=1, validator=checked(checks.whole(1, 10**9)))
    window: int = field(default=7, validator=checked(_day))
    delay: int = field(default=0, validator=checked(checks.whole(0, LAST_DAY)))
    quarantine: int | None = field(default=None, validator=checked(_days))
    exit_test: int | None = field(default=None, validator=checked(checks.optional(_day)))
    tests: Sequence[int] | int | None = field(
        default=None, validator=checked(checks.optional(_test_days))
    )
    test_to_stay: int | None = field(default=None, validator=checked(_days))
    close: int | None = field(default=None, validator=checked(_days))
    sensitivity: Sensitivity | None = field(default=None, validator=checked(own_test))
    specificity: Specificity | None = field(default=None, validator=checked(own_specificity))
    lag: float | None = field(default=None, validator=checked(own_lag))
    uptake: float = field(default=1.0, validator=checked(checks.probability))
    protect: Protection | None = field(
        default=None, validator=checked(checks.optional(protection_check))
    )
    whole_site: bool = field(default=False, validator=checked(checks.flag))
    groups: Sequence[str] | None = field(default=None, validator=checked(group_names))
    unvaccinated: bool = field(default=False, validator=checked(checks.flag))
    disease: str | None = field(default=None, validator=checked(disease_name))

    def __attrs_post_init__(self) -> None:
        if all(getattr(self, action) is None for action in _ACTIONS):
            others = ", ".join(_ACTIONS[1:])
            raise InputError(self._name("quarantine"), f"or one of {others} must be given")
        if self.exit_test and self.exit_test > (self.quarantine or 0):
            allowed = f"a day of the quarantine, which lasts {self.quarantine or 0}"
            raise checks.refuse(self._name("exit_test"), allowed, self.exit_test)
        for name in self._given().keys() & {"sensitivity", "specificity", "lag", "uptake"}:
            if not self._has_tests:
                allowed = "left out unless tests, test_to_stay or exit_test is given"
                raise checks.refuse(self._name(name), allowed, getattr(self, name))
        if self.unvaccinated and all(getattr(self, x) is None for x in _ACTIONS if x != "close"):
            allowed = "False if it only closes a place, which closes for everyone"
            raise checks.refuse(self._name("unvaccinated"), allowed, True)
        for name in self._given().keys() & {"layer", "places"} if self.whole_site else ():
            if self.close is None and self.test_to_stay is None:
                allowed = "left out for the whole_site, unless close or test_to_stay is given"
                raise checks.refuse(self._name(name), allowed, getattr(self, name))

    @property
    def _has_tests(self) -> bool:
        return (self.tests, self.test_to_stay, self.exit_test) != (None, None, None)

    def _wants_vaccine_for(self, disease: str) -> bool:
        """Say whether a disease's vaccine is one that `unvaccinated` is about."""
        if self.protect and self.protect.diseases:
            return self.protect._acts_on(disease)
        return self.disease in (None, disease)


def responses_check(name: str, value: Any) -> Named[Response]:
    """Accept responses by name, or none. An entry that is None is left out."""
    if not isinstance(value, Mapping | None):
        raise checks.refuse(name, 'a dictionary, like {"send_home": ct.Response(...)}', value)
    given = {key: x for key, x in (value or {}).items() if x is not None}
    if len(given) > _MOST_RESPONSES:
        raise checks.refuse(name, f"at most {_MOST_RESPONSES} in number", len(given))
    check = named(checks.instance(Response, "ct.Response(quarantine=7)"))
    return check(name, given) if given else Named({})
