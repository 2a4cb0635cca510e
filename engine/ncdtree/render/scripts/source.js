// Where the page gets its answers: `saved.js` has them in the page, and `remote.js` asks the server.
// Before an answer names an item, `data` has that item's label, group and mark.

export const source = /** @type {Record<string, any>} */ ({});
