"""The `egopose` command: finds the subcommand, and turns errors into one line."""

import atexit
import gc
import os
import sys
from importlib import import_module

from egopose import __version__

COMMANDS = {
    "demo": "Render a short first-person clip, and estimate its wearer's pose",
    "estimate": "Turn a video, a bag, an image folder or a camera into full-body motion",
    "launch": "Run a ROS 2 graph, where `ros2 launch` is absent",
    "replay": "Work out a live graph's poses again, from its recording",
    "synthesize": "Film a motion from its own head, into a bag with the true poses",
    "evaluate": "Score recordings or earlier results against the truth",
    "lift": "Turn the 2D keypoints of an ordinary video into 3D motion",
    "predict": "Predict how any motion goes on, for one second or five",
    "viewpoint": "Simulate a moving camera that picks its own views of a motion",
    "coach": "Judge the repetitions of an exercise, and correct them",
    "anchor": "Put an estimated motion into a map, from a table of sightings",
    "convert": "Convert motion to .bvh, .glb, tables and other formats",
    "train": "Rebuild the models from motion capture",
    "benchmark": "Measure accuracy, or the live graph's rate and latency",
}
_EXAMPLES = """examples:
  egopose demo
  egopose estimate walk.mp4 --hfov 100 -o out
  egopose synthesize capture.bvh -o walk && egopose evaluate walk
  egopose lift openpose_json/ --image-size 1920x1080 -o out
  egopose predict out/motion.npz --model keypose --samples 10 -o next
  egopose coach squats.bvh -o feedback
  egopose launch estimation source:=walk.mp4 hfov:=100.0

`egopose COMMAND --help` gives each command's options."""


def _usage() -> str:
    commands = "\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())
    purpose = "Full-body 3D pose from a head-worn camera."
    return f"usage: egopose COMMAND [options]\n\n{purpose}\n\ncommands:\n{commands}\n\n{_EXAMPLES}"


def main(argv: list[str] | None = None) -> int:
    name, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if name in ("-h", "--help", "--version"):
        print(f"egopose {__version__}" if name == "--version" else _usage())
        return 0
    if name not in COMMANDS:
        return _fail(f"unknown command {name!r}. Choose from {', '.join(COMMANDS)}", 2)
    try:
        from egopose import interrupts

        with interrupts.cleanly():
            return _run(name, arguments)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)


def _run(name: str, arguments: list[str]) -> int:
    import logging

    # The matrices are small: further threads would only spin. This must precede NumPy's import.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("MUJOCO_GL", "disable")  # It draws nothing here, and looking for OpenGL is slow.
    # The imports make a million objects that live on. Looking them over is slow, and pointless at the exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    logging.basicConfig(format="egopose: warning: %(message)s", level=logging.WARNING)

    from egopose_motion import InputError

    try:
        return int(import_module(f"egopose.commands.{name}").main(arguments))
    except InputError as error:
        return _fail(str(error), 1)
    except BrokenPipeError:
        # A reader such as `head` has had enough. Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)


def _fail(message: str, code: int) -> int:
    print(f"egopose: error: {' '.join(message.splitlines())}", file=sys.stderr)
    return code
