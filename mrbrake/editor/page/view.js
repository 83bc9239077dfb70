// The half section on a canvas, with zoom, the field under the pointer, and the dimension that is pointed at.
import { byId, short, ticks } from "./dom.js";
import { colour, paint } from "./raster.js";

const COLOURS = { steel: "#8d97a3", fluid: "#b5763a", coil: "#f0a860", nonmagnetic: "#dfe8d5", shaft: "#c9d6e8", magnet: "#7e8fd6" };
const [LEFT, RIGHT, TOP, BOTTOM] = [44, 62, 14, 34]; // margins, in pixels
const MARK = "#ff2d95";

export class View {
  constructor(canvas) {
    Object.assign(this, { canvas, context: canvas.getContext("2d"), shown: "field", isFitted: true });
    new ResizeObserver(() => this.draw(true)).observe(canvas);
    const zoom = (factor) => this.zoom(factor, canvas.clientWidth / 2, canvas.clientHeight / 2);
    const fit = () => ((this.isFitted = true), this.draw(true));
    byId("closer").onclick = () => zoom(1.5);
    byId("further").onclick = () => zoom(1 / 1.5);
    byId("fit").onclick = canvas.ondblclick = fit;
    for (const radio of document.getElementsByName("shown")) radio.onchange = () => ((this.shown = radio.value), this.draw());
    canvas.addEventListener("wheel", (event) => (event.preventDefault(), this.zoom(Math.exp(-event.deltaY / 500), event.offsetX, event.offsetY)));
    canvas.onpointermove = (event) => (event.buttons ? this.move(event.movementX, event.movementY) : this.probe(event.offsetX, event.offsetY));
    canvas.onpointerleave = () => (byId("probe").value = "");
    canvas.onkeydown = (event) => {
      const step = { ArrowLeft: [40, 0], ArrowRight: [-40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40] }[event.key];
      const action = step ? () => this.move(...step) : { "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: fit }[event.key];
      if (!action || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      action();
      this.probe(canvas.clientWidth / 2, canvas.clientHeight / 2);
    };
  }

  show(picture, pointed) {
    const text = atob(picture.nodes), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    this.picture = { ...picture, nodes: new Float32Array(bytes.buffer) };
    this.pointed = pointed;
    byId("probe").value = "";
    this.draw();
  }

  point(pointed) {
    if (pointed || this.pointed) (this.pointed = pointed), this.draw();
  }

  zoom(factor, x, y) {
    Object.assign(this, { scale: this.scale * factor, x0: x + (this.x0 - x) * factor, y0: y + (this.y0 - y) * factor });
    this.move(0, 0);
  }

  move(x, y) {
    Object.assign(this, { x0: this.x0 + x, y0: this.y0 + y, isFitted: false });
    this.draw();
  }

  probe(x, y) {
    if (!this.picture) return;
    const r = (x - this.x0) / this.scale, z = (this.y0 - y) / this.scale;
    const B = this.strength[Math.floor(y * this.density) * this.canvas.width + Math.floor(x * this.density)];
    const part = this.picture.parts.find((each) => this.context.isPointInPath(this.path(each.rings), x * this.density, y * this.density, "evenodd"));
    const place = `r ${r.toFixed(2)}, z ${z.toFixed(2)} mm`;
    byId("probe").value = Number.isNaN(B ?? NaN) ? place : `${part?.material ?? "air"}: |B| ≈ ${B.toFixed(B < 0.1 ? 3 : 2)} T at ${place}`;
  }

  path(lines, sides = this.picture.parity ? [1, -1] : [1]) {
    const path = new Path2D();
    for (const side of sides) {
      for (const line of lines) line.forEach(([r, z], i) => path[i ? "lineTo" : "moveTo"](this.x0 + r * this.scale, this.y0 - side * z * this.scale));
    }
    return path;
  }

  // The scale holds still while a dimension moves, unless the brake outgrows the canvas or shrinks far within it.
  draw(refit = false) {
    const { canvas, context, picture } = this, width = canvas.clientWidth, height = canvas.clientHeight;
    if (!picture || !width || !height) return;
    const density = (this.density = Math.min(devicePixelRatio, 2)), [radius, bottom, top] = picture.extent;
    if (canvas.width !== Math.round(width * density) || canvas.height !== Math.round(height * density) || !this.image) {
      Object.assign(canvas, { width: Math.round(width * density), height: Math.round(height * density) });
      Object.assign(this, { image: context.createImageData(canvas.width, canvas.height), strength: new Float32Array(canvas.width * canvas.height) });
    }
    if (this.isFitted) {
      const most = Math.min((width - LEFT - RIGHT) / radius, (height - TOP - BOTTOM) / (top - bottom));
      if (refit || !(this.scale <= most && this.scale > 0.6 * most)) this.scale = 0.9 * most;
      Object.assign(this, { x0: LEFT, y0: (height + TOP - BOTTOM) / 2 + (this.scale * (top + bottom)) / 2 });
    }
    const lines = paint(picture, this.image, this.strength, (r) => density * (this.x0 + r * this.scale), (z) => density * (this.y0 - z * this.scale));
    const stroke = (path, style, lineWidth) => Object.assign(context, { strokeStyle: style, lineWidth }).stroke(path);
    context.setTransform(density, 0, 0, density, 0, 0);
    if (this.shown === "field") {
      context.putImageData(this.image, 0, 0);
    } else {
      context.clearRect(0, 0, width, height);
      for (const part of picture.parts) Object.assign(context, { fillStyle: COLOURS[part.material] ?? "#b39ddb" }).fill(this.path(part.rings), "evenodd");
    }
    context.resetTransform();
    stroke(lines, this.shown === "field" ? "#ffffffb0" : "#00000050", 0.8 * density);
    context.setTransform(density, 0, 0, density, 0, 0);
    stroke(this.path(picture.edges), this.shown === "field" ? "#ff9e80" : "#1d232a", 0.8);
    context.fillStyle = "#ff2020";
    for (const [r, z] of picture.surface) context.fillRect(this.x0 + r * this.scale - 1, this.y0 - z * this.scale - 1, 2, 2);
    context.font = "11px system-ui, sans-serif";
    if (this.pointed) this.mark(stroke);
    this.frame(width, height);
  }

  mark(stroke) {
    const { context } = this, { arrow, corners, label } = this.pointed;
    const ends = (arrow ?? corners).map(([r, z]) => [this.x0 + r * this.scale, this.y0 - z * this.scale]);
    const path = arrow ? this.path([arrow], [1]) : new Path2D(), isRadial = arrow && arrow[0][1] === arrow[1][1];
    for (const [x, y] of ends) {
      path.moveTo(x - (isRadial ? 0 : 9), y - (isRadial ? 9 : 0));
      path.lineTo(x + (isRadial ? 0 : 9), y + (isRadial ? 9 : 0));
    }
    stroke(path, "white", 5);
    stroke(path, MARK, 2.5);
    if (!ends.length) return;
    const size = context.measureText(label).width + 10, [x, y] = [0, 1].map((axis) => (ends[0][axis] + ends.at(-1)[axis]) / 2);
    const left = Math.max(Math.min(isRadial ? x - size / 2 : x + 14, this.canvas.clientWidth - RIGHT - size), LEFT);
    const middle = isRadial || left < x ? Math.min(...ends.map((end) => end[1])) - 22 : y; // never over the mark itself
    Object.assign(context, { fillStyle: MARK }).fillRect(left, middle - 9, size, 18);
    Object.assign(context, { fillStyle: "white", textAlign: "left", textBaseline: "middle" }).fillText(label, left + 5, middle);
  }

  frame(width, height) {
    const { context, scale, x0, y0 } = this, write = (text, x, y, textAlign) => Object.assign(context, { fillStyle: "#5c6670", textAlign, textBaseline: "middle" }).fillText(text, x, y);
    for (const box of [[0, 0, LEFT - 2, height], [0, height - BOTTOM + 8, width, BOTTOM], [width - RIGHT + 8, 0, RIGHT, height]]) context.clearRect(...box);
    for (const r of ticks((LEFT - x0) / scale, (width - RIGHT - x0) / scale, width / 90)) write(short(r), x0 + r * scale, height - 16, "center");
    for (const z of ticks((y0 - height + BOTTOM) / scale, (y0 - 2 * TOP) / scale, height / 60)) write(short(z), LEFT - 8, y0 - z * scale, "right");
    write("z, mm", 4, 8, "left");
    write("r, mm", width - 6, height - 16, "right");
    if (this.shown !== "field") return;
    const length = Math.min(height - 80, 220), foot = (height + length) / 2 - 8, strongest = this.picture.strongest_T;
    for (let i = 0; i < length; i++) Object.assign(context, { fillStyle: `rgb(${colour(i / length)})` }).fillRect(width - 48, foot - i - 1, 10, 1.5);
    for (const B of ticks(0, strongest, 5)) write(short(B), width - 34, foot - (length * B) / strongest, "left");
    write("|B|, T", width - 48, foot - length - 14, "left");
  }
}
