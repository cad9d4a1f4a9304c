/** What Node says of a module that then loads all the same, and of its own SQLite. */
const NEEDLESS =
  /^(Failed to load the ES module|Module type of |SQLite is an experimental feature)/;

/** Keeps Node from printing warnings that ask nothing of the user. All others still print. */
export function hideNeedlessWarnings(): void {
  const printers = process.listeners('warning');

  process.removeAllListeners('warning').on('warning', (warning) => {
    if (NEEDLESS.test(warning.message)) return;
    for (const print of printers) print(warning);
  });
}
