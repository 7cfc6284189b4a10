import nbformat
import pytest

import gsblab as gsb
from gsblab.lab.course import lessons
from gsblab.lab.launcher import main


def test_copying_twice_leaves_a_changed_lesson_and_says_so(tmp_path, capsys):
    folder = tmp_path / "a new" / "folder"
    assert main(["--copy-only", str(folder)]) == 0
    changed, deleted = (folder / lesson.name for lesson in lessons()[1:3])
    changed.write_text("my work")
    deleted.unlink()
    capsys.readouterr()
    assert main(["--copy-only", str(folder)]) == 0
    said = capsys.readouterr().out
    assert changed.read_text() == "my work" and deleted.read_bytes() == lessons()[2].read_bytes()
    assert "Copied 1 of 11" in said and said.count(".ipynb") == 1 and changed.name in said


def test_the_handout_has_exercises_and_no_solutions(tmp_path):
    main(["--copy-only", "--no-solutions", str(tmp_path)])
    for lesson in lessons()[1:]:
        book = nbformat.read(tmp_path / lesson.name, 4)
        nbformat.validate(book)
        text = "".join(cell.source for cell in book.cells)
        assert "Solution" not in text and text.count("lab.check(") == text.count("### Exercise") > 0


@pytest.mark.parametrize(("flag", "says"), [("--version", gsb.__version__), ("--help", "FOLDER")])
def test_help_and_version(flag, says, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([flag])
    assert says in capsys.readouterr().out


def test_a_file_in_the_folders_place_is_refused_and_kept(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main(["--copy-only", str(tmp_path / "taken")])
    assert "name a folder" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"
