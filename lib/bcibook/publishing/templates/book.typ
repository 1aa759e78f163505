// The look of the PDF. typesetting.py writes calls to these functions. All the fonts come with Typst.
#let grey = luma(85)
#let blue = rgb("#00507d")
#let verdicts = (
  holds: rgb("#0072b2"), leak-dependent: rgb("#e69f00"), fails: rgb("#d55e00"), inconclusive: rgb("#56b4e9"),
)

#let anchor(name) = [#metadata(none)#label(name)]
// A link to a place that the PDF lacks, such as the API reference, is plain text.
#let cross-reference(name, body, with-page: false) = context {
  let found = query(label(name))
  if found == () { return body }
  let place = found.first().location()
  link(place, if with-page [#body #text(fill: grey)[(p.~#counter(page).at(place).first())]] else { body })
}

#let section(level, name, body) = [#heading(level: level, body)#label(name)]

// A paragraph that ends in a colon stays on the page of what it announces.
#let lead-in(body) = block(sticky: true, par(body))

// Lines of 110 characters fit the page. Code with lines of up to 120 is set smaller, and longer ones wrap.
#let code(source, language) = {
  let columns = calc.max(..source.split("\n").map(line => line.clusters().len()))
  show raw: set text(size: 780pt / calc.clamp(columns, 110, 120))
  set par(justify: false)
  raw(source, block: true, lang: language)
}
#let listing(source, language) = block(
  width: 100%, fill: luma(246), inset: 5pt, radius: 2pt, breakable: source.split("\n").len() > 14,
  code(source, language),
)
#let printed(output) = block(inset: (x: 5pt), code(output, none))
#let aside(body) = block(width: 100%, inset: (left: 9pt, y: 4pt), stroke: (left: 2pt + luma(190)), breakable: false, body)

// A formula that is wider than the page is set smaller.
#let formula(body) = layout(room => {
  let share = calc.min(1, room.width / measure(body).width)
  set text(size: share * 1em)
  block(width: 100%, body)
})

// Figures are drawn 7.5 inches wide at most, and keep their sizes relative to each other.
#let picture(path, alt) = layout(room => {
  let size = measure(image(path))
  let share = calc.min(0.88, room.width / size.width, 19cm / size.height)
  align(center, image(path, alt: alt, width: share * size.width))
})

#let plate(picture, caption, command) = block(width: 100%, breakable: false, above: 1.2em, below: 1.4em, {
  picture
  set text(size: 9.5pt)
  set par(justify: false)
  block(above: 0.7em, caption)
  if command != none { block(above: 0.7em, text(size: 8pt, fill: grey)[To remake it: #raw(command)]) }
})

// A table takes its natural width if the page has room for that, and else wraps to these widths.
#let results(widths, size, head, rows) = block(breakable: rows.len() > 16, above: 1.2em, below: 1.4em, {
  set text(size: size, hyphenate: false)
  set par(justify: false, leading: 0.5em)
  set table.cell(breakable: false)
  let with-columns(columns) = table(
    columns: columns,
    inset: (x: 4.5pt, y: 3.5pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(200) }),
    table.header(..head.map(strong)),
    ..rows.flatten(),
  )
  let natural = with-columns(widths.len())
  context if measure(natural).width <= 17cm { natural } else { with-columns(widths) }
})

#let verdict(word) = box(strong(smallcaps(word)))
#let beside(body) = block(inset: (left: 9pt), above: 1em, text(size: 9pt, body))
#let card(kind, heading, body, breakable: true) = block(
  width: 100%, stroke: (left: 2.5pt + verdicts.at(kind, default: luma(140))), breakable: breakable, above: 1.2em,
  {
    set par(justify: false, leading: 0.5em, spacing: 0.6em)
    set list(marker: none, body-indent: 0pt, spacing: 0.65em)
    block(width: 100%, fill: luma(243), inset: 6pt, below: 0pt, sticky: true, breakable: false, text(size: 10pt, heading))
    block(width: 100%, inset: 6pt, above: 0pt, text(size: 9pt, body))
  },
)

// A claim in the ledger. The first of its figures is the thesis's, and a rule parts it from ours.
#let entry(kind, heading, figures, notes) = card(kind, heading, breakable: false, {
  grid(
    columns: (1fr, ..(2fr / (figures.len() - 1),) * (figures.len() - 1)),
    inset: (x, _) => (left: if x > 0 { 6pt } else { 0pt }, right: 6pt),
    stroke: (x, _) => if x == 1 { (left: 0.5pt + luma(140)) },
    ..figures.map(((name, value)) => [#strong(name) \ #value]),
  )
  notes
})

#let bibliography-list(entries) = {
  set text(size: 10pt)
  set par(hanging-indent: 1.5em, justify: false, spacing: 0.9em)
  entries.join()
}

#let running-head = context {
  let chapters = query(heading.where(level: 1))
  let begun = chapters.filter(one => one.location().page() <= here().page())
  if begun.len() > 0 and begun.last().location().page() < here().page() {
    set text(size: 9pt, fill: grey)
    [#document.title #h(1fr) #begun.last().body]
  }
}

#let book(title: "", subtitle: "", author: "", note: "", body) = {
  set document(title: title, author: author, date: none)
  set page(paper: "a4", margin: (x: 2cm, y: 2.3cm))
  set text(font: "Libertinus Serif", size: 11pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.6em, spacing: 1.15em)
  set list(spacing: 0.7em)
  set enum(spacing: 0.7em)
  show link: it => if type(it.dest) == str { text(fill: blue, it) } else { it }
  show heading: set par(justify: false)
  show heading: set block(above: 1.6em, below: 0.9em)
  show heading.where(level: 1): set text(size: 23pt)
  show heading.where(level: 2): set text(size: 15pt)
  show heading.where(level: 3): set text(size: 12pt)
  show outline.entry.where(level: 1): set text(weight: "bold")
  show outline.entry.where(level: 1): set block(above: 1.2em)

  page(align(center, {
    set par(justify: false)
    v(1fr)
    text(size: 38pt, title)
    block(text(size: 16pt, subtitle))
    v(2em)
    text(size: 12pt, author)
    v(2fr)
    block(width: 75%, text(size: 10pt, note))
  }))
  set page(numbering: "1", header: running-head)
  show outline: it => {
    show heading: set heading(bookmarked: true)
    it
  }
  outline(depth: 2, indent: 1.2em)
  body
}
