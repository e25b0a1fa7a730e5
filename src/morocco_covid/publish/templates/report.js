const form = document.getElementById("filters");
const rows = [...document.querySelectorAll("#claims tbody tr")];

function filter() {
  const { paper, verdict, words } = Object.fromEntries(new FormData(form));
  const wanted = words.toLowerCase().trim().replace(/\s+/g, " ");
  for (const row of rows) {
    const text = row.textContent.toLowerCase().replace(/\s+/g, " ");
    row.hidden = !(
      (!paper || row.dataset.paper === paper) &&
      (!verdict || row.dataset.verdict === verdict) &&
      text.includes(wanted)
    );
  }
  document.getElementById("shown").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} claims`;
}

form.hidden = false;
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
// Coming back from a notebook, the browser refills the form only after this event.
addEventListener("pageshow", () => setTimeout(filter));
