// What the browser tests share.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { after, before } from 'node:test';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const HOUSE = ['attic', 'hall', 'kitchen'].map((name) => `examples/house/${name}.txt`);

/** Names that run code or add elements if they are ever taken for markup. Each fits in an SSID. */
export const HOSTILE = ['<img src=x onerror=alert(1)>', '</script><script>alert(1)//', '"><svg onload=alert(1)><!--'];

/** @type {import('playwright-core').Browser} */
let browser;

before(async () => {
	browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
});
after(() => browser.close());

/**
 * Runs `airpact-offline` and gives its output.
 * @param {string[]} args
 * @param {string} [input]
 */
export function offline(args, input) {
	const program = join(process.env.CARGO_TARGET_DIR ?? join(ROOT, 'target'), 'debug/airpact-offline');
	return execFileSync(program, args, { cwd: ROOT, input, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 });
}

/**
 * Runs `check` on a fresh page, and fails on any error, dialog or request of that page.
 * @param {{width?: number, dark?: boolean}} screen
 * @param {(page: import('playwright-core').Page) => Promise<void>} check
 */
export async function withPage({ width = 1200, dark = false }, check) {
	const page = await browser.newPage({ viewport: { width, height: 800 }, colorScheme: dark ? 'dark' : 'light' });
	/** @type {string[]} */
	const faults = [];
	page.on('pageerror', (error) => faults.push(`${error.stack}`));
	page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
	page.on('request', (request) => request.url().startsWith('data:') || faults.push(`request for ${request.url()}`));
	page.on('dialog', (dialog) => {
		faults.push(`dialog: ${dialog.message()}`);
		return dialog.dismiss();
	});
	try {
		await check(page);
	} finally {
		await page.close();
		assert.deepEqual(faults, []);
	}
}

/**
 * Waits for the pictures, checks that they are sound and that the page fits, and takes a
 * screenshot if that was asked for.
 * @param {import('playwright-core').Page} page
 * @param {string} name
 */
export async function inspect(page, name) {
	await page.waitForFunction(() => document.querySelector('.airpact-picture:empty') === null);
	const drawings = await page.locator('.airpact-picture').evaluateAll((boxes) => boxes.map((box) => box.innerHTML));
	assert.doesNotMatch(drawings.join(), /NaN|Infinity|undefined/);
	assert.equal(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), 0, 'scrolls sideways');
	if (process.env.SCREENSHOTS)
		await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}
