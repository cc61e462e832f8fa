// The wall's search and switch, and thumbnails for just the cards that are in view.
const search = document.getElementById("search");
const faultsOnly = document.getElementById("faults-only");
const inView = new Set();

const show = (image) => showWhenLoaded(image, image.dataset.src);

const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    inView[isIntersecting ? "add" : "delete"](target);
    if (isIntersecting) show(target);
  }
});

function filter() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  let any = false;
  for (const group of document.querySelectorAll(".group")) {
    const heading = group.querySelector("h3")?.firstChild.textContent ?? "";
    let shown = 0;
    for (const card of group.querySelectorAll(".card, .unwatched span")) {
      const parts = card.matches(".card") ? [...card.querySelectorAll("h2, .badge")] : [card];
      const text = [heading, ...parts.map((part) => part.textContent)].join(" ").toLowerCase();
      const fits = words.every((word) => text.includes(word));
      card.hidden = !fits || (faultsOnly.checked && !("fault" in card.dataset));
      shown += !card.hidden;
    }
    group.hidden = !shown;
    any ||= shown > 0;
  }
  document.getElementById("nothing").hidden = any || !(words.length || faultsOnly.checked);
}

let watched = [];

function renew() {
  if (search.value || faultsOnly.checked) filter();
  for (const image of watched.filter((image) => !image.isConnected)) {
    watcher.unobserve(image);
    inView.delete(image);
  }
  watched = [...document.querySelectorAll("img[data-src]")];
  watched.forEach((image) => watcher.observe(image));
  inView.forEach(show);
}

document.addEventListener("input", filter);
document.addEventListener("refreshed", renew);
renew();
