"""The `export` stage: whatever the work folder has trained becomes a folder of ONNX models."""

from egopose_training.job import Job
from egopose_training.lifting.learning import export_lifter
from egopose_training.prediction.actions import export_classifier
from egopose_training.prediction.export import export_keyposes, export_tim

_TOOL_EXPORTS = {
    "lifter": export_lifter,
    "tim": export_tim,
    "keyposes": export_keyposes,
    "actions": export_classifier,
}
"""The stages whose models work without the estimator's."""


def export_models(job: Job) -> None:
    tools = [stage for stage in _TOOL_EXPORTS if job.has_checkpoint(stage)]
    for stage in tools:
        _TOOL_EXPORTS[stage](job.work, job.models, job.config)
    if job.has_checkpoint("coach"):
        tools.append("coach")  # Its own stage has written it.
    if tools and not any(map(job.has_checkpoint, ("regressor", "inertial", "policy"))):
        print(f"Wrote {', '.join(tools)} to {job.models}. Use them with `--models {job.models}`")
        return

    # These load PPO and MuJoCo, which the tools do without.
    from egopose_training.estimation.stages import export_estimator
    from egopose_training.forecasting.stages import export_forecaster
    from egopose_training.inertial.stages import export_inertial

    export_estimator(job)
    export_inertial(job)
    export_forecaster(job)
    print(f"Wrote {job.models}. Try it with `egopose estimate --models {job.models}`")
