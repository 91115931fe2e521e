// The server writes every page. This sends forms and files, and merges the answer into the page,
// so that the focus, the scrolling and what is being typed all stay.
"use strict";

const page = () => document.getElementById("page");
const refresh = () => inTurn(() => show(location.href));
let queue = Promise.resolve();
const complaints = new Map(); // by what caused each
let timer;
let isKeyDown = false;
let undecided; // a list that the keys are stepping through. Enter or leaving it makes the choice

// Requests go one at a time, in the order in which the user made them.
function inTurn(step) {
  queue = queue.then(step).catch(() => {
    complain("", "jrd app does not answer. If it was closed, start it again and open its new link.");
  });
  return queue;
}

function complain(cause, text) {
  complaints.set(cause, text);
  const box = document.getElementById("complaint");
  box.textContent = [...complaints.values()].filter(Boolean).join("\n");
  box.togglePopover(Boolean(box.textContent)); // which puts it above an item's chart too
}

// As a click begins, and not when it ends: by then it has sent the field that it left.
function forgetComplaints() {
  complaints.clear();
  complain("", "");
}
document.addEventListener("pointerdown", forgetComplaints);

async function show(address, sent) {
  clearTimeout(timer);
  const answer = await fetch(address);
  const text = await answer.text();
  if (!answer.ok) return complain("", text);
  const fresh = new DOMParser().parseFromString(text, "text/html");
  const hasMoved = new URL(answer.url).pathname !== location.pathname;
  const isChart = Boolean(fresh.querySelector("dialog")) && answer.url !== location.href;
  if (hasMoved || isChart) history.pushState({ isChart }, "", answer.url);
  else history.replaceState(history.state, "", answer.url);
  document.title = fresh.title;
  const held = document.activeElement;
  const top = held.getBoundingClientRect().top;
  merge(page(), fresh.getElementById("page"), sent);
  // A warning that appears above must not move what the user is typing in or clicking on.
  if (held.closest("tr, [download]")) scrollBy(0, held.getBoundingClientRect().top - top);
  if (hasMoved) {
    scrollTo(0, 0);
    document.querySelector("main").focus({ preventScroll: true });
  }
  settle();
}

// `sent` has the fields that the server now knows. Any other that was changed keeps its text.
function merge(old, fresh, sent) {
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  const isField = old.matches("input:not([type=file]), select");
  const isTyped = old.matches("input") && old.value !== (sent?.get(old) ?? old.defaultValue);
  const isDraft = isTyped || old === undecided;
  const value = fresh.value;
  const isOurs = (name) => name !== "open" || !old.matches("details, dialog");
  for (const name of old.getAttributeNames().filter(isOurs)) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && isOurs(name)) old.setAttribute(name, value);
  }
  mergeChildren(old, fresh, sent);
  if (isField && !isDraft && old.value !== value) old.value = value;
}

// Children with an id are matched by it, and the others in their order.
function mergeChildren(old, fresh, sent) {
  const wanted = new Set([...fresh.children].map((child) => child.id));
  const known = new Map([...old.children].map((child) => [child.id, child]));
  let at = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    const same = child.id && known.get(child.id);
    while (at && (same?.isConnected ? at !== same : at.id && !wanted.has(at.id))) at = drop(at);
    if (at && (at.id || "") === (child.id || "")) {
      const next = at.nextSibling;
      merge(at, child, sent);
      at = next;
    } else {
      old.insertBefore(child, at);
    }
  }
  while (at) at = drop(at);
}

