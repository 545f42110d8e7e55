// Without this script every step shows, one after another.
for (const stepper of document.querySelectorAll(".stepper")) {
  const steps = [...stepper.children];
  if (steps.length < 2) continue;
  const bar = document.createElement("nav");
  bar.innerHTML = `<button>← Previous</button><output aria-live="polite"></output>
    <button>Next →</button><label><input type="checkbox"> Show all</label>`;
  const [previous, place, next] = bar.children;
  const all = bar.querySelector("input");
  let current = 0;
  const go = (to) => {
    current = Math.max(0, Math.min(steps.length - 1, to));
    steps.forEach((step, k) => step.classList.toggle("away", !all.checked && k !== current));
    place.textContent = all.checked ? `all ${steps.length}` : `${current + 1} of ${steps.length}`;
    previous.ariaDisabled = all.checked || current === 0;
    next.ariaDisabled = all.checked || current === steps.length - 1;
  };
  previous.onclick = () => go(current - 1);
  next.onclick = () => go(current + 1);
  all.onchange = () => go(current);
  bar.onkeydown = (event) => go(current + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0));
  stepper.prepend(bar);
  go(0);
}
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});
