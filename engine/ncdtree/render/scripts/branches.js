// The lines that join the rows of clusters and items, as `render/outline.py` draws them in a figure.
// A *fork* is [the leaves below it, the support of the branch above it]. Each row has the largest before and after it.
import { strengthOf } from "ncdtree/items.js";

const larger = (one, other) => (other && (!one || other[0] > one[0]) ? other : one);

// Returns the rows that have a line, each with the fork between it and the next.
function joinedRows(rows) {
  const joined = [];
  let between = null;
  for (const { y, forks, support } of rows.filter((row) => row.forks)) {
    between = larger(between, forks[0]);
    if (y !== null) {
      if (joined.length) joined.at(-1).next = between;
      joined.push({ y, support, height: 0, next: null });
      between = null;
    }
    between = larger(between, forks[1]);
  }
  return joined;
}

// Returns a path for each strength. A line has the support of the branch just above the fork or the row that it leads to.
export function branchPaths(rows, width) {
  const lines = [];
  const waiting = [];
  let end;
  for (const row of joinedRows(rows)) {
    end = row;
    while (waiting.length && (!row.next || waiting.at(-1).fork[0] < row.next[0])) {
      const { fork, parts } = waiting.pop();
      parts.push(end);
      const height = 1 + Math.max(...parts.map((part) => part.height));
      end = { y: (parts[0].y + end.y) / 2, support: fork[1], height };
      lines.push(...parts.map((part) => [end, part]));
    }
    if (row.next && waiting.at(-1)?.fork[0] === row.next[0]) waiting.at(-1).parts.push(end); // the root has three sides
    else if (row.next) waiting.push({ fork: row.next, parts: [end] });
  }
  const x = ({ height }) => (height ? width - 10 - (width - 16) * (height / end.height) ** 0.7 : width).toFixed(2);
  const paths = {};
  for (const [fork, part] of lines) {
    const strength = strengthOf(part.support);
    paths[strength] = `${paths[strength] ?? ""}M${x(fork)} ${fork.y.toFixed(2)}V${part.y.toFixed(2)}H${x(part)}`;
  }
  return paths;
}
