// The skeleton in perspective, from a camera that follows the pelvis and can be turned around it.

const EYE_DISTANCE = 12; // m. Whatever is drawn lies well within this, so nothing falls behind the eye.
const FLOOR_RADIUS = 5; // m
const LOOK_HEIGHT = 0.8; // m

class Scene {
  constructor(canvas, recording, redraw) {
    Object.assign(this, { canvas, recording, redraw });
    this.azimuth = recording.heading[0] - 1.1;
    this.elevation = 0.28;
    this.zoom = recording.forecasts ? 0.7 : 1;

    let previous;
    whileDragging(canvas, (event) => {
      if (event.type === "pointermove") {
        this.turn((event.clientX - previous.clientX) / 120, (event.clientY - previous.clientY) / 120);
      }
      previous = event;
    });
    canvas.addEventListener("keydown", (event) => {
      const turn = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!turn) return;
      event.preventDefault();
      this.turn(0.15 * turn[0], 0.15 * turn[1]);
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom = clamp(this.zoom * 1.1 ** -Math.sign(event.deltaY), 0.25, 3);
      redraw();
    });
  }

  turn(right, down) {
    this.azimuth -= right;
    this.elevation = clamp(this.elevation + down, 0, Math.PI / 2);
    this.redraw();
  }

  /** A function from a world point to [x, y, pixels a metre]. */
  projection(centre, width, height) {
    const [cosA, sinA] = [Math.cos(this.azimuth), Math.sin(this.azimuth)];
    const [cosE, sinE] = [Math.cos(this.elevation), Math.sin(this.elevation)];
    const focal = (this.zoom * EYE_DISTANCE * Math.min(width, height)) / 2.5;
    return ([worldX, worldY, worldZ]) => {
      const [x, y, z] = [worldX - centre[0], worldY - centre[1], worldZ - centre[2] - LOOK_HEIGHT];
      const outward = x * cosA + y * sinA;
      const scale = focal / Math.max(1, EYE_DISTANCE - outward * cosE - z * sinE);
      return [width / 2 + scale * (y * cosA - x * sinA), height / 2 - scale * (z * cosE - outward * sinE), scale];
    };
  }

  draw(frame) {
    const { pen, width, height } = beginDrawing(this.canvas);
    const { recording } = this;
    const centre = recording.path[frame];
    const project = this.projection(centre, width, height);
    const within = (radius) => ([x, y]) => Math.hypot(x - centre[0], y - centre[1]) < radius;

    this.drawFloor(pen, project, centre);
    const recent = recording.path.slice(recording.frameAt(recording.time[frame] - 8), frame + 1);
    const trail = recent.slice(recent.findLastIndex((point) => !within(FLOOR_RADIUS)(point)) + 1);
    strokeLine(pen, trail.map(project), colour("muted"), 1);

    const forecast = recording.forecastAt(frame);
    if (forecast) {
      const visible = within(EYE_DISTANCE - 2);
      strokeLine(pen, forecast.path.filter(visible).map(project), colour("forecast"), 2.5);
      for (const { joints, remoteness } of forecast.skeletons.filter(({ joints }) => visible(joints[0]))) {
        pen.globalAlpha = 0.45 - 0.35 * remoteness;
        this.drawSkeleton(pen, joints.map(project), 0.025);
      }
      pen.globalAlpha = 1;
    }

    for (const companion of recording.companions) {
      const joints = companion.jointsAt(frame);
      if (!joints || !within(EYE_DISTANCE - 2)(joints[0])) continue;
      pen.globalAlpha = companion.kind === "sample" ? 0.3 : 0.75;
      this.drawSkeleton(pen, joints.map(project), 0.035, colour(companion.kind));
    }
    pen.globalAlpha = 1;

    const joints = recording.poses.points(frame);
    const shadow = joints.map(([x, y]) => project([x, y, centre[2]]));
    for (const [a, b] of recording.bones) strokeLine(pen, [shadow[a], shadow[b]], colour("line"), 0.06 * shadow[a][2]);
    this.drawSkeleton(pen, joints.map(project), 0.045);
  }

  /** Lines a metre apart, fixed to the world and cut to a disc around the body, at the height of its ground. */
  drawFloor(pen, project, centre) {
    for (const axis of [0, 1]) {
      for (const at of multiples(1, centre[axis] - FLOOR_RADIUS, centre[axis] + FLOOR_RADIUS)) {
        const half = Math.sqrt(Math.max(0, FLOOR_RADIUS ** 2 - (at - centre[axis]) ** 2));
        const ends = [-half, half].map((along) => (axis ? [centre[0] + along, at] : [at, centre[1] + along]));
        strokeLine(pen, ends.map(([x, y]) => project([x, y, centre[2]])), colour("line"), 1);
      }
    }
  }

  /** Far bones first, so that near ones cover them. */
  drawSkeleton(pen, joints, thickness, tint) {
    const { bones, head } = this.recording;
    const nearness = ([a, b]) => (joints[a][2] + joints[b][2]) / 2;
    for (const bone of [...bones].sort((a, b) => nearness(a) - nearness(b))) {
      const [a, b] = bone;
      const style = tint ?? bone[2];
      const along = (share) => joints[a].map((value, i) => value + share * (joints[b][i] - value));
      strokeLine(pen, [joints[a], along(a === head ? 0.1 : 1)], style, thickness * nearness(bone));
      if (a === head) fillDot(pen, along(0.55), 0.11 * nearness(bone), style);
    }
  }
}
