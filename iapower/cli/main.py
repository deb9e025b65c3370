"""Read the command line, and turn what goes wrong into one line."""

import argparse
import csv
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__, classroom
from .book import build_book
from .folder import Folder
from .sources import missing_extra, notebooks


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except (ValueError, OSError) as error:
        print(f"iapower: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="iapower",
        description="Power and sample size for interrupted time series: the executable companion "
        "to McLeod & Vingilis (2005).",
    )
    parser.add_argument("--version", action="version", version=f"iapower {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        added.set_defaults(run=run)
        return added

    hand_out = command("notebooks", _notebooks, "write the chapters, planners and assignments")
    hand_out.add_argument("folder", metavar="DIR", type=Path, help="edited files there are kept")
    hand_out.add_argument(
        "--solutions", action="store_true", help="write the assignments with their solutions"
    )
    book = command("book", _book, "run every notebook and build the site")
    book.add_argument("folder", metavar="DIR", type=Path, help="new, empty, or an earlier site")
    key = command("key", _key, "print students' parameters and answers, separated by commas")
    key.add_argument("students", metavar="ID", nargs="+", help="a student's ID")
    return parser


def _notebooks(options: argparse.Namespace) -> None:
    folder = Folder(options.folder, "solutions" if options.solutions else "notebooks")
    print(folder.write(notebooks(options.solutions)))
    print(missing_extra("notebooks") or f'Open them with: jupyter lab "{folder.path}"')


def _book(options: argparse.Namespace) -> None:
    if advice := missing_extra("book"):
        raise ValueError(advice)
    folder = Folder(options.folder, "book")
    folder.require_ours()
    print(folder.write(build_book(), tidy=True))
    print(f"Open {(folder.path / 'index.html').resolve().as_uri()}")


def _key(options: argparse.Namespace) -> None:
    rows = classroom.key(options.students)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_inert, row.values()) for row in rows)


def _inert(cell: str) -> str:
    """Stop a spreadsheet from running a student's ID as a formula."""
    negative = re.fullmatch(r"-[\d.]+(e[-+]?\d+)?", cell)
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) and not negative else cell
