// ipywidgets puts a slider's label beside it, but does not tell a screen reader.
// JupyterLab and Voilà both load this as a prebuilt extension. It imports nothing, so it is
// written by hand in the form that their build tool would give it.
(() => {
  function nameSliders() {
    for (const handle of document.querySelectorAll(".noUi-handle:not([aria-label])")) {
      const label = handle.closest(".widget-slider")?.querySelector(".widget-label")?.textContent;
      if (label?.trim()) handle.setAttribute("aria-label", label);
    }
  }
  let waiting = null;
  function soon() {
    waiting ??= setTimeout(() => {
      waiting = null;
      nameSliders();
    }, 200);
  }
  const plugin = {
    id: "fourier-course-sliders:names",
    autoStart: true,
    activate: () => new MutationObserver(soon).observe(document, { childList: true, subtree: true }),
  };
  (window._JUPYTERLAB ??= {})["fourier-course-sliders"] = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
