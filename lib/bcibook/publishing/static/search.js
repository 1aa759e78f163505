// Search: listing the passages that hold a query's words, and marking those words on the page that a result opens.
// passages.js, from search.py, has the text. It is a script, since a page that is read from disk can fetch nothing.
const bookSearch = (() => {
  const PLAIN = { ł: "l", ø: "o", đ: "d", ı: "i", "–": "-", "—": "-", "‑": "-", "−": "-", "’": "'" };
  const [START, END] = ["(?<![\\p{L}\\p{N}])", "(?![\\p{L}\\p{N}])"];
  const COMMON = new Set("a an and are as at by for from how in is it of on or that the to what with".split(" "));
  const BLOCKS = "p, li, tr, pre, summary, h1, h2, h3, h4";

  // Lower case without diacritics, a character for a character, so that a place in the result is one in the text.
  const folded = (text) =>
    text.replace(/[^\0-~]/g, (sign) => PLAIN[sign.toLowerCase()] ?? sign.normalize("NFKD")[0]).toLowerCase();

  const takesEndings = (word) => /^\p{L}{4,}$/u.test(word);
  const stem = (word) => (takesEndings(word) ? word.replace(/(?<=.{4})(ing|ies|ed|es|[esy])$/, "") : word);

  // "Filtering" finds "filters". A short word or one with a digit must stand whole, so "K1" does not find "K10".
  function pattern(word) {
    const literal = stem(word).replace(/[.*+?^${}()|[\]\\/]/g, "\\$&");
    const ending = takesEndings(word) ? "\\p{L}*" : /\p{L}$/u.test(word) ? `s?${END}` : END;
    const respelt = literal
      .replace(/(?<=\d)(-|\\\/)(?=\d)/g, "[-/]") // "10/20" finds "10-20"
      .replace(/(?<=\p{L})-/gu, "[-\\s]")
      .replace(/(?<=\d)(?=\p{L})/gu, "\\s?"); // "50Hz" finds "50 Hz"
    return START + respelt + ending;
  }

  function parse(query) {
    const typed = folded(query.normalize("NFC"))
      .split(/\s+/)
      .map((word) => word.replace(/^[^\p{L}\p{N}]+|('s)?[^\p{L}\p{N}]*$/gu, ""))
      .filter(Boolean);
    const keywords = typed.some((word) => !COMMON.has(word)) ? typed.filter((word) => !COMMON.has(word)) : typed;
    const words = keywords.map(pattern);
    return {
      text: typed.join(" "),
      clues: keywords.map((word) => stem(word).match(/\p{L}+|\p{N}+/u)[0]),
      words: words.map((word) => new RegExp(word, "gu")),
      any: new RegExp(words.join("|"), "gu"),
      phrase: new RegExp(typed.map(pattern).join("[^\\p{L}\\p{N}]+"), "u"),
    };
  }

  // 0 unless the text has every word.
  function relevance(query, text) {
    if (!query.clues.every((clue) => text.includes(clue))) return 0; // far quicker than the patterns
    const counts = query.words.map((word) => text.match(word)?.length ?? 0);
    const rarest = Math.min(...counts);
    return rarest ? 1 + Math.log(rarest) + (query.phrase.test(text) ? 4 : 0) : 0;
  }

  function score(query, { page, names, title, text }) {
    if (names.some((name) => folded(name) === query.text)) return page.startsWith("api") ? 100 : 200;
    const heading = folded(title);
    const total = relevance(query, `${heading} ${folded(text)}`) + 2 * relevance(query, heading);
    return page.startsWith("api") ? total / 4 : total;
  }

  function mark(query, node) {
    for (const found of [...folded(node.data).matchAll(query.any)].reverse()) {
      const range = new Range();
      range.setStart(node, found.index);
      range.setEnd(node, found.index + found[0].length);
      range.surroundContents(document.createElement("mark"));
    }
  }

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  function excerpt(query, text) {
    const plain = folded(text);
    const place = [query.phrase, query.any].map((words) => plain.search(words)).find((at) => at >= 0) ?? 0;
    const start = place > 80 ? text.lastIndexOf(" ", place - 80) + 1 : 0;
    const end = (text + " ").indexOf(" ", Math.min(start + 240, text.length));
    return (start ? "… " : "") + text.slice(start, end) + (end < text.length ? " …" : "");
  }

  function result(query, { page, anchor, chapter, title, text }) {
    const href = `${page}.html?find=${encodeURIComponent(query.text)}#${anchor}`;
    const link = element("a", { href, textContent: title });
    const context = element("p", { className: "context", textContent: excerpt(query, text) });
    for (const part of [link, context]) if (part.firstChild) mark(query, part.firstChild);
    const item = element("li");
    item.append(link, element("span", { className: "where", textContent: chapter === title ? "" : chapter }), context);
    return item;
  }

  function list(typed) {
    for (const field of document.querySelectorAll('input[name="q"]')) field.value = typed;
    const query = parse(typed);
    const found = (query.text ? PASSAGES : [])
      .map((passage) => [score(query, passage), passage])
      .filter(([points]) => points > 0)
      .sort(([a], [b]) => b - a);
    const count = `${found.length} ${found.length === 1 ? "passage" : "passages"} found.`;
    const summary = found.length ? count : `Nothing was found for “${typed}”. Try fewer or other words.`;
    const items = element("ul", { className: "search" });
    items.append(...found.map(([, passage]) => result(query, passage)));
    document.getElementById("search-results").append(element("p", { role: "status", textContent: summary }), items);
  }

  // Mark the words in a passage, and give the first mark of the block that fits them best.
  function markIn(passage, typed) {
    const query = parse(typed);
    if (!query.text) return undefined;
    const walker = document.createTreeWalker(passage, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) {
      // Sections and cards within it are passages of their own.
      const apart = walker.currentNode.parentElement.closest("section, details.claim, .math, .remaking");
      if (!apart || apart.contains(passage)) texts.push(walker.currentNode);
    }
    for (const node of texts) mark(query, node);
    const blockOf = (one) => one.closest(BLOCKS) ?? one;
    const points = (one) =>
      Math.min(relevance(query, folded(blockOf(one).textContent)), 5) + (one.closest("pre, thead") ? 0 : 0.5);
    const [best] = [...passage.querySelectorAll("mark")].sort((a, b) => points(b) - points(a));
    return best;
  }

  addEventListener("DOMContentLoaded", () => {
    const typed = new URLSearchParams(location.search).get("q")?.trim();
    if (typed && document.getElementById("search-results")) list(typed);
  });
  addEventListener("keydown", ({ key }) => {
    if (key === "Escape") for (const one of document.querySelectorAll("article mark")) one.replaceWith(...one.childNodes);
  });
  return { markIn };
})();
