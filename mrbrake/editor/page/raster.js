// |B| and the flux lines, pixel by pixel. That needs no graphics card, and is sharp at any zoom.
const VIRIDIS = [[68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140], [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37]];
const FLUX_LINES = 14;

export function colour(share) {
  const place = Math.min(share, 0.9999) * (VIRIDIS.length - 1), i = Math.floor(place);
  return VIRIDIS[i].map((value, channel) => Math.round(value + (place - i) * (VIRIDIS[i + 1][channel] - value)));
}

const PIXELS = Uint32Array.from({ length: 256 }, (_, i) => {
  const [red, green, blue] = colour(i / 255);
  return (255 << 24) | (blue << 16) | (green << 8) | red;
});

// Fills the image and `strength`, and gives the flux lines as a path. `x` and `y` take r and z to pixels.
export function paint(picture, image, strength, x, y) {
  const { nodes, facets, per_triangle: count, parity } = picture, { width, height } = image;
  const pixels = new Uint32Array(image.data.buffer).fill(0), lines = new Path2D(), shade = 255 / picture.strongest_T;
  const X = [0, 0, 0], Y = [0, 0, 0], B = [0, 0, 0], flux = [0, 0, 0];
  strength.fill(NaN);
  for (const side of parity ? [1, -1] : [1]) {
    for (let first = 0; first < nodes.length; first += 4 * count) {
      for (let facet = 0; facet < facets.length; facet += 3) {
        for (let k = 0; k < 3; k++) {
          const at = first + 4 * facets[facet + k];
          X[k] = x(nodes[at]), Y[k] = y(side * nodes[at + 1]), B[k] = nodes[at + 2], flux[k] = FLUX_LINES * nodes[at + 3] - 0.5;
        }
        const twice = (X[1] - X[0]) * (Y[2] - Y[0]) - (X[2] - X[0]) * (Y[1] - Y[0]);
        const byX = ((B[1] - B[0]) * (Y[2] - Y[0]) - (B[2] - B[0]) * (Y[1] - Y[0])) / twice;
        const byY = ((B[2] - B[0]) * (X[1] - X[0]) - (B[1] - B[0]) * (X[2] - X[0])) / twice;
        const last = Math.min(Math.max(Y[0], Y[1], Y[2]), height);
        for (let row = Math.max(Math.ceil(Math.min(Y[0], Y[1], Y[2]) - 0.5), 0); row + 0.5 <= last; row++) {
          let left = Infinity, right = -Infinity;
          for (let k = 0, j = 2; k < 3; j = k++) {
            const share = (row + 0.5 - Y[j]) / (Y[k] - Y[j]);
            if (share >= 0 && share <= 1) {
              const across = X[j] + share * (X[k] - X[j]);
              left = Math.min(left, across), right = Math.max(right, across);
            }
          }
          const end = Math.min(right + 1e-3, width), base = B[0] + byY * (row + 0.5 - Y[0]) + byX * (0.5 - X[0]);
          for (let column = Math.max(Math.ceil(left - 0.501), 0); column + 0.5 <= end; column++) {
            const value = Math.max(base + byX * column, 0);
            strength[row * width + column] = value;
            pixels[row * width + column] = PIXELS[Math.min(value * shade, 255) | 0];
          }
        }
        for (let level = Math.ceil(Math.min(flux[0], flux[1], flux[2])); level < Math.max(flux[0], flux[1], flux[2]); level++) {
          let isStarted = false;
          for (let k = 0, j = 2; k < 3; j = k++) {
            if (flux[j] <= level === flux[k] <= level) continue;
            const share = (level - flux[j]) / (flux[k] - flux[j]);
            lines[isStarted ? "lineTo" : "moveTo"](X[j] + share * (X[k] - X[j]), Y[j] + share * (Y[k] - Y[j]));
            isStarted = true;
          }
        }
      }
    }
  }
  return lines;
}
