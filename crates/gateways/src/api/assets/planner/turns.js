// Requests that must not pile up, or overtake each other.

/**
 * All the calls that come while `work` runs are answered by one further run.
 * @param {() => Promise<void>} work
 * @returns {() => Promise<void>}
 */
export function oneAtATime(work) {
  let last = Promise.resolve();
  let isWaiting = false;
  return () => {
    if (isWaiting) return last;
    isWaiting = true;
    const run = () => {
      isWaiting = false;
      return work();
    };
    return (last = last.then(run, run));
  };
}
