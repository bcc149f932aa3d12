"""Typer's own words, which it has in English only."""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

from twpop.messages import say

PHRASES = (
    say("Usage: "),
    say("Options:"),
    say("Arguments:"),
    say("Commands:"),
    say("Show this message and exit."),
    say("[required]"),
    say("[default: {value}]"),
    say("Try '{command}' for help."),
    say("No such option: {option} (Possible options: {close})"),
    say("No such option: {option}"),
    say("No such command {command}. Did you mean {close}?"),
    say("No such command {command}."),
    say("Missing option {option}."),
    say("Missing argument {argument}."),
    say("Option {option} requires an argument."),
    say("Got unexpected extra argument(s) ({arguments})"),
    say("Invalid value for {option}: {value} is not a valid {kind}."),
    say("Invalid value for {option}: {cause}"),
    say("Input should be a valid integer, unable to parse string as an integer"),
    say("Input should be a valid number, unable to parse string as a number"),
    say("Error: {error}"),
)


def translated(text: str) -> str:
    """In the language in force."""
    for phrase in PHRASES:
        words = phrase.into()
        if words != phrase.template:
            pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+)", re.escape(phrase.template)).replace("\\ ", r"\s+")
            text = re.sub(pattern, re.sub(r"\{(\w+)\}", r"\\g<\1>", words), text)
    return text


class Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        return translated(super().get_help(ctx))


class Group(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        return translated(super().get_help(ctx))
