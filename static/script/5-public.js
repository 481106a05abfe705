
// A list of operations is filtered as its search is typed, by the rule that the server uses.
for (const list of document.querySelectorAll("[data-filter]")) {
  const input = list.querySelector("input[type=search]");
  const rows = [...list.querySelectorAll("[data-words]")];
  const count = list.querySelector("[role=status]");
  const whole = count.textContent;
  const filter = () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    let found = 0;
    for (const row of rows) {
      const matches = words.every((word) => row.dataset.words.includes(word));
      row.hidden = !matches;
      found += matches;
    }
    count.textContent = words.length ? `${found.toLocaleString("en")} of ${whole}` : whole;
    list.querySelector("table").hidden = found === 0;
    list.querySelector("[data-nothing]").hidden = found > 0;
  };
  input.addEventListener("input", filter);
  input.form.addEventListener("submit", (event) => event.preventDefault());
  input.form.querySelector("button").hidden = true;
  addEventListener("pageshow", filter); // the Back button restores what was typed
}

// Choosing a language in one sample chooses it in all, and on the next visit.
{
  const tabs = [...document.querySelectorAll(".samples input")];
  const choose = (language) => tabs.filter((tab) => tab.value === language).forEach((tab) => (tab.checked = true));
  for (const tab of tabs) {
    tab.addEventListener("change", () => {
      const top = tab.getBoundingClientRect().top;
      choose(tab.value);
      scrollBy(0, tab.getBoundingClientRect().top - top); // the samples above have changed height
      try {
        localStorage.setItem("farebox-language", tab.value);
      } catch {
        // Storage is switched off, so the choice lasts for this page only.
      }
    });
  }
  try {
    choose(localStorage.getItem("farebox-language"));
  } catch {
    // As above.
  }
}
