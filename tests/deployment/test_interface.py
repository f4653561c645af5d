"""A program that was written against a release keeps working."""

from tests.deployment.interface import released_names, todays_names


def test_no_released_name_has_gone(start):
    released = released_names()
    kinds = {line.split()[0] for line in released}
    assert kinds == {"cause", "command", "event", "fixture", "flag", "json", "key", "metric", "python", "route", "rule"}
    assert sorted(released - todays_names(start)) == []
