// Narrows the whole page to one component or team, as #component=NAME or #team=NAME says.
const areaList = document.getElementById("area"), views = [...document.querySelectorAll(".view")];

function showArea() {
  const kind = ["component", "team"].find(picked), wanted = kind ? `${kind}=${picked(kind)}` : "";
  const shown = views.find(view => view.dataset.area === wanted) ?? views[0];
  for (const view of views) view.hidden = view !== shown;
  document.getElementById("no-such-area").hidden = shown.dataset.area === wanted;
  if (areaList) areaList.value = shown.dataset.area;
}

areaList?.addEventListener("change", () => {
  const [kind, ...name] = areaList.value.split("=");
  pick({ component: null, team: null, [kind]: name.join("=") });
  showArea();
});
followAddress(showArea);

function showSection() {
  const wanted = [...document.querySelectorAll("[data-section]")].find(each => each.dataset.section === picked("section") && each.offsetParent);
  if (wanted?.matches(".caveats")) wanted.querySelector("details").open = true;
  wanted?.scrollIntoView();
}
for (const event of ["load", "hashchange"]) addEventListener(event, showSection);
for (const [link] of sectionLinks) link.addEventListener("click", () => link.hash === location.hash && showSection());
