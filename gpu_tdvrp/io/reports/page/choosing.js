// Choosing a vehicle or a stop in one view marks it in all. Elements say what they show by data-route and data-stop.
"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];
const detail = document.querySelector(".detail");
const hint = detail.textContent;
let chosen = {};

function choose({ route, stop }) {
  const isAgain = route === chosen.route && stop === chosen.stop;
  chosen = isAgain ? {} : { route, stop };
  for (const element of all(".on-route, .chosen")) element.classList.remove("on-route", "chosen");
  for (const element of all(`[data-route="${chosen.route}"]`)) element.classList.add("on-route");
  for (const element of all(`[data-stop="${chosen.stop}"]`)) element.classList.add("chosen");
  for (const button of all(".row button")) button.ariaPressed = button.parentNode.dataset.route === chosen.route;
  document.body.classList.toggle("choosing", chosen.route !== undefined);
  const name = document.querySelector(".row.on-route button")?.title;
  const about = document.querySelector(".service.chosen")?.title ?? document.querySelector(".mark.chosen")?.dataset.name;
  detail.textContent = [name, about].filter(Boolean).join(" · ") || hint;
  reveal(document.querySelector(".row.on-route"));
  document.dispatchEvent(new Event("chosen"));
}

// Within the timeline, and without moving the page.
function reveal(row) {
  const rows = row?.parentNode;
  if (row && Math.abs(row.offsetTop - rows.scrollTop - rows.clientHeight / 2) > rows.clientHeight / 2 - 30) {
    rows.scrollTop = row.offsetTop - rows.clientHeight / 2;
  }
}

function chooseAt(target) {
  const element = target.closest("[data-route], [data-stop]");
  if (element && !target.closest("svg")) choose(element.dataset);
}

document.addEventListener("click", (event) => chooseAt(event.target));
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") choose({});
  if (event.key === "Enter" && event.target.matches("tr, li")) chooseAt(event.target);
});
