// A result's page. Each of these modules fills in its own section.
import { onNewAddress } from "ncdtree/address.js";
import { restore } from "ncdtree/explore.js";
import "ncdtree/overview.js";
import "ncdtree/legend.js";
import "ncdtree/notable.js";
import "ncdtree/works.js";
import "ncdtree/evaluation.js";
import "ncdtree/heat.js";
import "ncdtree/charts.js";
import "ncdtree/contents.js";

// The sections above the tree must have their heights before the page scrolls to an item.
onNewAddress(restore);
