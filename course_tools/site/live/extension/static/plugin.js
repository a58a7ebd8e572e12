// What the book adds to JupyterLite: a bar of buttons, and a sure way in for a student's files.
import { bar } from "./bar.js";
import { keepEncodings } from "./files.js";
import { followAppendices } from "./links.js";

const PATIENCE = 20_000; // milliseconds

export const plugin = (jupyter) => ({
  id: "course-notebook:plugin",
  autoStart: true,
  requires: [jupyter.IServiceWorkerManager],
  async activate(app, serviceWorker) {
    const href = new URL("style.css", import.meta.url);
    document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href }));
    keepEncodings(app.serviceManager.contents);
    followAppendices(jupyter);
    // Otherwise the notebook takes the arrow keys that are meant for a slider.
    document.addEventListener("focusin", ({ target }) => {
      if (target.matches(".noUi-handle")) target.dataset.lmSuppressShortcuts = "true";
    });

    // No notebook opens until this returns.
    const filesReachPython = await started(serviceWorker);
    app.docRegistry.addWidgetExtension("Notebook", {
      createNew(panel) {
        saveInTurn(panel.context);
        const node = bar(jupyter, app, panel, filesReachPython);
        panel.contentHeader.addWidget(new jupyter.Widget({ node }));
      },
    });
  },
});

/** A save that overlaps the automatic one would take it for someone else's change to the file. */
function saveInTurn(context) {
  const save = context.save.bind(context);
  let last = Promise.resolve();
  context.save = () => (last = last.then(save, save));
}

/** Python reads files through a service worker. A kernel that starts before it does sees none. */
async function started(serviceWorker) {
  if (!navigator.serviceWorker) return false;
  const active = serviceWorker.ready.then(() => navigator.serviceWorker.ready);
  const givenUp = new Promise((resolve) => setTimeout(resolve, PATIENCE));
  return Boolean(await Promise.race([active, givenUp]).catch(() => false));
}
