"""The `fourier-course` command."""

import argparse
import sys
from pathlib import Path

from fourier_course import __version__, lessons, servers, updating


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fourier-course", description="Fourier and finite-difference option pricing."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    others = "Other flags, such as --no-browser and --port N, go to the server."
    for name, summary, epilog in [
        ("copy", "write the lessons to DIR, never over an existing file", None),
        ("lab", "copy what is missing to DIR, then open JupyterLab there", others),
        ("update", "bring DIR up to this edition, and change no notebook that was edited", None),
    ]:
        command = commands.add_parser(name, help=summary, description=summary, epilog=epilog)
        command.add_argument("folder", metavar="DIR", type=Path)
        command.add_argument("--with-solutions", action="store_true", help="add the answers")
    summary = "show a lesson as slides with live labs; without N, a menu of lessons"
    present = commands.add_parser("present", help=summary, description=summary, epilog=others)
    present.add_argument(
        "lesson", metavar="N", nargs="?", help="a lesson's number, or a notebook's path"
    )
    summary = "run every notebook under DIR afresh, and write a row of marks for each"
    warning = (
        "This runs students' code with your permissions, and is not proof against a determined "
        "cheat. Use a machine or an account that you can spare."
    )
    mark = commands.add_parser("mark", help=summary, description=summary, epilog=warning)
    mark.add_argument("folder", metavar="DIR", type=Path)
    mark.add_argument("--out", metavar="FILE", type=Path, required=True, help="the CSV to write")
    for flag, unit, meaning in [
        ("--totals", "FILE", "also write a CSV with one row for each student"),
        ("--feedback", "FOLDER", "also write a page for each student there"),
    ]:
        mark.add_argument(flag, metavar=unit, type=Path, help=meaning)
    meaning = "your own exercises, for notebooks that call hand_in; may be repeated"
    mark.add_argument("--exercises", metavar="FILE.py", type=Path, action="append", help=meaning)
    for flag, unit, default, meaning in [
        ("--timeout", "S", 120, "seconds that one cell may take"),
        ("--memory", "GB", 3, "gigabytes that one notebook may use"),
    ]:
        text = f"{meaning} (default: {default})"
        mark.add_argument(flag, metavar=unit, type=float, default=default, help=text)
    return parser


def _set_aside(arguments: list[str]) -> tuple[list[str], list[str]]:
    """The rest, and the server's flags that have values, each written as "--port=9000".

    argparse would take 9000 for DIR or N, and likewise any flag with a space in its value.
    """
    if not arguments or arguments[0] not in ("lab", "present"):
        return arguments, []
    joined = arguments[:1]
    for word in arguments[1:]:
        if not word.startswith("--") and servers.takes_value(joined[-1], arguments[0]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    valued = [word for word in joined if word.startswith("--") and "=" in word]
    return [word for word in joined if word not in valued], valued


def _copy(folder: Path, with_solutions: bool) -> None:
    report = lessons.copy(folder, with_solutions)
    print(f"Copied {len(report.copied)} notebooks to {folder}.")
    if report.identical:
        print(f"Kept {len(report.identical)} that were already there, unchanged.")
    for name in report.different:
        print(f"Kept your {name}, which differs from the course's.")
    if outdated := updating.would_change(folder):
        quoted = f'"{folder}"' if " " in str(folder) else folder
        print(f"There is a newer edition of {outdated} of these: fourier-course update {quoted}")
    sys.stdout.flush()


def _mark(folder: Path, given: argparse.Namespace) -> None:
    from fourier_course.marking.kernel import Limits
    from fourier_course.marking.session import mark

    out, totals, pages = (p and p.expanduser() for p in (given.out, given.totals, given.feedback))
    exercises = [path.expanduser() for path in given.exercises or []]
    mark(folder, out, Limits(given.timeout, given.memory), exercises, totals, pages)


def main(arguments: list[str] | None = None, *, working_copy: Path | None = None) -> None:
    """`working_copy` is start.py's folder: up to date already, and the one that is presented."""
    # Jupyter imports jsonschema, which spends seconds on building this optional parser for
    # addresses. No schema of Jupyter's needs it, and None makes the import fail at once.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    parser = _parser()
    rest, valued = _set_aside(sys.argv[1:] if arguments is None else arguments)
    given, switches = parser.parse_known_args(rest)
    flags = valued + switches
    if flags and given.command not in ("lab", "present"):
        parser.error(f"unrecognized arguments: {' '.join(flags)}")
    try:
        if given.command == "present":
            shown = working_copy
            if given.lesson is not None:
                shown = lessons.find(given.lesson, working_copy or lessons.FOLDER)
            servers.present(shown, flags)
            return
        folder = given.folder.expanduser()
        if given.command == "mark":
            _mark(folder, given)
            return
        if given.command == "update":
            updating.update(folder, given.with_solutions)
            return
        if given.command == "lab":
            servers.root(folder, flags)  # a fault in the flags must come before any copying
        if given.command == "copy" or not (working_copy or folder.resolve() == lessons.FOLDER):
            _copy(folder, given.with_solutions)
        if given.command == "lab":
            servers.lab(folder, flags)
    except (ValueError, OSError) as error:
        raise SystemExit(f"fourier-course: {error}") from None


if __name__ == "__main__":
    main()
