// A way to each section that the page has. These are no links, since the address holds the page's state.
import { add, byId } from "ncdtree/elements.js";

for (const heading of [...document.querySelectorAll("h2")].filter((each) => each.checkVisibility())) {
  heading.tabIndex = -1;
  add(byId("contents"), "button", { class: "link" }, heading.textContent).onclick = () => {
    heading.scrollIntoView();
    heading.focus();
  };
}
