// The body in perspective, from a camera that follows the pelvis and can be turned around it.

const EYE_DISTANCE = 12; // m. Whatever is drawn lies well within this, so nothing falls behind the eye.
const FLOOR_RADIUS = 5; // m
const LOOK_HEIGHT = 0.8; // m
const SLAB = 0.06; // m. The thickness of a step or a seat.
const MOST_LEAD = 1.2; // m. From the body to the view's centre.
const NAME_GAP = 0.15; // m. From a forecast's head to its name.
const NAME_SIZE = [32, 13]; // Pixels.

class Scene {
  constructor(canvas, recording, redraw) {
    Object.assign(this, { canvas, recording, redraw });
    this.azimuth = recording.heading[0] - 1.1;
    this.elevation = 0.28;
    this.zoom = recording.forecasts ? 0.7 : 1;

    whileDragging(canvas, (event, previous) => {
      // A finger that moves up or down scrolls the page.
      const down = event.pointerType === "touch" ? 0 : event.clientY - previous.clientY;
      this.turn((event.clientX - previous.clientX) / 120, down / 120);
    });
    whilePinching(canvas, (factor) => this.magnify(factor));
    canvas.addEventListener("keydown", (event) => {
      const turn = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!turn) return;
      event.preventDefault();
      this.turn(0.15 * turn[0], 0.15 * turn[1]);
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(1.1 ** -Math.sign(event.deltaY));
    });
  }

  magnify(factor) {
    this.zoom = clamp(this.zoom * factor, 0.25, 3);
    this.redraw();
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

  /** The point on the ground that the view is centred on. It lies toward the forecast, to keep that in sight. */
  focus(frame) {
    const { path, time, forecasts } = this.recording;
    if (!forecasts) return path[frame];
    // The way that was lately gone is steadier than the forecast, which jumps whenever a new one is made.
    const [now, before] = [path[frame], path[this.recording.frameAt(time[frame] - 1.5)]];
    const lead = [0, 1].map((axis) => now[axis] - before[axis]);
    const shortening = Math.min(1, MOST_LEAD / Math.max(Math.hypot(...lead), 1e-6));
    return [now[0] + shortening * lead[0], now[1] + shortening * lead[1], now[2]];
  }

  draw(frame) {
    const { pen, width, height } = beginDrawing(this.canvas);
    const { recording } = this;
    const centre = recording.path[frame];
    const project = this.projection(this.focus(frame), width, height);
    const within = (radius) => ([x, y]) => Math.hypot(x - centre[0], y - centre[1]) < radius;

    this.drawFloor(pen, project, centre);
    const recent = recording.path.slice(recording.frameAt(recording.time[frame] - 8), frame + 1);
    const trail = recent.slice(recent.findLastIndex((point) => !within(FLOOR_RADIUS)(point)) + 1);
    strokeLine(pen, trail.map(project), colour("muted"), 1);

    for (const top of recording.blocksNear(frame)) {
      if (within(FLOOR_RADIUS)(top[0])) this.drawBlock(pen, project, top);
    }

    const joints = recording.poses.points(frame);
    const shadow = joints.map(([x, y]) => project([x, y, centre[2]]));
    for (const [a, b] of recording.bones) strokeLine(pen, [shadow[a], shadow[b]], colour("line"), 0.1 * shadow[a][2]);

    const visible = within(EYE_DISTANCE - 2);
    const forecast = recording.forecastAt(frame);
    const futures = forecast?.bodies.filter(({ joints }) => visible(joints[0])) ?? [];
    if (forecast) strokeLine(pen, forecast.path.filter(visible).map(project), colour("forecast"), 2.5);
    for (const { joints, ground, radius } of futures) strokeRadius(pen, project, [joints[0][0], joints[0][1], ground], radius);
    for (const { joints, remoteness } of [...futures].reverse()) {
      drawGhost(pen, recording.mannequin, joints, project, colour("forecast"), 0.4 - 0.22 * remoteness);
    }

    const others = recording.companions
      .map((companion) => ({ kind: companion.kind, joints: companion.jointsAt(frame) }))
      .filter((other) => other.joints && visible(other.joints[0]));
    for (const { kind, joints } of others) {
      drawGhost(pen, recording.mannequin, joints, project, colour(kind), kind === "sample" ? 0.18 : 0.75);
    }
    drawMannequin(pen, recording.mannequin, joints, project);
    this.drawNames(pen, project, joints, futures);
  }

  /** Each stands over its head. It moves up where it would hide the solid body or another name. */
  drawNames(pen, project, solid, futures) {
    const above = (joints, gap) => project([joints[0][0], joints[0][1], Math.max(...joints.map((joint) => joint[2])) + gap]);
    const [head, taken] = [above(solid, 0), []];
    for (const { joints, name } of futures) {
      let [x, y] = above(joints, NAME_GAP);
      if (Math.abs(head[0] - x) < NAME_SIZE[0]) y = Math.min(y, head[1] - NAME_SIZE[1]);
      // From the lowest up, so that one pass clears them all.
      for (const [otherX, otherY] of taken.sort((a, b) => b[1] - a[1])) {
        if (Math.abs(otherX - x) < NAME_SIZE[0] && Math.abs(otherY - y) < NAME_SIZE[1]) y = otherY - NAME_SIZE[1];
      }
      taken.push([x, y]);
      fillLabel(pen, name, x, y, "center", colour("ink"));
    }
  }

  drawBlock(pen, project, top) {
    const bottom = top.map(([x, y, z]) => [x, y, z - SLAB]);
    const sides = top.map((corner, n) => [corner, top[(n + 1) % 4], bottom[(n + 1) % 4], bottom[n]]);
    pen.fillStyle = colour("terrain");
    for (const face of [...sides, top]) {
      strokeLine(pen, [...face, face[0]].map(project), colour("terrain"), 1);
      pen.globalAlpha = 0.25;
      pen.fill();
      pen.globalAlpha = 1;
    }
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
}
