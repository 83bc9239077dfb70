import { element, short, ticks } from "./dom.js";

const COLOURS = ["#1565c0", "#e08a3c", "#2e8b57", "#8e5bb5"];
const [LEFT, RIGHT, BOTTOM, ROW, LETTER] = [38, 10, 18, 13, 7];

// Each series has a label, and arrays x and y. `dot` is the working point.
export function chart(svg, series, dot) {
  const { clientWidth: width, clientHeight: height } = svg, xs = series.flatMap((each) => each.x);
  const [low, high, top] = [Math.min(...xs), Math.max(...xs), 1.1 * Math.max(...series.flatMap((each) => each.y))];
  if (!(top > 0 && high > low && width)) return svg.replaceChildren();
  let [across, row] = [LEFT, 1];
  const legend = series.map(({ label }, i) => {
    if (i && across + LETTER * label.length > width) [across, row] = [LEFT, row + 1];
    across += LETTER * (label.length + 1);
    return element("svg:text", { x: across - LETTER * (label.length + 1), y: row * ROW, fill: COLOURS[i] }, label);
  });
  const TOP = row * ROW + 7;
  const x = (value) => LEFT + ((value - low) / (high - low)) * (width - LEFT - RIGHT);
  const y = (value) => height - BOTTOM - (value / top) * (height - TOP - BOTTOM);
  const line = (x1, y1, x2, y2) => element("svg:line", { x1, y1, x2, y2, stroke: "#e4e8ec" });
  const text = (words, x, y, anchor, fill = "#5c6670") => element("svg:text", { x, y, "text-anchor": anchor, fill }, words);
  svg.replaceChildren(
    ...ticks(low, high, width / 55).flatMap((value) => [line(x(value), TOP, x(value), y(0)), text(short(value), x(value), height - 4, "middle")]),
    ...ticks(0, top, 5).flatMap((value) => [line(LEFT, y(value), width - RIGHT, y(value)), text(short(value), LEFT - 5, y(value) + 4, "end")]),
    ...series.map((each, i) => element("svg:polyline", { points: each.x.map((value, k) => `${x(value)},${y(each.y[k])}`).join(" "), fill: "none", stroke: COLOURS[i], "stroke-width": 1.8 })),
    ...legend,
    ...(dot ? [element("svg:circle", { cx: x(dot[0]), cy: y(dot[1]), r: 4 })] : []),
  );
}
