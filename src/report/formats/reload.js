// @ts-check
// A page that is opened as a file may not fetch, but it may load a script. That one names the latest version.
{
  const { version, source } = document.currentScript?.dataset ?? {};
  const folds = [...document.querySelectorAll("details")];
  const sections = [...document.querySelectorAll("section[id]")];

  const remember = () => {
    const section = sections.filter((section) => section.getBoundingClientRect().top <= 1).pop() ?? sections[0];
    const open = folds.flatMap((fold, index) => (fold.open ? [index] : []));
    history.replaceState({ id: section.id, offset: -section.getBoundingClientRect().top, open }, "");
  };

  const restore = () => {
    /** @type {{ id: string, offset: number, open: number[] } | null} */
    const place = history.state;
    if (!place) return;
    folds.forEach((fold, index) => fold.toggleAttribute("open", place.open.includes(index)));
    const section = document.getElementById(place.id);
    if (section) scrollBy(0, section.getBoundingClientRect().top + place.offset);
  };

  const poll = () => {
    const script = document.createElement("script");
    const next = () => {
      script.remove();
      if ((document.documentElement.dataset.latest ?? version) === version) {
        setTimeout(poll, 100);
      } else {
        remember();
        location.reload();
      }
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
