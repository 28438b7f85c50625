// The data that payload.py packs. Metres and seconds, z up.

const BLOCKS_BEHIND = 5; // s
const BLOCKS_AHEAD = 2; // s

function decode(base64, ArrayType) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ArrayType(bytes.buffer);
}

/** The last index whose time is not after `time`, or -1. */
function latest(times, time) {
  let low = -1;
  let high = times.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time + 1e-6) low = middle;
    else high = middle;
  }
  return low;
}

/** Rows of 3D points, each row stored around its own place on the ground. */
class PointRows {
  constructor(packed) {
    this.count = packed.count;
    this.origins = decode(packed.origins, Float32Array);
    this.ground = packed.ground && decode(packed.ground, Float32Array);
    this.millimetres = decode(packed.millimetres, Int16Array);
  }

  origin(row) {
    return [this.origins[2 * row], this.origins[2 * row + 1], this.ground?.[row] ?? 0];
  }

  points(row) {
    const origin = this.origin(row);
    return Array.from({ length: this.count }, (_, point) =>
      origin.map((base, axis) => base + this.millimetres[3 * (row * this.count + point) + axis] / 1000),
    );
  }
}

class Recording {
  constructor(data) {
    this.time = decode(data.time, Float64Array);
    this.heading = decode(data.heading, Float32Array);
    this.start = this.time[0];
    this.end = this.time.at(-1);
    this.poses = new PointRows(data.poses);
    this.path = Array.from(this.time, (_, frame) => this.poses.origin(frame));
    this.jointCount = data.jointCount;
    this.mannequin = data.mannequin;
    this.bones = data.bones;
    this.marks = data.marks;
    this.blocks = data.blocks;
    this.postures = Object.entries(data.postures);
    const unpacked = (series) => ({ ...series, lines: series.lines.map((line) => decode(line, Float32Array)) });
    this.series = data.series.map(unpacked);
    this.controllerSeries = data.controllerSeries.map(unpacked);
    this.confidence = data.confidence && decode(data.confidence, Float32Array);
    this.video = data.video && new Blob([decode(data.video.bytes, Uint8Array)], { type: data.video.type });
    this.overlay = data.overlay && {
      ...data.overlay,
      keypoints: decode(data.overlay.keypoints, Float32Array),
      projections: decode(data.overlay.projections, Float32Array),
    };
    this.companions = data.companions.map((each) => new Companion(each));
    this.flight = data.flight && new Flight(data.flight);
    this.forecasts = data.forecasts && {
      time: decode(data.forecasts.time, Float64Array),
      ghostAhead: data.forecasts.ghostAhead,
      radii: data.forecasts.radii && decode(data.forecasts.radii, Float32Array),
      ghosts: new PointRows(data.forecasts.ghosts),
      paths: new PointRows(data.forecasts.paths),
    };
  }

  frameAt(time) {
    return Math.max(0, latest(this.time, time));
  }

  stretches(mark) {
    return this.marks[mark] ?? [];
  }

  /** True if the report shows this mark, or a body or drawing of this kind, at any time. */
  has(key) {
    const drawings = { forecast: this.forecasts, radius: this.forecasts?.radii, camera: this.flight, terrain: this.blocks.length };
    return Boolean(this.stretches(key).length || this.companions.some(({ kind }) => kind === key) || drawings[key]);
  }

  /** The top faces of the steps and seats that are in use within a few seconds of this frame, lowest first. */
  blocksNear(frame) {
    const [first, last] = [-BLOCKS_BEHIND, BLOCKS_AHEAD].map((seconds) => this.frameAt(this.time[frame] + seconds));
    return this.blocks
      .filter(({ frames }) => frames[0] <= last && frames[1] > first)
      .map(({ corners }) => corners)
      .sort((a, b) => a[0][2] - b[0][2]);
  }

  isMarked(mark, frame) {
    return this.stretches(mark).some(([first, after]) => first <= frame && frame < after);
  }

  postureAt(frame) {
    const holds = ([first, after]) => first <= frame && frame < after;
    return this.postures.find(([, stretches]) => stretches.some(holds))?.[0];
  }

  /** The newest forecast's path, and those of its bodies that still lie in the future. */
  forecastAt(frame) {
    const row = this.forecasts ? latest(this.forecasts.time, this.time[frame]) : -1;
    if (row < 0) return null;
    const { time, ghostAhead, ghosts, paths, radii } = this.forecasts;
    const points = ghosts.points(row);
    const path = paths.points(row);
    const bodies = ghostAhead
      .map((ahead, ghost) => ({
        name: `+${ahead.toFixed(0)} s`,
        ground: path[Math.round((path.length * ahead) / ghostAhead.at(-1)) - 1][2],
        radius: radii?.[row * ghostAhead.length + ghost],
        remoteness: (time[row] + ahead - this.time[frame]) / ghostAhead.at(-1),
        joints: points.slice(ghost * this.jointCount, (ghost + 1) * this.jointCount),
      }))
      .filter(({ remoteness }) => remoteness > 0);
    return bodies.length ? { bodies, path } : null;
  }
}
