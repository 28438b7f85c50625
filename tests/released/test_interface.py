"""A program that was written against a release keeps working: nothing goes, and additions are optional."""

import pytest

from . import interface
from .releases import FOLDERS, each_release, recorded

# The one deliberate change to a released default. In 976defe `benchmark --data` was a folder beside the
# checkout, which no user has. Without the flag it is now EGOPOSE_DATA, or else ./data.
CHANGED_DEFAULTS = {("976defe", "benchmark"): {"data": "KEYWORD_ONLY = None"}}


def breaks(before, now):
    """What would stop a call that suited the parameters `before`."""
    positional = [name for name, form in before.items() if form.startswith("POSITIONAL")]
    added = [name for name, form in now.items() if name not in before and not form.startswith("VAR")]
    return [
        *(f"{name} was {form}, is {now.get(name)}" for name, form in before.items() if now.get(name) != form),
        *(f"{name} has moved" for name, there in zip(positional, now, strict=False) if name != there),
        *(f"{name} is new and required" for name in added if now[name].endswith(interface.REQUIRED)),
    ]


@pytest.mark.parametrize(
    ("changed", "allowed"),
    [
        (lambda a, b=1, c=2, *, d=None, e=3: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, b=2, *, d=None: 0, False),
        (lambda a, c=2, b=1, *, d=None: 0, False),
        (lambda a, *, b=1, d=None: 0, False),
        (lambda a, b=1, *, d=None, e: 0, False),
    ],
)
def test_only_an_optional_addition_is_no_break(changed, allowed):
    before = interface.parameters_of(lambda a, b=1, *, d=None: 0)
    assert (not breaks(before, interface.parameters_of(changed))) == allowed


def test_the_first_release_is_recorded():
    assert "976defe" in [folder.name for folder in FOLDERS]


@each_release
def test_every_python_name_member_and_signature_stays(release):
    now = interface.python_api(release / "video.mp4")
    for name, before in recorded(release, "python").items():
        assert name in now
        assert not breaks(before.get("parameters", {}), now[name].get("parameters", {})), name
        for member, parameters in before["members"].items():
            assert member in now[name]["members"], name
            current = now[name]["members"][member]
            assert (parameters is None) == (current is None), f"{name}.{member}"
            assert not breaks(parameters or {}, current or {}), f"{name}.{member}"


@each_release
def test_every_command_flag_default_and_choice_stays(release):
    now = interface.commands()
    for name, before in recorded(release, "commands").items():
        assert set(before["flags"]) <= set(now[name]["flags"]), name
        expected = before.get("parameters", {}) | CHANGED_DEFAULTS.get((release.name, name), {})
        assert not breaks(expected, now[name].get("parameters", {})), name
        for argument, choices in before.get("choices", {}).items():
            assert set(choices) <= set(now[name]["choices"][argument]), name


@each_release
def test_every_launch_argument_stays(release):
    now = interface.launch_arguments()
    for graph, before in recorded(release, "launch_arguments").items():
        assert before.items() <= now[graph].items(), graph


@each_release
def test_no_message_changes(release):
    """Even a new field would change the type on the wire."""
    now = interface.messages()
    for name, lines in recorded(release, "messages").items():
        assert now[name] == lines
