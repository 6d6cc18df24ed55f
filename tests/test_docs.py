"""What the manual shows, works."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ivhost import api
from ivhost.cli.main import COMMANDS, build_parser
from ivsim.prepared import in_service
from ivsim.serve import serve

ROOT = Path(__file__).parents[1]
TOPS = ("shared", "device", "simulator", "host")
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text("utf-8") for name, path in PAGES.items()}


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```$", TEXTS[page], re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def pages_with(*languages):
    return [page for page in PAGES if blocks(page, *languages)]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    out = tmp_path_factory.mktemp("docs") / "ivtracer-demo"
    subprocess.run([sys.executable, "-m", "ivhost", "demo", "--out", out], check=True, capture_output=True)
    return out


@pytest.fixture
def desk(demo, tmp_path, monkeypatch):
    """An empty folder in which the demo has been run."""
    shutil.copytree(demo, tmp_path / demo.name)
    monkeypatch.chdir(tmp_path)


def run_lines(cli, text):
    for line in text.splitlines():
        words = shlex.split(line, comments=True)
        if words[0] == "printf":
            Path(words[3]).write_text(words[1].replace("\\n", "\n"), "utf-8")
            continue
        assert words[0] == "ivtracer", f"only ivtracer and printf can be run here: {line}"
        done = cli(*words[1:])
        assert (done.status, bool(done.out)) == (0, True), f"{line}\n{done.err}"


@pytest.mark.parametrize("page", pages_with("sh", "python"))
def test_the_examples_of_a_page_run_in_their_order(page, cli, desk):
    for language, text in blocks(page, "sh", "python"):
        if language == "sh":
            run_lines(cli, text)
        else:
            exec(compile(text, page, "exec"), {})


def test_the_readme_shows_what_its_first_commands_print(cli, desk):
    """But for the digits: the demo's curves are dated from today, so the module's age changes."""
    shutil.copy("ivtracer-demo/optical/current/light-02.csv", "trace.csv")
    init, diagnose, report = blocks("README.md", "text")[0][1].splitlines()
    run_lines(cli, f"{init}\n{report}")
    shown, printed = blocks("README.md", "output")[0][1], cli(*shlex.split(diagnose)[1:]).out
    assert (
        re.sub(r"[-+\d.]", "", printed).split("Evidence")[0]
        == re.sub(r"[-+\d.]", "", shown).split("Evidence")[0]
    )


@pytest.mark.parametrize("page", pages_with("console"))
def test_the_commands_for_a_device_run_on_a_simulated_one(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with serve(in_service(fault="pid")) as port:
        monkeypatch.setitem(os.environ, "IVTRACER_PORT", port)
        for _, text in blocks(page, "console"):
            run_lines(cli, text)


@pytest.mark.parametrize("page", PAGES)
def test_commands_that_are_not_run_here_have_the_flags_shown(page):
    lines = [line for _, text in blocks(page, "text") for line in text.splitlines()]
    for line in lines + re.findall(r"`(ivtracer [^`]+)`", TEXTS[page]):
        if line.startswith("ivtracer "):
            words = shlex.split(line, comments=True)[1:]
            helps = help_texts(build_parser(words[:1]), words)
            assert words[0] in COMMANDS or words[0] == "--help", line
            assert all(re.search(rf"{word}\b", helps) for word in words if word.startswith("--")), line


def help_texts(parser, words):
    """The help of the parser, and of the sub-commands that the words name."""
    choices = [action.choices for action in parser._actions if isinstance(action.choices, dict)]
    inner = choices[0].get(words[0]) if choices and words else None
    return parser.format_help() + (help_texts(inner, words[1:]) if inner else "")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)", TEXTS[page]):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page_and_the_api_page_every_name():
    assert [page for page in PAGES if f"(docs/{page})" not in TEXTS["README.md"]] == ["README.md"]
    assert [name for name in api.__all__ if not re.search(rf"[`.]{name}\b", TEXTS["api.md"])] == []


def test_the_tour_names_every_folder_and_no_path_that_is_gone():
    packages = {path.name: path for path in ROOT.glob("*/iv*") if path.parent.name in TOPS}
    named = set(re.findall(r"`(iv\w+/[\w/.]+)`", TEXTS["tour.md"]))
    assert [name for name in named if not (packages[name.split("/")[0]].parent / name).exists()] == []
    folders = {
        f"{name}/{init.parent.name}/"
        for name, path in packages.items()
        for init in path.glob("*/__init__.py")
    }
    assert folders and folders <= named
