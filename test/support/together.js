// Several test files in one process, which then loads and warms up openpgp, the YAML parser and the product once.
import { before, test } from 'node:test';
import { pathToFileURL } from 'node:url';

async function load(files) {
  for (const file of files) {
    await import(pathToFileURL(file).href).catch((/** @type {unknown} */ error) => {
      test(`${file} loads`, () => {
        throw error;
      });
    });
  }
}

/**
 * Runs the tests of these files in turn. A hook outside any suite would hold for all of them, so a file
 * keeps its hooks inside its suites.
 */
export async function runTogether(files) {
  const loading = load(files);
  // A file that sets up a site as it loads must not meet a test that has patched node:fs or the environment.
  before(() => loading);
  await loading;
}
