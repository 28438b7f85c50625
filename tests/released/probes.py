"""What a folder of models gives on fixed inputs, through the public API alone."""

import numpy as np

import egopose

from ..detecting import SIZE, filmed, write_openpose
from ..exercising import squat
from ..walking import JOINTS, as_motion

HFOV = 90.0
_SIMULATED_FRAMES = 4  # Foot contacts amplify rounding, so later frames differ between processors.


def run_models(release, scratch):
    """Arrays by name. `release` holds models/, video.mp4 and head.tum."""
    models, video = release / "models", egopose.open_source(release / "video.mp4")
    track = egopose.load_head_track(release / "head.tum")

    def without_physics(**options):
        return egopose.Estimator(hfov=HFOV, models=models, mode="regressor", **options)

    simulated = egopose.Estimator(hfov=HFOV, models=models, forecast=True).run(video)
    keypoints = write_openpose(scratch / "keypoints", filmed()[:5, None])
    lifted, _ = egopose.lift(keypoints, image_size=SIZE, models=models, refine=False, fit_build=False)
    past = as_motion(JOINTS[90:200])
    (repetition,) = egopose.Coach("deep_squat", models).review(as_motion(squat(lean=0.7)))
    return {
        "video": without_physics().run(video).positions,
        "video_and_head_poses": without_physics(head_track=track).run(video).positions,
        "head_poses": without_physics(head_track=track).run_without_video().positions,
        "simulated": simulated.positions[:_SIMULATED_FRAMES],
        "value": simulated.extras["value"][:_SIMULATED_FRAMES],
        "forecast": simulated.extras["forecast_positions"][0, :_SIMULATED_FRAMES],
        "forecast_radius": simulated.extras["forecast_radius"][0],
        "lifted": lifted.positions,
        "tim": egopose.Predictor("tim", models).predict(past, 0.3)[0].positions,
        "keypose": egopose.Predictor("keypose", models).predict(past, 0.3)[0].positions,
        "coach": np.append(repetition.corrected.positions[::10], repetition.confidence),
    }
