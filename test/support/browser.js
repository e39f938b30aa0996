// The real Chromium, driven by Playwright, with axe-core to judge what it shows.
import assert from 'node:assert/strict';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { succeed } from './programs.js';

export const screens = {
  desktop: { width: 1280, height: 900 },
  phone: { width: 320, height: 640 },
};

/** Starts Chromium for the test `t`. Call `isolate` first, since Chromium looks up its maker's hosts. */
export async function startBrowser(t) {
  const browser = await chromium.launch({
    executablePath: succeed('sh', ['-c', 'command -v chromium']).stdout.trim(),
    args: ['--disable-gpu', '--disable-quic', '--no-proxy-server'],
  });
  t.after(() => browser.close());
  return browser;
}

/**
 * A tab with cookies of its own. `troubles` collects what a wiki must never cause: an error on the console, where
 * Chromium also reports what the Content-Security-Policy stopped, a dialog, or a request to another origin.
 */
export async function openTab(browser, url, options = {}) {
  const context = await browser.newContext({ baseURL: url, viewport: screens.desktop, ...options });
  context.setDefaultTimeout(20_000);
  const tab = await context.newPage();
  const troubles = [];
  tab.on('console', (message) => {
    // Chromium also logs the status of the document itself, which is for the test to judge.
    const isOwnStatus = /status of 4\d\d/.test(message.text()) && documents.has(message.location().url);
    if (['error', 'warning'].includes(message.type()) && !isOwnStatus)
      troubles.push(`console: ${message.text()} ${message.location().url}`);
  });
  tab.on('pageerror', (error) => troubles.push(`script: ${error.message}`));
  tab.on('dialog', (dialog) => {
    troubles.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  const documents = new Set();
  context.on('request', (request) => {
    if (request.isNavigationRequest()) documents.add(request.url());
    if (new URL(request.url()).origin !== new URL(url).origin) troubles.push(`request: ${request.url()}`);
  });
  return { tab, troubles };
}

/** Does something that leads to another document, and gives that one's status. */
export async function arrive(tab, act) {
  const isLast = (answer) => answer.request().isNavigationRequest() && !answer.headers().location;
  const [answer] = await Promise.all([tab.waitForResponse(isLast), tab.waitForEvent('load'), act()]);
  return answer.status();
}

/** Clicks the first link or button with this name. */
export async function follow(tab, name, status = 200) {
  const named = { name, exact: true };
  const target = tab.getByRole('link', named).or(tab.getByRole('button', named)).first();
  assert.equal(await arrive(tab, () => target.click()), status, `${name} led to ${tab.url()}`);
}

/** What axe-core finds wrong with the document in light, in dark and on a phone, and any sideways scrolling. */
export async function flawsOf(tab) {
  // Evaluating is not subject to the page's policy, as a script element would be.
  await tab.evaluate(axe.source);
  const looks = [
    { colorScheme: 'light', screen: screens.desktop },
    // Only the colours differ.
    { colorScheme: 'dark', screen: screens.desktop, runOnly: ['color-contrast', 'link-in-text-block'] },
    { colorScheme: 'light', screen: screens.phone, rules: { 'target-size': { enabled: true } } },
  ];
  const flaws = [];
  for (const { colorScheme, screen, ...options } of looks) {
    await tab.emulateMedia({ colorScheme });
    await tab.setViewportSize(screen);
    const run = `axe.run(${JSON.stringify({ ...options, preload: false, resultTypes: ['violations'] })})`;
    const found = await tab.evaluate(`${run}.then(({ violations }) => violations)`);
    const where = `${colorScheme}, ${screen.width} px`;
    for (const { id, nodes } of found)
      flaws.push(`${where}: ${id}: ${nodes.map(({ html }) => html).join(' ')}`);
    const width = await tab.evaluate('document.documentElement.scrollWidth');
    if (width > screen.width) flaws.push(`${where}: the document is ${width} px wide`);
  }
  await tab.setViewportSize(screens.desktop);
  return flaws;
}
