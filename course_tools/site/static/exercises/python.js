// The page's end of the worker in which Python runs. Nothing is fetched until the first run.

let worker = null;
const jobs = []; // the first is running, and the others wait

/** Run an answer. `listen` gets the worker's messages, of which "result" or "failure" is the last. */
export function run(request, listen) {
  jobs.push({ request, listen });
  if (jobs.length === 1) begin();
  else listen({ type: "progress", text: "Waiting for another exercise. Stop ends both." });
}

/** Python cannot be interrupted without headers that GitHub Pages does not send, so it is ended. */
export function stop(text = "Stopped.") {
  discardWorker();
  for (const { listen } of jobs.splice(0)) listen({ type: "failure", text });
}

function begin() {
  if (!worker) {
    worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => receive(data);
    worker.onerror = () => stop("Python could not be started. Check your connection and try again.");
  }
  worker.postMessage(jobs[0].request);
}

function receive(message) {
  if (message.type === "failure") return stop(message.text);
  if (message.type !== "result") return jobs[0]?.listen(message);
  if (message.swollen) discardWorker();
  const { listen } = jobs.shift();
  if (jobs.length) begin();
  listen(message);
}

function discardWorker() {
  // A busy worker takes seconds to end, and its last words must not stop the next one.
  if (worker) worker.onmessage = worker.onerror = null;
  worker?.terminate();
  worker = null;
}
