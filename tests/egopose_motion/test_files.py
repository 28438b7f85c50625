import pytest

from egopose_motion import InputError
from egopose_motion.io.files import read_text, read_yaml, replacing


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("café “x”\r\n".encode("cp1252"), "café “x”\n"),
        ("café".encode() + b" \x96 \x81", "café – \ufffd"),
        ("café".encode("utf-16")[:-1], "caf\ufffd"),
        (b"", ""),
    ],
)
def test_a_stray_byte_costs_one_character_at_most(tmp_path, content, text):
    (tmp_path / "a.txt").write_bytes(content)
    assert read_text(tmp_path / "a.txt") == text


@pytest.mark.parametrize(
    "text", ["a: [1", "- 1", "", "a: !!python/tuple [1]", "day: 2024-13-45", "a: " + "[" * 600]
)
def test_bad_yaml_is_refused_in_one_line(tmp_path, text):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=r"a\.yaml[^\n]*$"):
        read_yaml(tmp_path / "a.yaml")


def test_yaml_may_be_spaced_with_tabs_or_non_breaking_spaces(tmp_path):
    (tmp_path / "a.yaml").write_text("a:\n\tb:\xa01\nc:\n\xa0\xa0d:\t2\n", encoding="utf-8")
    assert read_yaml(tmp_path / "a.yaml") == {"a": {"b": 1}, "c": {"d": 2}}


def test_tabs_among_spaces_are_named_as_the_cause(tmp_path):
    (tmp_path / "a.yaml").write_text("a:\n\tb: 1\n  c: 2\n")
    with pytest.raises(InputError, match="tabs: use spaces"):
        read_yaml(tmp_path / "a.yaml")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_the_longest_file_name_can_be_written(tmp_path):
    path = tmp_path / ("a" * 251 + ".npz")
    with replacing(path) as scratch:
        scratch.write_text("new")
    assert path.read_text() == "new"


@pytest.mark.parametrize(
    ("name", "cause"), [("folder", "Is a directory"), ("file/a.txt", "its folder is a file")]
)
def test_an_impossible_output_is_an_input_error(tmp_path, name, cause):
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=f"cannot write .*{cause}"), replacing(tmp_path / name) as scratch:
        scratch.write_text("new")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "folder"]
