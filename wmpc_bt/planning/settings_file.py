"""Planner settings as they are written in scenes, problems and configuration files."""

from dataclasses import fields
from typing import Any

from wmpc_base.files.field import Field
from wmpc_bt.planning.planner import MOST_SETTINGS, PlannerSettings


def read_settings(field: Field | None) -> PlannerSettings:
    """The settings in a mapping with any keys of `PlannerSettings`; None for the defaults."""
    if field is None:
        return PlannerSettings()
    kinds = {key.name: key.type for key in fields(PlannerSettings)}
    values: dict[str, Any] = {}
    for key, given in field.mapping([], list(kinds)).items():
        if kinds[key] is bool:
            values[key] = given.flag()
        elif kinds[key] is int:
            values[key] = given.whole(0, 2**32 - 1)
        else:
            values[key] = given.number(0.01 * (key == "person_speed"), *MOST_SETTINGS.get(key, ()))
    return PlannerSettings(**values)
