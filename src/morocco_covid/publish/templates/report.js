const form = document.getElementById("filters");
const rows = [...document.querySelectorAll("#claims tbody tr")];

// One spelling for 29,116 and 29 116, for 2.99 and 2,99, and for R0 and R₀.
const plain = (text) =>
  text.normalize("NFKC").toLowerCase().replace(/[−–]/g, "-").replace(/\s+/g, " ").replace(/ %/g, "%").trim()
    .replace(/(?<![\d.,])[1-9]\d{0,2}([, ]\d{3})+(?!\d)/g, (number) => number.replace(/\D/g, ""))
    .replace(/(?<=\d),(?=\d)/g, ".");

// A row's text, with its dates in words too.
function searchable(row) {
  const text = [...row.cells].map((cell) => cell.textContent).join(" | ");
  const options = { day: "numeric", month: "long", year: "numeric", timeZone: "UTC" };
  const days = (text.match(/\d{4}-\d\d-\d\d/g) ?? []).map((day) => new Date(day));
  return plain([text, ...days.flatMap((day) => ["en-GB", "en-US"].map((way) => day.toLocaleDateString(way, options)))].join(" | "));
}
const texts = new Map(rows.map((row) => [row, searchable(row)]));

// A number matches from its first digit, and 73% matches 0.73, though not a tolerance of 73%.
function pattern(words) {
  const source = words.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replace(/(\d+(?:\\\.\d+)?)%/g, (percent, digits) => {
    const share = String(Number((digits.replace("\\", "") / 100).toPrecision(12)));
    return `(?:(?<!allow )${percent}|${share.replace(".", "\\.")}0*(?![\\d.]\\d|\\d))`;
  });
  return new RegExp((/^\d/.test(words) ? "(?<![\\d.])" : "") + source);
}

const PLACE = /\b(tab|fig|sec)[a-z]*\.?\s*(\d+(?:\.\d+)*)[a-z]?\b/i;
const placeOf = (text) => text.match(PLACE)?.slice(1).join(" ").toLowerCase();
// Words without the punctuation around them. A bracket stays if the word has its partner, as in A(0).
const wordsOf = (text) => text.split(/[ ,]+/).map((word) => word.replace(/^[([](?=[^)\]]*$)|(['’]s|[.:;?])$|(?<=^[^([]*)[)\]]$/g, "")).filter(Boolean);
const FILLERS = ["and", "&", "et", "al", "of", "in", "by", "the", "from"];
const papers = [...document.querySelectorAll(".card")].map((card) => {
  const { paper, citation } = card.dataset;
  const title = [...form.elements.paper.options].find((option) => option.value === paper).text;
  const names = wordsOf(plain(`${paper} ${title} ${citation.split("“")[0]}`));
  return { card, paper, title, names: names.filter((word) => word.length > 1 && !FILLERS.includes(word)) };
});

// What a search asks for: some papers by their authors, a figure or table, and other words.
function understand(typed) {
  const bare = typed
    .replace(/[([]\s*(19|20)\d\d[a-z]?\s*[)\]]/g, " ") // A year in brackets.
    .replace(/["“”„«»]|(?<!\w)['‘’]|['‘’](?!\w)/g, " ") // Quotation marks, but no apostrophe.
    .replace(/(?<!\w)[A-Z]\.(?!\d)/g, " "); // An author's initials.
  const place = placeOf(bare);
  const words = wordsOf(plain(bare.replace(PLACE, " ").replace(/\(\s*\)/g, " ")));
  const authors = words.filter((word) => papers.some(({ names }) => names.includes(word)));
  const idle = authors.length || place ? [...authors, ...FILLERS] : [];
  const rest = words.filter((word) => !idle.includes(word));
  return { named: papers.filter(({ names }) => authors.every((word) => names.includes(word))), place, rest };
}

// Offer the figures or tables themselves that a search names, each with its result.
function offer(place, wanted) {
  const offers = wanted.flatMap(({ card, title }) =>
    [...card.querySelectorAll("[data-place]")].filter((item) => place && placeOf(item.dataset.place) === place).map((item) => {
      const line = document.createElement("span"), link = item.querySelector("a")?.cloneNode() ?? document.createElement("b");
      link.textContent = `Go to ${item.dataset.place} of ${title}`;
      line.append(link, item.dataset.result ? `: ${item.dataset.result}` : "");
      return line;
    }));
  document.getElementById("go").replaceChildren(...offers);
  return offers.length;
}

function summary(shown, offers, isFiltered) {
  const tally = [...form.elements.verdict.options]
    .map(({ value }) => [shown.filter((row) => row.dataset.verdict === value).length, value])
    .filter(([count]) => count)
    .map((pair) => pair.join(" "));
  if (shown.length) return `${shown.length} of ${rows.length} claims: ${tally.join(", ")}`;
  if (isFiltered) return "No claim matches. Try setting the lists to “all”, or press Clear.";
  if (offers) return "No claim matches. Try the figure or table alone, or go to it:";
  return "No claim matches. Try fewer words, or an author, a figure or a number as the paper prints it.";
}

function filter() {
  const { words, ...chosen } = Object.fromEntries(new FormData(form));
  const { named, place, rest } = understand(words);
  const wanted = named.filter(({ paper }) => [paper, ""].includes(chosen.paper));
  const open = rows
    .filter((row) => Object.entries(chosen).every(([key, value]) => !value || row.dataset[key] === value))
    .filter((row) => wanted.some(({ paper }) => paper === row.dataset.paper))
    .filter((row) => !place || [row.dataset.where, row.dataset.item].map(placeOf).includes(place));
  // The rest is a phrase, or else each of its words.
  const having = (parts) => open.filter((row) => parts.every((part) => pattern(part).test(texts.get(row))));
  const shown = [[rest.join(" ")], rest].map(having).find((some) => some.length) ?? [];
  const isFiltered = Object.values(chosen).some(Boolean);
  if (words || isFiltered) document.getElementById("rows").open = true;
  for (const row of rows) row.hidden = !shown.includes(row);
  document.getElementById("shown").textContent = summary(shown, offer(place, wanted), isFiltered);
}

function choose(cause) {
  form.reset();
  form.elements.cause.value = cause;
  filter();
}

form.hidden = false;
filter();
form.addEventListener("reset", () => setTimeout(filter));
form.addEventListener("input", ({ target }) => {
  if (target.name === "words" && target.value) form.elements.cause.value = ""; // A new search is not within one cause.
  filter();
  // Fewer rows must not leave the reader below them all.
  if (form.parentElement.getBoundingClientRect().top < 0) form.parentElement.scrollIntoView();
});
form.addEventListener("submit", (event) => event.preventDefault());
for (const link of document.querySelectorAll("a[data-cause]")) link.addEventListener("click", () => choose(link.dataset.cause));
addEventListener("hashchange", () => {
  const row = document.querySelector("tr[hidden]:target");
  if (!row) return;
  choose("");
  row.scrollIntoView();
});
// Coming back from a notebook, the browser refills the form only after this event.
addEventListener("pageshow", () => setTimeout(filter));
