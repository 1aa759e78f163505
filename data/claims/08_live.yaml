- id: K17
  section: Hitting a target
  claim: An untrained user, after one short calibration, hits about four binary targets in five online.
  published: 81.8 % for one user; 9 of 11 trials would give both that figure and its p of 0.0327 (Kołodziej 2011, section 9.9)
  needs: {sites: [F3, F4, T7, T8, C3, C4, CP1, Cz], band: [8, 30], feedback: true}
  obtainable: A reader's own sessions with feedback would suit it, if the study declares them.
  rule: >-
    With his decoder (8-30 Hz spectra of his eight electrodes, one nearest neighbour, eight decisions a second),
    most decisions in a trial name the cued class in at least 70 % of trials, on runs that calibration never saw.
  note: >-
    The limit of 70 % is ours, and lies well inside the interval of his own result. His user saw the cursor and could
    correct it. A recording made without feedback tests the decoder alone, and not that loop.
  first_verdict: fails
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which has three channels for his eight. Neither set lets the person steer by the decoder,
    as the claim does.
  criteria:
    - name: targets hit
      table: replayed_runs
      of: method == 'knn' and measure == 'hits'
      above: 0.7
      control: {name: the book's decoder, table: reference_decoder, of: first_task}
  prefer:
    - name: recordings of several days, tested on another day
      criteria:
        - name: targets hit
          table: cursor_hits_sessions
          above: 0.7
          control: {name: the book's decoder, table: reference_decoder_sessions}

- id: J14
  section: Moving something
  claim: Both wireless links switch the correct lamp.
  published: Stated, with no count of trials (Jagodzińska-Szymańska 2019)
  needs: {forms: [generated]}
  rule: Over each link, every decision for left or right lights that lamp of an emulator and no other.
  note: >-
    This tests her two protocols on a real socket and a pseudo-terminal, not radios or lamps. Her program sent
    "no decision" as right; ours sends nothing, and that is not counted for or against the claim. Without pyserial,
    or on Windows, the serial link cannot be emulated and the claim is not run.
  criteria:
    - {name: right lamp over TCP, table: lamp_links, value: correct, of: link == 'TCP' and decision != 'no decision', unit: null, above: 1}
    - {name: right lamp over serial, table: lamp_links, value: correct, of: link == 'serial' and decision != 'no decision', unit: null, above: 1}
