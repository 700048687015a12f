"""`fourier-course`, short of starting a server."""

import pytest

from fourier_course import checkout, lessons, servers
from fourier_course.cli import main
from tools import notebooks


def test_copy_leaves_out_the_solutions_unless_asked(tmp_path):
    main(["copy", str(tmp_path / "new folder")])
    assert sorted(p.name for p in (tmp_path / "new folder").iterdir()) == [
        *(lesson.name for lesson in notebooks.LESSONS),
        "glossary.ipynb",
        *["problems"] * bool(notebooks.PROBLEMS),
    ]
    assert len(list(tmp_path.glob("*/problems/*"))) == len(notebooks.PROBLEMS)
    main(["copy", str(tmp_path / "new folder"), "--with-solutions"])
    assert len(list(tmp_path.glob("*/solutions/*.ipynb"))) == len(
        notebooks.LESSONS + notebooks.PROBLEMS
    )


def test_second_copy_keeps_edits_says_so_and_restores_what_is_missing(tmp_path, capsys):
    main(["copy", str(tmp_path)])
    edited, deleted = (tmp_path / lesson.name for lesson in notebooks.LESSONS[:2])
    edited.write_text("my work")
    deleted.unlink()
    capsys.readouterr()
    main(["copy", str(tmp_path)])
    assert edited.read_text() == "my work"
    assert deleted.read_bytes() == notebooks.LESSONS[1].read_bytes()
    said = capsys.readouterr().out
    assert f"Kept your {edited.name}" in said
    assert f"Kept {len(lessons.HANDED_OUT) - 2} " in said


def test_copy_to_a_file_is_refused(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(SystemExit, match="DIR must be a folder"):
        main(["copy", str(tmp_path / "notes")])
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize("lesson", ["99", "-1", "ten", "", "missing.ipynb"])
def test_present_names_the_range_of_lessons(lesson):
    with pytest.raises(SystemExit, match=f"from 0 to {len(notebooks.LESSONS) - 1}"):
        main(["present", lesson])


@pytest.mark.parametrize("name", ["2", "02", "02_choosing_alpha", str(notebooks.LESSONS[2])])
def test_a_lesson_is_found_by_number_name_or_path(name):
    assert lessons.find(name) == notebooks.LESSONS[2]


def test_present_without_voila_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(servers, "find_spec", lambda name: None)
    with pytest.raises(SystemExit, match="pip install voila"):
        main(["present", "3"])


def test_a_users_flag_replaces_the_default():
    defaults = {"ServerApp.ip": "127.0.0.1", "ServerApp.allow_root": "True"}
    assert servers._with_defaults(["--ip=::1"], defaults) == [
        "--ServerApp.allow_root=True",
        "--ip=::1",
    ]
    assert servers._with_defaults(["--allow-root"], defaults) == [
        "--ServerApp.ip=127.0.0.1",
        "--allow-root",
    ]


@pytest.fixture
def lab_flags(tmp_path, monkeypatch):
    """What JupyterLab is started with, by a command run in an empty folder."""
    flags = []
    monkeypatch.setattr("jupyterlab.labapp.main", flags.extend)
    monkeypatch.setattr(servers, "_set_paths", lambda: None)
    monkeypatch.chdir(tmp_path)
    return flags


@pytest.mark.parametrize(
    ("arguments", "passed_on"),
    [
        ("--port 9000 work", "--port=9000"),
        ("work --port 9000", "--port=9000"),
        ("--no-browser work", "--no-browser"),
        ("--ServerApp.base_url /a --with-solutions work", "--ServerApp.base_url=/a"),
        ("--ip 127.0.0.1 --debug work", "--ip=127.0.0.1"),
    ],
)
def test_a_flags_value_is_not_taken_for_the_folder(arguments, passed_on, lab_flags, tmp_path):
    main(["lab", *arguments.split()])
    assert [path.name for path in tmp_path.iterdir()] == ["work"]
    assert passed_on in lab_flags


@pytest.mark.parametrize("flag", ["--notebook-dir", "--ServerApp.root_dir"])
def test_notebook_dir_chooses_the_folder_that_is_shown(flag, lab_flags, tmp_path):
    with pytest.raises(SystemExit, match="--notebook-dir must be a folder"):
        main(["lab", flag, "missing", "work"])
    assert not any(tmp_path.iterdir())
    main(["lab", flag, ".", "work"])
    roots = [given for given in lab_flags if given.startswith((flag, "--ServerApp.root_dir"))]
    assert roots == [f"--ServerApp.root_dir={tmp_path.resolve()}"]
    assert f"--LabApp.default_url=/lab/tree/work/{notebooks.LESSONS[0].name}" in lab_flags


@pytest.mark.parametrize("arguments", [[], ["--port", "9000"], ["--port=9000", "--no-browser"]])
def test_present_needs_no_lesson(arguments, monkeypatch):
    calls = []
    monkeypatch.setattr(servers, "present", lambda *given: calls.append(given))
    main(["present", *arguments])
    [(lesson, flags)] = calls
    assert lesson is None
    assert ("--port=9000" in flags) == bool(arguments)


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ([], ""),
        (["--port", "9000", "2"], notebooks.LESSONS[2].name),
        ([str(notebooks.LESSONS[2])], notebooks.LESSONS[2]),
    ],
    ids=["menu", "number", "path"],
)
def test_a_checkout_presents_the_working_copy(arguments, shown, tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(servers, "present", lambda lesson, flags: calls.append(lesson))
    monkeypatch.setattr(checkout, "prepare", lambda: calls.append("prepared"))
    monkeypatch.setattr(checkout, "WORK", tmp_path)
    checkout.main(["present", *arguments])
    assert calls == ["prepared", tmp_path / shown]
