// A result's page that asks `ncdtree serve` for its answers.
import { remote } from "ncdtree/remote.js";
import { source } from "ncdtree/source.js";
import { openPage } from "ncdtree/tabs.js";
import { takeNewFiles } from "ncdtree/new_file.js";

Object.assign(source, remote);
takeNewFiles();
openPage();
