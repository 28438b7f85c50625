// One row for each series, over a shared time axis.

const ROW_HEIGHT = 78;
const ROW_TITLE = 22;
const AXIS_HEIGHT = 26;
const MARGIN = { left: 48, right: 22 };

function clockText(seconds, digits) {
  const rounded = Math.abs(seconds).toFixed(digits);
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${seconds < 0 ? "-" : ""}${Math.floor(rounded / 60)}:${rest}`;
}

/** Round limits that include zero. */
function valueRange(values) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [Math.min, Math.max].map((pick) => finite.reduce((a, b) => pick(a, b), 0));
  const step = roundStep(Math.max(high - low, 0.1) / 6);
  const limits = [Math.floor(low / step), Math.max(Math.ceil(high / step), low < 0 ? 0 : 1)];
  return limits.map((count) => Number((count * step).toPrecision(6)));
}

class Plots {
  constructor(canvas, recording, seek) {
    Object.assign(this, { canvas, recording, backdrop: new Backdrop() });
    this.ranges = recording.series.map(({ values }) => valueRange(values));
    this.strip = new PostureStrip(recording, (time) => this.x(time));
    canvas.style.height = `${this.strip.height + recording.series.length * ROW_HEIGHT + AXIS_HEIGHT}px`;
    whileDragging(canvas, ({ offsetX }) => {
      seek(this.from + clamp((offsetX - MARGIN.left) / this.plotWidth, 0, 0.9999) * this.span);
    });
  }

  x(time) {
    return MARGIN.left + ((time - this.from) / this.span) * this.plotWidth;
  }

  /** Shows the page of `span` seconds that holds the frame. */
  draw(frame, span) {
    const { pen, width, height } = beginDrawing(this.canvas);
    const { start, end, time, series } = this.recording;
    this.span = Math.min(span, Math.max(end - start, 1));
    this.from = start + this.span * Math.floor(Math.max(0, time[frame] - start - 1e-6) / this.span);
    this.plotWidth = Math.max(1, width - MARGIN.left - MARGIN.right);

    this.backdrop.show(pen, width, height, [this.from, this.span], (behind) => {
      this.strip.draw(behind, MARGIN.left, this.plotWidth);
      series.forEach((_, row) => this.drawRow(behind, row));
      this.drawTimeAxis(behind, height - AXIS_HEIGHT / 2);
    });
    this.strip.drawCursor(pen, MARGIN.left, frame);
    series.forEach((_, row) => this.drawCursor(pen, row, frame));
  }

  layout(row) {
    const [low, high] = this.ranges[row];
    const [top, bottom] = [row * ROW_HEIGHT + ROW_TITLE, (row + 1) * ROW_HEIGHT].map((y) => y + this.strip.height);
    return { low, high, top, bottom, y: (value) => bottom - ((value - low) / (high - low)) * (bottom - top) };
  }

  drawTimeAxis(pen, y) {
    const least = (80 * this.span) / this.plotWidth;
    const step = least > 10 ? ([15, 30].find((s) => s >= least) ?? 60 * roundStep(Math.max(1, least / 60))) : roundStep(least);
    const digits = step < 0.1 ? 2 : step < 1 ? 1 : 0;
    for (const tick of multiples(step, this.from, this.from + this.span)) {
      fillLabel(pen, clockText(tick, digits), this.x(tick), y, "center");
    }
  }

  drawCursor(pen, row, frame) {
    const { label, unit, values } = this.recording.series[row];
    const { low, high, top, bottom, y } = this.layout(row);
    const [x, now] = [this.x(this.recording.time[frame]), values[frame]];
    const reading = Number.isFinite(now) ? `${now.toFixed(high - low > 10 ? 0 : 2)} ${unit}` : "none";
    fillLabel(pen, `${label}: ${reading}`, MARGIN.left, top - 9, "left", colour("ink"));
    strokeLine(pen, [[x, top], [x, bottom]], colour("ink"), 1.5);
    if (Number.isFinite(now)) fillDot(pen, [x, y(now)], 3, colour("ink"));
  }

  drawRow(pen, row) {
    const { low, high, top, bottom, y } = this.layout(row);
    for (const limit of [low, high]) {
      fillLabel(pen, String(limit), MARGIN.left - 7, y(limit), "right");
      strokeLine(pen, [[MARGIN.left, y(limit)], [MARGIN.left + this.plotWidth, y(limit)]], colour("line"), 1);
    }
    pen.save();
    pen.beginPath();
    pen.rect(MARGIN.left - 1, top - 1, this.plotWidth + 2, bottom - top + 2);
    pen.clip();
    for (const mark of ["unsimulated", "predicted", "wrong"]) this.drawStretches(pen, mark, top, bottom);
    // Lower, so that both show where they overlap.
    this.drawStretches(pen, "vision_lost", top + 10, bottom);
    if (this.recording.series[row].label === "Confidence") this.drawStretches(pen, "doubt", top, bottom);
    this.drawCurve(pen, this.recording.series[row].values, y);
    pen.fillStyle = colour("reset");
    for (const [first] of this.recording.stretches("reset")) {
      pen.fillRect(Math.round(this.x(this.recording.time[first])) - 1, top, 2, bottom - top);
    }
    pen.restore();
  }

  drawStretches(pen, mark, top, bottom) {
    const { time, end } = this.recording;
    pen.fillStyle = colour(mark);
    for (const [first, after] of this.recording.stretches(mark)) {
      const left = this.x(time[first]);
      pen.fillRect(left, top, Math.max(2, this.x(time[after] ?? end) - left), bottom - top);
    }
  }

  /** Each pixel column keeps its lowest and highest value, so that no peak is lost in a long recording. */
  drawCurve(pen, values, y) {
    const { time } = this.recording;
    const last = Math.min(this.recording.frameAt(this.from + this.span) + 1, time.length - 1);
    pen.beginPath();
    let broken = true;
    for (let frame = this.recording.frameAt(this.from); frame <= last; ) {
      const x = this.x(time[frame]);
      let [low, high] = [Infinity, -Infinity];
      for (; frame <= last && this.x(time[frame]) < x + 1; frame++) {
        if (Number.isFinite(values[frame])) [low, high] = [Math.min(low, values[frame]), Math.max(high, values[frame])];
      }
      if (low <= high) {
        if (broken) pen.moveTo(x, y(low));
        pen.lineTo(x, y(low));
        pen.lineTo(x, y(high));
      }
      broken = low > high;
    }
    Object.assign(pen, { strokeStyle: colour("muted"), lineWidth: 1.2 });
    pen.stroke();
  }
}
