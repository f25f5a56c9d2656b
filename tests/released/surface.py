"""Describes the public names and the command's options, and runs one user's program.

    python -m tests.released.surface FILE.json

records them. A record is never edited: a release that adds to the interface gets a new one.
"""

import importlib
import inspect
import json
import sys
import warnings
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import typer

import lfdr_bridge as lb
from lfdr_bridge.cli.main import build_app

MODULES = ("lfdr_bridge", "lfdr_bridge.compat", "lfdr_bridge.plots", "lfdr_bridge.r")
METHODS = "l0o mle mdl l1o lho qv qv1 bbe bbe1 rv rv1 mdl-bbe bayes qvalue"


def parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def class_surface(path, cls):
    found = {}
    for name in {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}:
        if not name.startswith("_") and not hasattr(Exception, name):
            member = getattr(cls, name, None)
            found[f"{path}.{name}"] = parameters(member) if inspect.isfunction(member) else None
    made_by_users = inspect.isfunction(cls.__init__) and not any(
        name.startswith("_") for name, *_ in parameters(cls)
    )
    return found | {path: parameters(cls) if made_by_users else None}


def names():
    """Return each public name and member with its parameters, or None if it is not called."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(value):
                found |= class_surface(path, value)
            else:
                found[path] = parameters(value) if callable(value) else None
    return found


def choices(command, option):
    """Read the words that an option takes from its annotation, which typer's releases share."""
    annotation = get_type_hints(command.callback).get(option.name)
    kinds = [each for each in (annotation, *get_args(annotation)) if get_origin(each) is Literal]
    return [word for kind in kinds for word in get_args(kind)]


def options():
    """Return what a script relies on in each flag and argument of each command."""
    group = typer.main.get_command(build_app())
    return {
        f"{name} {flag if flag.startswith('-') else 'ARGUMENT'}": {
            "values": 0 if getattr(option, "is_flag", False) else option.nargs,
            "repeatable": option.multiple,
            "required": option.required,
            "default": None if option.required else str(option.default),
            "choices": choices(command, option),
        }
        for name, command in {"lfdr-bridge": group, **group.commands}.items()
        for option in command.params
        for flag in option.opts
    }


def program():
    """Return the tables of a program that uses the package as the manual shows."""
    patients, controls = lb.example_groups()
    groups = lb.from_groups(patients, controls)
    t, p = groups.statistic, groups.p_value
    many = np.random.RandomState(1).normal(np.repeat([0, 3], [900, 100]))
    kinds = {
        "paired": lb.from_groups(patients, controls, paired=True),
        "signed": lb.from_t(t, 14, signed=True),
        "z": lb.from_z(t),
        "p": lb.from_p(p),
        "chi2": lb.from_chi2(t**2, 2),
        "f": lb.from_f(t**2, 2, 12),
        "counts": lb.from_counts([9, 3, 14, 5, 0], 20, [2, 4, 3, 5, 1], 20),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LfdrWarning)
        bayes = lb.estimate(groups, "bayes", prior=lb.Prior(effect=2.5))
        tables = {
            "default": lb.estimate(groups).to_frame(),
            "effect": groups.effect.to_frame(),
            "discoveries": lb.estimate(groups).discoveries(),
            "compare": lb.compare(groups),
            "classes": lb.compare(groups, ["mdl", "bayes"], by=np.arange(20) % 2),
            "options": lb.compare(groups, nu=0.3, pi0=0.8, theta_bounds=(1, 3)),
            "interval": bayes.interval(0.9),
            "pi0_interval": bayes.pi0_interval(),
            "many": lb.compare(lb.from_z(many), ["mdl", "bayes", "qvalue", "locfdr"])[::40],
            "simulate": lb.simulate([3], [1.5], replicates=3, seed=1).select_dtypes("number"),
            **{name: lb.estimate(groups, name).to_frame()[["lfdr"]] for name in METHODS.split()},
            **{name: lb.compare(each, ["mdl-bbe", "bayes"]) for name, each in kinds.items()},
        }
    return {name: table.to_dict("list") for name, table in tables.items()}


if __name__ == "__main__":
    parts = {"names": names(), "options": options(), "program": program()}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
        + "\n}"
        for part, entries in parts.items()
    ]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
