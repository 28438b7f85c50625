"""`egopose train` for torchrun, which saves at every report and leaves each rank's own weights behind."""

import os
import sys
from pathlib import Path

from safetensors.torch import save_file

from egopose import cli
from egopose_training.common import checkpoints, distributed, supervised

folder, rank, save = Path(os.environ["RANK_FOLDER"]), os.environ["RANK"], checkpoints.Checkpoint.save


def save_own(checkpoint):
    weights = {name: tensor.clone() for name, tensor in checkpoint._network.state_dict().items()}
    save_file(weights, folder / f"{checkpoint.path.stem}_{rank}.weights")
    save(checkpoint)


if __name__ == "__main__":  # Rendering spawns workers, which import this file again.
    (folder / f"{rank}.pid").write_text(str(os.getpid()))
    checkpoints.Checkpoint.save, checkpoints._SECONDS_BETWEEN_SAVES = save_own, 0
    supervised._REPORT_EVERY_STEPS = 5
    checkpoints._draw_curves = lambda *_: None
    # Equal weights must come from the shared gradients alone.
    distributed.copy_from_first = lambda _: None
    sys.exit(cli.main(sys.argv[1:]))
