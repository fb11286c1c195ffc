// Paper gets the light colours, and the folded parts that a meeting needs.
let foldedBeforePrint = [];
addEventListener("beforeprint", () => {
  foldedBeforePrint = [...document.querySelectorAll("details[data-printed]:not([open])")];
  foldedBeforePrint.forEach(fold => (fold.open = true));
  document.documentElement.classList.add("printing");
  redrawCharts();
  treemapLayouts.forEach(layOut => layOut());
});
addEventListener("afterprint", () => {
  foldedBeforePrint.forEach(fold => (fold.open = false));
  document.documentElement.classList.remove("printing");
  redrawCharts();
});
