// One plan's genealogy: what a lot reaches, and what is inside an order.

class Lineage {
  /** An edge carries a lot from the source or the order that it comes from, to one that takes it. */
  constructor(nodes, lots, plan, columnCount) {
    this.edges = lots.flatMap((lot, at) =>
      lot.starts.flatMap((start) => plan.takers[at].map((end) => ({ lot, start, end: nodes[end] }))),
    );
    this.leaving = new Map(nodes.map((node) => [node, []]));
    this.arriving = new Map(nodes.map((node) => [node, []]));
    for (const edge of this.edges) {
      this.leaving.get(edge.start).push(edge);
      this.arriving.get(edge.end).push(edge);
    }
    this.sizes = new Map(nodes.map((node) => [node, node.size]));
    lots.forEach(({ starts: [start] }, at) => {
      if (start.column === 0) this.sizes.set(start, plan.recalls[at]);
    });
    const weights = new Map(nodes.map((node) => [node, magnitude(this.sizes.get(node))]));
    const isUsed = (node) => this.leaving.get(node).length + this.arriving.get(node).length > 0;
    /** The nodes in use, with the largest recall or the most products first. */
    this.ranked = nodes.filter(isUsed).sort((one, other) => weights.get(other) - weights.get(one));
    this.columns = Array.from({ length: columnCount }, () => []);
    for (const node of this.ranked) this.columns[node.column].push(node);
  }

  /** A choice is a node, and perhaps just one of the lots that it makes. */
  onward({ node, lot }) {
    const starts = lot?.starts ?? [node];
    const edges = starts.flatMap((start) => this.leaving.get(start));
    const first = edges.filter((edge) => !lot || edge.lot === lot);
    return this.spread(starts, first, "end", this.leaving);
  }

  back({ node, lot }) {
    const starts = lot?.starts ?? [node];
    const first = starts.flatMap((start) => this.arriving.get(start));
    return this.spread(starts, first, "start", this.arriving);
  }

  spread(starts, first, side, next) {
    const nodes = new Set(starts);
    const edges = new Set(first);
    for (const edge of edges) {
      if (nodes.has(edge[side])) continue;
      nodes.add(edge[side]);
      for (const further of next.get(edge[side])) edges.add(further);
    }
    return { nodes, edges };
  }
}
