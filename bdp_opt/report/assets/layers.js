// Places the nodes of a layered graph so that few lines cross, as layered_layout.py does for plots.

const TRACK = 0.25; // the height of one, in rows
const SWEEPS = 12;

/**
 * Gives each node a box with its `column` and its `row`, and each edge its `way` of boxes. A line
 * that skips a column gets a thin track there. The `fixed` column keeps its order, and a node
 * that `isLast` stays below the others.
 */
function layOutLayers(columns, edges, fixed, isLast) {
  const layers = columns.map(() => []);
  const newBox = (column, height) => {
    const box = { column, height, isLast: false, left: new Set(), right: new Set(), tracks: [] };
    layers[column].push(box);
    return box;
  };
  const boxes = new Map(columns.flatMap((nodes, at) => nodes.map((node) => [node, newBox(at, 1)])));
  for (const [node, box] of boxes) box.isLast = Boolean(isLast(node));
  const ways = edges.map(({ start, end }) => {
    const way = [boxes.get(start)];
    for (let at = way[0].column + 1; at < boxes.get(end).column; at++) {
      way.push((way[0].tracks[at] ??= newBox(at, TRACK)));
    }
    way.push(boxes.get(end));
    way.slice(1).forEach((box, at) => {
      box.left.add(way[at]);
      way[at].right.add(box);
    });
    return way;
  });

  const height = Math.max(...layers.map(heightOf));
  for (const layer of layers) {
    layer.forEach((box, at) => (box.row = (height * (at + 0.5)) / layer.length));
    pack(layer, height);
  }
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const [turn, side] = sweep % 2 ? [layers, "left"] : [[...layers].reverse(), "right"];
    for (const layer of turn.filter((layer) => layer !== layers[fixed])) {
      for (const box of layer.filter((box) => box[side].size)) {
        box.row = [...box[side]].reduce((sum, other) => sum + other.row, 0) / box[side].size;
      }
      pack(layer, height);
    }
  }
  return { boxes, ways, height };
}

const heightOf = (layer) => layer.reduce((sum, box) => sum + box.height, 0);

/** Near the rows that they have, without overlap: the mean of pushing down and of pushing up. */
function pack(layer, height) {
  layer.sort((one, other) => one.isLast - other.isLast || one.row - other.row);
  let bottom = 0;
  const tight = layer.map((box) => (bottom += box.height) - box.height / 2);
  const shifts = layer.map((box, at) => box.row - tight[at]);
  let [down, up] = [-Infinity, Infinity];
  const downs = shifts.map((shift) => (down = Math.max(down, shift)));
  for (let at = layer.length - 1; at >= 0; at--) {
    up = Math.min(up, shifts[at]);
    layer[at].row = tight[at] + Math.max(0, Math.min((downs[at] + up) / 2, height - bottom));
  }
}
