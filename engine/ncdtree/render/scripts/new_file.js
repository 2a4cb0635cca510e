// A file that the user drops on the served page: its nearest items, and its sources.
import { go } from "ncdtree/address.js";
import { addQueries } from "ncdtree/borrowings.js";
import { add, addHint, addWarnings, apart, byId, data, inputById, Trouble } from "ncdtree/elements.js";
import { SCALE } from "ncdtree/items.js";
import { addLink } from "ncdtree/links.js";
import { addNearest } from "ncdtree/nearest.js";
import { source } from "ncdtree/source.js";

let latest;

function showAnswer(box, { nearest, warnings, sources, noSources }) {
  addWarnings(box, warnings);
  for (const each of nearest) {
    add(box, "h2", {}, `The nearest to ${apart(each.name)}`);
    if (each.member !== null) addLink(add(box, "p", {}, "The collection has this very file, as "), each.member);
    addNearest(box, each.nearest, each.member ?? undefined);
  }
  addHint(box, SCALE);
  add(box, "h2", {}, "Its sources");
  if (sources) addQueries(box, sources, "h3");
  else addHint(box, `They cannot be looked up: ${noSources}.`);
}

async function take(file) {
  if (!file) return;
  const box = byId("of-new-file");
  latest = file;
  await go({ tab: "new-file" });
  box.replaceChildren();
  add(box, "p", { role: "status" }, `Measuring ${apart(file.name)}…`);
  try {
    if (file.size > data.mostBytes) {
      throw new Trouble(
        `${file.name}: the page takes ${data.mostBytes / 1e6} MB at most; \`ncdtree similar\` takes more.`,
      );
    }
    const answer = await source.ofNewFile(file);
    if (latest !== file) return;
    box.replaceChildren();
    showAnswer(box, answer);
  } catch (error) {
    if (!(error instanceof Trouble)) throw error;
    if (latest !== file) return;
    box.replaceChildren();
    add(box, "p", { class: "caution", role: "alert" }, error.message);
  }
}

export function takeNewFiles() {
  const chooser = inputById("upload");
  chooser.onchange = () => take(chooser.files[0]);
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take(event.dataTransfer.files[0]);
  });
}
