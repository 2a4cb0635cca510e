// A result's page as one file, which holds its own answers.
import { saved } from "ncdtree/saved.js";
import { source } from "ncdtree/source.js";
import { openPage } from "ncdtree/tabs.js";

Object.assign(source, saved);
openPage();