function drop(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function settle() {
  const dialog = document.querySelector("dialog");
  if (dialog && !dialog.open) dialog.showModal();
  if (document.querySelector("[data-working]")) {
    timer = setTimeout(refresh, 300);
  }
}

// Return the address of the page to show next, or nothing if the server refuses.
async function tell(cause, address, options) {
  const answer = await fetch(address, { method: "POST", ...options });
  const text = await answer.text();
  complain(cause, answer.ok ? "" : text);
  return answer.ok ? text || location.href : null;
}

function submit(form, button) {
  const data = new FormData(form, button);
  if (form.getAttribute("method") !== "post") {
    const address = `${form.getAttribute("action")}?${new URLSearchParams(data)}`;
    return inTurn(() => show(address));
  }
  const fields = [...form.elements];
  const sent = new Map(fields.map((field) => [field, field.value]));
  inTurn(async () => {
    const next = await tell(form, form.getAttribute("action"), {
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(Object.fromEntries(data)),
    });
    await show(next ?? location.href, next || "revert" in form.dataset ? sent : undefined);
  });
}

function upload(files) {
  const { mostBytes, tooLarge } = document.body.dataset;
  forgetComplaints();
  for (const file of files) {
    inTurn(async () => {
      document.body.classList.add("busy");
      const address = `files/add?${new URLSearchParams({ name: file.name })}`;
      if (file.size > mostBytes) {
        complain(file, `${file.name} ${tooLarge}`);
      } else if (!(await file.slice(0, 1).arrayBuffer().catch(() => null))) {
        complain(file, `${file.name} cannot be read. If it is a folder, drop the files in it.`);
      } else {
        await tell(file, address, { body: file });
      }
    });
  }
  inTurn(async () => {
    document.body.classList.remove("busy");
    await show("files");
  });
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  // Answers that were typed to other questions go too, since a long reading hides the questions.
  for (const form of document.querySelectorAll("[data-together]")) {
    if (form.elements.value.value && form.parentNode !== event.target.parentNode) submit(form);
  }
  submit(event.target, event.submitter);
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    upload([...target.files]);
    target.value = "";
  } else if (target.matches("select") && isKeyDown) {
    undecided = target;
  } else if (target.form && "atOnce" in target.form.dataset) {
    undecided = null;
    target.form.requestSubmit();
  }
});

function decide() {
  const list = undecided;
  undecided = null;
  list?.form.requestSubmit();
}
document.addEventListener("focusout", decide);

let typing;
document.addEventListener("input", ({ target }) => {
  if (target.type !== "search") return;
  clearTimeout(typing);
  typing = setTimeout(() => target.form?.requestSubmit(), 200);
});

document.addEventListener("click", (event) => {
  // The second click of a double one would hit whatever the first has brought to that place.
  if (event.detail > 1 && !event.target.closest("[data-repeats]")) return event.preventDefault();
  if (event.target.matches("dialog")) return event.target.close();
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.hash) return document.querySelector(link.hash).scrollIntoView();
  if (link.hasAttribute("download")) return inTurn(() => download(link.href));
  if (link.closest("dialog") && "close" in link.dataset) return link.closest("dialog").close();
  inTurn(async () => {
    await show(link.href);
    if (link.dataset.top) document.getElementById(link.dataset.top).scrollIntoView();
  });
});

// It waits for its turn, so that the file has the quantity that was typed just before the click.
async function download(address) {
  if (document.getElementById("complaint").textContent) return; // that quantity was refused
  const answer = await fetch(address);
  if (answer.ok) {
    const name = decodeURIComponent(answer.headers.get("Content-Disposition").split("''")[1]);
    const href = URL.createObjectURL(await answer.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } else {
    complain("", await answer.text());
  }
  await show(location.href);
}

function goBack() {
  history.back();
  return new Promise((done) => addEventListener("popstate", done, { once: true }));
}

document.addEventListener("close", ({ target }) => {
  const address = target.querySelector("[data-close]").href;
  inTurn(() => (history.state?.isChart ? goBack() : show(address)));
}, true);

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  isKeyDown = true;
  setTimeout(() => (isKeyDown = false));
  if (key === "Enter") forgetComplaints();
  if (key === "Enter" && undecided) {
    event.preventDefault();
    decide();
  }
  if (!target.matches("input.quantity")) return;
  const all = [...document.querySelectorAll("input.quantity")];
  const next = all[all.indexOf(target) + { ArrowDown: 1, ArrowUp: -1 }[key]];
  if (next) {
    event.preventDefault();
    next.focus();
    next.select();
  }
});

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  upload([...event.dataTransfer.files]);
});

addEventListener("popstate", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh()); // another tab's work
settle();
