"""Starting JupyterLab for students and Voilà for lecturers: on loopback, behind a token."""

import hashlib
import json
import os
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from fourier_course.lessons import FOLDER, LESSONS

_SHARE = Path(__file__).resolve().with_name("share")  # what the servers load


def _set_paths() -> None:
    """Offer our template and extension, and prefer this Python to the user's other kernels."""
    paths = [str(_SHARE), os.getenv("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.getenv("PATH", "")])


def _with_defaults(flags: list[str], defaults: dict[str, str]) -> list[str]:
    """The user's flags, and each default that they do not set. Jupyter refuses a flag twice."""
    names = (flag.partition("=")[0].rpartition(".")[2] for flag in flags if flag.startswith("--"))
    given = {name.lstrip("-").replace("-", "_") for name in names}
    unset = (name for name in defaults if name.rpartition(".")[2] not in given)
    return [*(f"--{name}={defaults[name]}" for name in unset), *flags]


def takes_value(flag: str, command: str) -> bool:
    """Whether the server behind this command takes the word after `flag` for its value."""
    if not flag.startswith("--") or "=" in flag:
        return False
    if command == "lab":
        from jupyter_server.serverapp import flags
        from jupyterlab.labapp import LabApp

        switches = [*flags, *LabApp.flags, "with-solutions"]
    elif find_spec("voila"):
        from voila.app import Voila

        switches = [*Voila.flags]
    else:
        return False
    # A switch may be cut short, as in --no-b.
    return not any(str(name).startswith(flag[2:]) for name in [*switches, "help-all"])


def _sets_root(flag: str) -> bool:
    name = flag.partition("=")[0].rpartition(".")[2].lstrip("-").replace("-", "_")
    return name in ("notebook_dir", "root_dir")


def root(folder: Path, flags: list[str]) -> Path:
    """The folder that JupyterLab shows: the lessons', unless --notebook-dir names another."""
    for flag in filter(_sets_root, flags):
        value = flag.partition("=")[2]
        chosen = Path(value).expanduser().resolve()
        if not value or not (chosen.is_dir() or folder.resolve().is_relative_to(chosen)):
            raise ValueError(f"--notebook-dir must be a folder that exists; got {value!r}")
        return chosen
    return folder.resolve()


def _workspaces(top: Path) -> Path:
    """Where JupyterLab keeps this folder's open tabs. By itself it has one set for all folders."""
    from jupyterlab.commands import get_workspaces_dir

    name = hashlib.sha256(os.fsencode(top)).hexdigest()[:16]
    return Path(get_workspaces_dir(), "fourier-course", name)


def _has_open_notebook(top: Path) -> bool:
    for file in _workspaces(top).glob("default-*.jupyterlab-workspace"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            tabs = [key.partition(":") for key in json.loads(file.read_bytes())["data"]]
            return any(kind == "notebook" and (top / path).is_file() for kind, _, path in tabs)
    return False


def lab(folder: Path, flags: list[str]) -> None:
    from jupyterlab.labapp import main

    _set_paths()
    top, first = root(folder, flags), folder.resolve() / LESSONS[0].name
    page = ""  # JupyterLab brings back the tabs that were open
    if first.is_relative_to(top) and not _has_open_notebook(top):
        page = f"/tree/{quote(first.relative_to(top).as_posix())}"
    defaults = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.allow_root": "True",
        "ServerApp.root_dir": str(top),
        # A browser in a sandbox, as on Ubuntu or WSL, cannot read Jupyter's redirect file.
        "ServerApp.use_redirect_file": "False",
        "ContentsManager.pre_save_hook": "fourier_course.saving.before_saving",
        "LabApp.default_url": f"/lab{page}",
        "LabApp.workspaces_dir": str(_workspaces(top)),
        "LabApp.app_settings_dir": str(_SHARE / "lab"),
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    }
    main(_with_defaults([flag for flag in flags if not _sets_root(flag)], defaults))


def present(lesson: Path | None, flags: list[str]) -> None:
    """Show this notebook as slides, or a menu of the lessons in this folder or in the course."""
    if find_spec("voila") is None or find_spec("sphinx_revealjs") is None:
        raise ValueError(
            "lecture mode needs Voilà and reveal.js. Install them with: "
            f'"{sys.executable}" -m pip install voila sphinx-revealjs'
        )
    import nbformat

    folder = FOLDER
    if lesson and lesson.is_dir():
        folder, lesson = lesson, None
    if lesson:
        folder = lesson.absolute().parent
        try:
            nbformat.read(lesson, as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise ValueError(f"{lesson} is not a notebook that Jupyter can read") from error
    _set_paths()
    os.environ["FOURIER_COURSE_LECTURE"] = "1"
    os.environ["PYTHONDONTWRITEBYTECODE"] = "1"  # no __pycache__ beside a lecturer's modules
    from fourier_course.lecture import Lecture

    defaults = {
        "Voila.ip": "127.0.0.1",
        "Voila.auto_token": "True",
        "VoilaConfiguration.template": "lecture",
        "VoilaConfiguration.allow_template_override": "NO",
        "VoilaConfiguration.show_tracebacks": "True",
    }
    Lecture.chosen = lesson and lesson.absolute()
    Lecture.launch_instance([str(folder), *_with_defaults(flags, defaults)])
