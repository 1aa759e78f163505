// How the pages behave: arriving at an address, and equations, figures, contents and downloads.
(() => {
  const settled = new Promise((done) => addEventListener("load", done))
    .then(() => window.MathJax?.startup?.promise)
    .then(() => document.fonts.ready);

  // An equation that is too wide for the screen is set smaller, since a cut one can look complete.
  function fitEquations() {
    const equations = [...document.querySelectorAll("mjx-math")];
    for (const maths of equations) maths.style.fontSize = "";
    const shares = equations.map((maths) => maths.closest("div, p, li").clientWidth / maths.offsetWidth);
    equations.forEach((maths, k) => {
      if (shares[k] < 1) maths.style.fontSize = `${Math.max(50, 97 * shares[k])}%`;
    });
  }
  settled.then(fitEquations);
  addEventListener("resize", fitEquations);

  const addressed = () => document.querySelector("article :target") ?? document.getElementById(location.hash.slice(1));

  function unfold(place) {
    for (let fold = place?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  }

  function goTo(place) {
    unfold(place);
    // A phone hides the heads of wide tables.
    const shown = place?.getClientRects().length ? place : place?.closest("table");
    shown?.scrollIntoView({ behavior: "instant" });
  }

  addEventListener("DOMContentLoaded", () => {
    const target = addressed();
    if (!target) return;
    const passage = target.matches("a") ? (target.closest("li") ?? target.parentElement) : target;
    const words = new URLSearchParams(location.search).get("find");
    const place = (words && bookSearch.markIn(passage, words)) || target;
    unfold(place);
    // After Back or a reload, the browser returns to where the reader was.
    if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;
    goTo(place);
    // Figures and equations that arrive later push the place down.
    let moved = false;
    for (const act of ["wheel", "pointerdown", "keydown"]) addEventListener(act, () => (moved = true), { once: true });
    settled.then(() => moved || goTo(place));
  });
  addEventListener("hashchange", () => unfold(addressed()));

  function closeContents(link) {
    const contents = link.closest("dialog");
    // The theme gives the focus back to its button on closing, which would undo the jump.
    contents.addEventListener("close", () => setTimeout(() => goTo(addressed())), { once: true });
    contents.close();
  }

  // A figure at its full size or more, to be moved about with a finger.
  function enlarge(figure) {
    const viewer = Object.assign(document.createElement("dialog"), { className: "enlarged" });
    viewer.innerHTML = '<button type="button" autofocus>Close</button><div tabindex="0"></div>';
    viewer.ariaLabel = "Enlarged figure";
    const image = viewer.lastChild.appendChild(figure.cloneNode());
    const filling = Math.min(innerWidth / figure.naturalWidth, (innerHeight - 60) / figure.naturalHeight);
    image.style.width = `${figure.naturalWidth * Math.max(1, filling)}px`;
    viewer.addEventListener("click", () => viewer.close());
    viewer.addEventListener("close", () => viewer.remove());
    document.body.appendChild(viewer).showModal();
  }

  // A browser shows a file on disk rather than saving it. So each notebook also lies there as a script that calls this.
  window.saveNotebook = (name, text) => {
    const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
  };

  addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (link.matches(".bd-sidebar-primary[open] a, .bd-sidebar-secondary[open] a")) {
      closeContents(link);
    } else if (link.matches("a.figure")) {
      event.preventDefault();
      enlarge(link.querySelector("img"));
    } else if (location.protocol === "file:" && link.matches('[download][href$=".ipynb"]')) {
      event.preventDefault();
      document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
    }
  });
})();
