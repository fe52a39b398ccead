import { execFileSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { emulate, scratch } from './harness.js';

const QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];

/** Opens a report offline. When the test ends, the page must have had no errors and fetched nothing. */
export async function open(path) {
  const browser = await chromium.launch({
    executablePath: execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    args: QUIET,
  });
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, offline: true });
  const problems = [];
  page
    .on('console', (message) => problems.push(message.text()))
    .on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => /^(file|data):/.test(request.url()) || problems.push(request.url()));
  onTestFinished(async () => {
    await browser.close();
    expect(problems).toEqual([]);
  });
  await page.goto(pathToFileURL(path).href);
  return { page, data: async () => JSON.parse(await page.locator('#data').textContent()) };
}

export async function reportOf(input, settings = {}) {
  const report = scratch()('r.html');
  const result = await emulate(input, { report, ...settings });
  return { report, result, ...(await open(report)) };
}
