// The clock that every view follows, and the controls that move it.

const PERSON_MARKS = { doubt: "In doubt", vision_lost: "Vision lost", predicted: "Predicted", wrong: "Incorrect" };
const CONTROLLER_MARKS = { unsimulated: "Without physics", reset: "Reset" };

/** Hides the entries for what the recording does not have, and a legend that has none left. */
function fitLegend(list, recording) {
  for (const item of list.children) {
    item.hidden = !recording.has(item.dataset.key);
    item.style.setProperty("--key", colour(item.dataset.key));
  }
  list.hidden = [...list.children].every((item) => item.hidden);
}

class Player {
  constructor(recording) {
    Object.assign(this, { recording, time: recording.start, playing: false, scheduled: false });
    const [seek, redraw] = [(time) => this.seek(time), () => this.redraw()];
    this.scene = new Scene(element("scene"), recording, redraw);
    this.map = new PathMap(element("map"), recording, seek);
    this.rows = new Rows(element("rows"), seek);
    this.overlay = recording.overlay && new Overlay(element("overlay"), recording);
    const person = { series: recording.series, marks: Object.keys(PERSON_MARKS), hasStrip: true };
    const controller = { series: recording.controllerSeries, marks: Object.keys(CONTROLLER_MARKS), hasStrip: false };
    this.plots = new Plots(element("plots"), recording, person, seek);
    this.controllerPlots = new Plots(element("controller-plots"), recording, controller, seek);

    const slider = element("slider");
    slider.max = recording.time.length - 1;
    slider.disabled = element("play").disabled = recording.time.length === 1;
    whileSliding(slider, (frame) => seek(recording.time[frame]), redraw);
    element("play").addEventListener("click", () => this.setPlaying(!this.playing));
    element("span").addEventListener("change", redraw);
    element("details").addEventListener("toggle", redraw);
    addEventListener("resize", redraw);
    addEventListener("keydown", (event) => {
      if (event.key !== " " || event.target.matches("button, select, summary")) return;
      event.preventDefault();
      this.setPlaying(!this.playing);
    });

    for (const id of ["legend", "controller-legend"]) fitLegend(element(id), recording);
    listPostures(element("postures"), recording);
    element("controller").hidden = !recording.controllerSeries.length;
    element("details").hidden = element("controller").hidden && !element("others").children.length;
    element("path").hidden = this.map.isEmpty || this.rows.rows.length > 0;
    element("choices").hidden = !recording.flight;
    element("span").hidden = recording.end - recording.start <= 10;
    element("camera").hidden = !recording.video || Boolean(recording.overlay);
    element("picture").hidden = !recording.overlay;
    if (recording.video) this.loadVideo();
    this.draw();
  }

  loadVideo() {
    const video = element("video");
    video.src = URL.createObjectURL(this.recording.video);
    for (const type of ["loadeddata", "seeked"]) video.addEventListener(type, () => this.redraw());
    video.addEventListener("error", () => {
      element("video-note").textContent = "This browser cannot play the video";
    });
  }

  seek(time) {
    this.time = clamp(time, this.recording.start, this.recording.end);
    this.redraw();
  }

  setPlaying(playing) {
    if (playing && this.time >= this.recording.end) this.time = this.recording.start;
    Object.assign(this, { playing, lastTick: performance.now() });
    element("play").textContent = playing ? "Pause" : "Play";
    this.redraw();
  }

  redraw() {
    if (this.scheduled) return;
    this.scheduled = true;
    requestAnimationFrame(() => {
      this.scheduled = false;
      if (this.playing) this.advance();
      this.draw();
    });
  }

  advance() {
    const now = performance.now();
    // A hidden tab gets no ticks, and goes on from where it was.
    const elapsed = Math.min((now - this.lastTick) / 1000, 0.5);
    this.lastTick = now;
    this.seek(this.time + elapsed * element("rate").value);
    if (this.time >= this.recording.end) this.setPlaying(false);
  }

  draw() {
    const { recording } = this;
    const frame = recording.frameAt(this.time);
    element("slider").value = frame;
    element("clock").value = `${clockText(recording.time[frame], 2)} / ${clockText(recording.end, 2)}`;
    const [isUnfolded, span] = [element("details").open, Number(element("span").value)];
    const marks = Object.entries({ ...PERSON_MARKS, ...(isUnfolded && CONTROLLER_MARKS) });
    const labels = marks.filter(([mark]) => recording.isMarked(mark, frame)).map(([, label]) => label);
    element("status").textContent = labels.join(" · ");
    this.scene.draw(frame);
    this.overlay?.draw(frame);
    this.rows.show(recording.time[frame]);
    if (!element("path").hidden) this.map.draw(frame);
    recording.flight?.drawDoubts(element("doubts"), frame);
    this.plots.draw(frame, span);
    if (isUnfolded && recording.controllerSeries.length) this.controllerPlots.draw(frame, span);
    this.followWithVideo(this.playing ? this.time : recording.time[frame]);
  }

  /** While playing, small gaps are closed by a change of pace, because a seek would stutter. */
  followWithVideo(time) {
    const video = element("video");
    if (video.readyState < video.HAVE_METADATA || video.error) return;
    // A little past the frame's time, which rounding could otherwise put in the picture before.
    const wanted = clamp(time + 0.002, 0, video.duration);
    const running = this.playing && wanted < video.duration - 0.1;
    const rate = Number(element("rate").value);
    const behind = wanted - video.currentTime;
    if (!running) video.pause();
    if (video.seeking) return;
    if (Math.abs(behind) > (running ? 0.4 * Math.max(rate, 1) : 0.001)) video.currentTime = wanted;
    if (!running) return;
    video.playbackRate = rate * (Math.abs(behind) < 0.04 * rate ? 1 : 1 + 0.25 * Math.sign(behind));
    // A pause interrupts a pending play, and a refused play still gets the seeks above.
    if (video.paused) video.play().catch(() => {});
  }
}

new Player(new Recording(JSON.parse(element("data").textContent)));
