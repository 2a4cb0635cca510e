// The page of `ncdtree compare`.
import { followAddress } from "ncdtree/address.js";
import { showComparison } from "ncdtree/comparison.js";
import { add, byId, data } from "ncdtree/elements.js";

add(byId("main"), "p", { id: "headline" }, data.headline);
followAddress(showComparison(byId("main"), { ...data, sources: data.sources?.map((address) => address && [address]) }));
