// The posture as a strip along the time axis, with a bar under the stretches that are in doubt.

const STRIP = { top: 22, bottom: 44, doubtTop: 46, end: 52 };

/** Fills a list with each posture's colour and its share of the time. */
function listPostures(list, recording) {
  for (const [name, stretches] of recording.postures) {
    const share = stretches.reduce((sum, [first, after]) => sum + after - first, 0) / recording.time.length;
    const [item, swatch] = ["li", "i"].map((tag) => document.createElement(tag));
    swatch.style.background = colour(name);
    item.append(swatch, `${name[0].toUpperCase()}${name.slice(1)} ${Math.round(100 * share)}%`);
    list.append(item);
  }
}

class PostureStrip {
  /** `x` gives a time's place on the canvas. */
  constructor(recording, x) {
    Object.assign(this, { recording, x, height: recording.postures.length ? STRIP.end : 0 });
  }

  draw(pen, left, width) {
    if (!this.height) return;
    const { time, end, postures } = this.recording;
    const visible = (stretches) =>
      stretches
        .map(([first, after]) => [time[first], time[after] ?? end].map((t) => clamp(this.x(t), left, left + width)))
        .filter(([from, to]) => to > from);
    for (const [name, stretches] of postures) {
      for (const [from, to] of visible(stretches)) {
        pen.fillStyle = colour(name);
        pen.fillRect(from, STRIP.top, to - from, STRIP.bottom - STRIP.top);
        if (to - from > pen.measureText(name).width + 8) {
          fillLabel(pen, name, (from + to) / 2, (STRIP.top + STRIP.bottom) / 2, "center", colour("ink"));
        }
      }
    }
    pen.fillStyle = colour("doubt");
    for (const [from, to] of visible(this.recording.stretches("doubt"))) {
      pen.fillRect(from, STRIP.doubtTop, Math.max(2, to - from), STRIP.end - STRIP.doubtTop);
    }
  }

  drawCursor(pen, left, frame) {
    if (!this.height) return;
    const { recording } = this;
    const doubt = recording.isMarked("doubt", frame) ? ", in doubt" : "";
    fillLabel(pen, `Posture: ${recording.postureAt(frame) ?? "none"}${doubt}`, left, STRIP.top - 9, "left", colour("ink"));
    const x = this.x(recording.time[frame]);
    strokeLine(pen, [[x, STRIP.top], [x, STRIP.end]], colour("ink"), 1.5);
  }
}
