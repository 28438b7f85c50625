"""`egopose lift`."""

from pathlib import Path
from typing import Annotated

import tyro


def lift(
    keypoints: Annotated[Path, tyro.conf.arg(metavar="INPUT")],
    /,
    *,
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="DIR")],
    image_size: Annotated[str | None, tyro.conf.arg(metavar="WxH")] = None,
    fps: Annotated[float | None, tyro.conf.arg(metavar="N")] = None,
    rotate: Annotated[int, tyro.conf.arg(metavar="90|180|270")] = 0,
    stream: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    layout: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    person: Annotated[int, tyro.conf.arg(metavar="N")] = 1,
    hfov: Annotated[float | None, tyro.conf.arg(metavar="DEG")] = None,
    camera_info: Annotated[Path | None, tyro.conf.arg(metavar="YAML")] = None,
    height: Annotated[float, tyro.conf.arg(metavar="M")] = 1.72,
    refine: bool = True,
    smooth: bool = True,
    fit_build: bool = True,
    t_pose: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    humanoid_rig: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    export: Annotated[tuple[str, ...], tyro.conf.UseAppendAction, tyro.conf.arg(metavar="FORMATS")] = (),
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    detector_weights: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    report: bool = True,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Lifts a person in an ordinary video, or their 2D keypoints, to 3D motion.

    Writes motion.npz, motion.bvh, summary.json and report.html. For example:

      egopose lift clip.mp4 --height 1.85 -o out

      egopose lift openpose_json/ --image-size 1920x1080 --fps 25 -o out

      egopose lift coco_results.json --image-size 1080x1920 --height 1.85 --t-pose -o out

      egopose lift points.csv --layout body_25b --person 2 --export csv,glb -o out

    Args:
        keypoints: A video from a still camera, a folder of images or a bag. Or a detector's output: a folder
            of OpenPose JSON files, a COCO keypoint .json, or a .csv.
        output: The folder for the results. Earlier results in it are replaced.
        image_size: The size in pixels of the keypoints' video. Normalised keypoints need it.
            Otherwise one is assumed.
        fps: The video's frame rate. By default the input's own times are used, or else 30.
        rotate: Turn the picture clockwise by so many degrees, to make it upright.
        stream: Which of a video's streams, or of a folder's series of images, to read.
        layout: The keypoints' order: body_25, body_25b, coco_18, coco_17, h36m_17, mpii_16, halpe_26,
            halpe_136, wholebody_133 or mediapipe_33. Asked for if it is not evident.
        person: Whom to follow: 1 is the most prominent over the whole recording, 2 the next.
        hfov: The horizontal field of view in degrees. By default 65 along the longer side.
        camera_info: A calibration from ROS, OpenCV, Kalibr, ORB-SLAM or VINS, in place of --hfov.
        height: The person's height in metres. It scales the body and its distance.
        refine: Whether to fit each pose to its keypoints, within the joints' limits.
        smooth: Whether to smooth over time, undo swapped sides and prevent flips.
        fit_build: Whether the bones take the person's proportions, or keep the humanoid's.
        t_pose: Start motion.bvh with one frame in a T-pose.
        humanoid_rig: Give motion.bvh a T-pose at rest and the usual bone names, such as LeftUpperArm.
        export: Also write any of csv, trc, mot, glb and mp4, with commas between them.
        models: A folder of models from `egopose train`, in place of the shipped one.
        detector_weights: A folder of MediaPipe's weights, for a video. By default they are fetched once.
        report: Whether to write report.html.
        force: Replace files in the folder even if egopose did not write them.
    """
    from egopose.outputs import exports
    from egopose.outputs import folder as output_folder
    from egopose.outputs.attempts import last_line
    from egopose.workflows import lift as workflow
    from egopose_perception.camera import load_camera
    from egopose_perception.lifting.inputs import is_video
    from egopose_perception.lifting.picture import parse_size

    formats = output_folder.export_formats(export)
    with output_folder.MOTION.claimed(output, force, keypoints, formats):
        preview = workflow.new_preview() if report else None
        motion, content = workflow.lift(
            keypoints,
            image_size=None if image_size is None else parse_size(image_size),
            fps=fps,
            layout=layout,
            person=person,
            hfov=hfov,
            camera=None if camera_info is None else load_camera(camera_info),
            height=height,
            refine=refine,
            smooth=smooth,
            fit_build=fit_build,
            models=models,
            rotate=rotate,
            stream=stream,
            detector_weights=detector_weights,
            preview=preview,
        )
        # What came through a pipe cannot be read again.
        shows_video = "mp4" in formats and (keypoints.is_file() or keypoints.is_dir()) and is_video(keypoints)
        frames = exports.frames_of(keypoints, motion) if shows_video else ()
        workflow.write_results(
            output, motion, content, report, t_pose, formats, humanoid_rig, preview, frames
        )
    print(workflow.describe(content))
    for name in content["exports"]:
        print(f"Wrote {output / name}")
    print(last_line(output, content, report))
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(lift, prog="egopose lift", args=argv)
