// @ts-check
// A page that is opened as a file may not fetch, but it may load a script. That one tells the state of the command.
{
  /** In milliseconds. */
  const PAUSE = 100;
  /** The command beats twice a second, so after this many polls with no beat it has ended. */
  const SILENT_POLLS = 40;
  const { version, source } = document.currentScript?.dataset ?? {};
  const state = document.documentElement.dataset;
  const sections = [...document.querySelectorAll("section[id]")];

  // A fold is known by its section and its label, which other sections do not move. Counts in a label may change.
  /** @type {Map<string, HTMLDetailsElement>} */
  const folds = new Map();
  for (const fold of document.querySelectorAll("details")) {
    const section = fold.closest("section");
    const label = (fold.querySelector("summary")?.textContent ?? "").replace(/, with .*|\d+|s$/g, "");
    let key = `${section?.id || section?.querySelector("h2")?.textContent} ${label}`;
    while (folds.has(key)) key += "+";
    folds.set(key, fold);
  }

  const remember = () => {
    const shown = sections.filter((section) => section.checkVisibility());
    const tops = shown.map((section) => ({ id: section.id, top: section.getBoundingClientRect().top }));
    // The section that is being read comes first. If it goes, the next takes its place, or else an earlier one.
    const current = Math.max(0, tops.filter(({ top }) => top <= 1).length - 1);
    const later = tops.slice(current + 1).map(({ id }) => ({ id, top: 0 }));
    const places = [tops[current], ...later, ...tops.slice(0, current).reverse()];
    const open = [...folds].filter(([, fold]) => fold.open).map(([key]) => key);
    history.replaceState({ places, open }, "");
  };

  const restore = () => {
    /** @type {{ places?: { id: string, top: number }[], open: string[] } | null} */
    const kept = history.state;
    if (!kept?.places) return;
    for (const [key, fold] of folds) fold.open = kept.open.includes(key);
    for (const { id, top } of kept.places) {
      const section = document.getElementById(id);
      if (section) return scrollBy(0, section.getBoundingClientRect().top - top);
    }
  };

  const banner = document.createElement("aside");
  banner.role = "alert";
  document.body.append(banner);

  /** @type {(hasEnded: boolean) => void} */
  const showState = (hasEnded) => {
    const error = state.error ?? "";
    const stale = error && "Out of date: the last save has an error. This is the last good result. ";
    const message = stale + (hasEnded ? "The command has ended, so this page no longer follows your edits." : "");
    if (banner.textContent === message + error) return;
    const details = Object.assign(document.createElement("pre"), { textContent: error });
    banner.replaceChildren(message, ...(error ? [details] : []));
    banner.className = message && (error ? "state stale" : "state");
    document.body.classList.toggle("is-stale", error !== "");
  };

  let silentPolls = 0;
  const poll = () => {
    const script = document.createElement("script");
    const lastBeat = state.beat;
    const next = () => {
      script.remove();
      silentPolls = state.beat === lastBeat ? silentPolls + 1 : 0;
      if ((state.latest ?? version) !== version) {
        remember();
        return location.reload();
      }
      showState(silentPolls >= SILENT_POLLS);
      if (silentPolls < SILENT_POLLS) setTimeout(poll, PAUSE);
      // The command may have been started again by the time the reader comes back.
      else addEventListener("focus", poll, { once: true });
    };
    script.addEventListener("load", next);
    script.addEventListener("error", next);
    script.src = `${source}?${Date.now()}`;
    document.head.append(script);
  };

  history.scrollRestoration = "manual";
  addEventListener("load", () => {
    restore();
    poll();
  });
}
