import json

import numpy as np
import pytest
from onnx import TensorProto, helper

from egopose_motion import InputError
from egopose_motion.io.model_file import Model, save_model


@pytest.fixture
def folder(tmp_path):
    """Holds the model "double", which adds its input to itself."""
    x, y = (helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", 3]) for name in "xy")
    graph = helper.make_graph([helper.make_node("Add", ["x", "x"], ["y"])], "double", [x], [y])
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
    save_model(tmp_path, "double", model.SerializeToString(), {"seed": 7})
    return tmp_path


def test_a_saved_model_runs(folder):
    model = Model(folder, "double")
    assert model(x=np.array([[1.0, 2.0, 3.0]]))[0].tolist() == [[2, 4, 6]]
    assert (model.manifest["seed"], model.manifest["format_version"], model.width("x", 3)) == (7, 1, 3)


@pytest.mark.parametrize(("name", "width"), [("x", 4), ("features", None)])
def test_a_model_for_other_inputs_is_refused(folder, name, width):
    with pytest.raises(InputError, match=f"does not take this release's `{name}`"):
        Model(folder, "double").width(name, width)


@pytest.mark.parametrize("suffix", ["onnx", "json"])
@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b"\x07" + b[1:]])
def test_damage_is_refused(folder, suffix, damage):
    path = folder / f"double.{suffix}"
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=rf"double\.{suffix} is damaged"):
        Model(folder, "double")


@pytest.mark.parametrize("suffix", ["onnx", "json"])
def test_a_missing_half_is_named(folder, suffix):
    (folder / f"double.{suffix}").unlink()
    with pytest.raises(InputError, match=rf"cannot read .*double\.{suffix}"):
        Model(folder, "double")


@pytest.mark.parametrize(("version", "cause"), [(2, "too new"), (None, "damaged"), (float("inf"), "damaged")])
def test_other_versions_are_refused(folder, version, cause):
    path = folder / "double.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": version}))
    with pytest.raises(InputError, match=cause):
        Model(folder, "double")


def test_a_file_that_is_no_model_is_refused_although_its_checksum_fits(tmp_path):
    save_model(tmp_path, "text", b"not a graph", {})
    with pytest.raises(InputError, match="does not load"):
        Model(tmp_path, "text")
