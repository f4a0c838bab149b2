"""The public interface as lines of text. Run this module to print them."""

import dataclasses
import enum
import inspect
import re
import sys
import typing

import typer

import jaxthermo as jt
from jaxthermo.cli.app import app


def signature(name, function):
    """Without annotations, which are free to change."""
    found = inspect.signature(function)
    parameters = [one.replace(annotation=one.empty) for one in found.parameters.values()]
    bare = found.replace(parameters=parameters, return_annotation=found.empty)
    return name + re.sub(r"\(self(, )?", "(", str(bare))


def returned(function):
    """Our own classes that it returns. Users see their members, though not their names."""
    hint = inspect.signature(function).return_annotation
    if isinstance(hint, str):
        hint = getattr(sys.modules[function.__module__], hint, None)
    return [
        one
        for one in (hint, *typing.get_args(hint))
        if inspect.isclass(one) and one.__module__.startswith("jaxthermo.") and one is not jt.System
    ]


def members(owner, cls):
    if issubclass(cls, enum.Enum):
        return [f"{owner}.{one.name} = {one.value}" for one in cls]
    ours = [base for base in cls.__mro__ if base.__module__.startswith("jaxthermo.")]
    names = {name for base in ours for name in vars(base)}
    names |= (
        {one.name for one in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    )
    lines = []
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(cls, name, None)
        label = f"{owner}.{name}"
        lines.append(signature(label, member) if inspect.isroutine(member) else label)
    return lines


def python_lines():
    for name in jt.__all__:
        thing = getattr(jt, name)
        if inspect.isclass(thing):
            yield signature(name, thing) if thing is jt.Measurements else name
            yield from members(name, thing)
        else:
            yield signature(name, thing)
            for cls in returned(thing):
                yield from members(f"{name}()", cls)


def command_lines():
    for name, command in typer.main.get_command(app).commands.items():
        for one in command.params:
            is_option = one.opts[0].startswith("-")
            spelt = " ".join([*one.opts, *one.secondary_opts]) if is_option else f"<{one.name}>"
            kind = "required" if one.required else f"= {one.default!r}"
            yield f"jaxthermo {name} {spelt} {kind}"


def lines():
    return list(dict.fromkeys([*python_lines(), *command_lines()]))


if __name__ == "__main__":
    print(*lines(), sep="\n")
