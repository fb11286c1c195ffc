// Keeps what the reader has picked in the address, after the #, so that it can be shared and survives Back.
const picked = name => new URLSearchParams(location.hash.slice(1)).get(name);

function pick(values) {
  const all = new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");
  for (const [name, value] of Object.entries(values)) value ? all.set(name, value) : all.delete(name);
  history.replaceState(null, "", `#${all}`);
}

// Calls a function that sets controls and page from the address: now, and whenever the browser may have changed either.
function followAddress(apply) {
  for (const event of ["pageshow", "hashchange"]) addEventListener(event, () => apply());
  apply();
}

// A link to a section would replace all that was picked.
for (const link of document.querySelectorAll('nav a[href^="#"]')) {
  link.addEventListener("click", event => {
    event.preventDefault();
    history.pushState(null, "");
    document.getElementById(link.hash.slice(1)).scrollIntoView();
  });
}
