"""A regressor that says what a test tells it to: the released one, with a fixed `situation`."""

import shutil
from pathlib import Path

import numpy as np
import onnx

from egopose_control import SHIPPED_MODELS
from egopose_control.regression import situation
from egopose_motion.io.model_file import read_model, save_model
from egopose_motion.posture import POSTURES

RELEASED_MODELS = Path(__file__).parent / "released/976defe/models"


def said(posture="walking", climb=0.0, error=0.05, unworn=-8.0):
    values = np.zeros(situation.SIZE)
    values[POSTURES.index(posture)] = 8
    values[[situation.CLIMB, situation.LOG_ERROR, situation.UNWORN]] = climb, np.log(error), unworn
    return values


def models_that_say(folder, values, confidence=None):
    graph, manifest = read_model(RELEASED_MODELS, "regressor")
    model = onnx.load_from_string(graph)
    rows = onnx.numpy_helper.from_array(np.tile(values, (2, 1)).astype(np.float32))
    model.graph.node.append(onnx.helper.make_node("Constant", [], ["situation"], value=rows))
    output = onnx.helper.make_tensor_value_info("situation", onnx.TensorProto.FLOAT, [2, situation.SIZE])
    model.graph.output.insert(len(model.graph.output) - 1, output)

    manifest["trunk_sha256"] = manifest.pop("sha256")  # So that the released planner takes it.
    manifest["confidence"] = confidence or {"half_error_m": 0.1, "slope": 3}
    save_model(folder, "regressor", model.SerializeToString(), manifest)
    for name in ("policy.onnx", "policy.json"):
        shutil.copy(SHIPPED_MODELS / name, folder)
    for path in (*RELEASED_MODELS.glob("planner.*"), *RELEASED_MODELS.glob("forecast_policy.*")):
        shutil.copy(path, folder)
    return folder
