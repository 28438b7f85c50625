// A lifted body as the camera saw it: over the video if there is one, and the 2D keypoints that it came from.

class Overlay {
  constructor(canvas, recording) {
    Object.assign(this, { canvas, recording });
  }

  draw(frame) {
    const { pen, width, height } = beginDrawing(this.canvas);
    const { box, size } = this.recording.overlay;
    const video = element("video");
    const hasVideo = Boolean(this.recording.video) && !video.error;
    const [left, top, right, bottom] = hasVideo ? [0, 0, ...size] : box;
    const scale = (hasVideo ? 1 : 0.8) * Math.min(width / (right - left), height / (bottom - top));
    const place = (x, y) => [width / 2 + scale * (x - (left + right) / 2), height / 2 + scale * (y - (top + bottom) / 2)];

    if (hasVideo && video.videoWidth) pen.drawImage(video, ...place(0, 0), scale * size[0], scale * size[1]);
    const corners = [[0, 0], [size[0], 0], size, [0, size[1]], [0, 0]];
    strokeLine(pen, corners.map(([x, y]) => place(x, y)), colour("line"), 1);
    // A playing video may be a little behind the clock, and the body belongs to the picture that shows.
    const shown = hasVideo && !video.paused ? this.recording.frameAt(video.currentTime) : frame;
    this.drawBody(pen, place, shown, hasVideo);
  }

  drawBody(pen, place, frame, hasVideo) {
    const { keypoints, projections, colours } = this.recording.overlay;
    const at = (values, count, index) => place(...values.subarray(2 * (frame * count + index), 2 * (frame * count + index + 1)));
    const dots = colours.map((style, point) => [at(keypoints, colours.length, point), style]).filter(([[x]]) => !Number.isNaN(x));
    // Without keypoints the pose is filled in, and would be drawn over a title card or an empty room.
    if (hasVideo && !dots.length) return;
    pen.globalAlpha = hasVideo ? 0.9 : 0.55;
    for (const [from, to, style] of this.recording.bones) {
      strokeLine(pen, [from, to].map((joint) => at(projections, this.recording.jointCount, joint)), style, hasVideo ? 3 : 4);
    }
    pen.globalAlpha = 1;
    for (const [centre, style] of dots) {
      fillDot(pen, centre, hasVideo ? 2.5 : 4, "black");
      fillDot(pen, centre, hasVideo ? 1.5 : 2.5, style);
    }
  }
}
