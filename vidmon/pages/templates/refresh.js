// Fetches the page again and changes only what differs, so that pictures, focus and scroll stay.
const loading = new WeakSet();
const main = document.querySelector("main");
let next, latest = 0;

// Without the user and password, which fetch refuses in an address.
const ownAddress = () => location.origin + location.pathname + location.search;

// An image is blank while it loads, which would look like a black picture.
function showWhenLoaded(image, address) {
  if (loading.has(image) || image.getAttribute("src") === address) return;
  loading.add(image);
  const fresh = new Image();
  fresh.onload = () => (image.src = address);
  fresh.onerror = () => image.removeAttribute("src");
  for (const end of ["load", "error"]) fresh.addEventListener(end, () => loading.delete(image));
  fresh.src = address;
}

function update(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const { name } of [...old.attributes]) {
    const isOwn = name === "hidden" || (name === "src" && "src" in fresh.dataset);
    if (!isOwn && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name === "src" && old.matches(".frame img")) showWhenLoaded(old, value);
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const wanted = [...fresh.childNodes];
  wanted.forEach((child, index) => {
    const here = old.childNodes[index] ?? null;
    const twin = child.id ? document.getElementById(child.id) : here?.id ? null : here;
    if (twin?.nodeName !== child.nodeName) return old.insertBefore(child, here);
    if (twin !== here) old.insertBefore(twin, here);
    update(twin, child);
  });
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}

async function refresh() {
  const lost = document.getElementById("lost");
  const own = ++latest;
  clearTimeout(next);
  try {
    if (document.hidden) return;
    const response = await fetch(ownAddress(), { signal: AbortSignal.timeout(8000) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (own !== latest) return;
    update(main, page.querySelector("main"));
    document.title = page.title;
    document.dispatchEvent(new Event("refreshed"));
    lost.hidden = true;
  } catch {
    if (own === latest) lost.hidden = false;
  } finally {
    if (own === latest) next = setTimeout(refresh, main.dataset.pause * 1000);
  }
}

// vidmon gives its times in the zone that this cookie names.
const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
document.cookie = `vidmon_zone=${encodeURIComponent(zone)}; max-age=31536000; samesite=lax`;
const showsOtherTimes = zone !== main.dataset.zone && !main.querySelector(".wall");
next = setTimeout(refresh, showsOtherTimes ? 0 : main.dataset.pause * 1000);

// A clip in a codec that this browser lacks is left to its link.
addEventListener("error", ({ target }) => (target.hidden ||= target.tagName === "VIDEO"), true);
