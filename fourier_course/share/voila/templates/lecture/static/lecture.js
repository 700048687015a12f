// reveal.js pages and scales the slides. This adds keys that work beside live labs, and the fit.
(() => {
  const SMALLEST = 16; // pixels; a slide that overflows even so gets a scroll bar
  const deck = document.querySelector(".reveal");
  const letGo = () => document.activeElement?.blur();

  // Shrinking is the last resort: first a formula or table that is too wide, then the whole slide.
  function fit(slide) {
    const wide = [...slide.querySelectorAll("mjx-container[display], table, pre")];
    slide.style.fontSize = "";
    slide.classList.remove("scrolls");
    for (let size = parseFloat(getComputedStyle(slide).fontSize); size >= SMALLEST; size--) {
      slide.style.fontSize = `${size}px`;
      for (const block of wide) {
        block.style.zoom = "";
        const room = block.closest(".prose, .output").clientWidth;
        if (block.scrollWidth > room + 1) block.style.zoom = (0.98 * room) / block.scrollWidth;
      }
      if (slide.scrollHeight <= slide.clientHeight) return;
    }
    slide.classList.add("scrolls");
  }
  const page = document.documentElement.classList;
  const shown = () => (page.contains("handout") ? Reveal.getSlides() : [Reveal.getCurrentSlide()]);
  let waiting = false;
  function refit() {
    waiting = false;
    shown().filter(Boolean).forEach(fit);
  }
  function refitSoon() {
    if (!waiting) requestAnimationFrame(refit);
    waiting = true;
  }

  // The class print-pdf turns off the styles that reveal.js has for paper.
  const asked = /print-pdf/i.test(location.search);
  function showHandout(on) {
    for (const name of ["handout", "print-pdf"]) page.toggle(name, on);
    Reveal.layout();
    refit();
  }

  // A slider would take these keys for itself, so they are caught on their way down to it.
  window.addEventListener(
    "keydown",
    (event) => {
      const turn = { PageDown: Reveal.next, PageUp: Reveal.prev }[event.key];
      if (turn && !event.ctrlKey && !asked) {
        event.preventDefault();
        event.stopPropagation();
        turn();
      } else if (event.key === "Enter" && event.target === document.body) {
        deck.querySelector(".closing.present a")?.click();
      }
    },
    true,
  );
  // Some clickers send arrows. They move a slider only if it was reached with the Tab key.
  window.addEventListener("pointerup", () =>
    setTimeout(() => document.activeElement?.matches(".noUi-handle, button") && letGo()),
  );

  // Following a link in this tab would end the lesson's kernel.
  for (const link of deck.querySelectorAll(".prose a:not([href^='#'])")) link.target = "_blank";

  document.getElementById("running").remove();
  Reveal.initialize({
    width: 1280,
    height: 720,
    margin: 0,
    maxScale: 8,
    center: false,
    display: "flex",
    transition: "none",
    hash: true,
    slideNumber: "c/t",
    controlsTutorial: false,
    scrollActivationWidth: null,
    viewDistance: Infinity, // MathJax and the sliders can measure only what is laid out
    mobileViewDistance: Infinity,
    keyboard: !asked,
    keyboardCondition: (event) => !event.target.closest?.(".jupyter-widgets"),
  }).then(() => {
    Reveal.on("slidechanged", letGo);
    Reveal.on("slidechanged", refit);
    // Formulas, pictures, labs and fonts all arrive after the page does.
    const slides = deck.querySelector(".slides");
    new MutationObserver(refitSoon).observe(slides, { childList: true, subtree: true });
    slides.addEventListener("load", refitSoon, true);
    document.fonts.addEventListener("loadingdone", refitSoon);
    window.addEventListener("beforeprint", () => showHandout(true));
    window.addEventListener("afterprint", () => showHandout(asked));
    showHandout(asked);
  });
  Reveal.getConfig().view = null; // it has read ?print-pdf, which handout.css serves instead
})();
