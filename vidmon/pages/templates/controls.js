// The buttons that change something, and their dialogs.
const said = document.getElementById("said");
const NOT_KEPT = " It will not outlive a restart, since the history is not on disk.";
let saying;

// Another site could frame this page and lay its own buttons over these.
if (top !== self) document.body.classList.add("framed");

function say(text, tone) {
  Object.assign(said, { textContent: text, className: `verdict ${tone}`, hidden: false });
  clearTimeout(saying);
  if (tone === "good") saying = setTimeout(() => (said.hidden = true), 6000);
}

function remembered(name) {
  try {
    if (name !== undefined) localStorage.setItem("vidmon-name", name);
    return localStorage.getItem("vidmon-name") ?? "";
  } catch {
    return name ?? "";
  }
}

// Gives the error, if there is one.
async function send(method, path, body, done) {
  try {
    const response = await fetch(new URL(path, ownAddress()), {
      method,
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ by: remembered(), ...body }),
    });
    const answer = await response.json();
    if (!response.ok) return `${answer.error[0].toUpperCase()}${answer.error.slice(1)}.`;
    say(done + (answer.kept === false && method === "POST" ? NOT_KEPT : ""), "good");
    refresh();
  } catch {
    return "vidmon did not answer, so this may not have been done.";
  }
}

function secondsUntilMorning() {
  const morning = new Date();
  morning.setHours(8, 0, 0, 0);
  if (morning <= new Date()) morning.setDate(morning.getDate() + 1);
  return Math.ceil((morning - new Date()) / 1000);
}

function muteFrom({ scope, ...fields }) {
  const [, kind, name] = scope.match(/^(\w+):(.*)$/s);
  const length = fields.for === "morning" ? secondsUntilMorning() : fields.for;
  return { ...fields, [kind]: name, for: length };
}

function openDialog(button) {
  const { opens, path, given, explanation, scope, alert } = button.dataset;
  const dialog = document.getElementById(opens);
  const form = dialog.querySelector("form");
  const refusal = form.querySelector(".refusal");
  form.reset();
  refusal.hidden = true;
  form.elements.by.value = remembered();
  if (opens === "note") {
    form.querySelector("h2").textContent = button.textContent;
    form.querySelector(".explanation").textContent = explanation;
  } else {
    const choices = form.elements.scope;
    // A wall's groups come and go while it is open.
    if (scope && ![...choices.options].some(({ value }) => value === scope)) {
      choices.add(new Option(scope.replace("group:", "The group "), scope));
    }
    if (scope) choices.value = scope;
    form.elements.alert.value = alert;
  }
  form.onsubmit = async (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(form));
    remembered(fields.by);
    event.submitter.disabled = true;
    const error = await (opens === "note"
      ? send("POST", path, { ...fields, ...JSON.parse(given) }, "Done.")
      : send("POST", "api/mutes", muteFrom(fields), "Muted."));
    event.submitter.disabled = false;
    Object.assign(refusal, { textContent: error ?? "", hidden: !error });
    if (!error) dialog.close();
  };
  dialog.showModal();
}

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("button");
  if (!button || top !== self) return;
  const { opens, closes, method, path, given, done } = button.dataset;
  if (closes !== undefined) button.closest("dialog").close();
  else if (opens) openDialog(button);
  else if (method) {
    const error = await send(method, path, JSON.parse(given), done);
    if (error) say(error, "critical");
  }
});
said.addEventListener("click", () => (said.hidden = true));
