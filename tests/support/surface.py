"""The public surface as plain data: every function's parameters, and every command's flags."""

import inspect

import typer

import twpop
import twpop.methods
from twpop.cli import analysis, data, forecasts, viewing  # noqa: F401
from twpop.cli.shared import commands


def _parameters(function):
    return [
        ("*" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else "")
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def surface():
    found = {}
    for module in (twpop, twpop.methods):
        for name in module.__all__:
            thing = getattr(module, name)
            # Results are made by the functions, so only the method classes' constructors are public.
            found[f"{module.__name__}.{name}"] = (
                [] if inspect.isclass(thing) and module is twpop else _parameters(thing)
            )
            for member, value in vars(thing).items() if inspect.isclass(thing) else ():
                if inspect.isfunction(value) and not member.startswith("_"):
                    found[f"{module.__name__}.{name}.{member}"] = _parameters(value)
    for name, command in typer.main.get_command(commands).commands.items():
        flags = [(each.param_type_name, flag) for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        found[f"twpop {name}"] = [
            ("*" if kind == "option" else "") + flag + "=" * (kind == "option") for kind, flag in flags
        ]
    return found
