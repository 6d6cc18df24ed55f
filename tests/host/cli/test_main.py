from ivhost.cli.main import with_wildcards


def test_a_mistyped_command_gets_the_nearest(cli):
    done = cli("diagnos", "a.csv")
    assert done.status == 2 and "did you mean diagnose?" in done.err


def test_no_command_lists_them(cli):
    done = cli()
    assert (done.status, done.out) == (2, "") and "ivtracer init roof" in done.err


def test_a_folder_in_the_archives_place_is_named(cli, tmp_path):
    (tmp_path / "site.db").touch()
    assert "name the archive first" in cli("import", tmp_path, tmp_path / "site.db").err


def test_wildcards_are_expanded_for_shells_that_do_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a[2].csv", "a[1].csv", "b.csv"):
        (tmp_path / name).touch()
    assert with_wildcards(["analyze", "a[*.csv", "*.txt"]) == ["analyze", "a[1].csv", "a[2].csv", "*.txt"]
