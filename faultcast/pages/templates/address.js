// Keeps what the reader has picked in the address, after the #, so that it can be shared and Back undoes it.
const picked = name => new URLSearchParams(location.hash.slice(1)).get(name);

function addressWith(values) {
  const all = new URLSearchParams(location.hash.slice(1));
  for (const [name, value] of Object.entries(values)) value ? all.set(name, value) : all.delete(name);
  return `#${all}`;
}

// What is typed changes with each key, so it takes no place of its own in the history.
function pick(values, isTyped = false) {
  history[isTyped ? "replaceState" : "pushState"](null, "", addressWith({ section: null, ...values }));
  keepPicksInLinks();
}

// Calls a function that sets controls and page from the address: now, and whenever the browser may have changed either.
function followAddress(apply) {
  for (const event of ["pageshow", "popstate", "hashchange"]) addEventListener(event, () => apply());
  apply();
}

// A link to a section carries the picks along, also into a new tab.
const sectionLinks = [...document.querySelectorAll('a[href^="#section="]')].map(link => [link, link.hash.split("=")[1]]);

function keepPicksInLinks() {
  for (const [link, section] of sectionLinks) link.href = addressWith({ section });
}
followAddress(keepPicksInLinks);
