"""A field that no engine has heard of is refused, not ignored."""

import attrs
import pytest
from support.engines import ENGINES
from support.scenarios import campus

import campustest as ct


@attrs.frozen(kw_only=True)
class WithReminders(ct.Screening):
    reminders: int = 0


@pytest.mark.parametrize("name", ENGINES)
def test_a_subclass_is_refused_only_if_its_own_field_is_set(name):
    base = ct.papers.paltiel2020.scenario() if name == "Cohort" else campus()
    engine, schedule = getattr(ct, name)(), ct.TestingSchedule.random(3)
    unset, extended = (
        base.replace({"screening": WithReminders(schedule=schedule, reminders=n)}) for n in (0, 2)
    )
    assert engine._support.objection(unset) is None
    with pytest.raises(ct.UnsupportedError) as caught:
        ct.simulate(extended, engine)
    assert (caught.value.field, caught.value.engines) == ("screening.reminders", ())
