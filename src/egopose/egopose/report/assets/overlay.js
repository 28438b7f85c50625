// A lifted body as the camera saw it, over the 2D keypoints that it came from.

class Overlay {
  constructor(canvas, recording) {
    Object.assign(this, { canvas, recording });
  }

  draw(frame) {
    const { pen, width, height } = beginDrawing(this.canvas);
    const { box, size, keypoints, projections, colours } = this.recording.overlay;
    const [left, top, right, bottom] = box;
    const scale = 0.8 * Math.min(width / (right - left), height / (bottom - top));
    const place = (x, y) => [width / 2 + scale * (x - (left + right) / 2), height / 2 + scale * (y - (top + bottom) / 2)];
    const at = (values, count, index) => place(...values.subarray(2 * (frame * count + index), 2 * (frame * count + index + 1)));

    const corners = [[0, 0], [size[0], 0], size, [0, size[1]], [0, 0]];
    strokeLine(pen, corners.map(([x, y]) => place(x, y)), colour("line"), 1);
    pen.globalAlpha = 0.55;
    for (const [from, to, style] of this.recording.bones) {
      strokeLine(pen, [from, to].map((joint) => at(projections, this.recording.jointCount, joint)), style, 4);
    }
    pen.globalAlpha = 1;
    colours.forEach((style, point) => {
      const centre = at(keypoints, colours.length, point);
      if (Number.isNaN(centre[0])) return;
      fillDot(pen, centre, 4, "black");
      fillDot(pen, centre, 2.5, style);
    });
  }
}
