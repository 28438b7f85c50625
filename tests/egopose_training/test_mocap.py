import csv

import numpy as np
import pytest

from egopose_motion import InputError, body, save_motion, state
from egopose_training.data import clip_index, mocap, retargeting
from egopose_training.data.clip_index import Entry

from ..egopose_motion.samples import walk

INDEX = """file,subject,split,category,seconds,description
own/café.bvh,s1,train,walk,3.5,"slow, then fast"
own/b.bvh,s2,test_clips,run,1,
"""
ENTRIES = [Entry("own/café.bvh", "s1", "train", "walk"), Entry("own/b.bvh", "s2", "test_clips", "run")]
SPELLINGS = {
    **{name: INDEX.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")},
    "stray byte": INDEX.encode().replace(b"slow", b"sl\x96ow"),
    "crlf and empty rows": INDEX.replace("\n", "\r\n,,,\r\n\r\n").encode(),
    "semicolons": INDEX.replace(",", ";").replace("3.5", "3,5").encode(),
    "tabs": INDEX.replace(",", "\t").encode(),
    "padded quotes": INDEX.replace(",s1,", ', "s1", ').encode(),
    "title and comment": ("Our clips\n" + INDEX + "# end\n").encode(),
    "letter case": INDEX.replace("split", "SPLIT").replace("train,walk", "Train,WALK").encode(),
    "windows paths": INDEX.replace("own/", ".\\own\\").encode(),
    "repeated row": (INDEX + INDEX.splitlines()[1]).encode(),
    "a cell of two lines": INDEX.replace("then ", "then\n").encode(),
    "other column order": "\n".join(",".join(r.split(",")[3::-1]) for r in INDEX.splitlines()).encode(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_index_as_people_save_it(tmp_path, spelling):
    (tmp_path / "clips.csv").write_bytes(SPELLINGS[spelling])
    assert clip_index.read_index(tmp_path) == ENTRIES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs a header row"),
        (INDEX.splitlines()[0], "lists no clips"),
        (INDEX.replace("train", "trian"), "row 2: the split 'trian' is not one of train, "),
        (INDEX + "c.bvh,s3\n", "row 4: the split ''"),
        (INDEX + ",s3,train,walk\n", "row 4: the clip needs a file name"),
        (INDEX + "./own/b.bvh,s2,train,run\n", "row 4: ./own/b.bvh is already listed"),
        (INDEX.replace('fast"', "fast") + "x" * 200_000, "unclosed quote"),
        (INDEX.replace('fast"', "fast"), "row 2.*unclosed quote"),
        (INDEX.replace('fast"', "fast") + 'c.bvh,s3,train,walk,1,"a, b"', "row 2.*unclosed quote"),
    ],
    ids=range(9),
)
def test_a_bad_index_is_refused_with_its_row(tmp_path, text, cause):
    (tmp_path / "clips.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        clip_index.read_index(tmp_path)


def test_without_an_index_every_tenth_file_validates(tmp_path):
    with pytest.raises(InputError, match="holds no BVH files"):
        clip_index.read_index(tmp_path)
    for number in range(12):
        (tmp_path / f"{number:02}.BVH").touch()
    entries = clip_index.read_index(tmp_path)
    assert len(entries) == 12 and [e.file for e in entries if e.split != "train"] == ["01.BVH", "11.BVH"]


def test_test_clips_and_bad_clips_are_reported_but_never_kept(tmp_path, capsys):
    speeds = {"train": 0.5, "validation": 0.6, "test": 0.8, "test_clips": 0.9}
    for split, speed in speeds.items():
        save_motion(body.to_motion(walk(40, speed)), tmp_path / f"{split}.bvh")
    save_motion(body.to_motion(walk(5)), tmp_path / "=1+1.bvh")
    rows = [f"{split}.bvh,s,{split},walk" for split in speeds] + [
        "=1+1.bvh,s,train,walk",
        "gone.bvh,s,train,walk",
    ]
    (tmp_path / "clips.csv").write_text("\n".join(["file,subject,split,category", *rows]))
    work = tmp_path / "work"
    retargeting.run(tmp_path, work)

    with np.load(work / "clips.npz") as arrays:
        assert arrays["entries"][:, 0].tolist() == ["train.bvh", "validation.bvh"]
        assert len(arrays["states"]) == 80 and arrays["states"][:, state.FORWARD].max() < 0.7
    (clip,) = mocap.load_clips(work, "validation")
    assert clip.on_feet and clip.states[:, state.FORWARD] == pytest.approx(0.6, abs=0.01)
    with (work / "retargeting.csv").open(encoding="utf-8") as file:
        reasons = {row["file"]: row["left_out_because"] for row in csv.DictReader(file)}
    assert reasons["test.bvh"] == "" and reasons["'=1+1.bvh"] == "shorter than half a second"
    assert "cannot read" in reasons["gone.bvh"]
    assert "2 clips are left out" in capsys.readouterr().out


def test_nothing_to_train_on_is_an_error(tmp_path):
    (tmp_path / "empty.bvh").touch()
    with pytest.raises(InputError, match=r"no training clip .*retargeting\.csv"):
        retargeting.run(tmp_path, tmp_path / "work")
    with pytest.raises(InputError, match="egopose train retarget"):
        mocap.load_clips(tmp_path / "work", "train")
