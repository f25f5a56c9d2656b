"""Options that commands share: outputs, a dataclass's fields, or the registry's methods."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, ClassVar

from typer import Option

from lfdr_bridge.estimators.registry import methods_on_offer, options_on_offer

OutputOption = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="OUT",
        readable=False,
        help="Write the table to a .csv, .tsv, .xlsx, .json or .parquet file.",
    ),
]
ReportOption = Annotated[
    Path | None, Option(metavar="OUT.html", readable=False, help="Write a page to share.")
]
ThresholdOption = Annotated[float, Option(help="The largest LFDR of a discovery.")]


class MethodChoice:
    """``--method``, and a flag for every option of the methods on offer.

    `methods` is None if the user named none. `options` holds those given, as Python takes them.
    """

    by_default: ClassVar[str]
    in_r: ClassVar[bool] = False  # Whether only the methods that R has are on offer.

    def __init__(self, method: list[str] | None, **flags: Any) -> None:
        self.methods = method or None
        self.options: dict[str, Any] = {
            name: option.parse(flags[name]) if option.parse else flags[name]
            for name, option in options_on_offer(in_r=self.in_r).items()
            if flags[name] not in (None, [])
        }

    @classmethod
    def parameters(cls) -> dict[str, inspect.Parameter]:
        """Describe the flags to typer, from the registry as it is now."""
        offered = methods_on_offer(in_r=cls.in_r)
        text = f"Repeatable; by default, {cls.by_default}. From {', '.join(offered)}."
        flags: dict[str, Any] = {"method": (list[str] | None, Option(metavar="M", help=text))}
        for name, option in options_on_offer(in_r=cls.in_r).items():
            flags[name] = option.flag_type | None, Option(metavar=option.metavar, help=option.help)
        return {
            name: inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[flag]
            )
            for name, flag in flags.items()
        }


def _members(annotation: object) -> Mapping[str, inspect.Parameter] | None:
    if not isinstance(annotation, type):
        return None
    if issubclass(annotation, MethodChoice):
        return annotation.parameters()
    return inspect.signature(annotation).parameters if is_dataclass(annotation) else None


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the members of each group among the parameters, and hand the command the group."""
    own = inspect.signature(command).parameters
    groups = {
        name: members
        for name, parameter in own.items()
        if (members := _members(parameter.annotation))
    }

    @wraps(command)
    def expanded(**given: object) -> None:
        gathered = {
            name: own[name].annotation(**{field: given.pop(field) for field in fields})
            for name, fields in groups.items()
        }
        command(**gathered, **given)

    parameters = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
        for each in groups.get(name, {name: parameter}).values()
    ]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded
