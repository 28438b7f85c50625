// What additions.py describes: other bodies, and an observing camera with its candidate views.

/** From dark blue for the surest view to yellow for the least sure. */
function doubtColour(share) {
  return `hsl(${235 - 185 * share} 75% ${28 + 32 * share}%)`;
}

class Companion {
  constructor({ kind, first, frames, poses }) {
    Object.assign(this, { kind, first, frames, poses: new PointRows(poses) });
    this.path = Array.from({ length: frames }, (_, row) => this.poses.origin(row));
  }

  jointsAt(frame) {
    const row = frame - this.first;
    return row >= 0 && row < this.frames ? this.poses.points(row) : null;
  }
}

class Flight {
  constructor(data) {
    Object.assign(this, data, { backdrop: new Backdrop() });
    const triples = (packed) => {
      const numbers = decode(packed, Float32Array);
      return Array.from({ length: numbers.length / 3 }, (_, row) => [...numbers.subarray(3 * row, 3 * row + 3)]);
    };
    [this.places, this.candidates] = [data.places, data.candidates].map(triples);
    this.uncertainty = decode(data.uncertainty, Float32Array);
  }

  /** Each view after a frame: its place, and its doubt from 0 to 1 among them, which is NaN if it is barred. */
  viewsAt(frame) {
    const count = this.names.length;
    const values = this.uncertainty.subarray(frame * count, (frame + 1) * count);
    const [low, high] = [Math.min, Math.max].map((pick) => pick(...values.filter(Number.isFinite)));
    return Array.from(values, (value, view) => ({
      value,
      place: this.candidates[frame * count + view],
      share: (value - low) / Math.max(high - low, 1e-9),
    }));
  }

  drawOnMap(pen, place, frame, person) {
    for (const [left, near, , right, far] of this.obstacles) {
      const [[x0, y0], [x1, y1]] = [place([left, near]), place([right, far])];
      pen.fillStyle = "#cf222e33";
      pen.fillRect(x0, y1, x1 - x0, y0 - y1);
    }
    const pixels = this.places.map(place);
    pen.globalAlpha = 0.2;
    strokeLine(pen, pixels, colour("camera"), 1);
    pen.globalAlpha = 1;
    strokeLine(pen, pixels.slice(Math.max(0, frame - 6), frame + 1), colour("camera"), 2);
    strokeLine(pen, [pixels[frame], person], colour("path"), 1);
    for (const view of this.viewsAt(frame).filter(({ share }) => Number.isFinite(share))) {
      fillDot(pen, place(view.place), 4, doubtColour(view.share));
    }
    fillDot(pen, pixels[frame], 6, colour("camera"));
  }

  /** A row for each view, and a column for each decision. */
  drawDoubts(canvas, frame) {
    const { pen, width, height } = beginDrawing(canvas);
    const left = 72;
    const [across, down] = [(width - left - 8) / this.places.length, (height - 26) / this.names.length];
    this.backdrop.show(pen, width, height, "", (behind) => {
      this.names.forEach((name, view) => fillLabel(behind, name, left - 6, (view + 0.5) * down + 2, "right"));
      this.chosen.forEach((chosen, column) => {
        this.viewsAt(column).forEach(({ share }, view) => {
          behind.fillStyle = Number.isFinite(share) ? doubtColour(share) : colour("line");
          behind.fillRect(left + column * across, view * down + 2, across + 0.5, down + 0.5);
        });
        if (chosen >= 0) fillDot(behind, [left + (column + 0.5) * across, (chosen + 0.5) * down + 2], 1.6, "white");
      });
    });
    const x = left + (frame + 0.5) * across;
    strokeLine(pen, [[x, 0], [x, height - 22]], colour("reset"), 1.5);
    const millimetres = this.viewsAt(frame).map(({ value }) => 1000 * value).filter(Number.isFinite);
    const range = [Math.min, Math.max].map((pick) => pick(...millimetres).toFixed(0)).join(" to ");
    fillLabel(pen, millimetres.length ? `Now: ${range} mm` : "Now: no view is allowed", left, height - 11);
  }
}
