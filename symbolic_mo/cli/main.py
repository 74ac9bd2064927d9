"""The entry point: it gathers the commands, and turns errors into one line and an exit status.

Command modules import the mathematics inside their functions, so that ``--help`` is instant.
"""

import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from copy import copy
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from symbolic_mo import __version__
from symbolic_mo.cli.output import notice, progress_bar
from symbolic_mo.cli.streams import CheckedOutput, ReaderGone, set_encodings
from symbolic_mo.errors import AccuracyError, InputError, shown
from symbolic_mo.progress import reporter

# The commands as ``--help`` lists them. Each has a module with a function `command`.
GROUPS = {
    "Formulas": ("derive", "verify", "generate"),
    "Numbers": ("eval", "describe", "tree", "importance", "compare", "sample", "convergence"),
    "Pictures": ("plot", "figures"),
    "Data and insurance": ("fit", "loss", "ruin", "claims"),
}
COMMANDS = {name: name for names in GROUPS.values() for name in names} | {"eval": "evaluate"}


class _GroupedHelp(TyperGroup):
    """Lists the commands under headings, each with the whole first line of its help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for heading, names in GROUPS.items():
            summaries = ((self.commands[name].help or "").partition("\n")[0] for name in names)
            with formatter.section(heading):
                formatter.write_dl(
                    [(name.ljust(width), text) for name, text in zip(names, summaries, strict=True)]
                )


class _Command(TyperCommand):
    """Refuses two values for an option that takes one, where Typer would keep the last.

    An option whose value is shown as [N] may stand without its number, and is then empty.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        parser, params = self.make_parser(ctx), list[Any](map(copy, self.params))
        bare = [flag for p in params if p.metavar == "[N]" for flag in p.opts]
        for place in reversed([i for i, word in enumerate(args) if word in bare]):
            following = "".join(args[place + 1 : place + 2])
            if re.match(r"$|-\D", following) or os.path.isfile(following):
                args = [*args[: place + 1], "", *args[place + 1 :]]
        single = [p for p in params if p.param_type_name == "option" and not p.multiple]
        for option in (single := [option for option in single if not option.is_flag]):
            option.multiple = True
            option.add_to_parser(parser, ctx)
        given = parser.parse_args(list(args))[0]
        for option in single:
            if len(values := list(dict.fromkeys(given.get(option.name, ())))) > 1:
                raise InputError(
                    f"{option.opts[0]} is given more than once, as {shown(values[0])} and "
                    f"{shown(values[1])}; it takes one value"
                    + (", which may list several with commas" if option.metavar == "LIST" else "")
                )
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_GroupedHelp, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _name, _module in COMMANDS.items():
    # Unknown options become arguments, so that a negative number can be one.
    app.command(_name, cls=_Command, context_settings={"ignore_unknown_options": True})(
        import_module(f"symbolic_mo.cli.{_module}").command
    )

# Typer does not export the base of its usage errors under one name in every version.
_UsageError: Any = typer.BadParameter.__mro__[1]


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Exact formulas and trustworthy numbers for Marshall-Olkin lifetimes."""
    if version or context.invoked_subcommand is None:
        print(f"symbolic-mo {__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: Sequence[str]) -> int:
    """Run one command. The status is 0 when done, 1 if a check failed, and 2 for bad input."""
    token = reporter.set(progress_bar)
    try:
        with warnings.catch_warnings(), redirect_stdout(CheckedOutput(sys.stdout)):
            # It warns of styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            warnings.showwarning = lambda message, *_, **__: notice(f"warning: {message}")
            # An older Matplotlib uses deprecated parts of pyparsing, which no user can mend.
            warnings.filterwarnings("ignore", "", DeprecationWarning, "matplotlib|pyparsing")
            status = app(list(arguments), prog_name="symbolic-mo", standalone_mode=False)
    except _UsageError as error:
        message = " ".join(error.format_message().split()).replace(" Value error,", "")
        hint = "; a list with spaces needs quotation marks" if "extra argument" in message else ""
        if hint and (flag := re.search(r"[( ](--[a-z][\w-]*)", message)):
            message, hint = f"this command has no option {flag[1]}", "; --help lists them"
        notice(f"error: {message}{hint}")
        return 2
    except (InputError, AccuracyError) as error:
        notice(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except ReaderGone:
        return 0
    finally:
        reporter.reset(token)
    return status if isinstance(status, int) else 0


def main() -> None:
    """The console script."""
    set_encodings()
    sys.exit(run(sys.argv[1:]))
