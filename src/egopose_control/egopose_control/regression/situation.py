"""The layout of what the regressor says beside the pose: the posture, the ground's rise, and its own doubts.

It is the model's output `situation`, which describes the same tick as `reference`. No entry has a side, so
the plain and the mirrored prediction can simply be averaged. Older models lack this output.
"""

from egopose_motion.posture import POSTURES

POSTURE = slice(0, len(POSTURES))  # Logits.
CLIMB = POSTURE.stop  # How fast the ground under the wearer rises, in m/s at the standard size.
LOG_ERROR = CLIMB + 1  # The logarithm of the pose's expected error in metres.
UNWORN = LOG_ERROR + 1  # The logit of the chance that nobody wears or carries the camera.
SIZE = UNWORN + 1
