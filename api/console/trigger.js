// Coalesces rapid edits, such as a drag, into few requests.

/** A run that exceeds this timeout is aborted when a newer one is pending. */
const STALE_TIMEOUT_MS = 400;

/**
 * Creates a trigger for `job`. At most one run is active, and calls made during that run are
 * coalesced into one subsequent run.
 * @param {(signal: AbortSignal, isStale: () => boolean) => Promise<void>} job must not reject
 * @param {(busy: boolean) => void} onBusy
 */
export function createCoalescingTrigger(job, onBusy) {
  /** @type {{controller: AbortController, startTime: number} | null} */
  let run = null;
  let isPending = false;

  return async () => {
    isPending = true;
    if (run) {
      const { controller, startTime } = run;
      setTimeout(() => controller.abort(), startTime + STALE_TIMEOUT_MS - performance.now());
      return;
    }
    onBusy(true);
    while (isPending) {
      isPending = false;
      run = { controller: new AbortController(), startTime: performance.now() };
      await job(run.controller.signal, () => isPending);
    }
    run = null;
    onBusy(false);
  };
}
