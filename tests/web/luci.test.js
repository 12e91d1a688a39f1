// The LuCI app in a browser, on the answers of simulated routers.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { HOSTILE, HOUSE, ROOT, inspect, offline, withPage } from './browser.js';
import { showView } from './luci-stand-in.js';

const KEY = '5a'.repeat(32);
const scratch = mkdtempSync(join(tmpdir(), 'airpact-luci-'));
after(() => rmSync(scratch, { recursive: true }));

/** @param {string[]} path */
const read = (...path) => readFileSync(join(...path), 'utf8');

// The files as they are installed.
execFileSync(join(ROOT, 'openwrt-package/stage'), ['luci-app-airpact', scratch]);
const resources = join(scratch, 'www/luci-static/resources');
const sources = Object.fromEntries(['airpact', 'view/airpact'].flatMap((folder) =>
	readdirSync(join(resources, folder)).map((name) => [`${folder}/${name}`, read(resources, folder, name)])));
sources['airpact/overview.css'] = sources['airpact/overview.css'].replace('@import "draw.css";', sources['airpact/draw.css']);

/** @type {Record<string, Record<string, {ubus?: {airpact: string[]}, uci?: object}>>} */
const acl = JSON.parse(read(scratch, 'usr/share/rpcd/acl.d/luci-app-airpact.json'));
/** @param {string[]} rights */
const granted = (rights) => Object.values(acl).flatMap((group) => rights.map((right) => group[right] ?? {}));

// The example house, where the neighbours' SSIDs and one host name are markup.
const site = JSON.parse(offline(['import', ...HOUSE]).replaceAll('"attic/', `${JSON.stringify(HOSTILE[2]).slice(0, -1)}/`));
site.foreign.forEach((/** @type {{ssid: string}} */ radio, /** @type {number} */ i) => (radio.ssid = HOSTILE[Math.min(i, 1)]));
offline(['simulate', '-', '--for', '3m', '--dump', join(scratch, 'dump')], JSON.stringify(site));
/** @param {string} command What the AP called hall answers. */
const answer = (command) => JSON.parse(read(scratch, 'dump/2', `${command}.json`));

/**
 * Shows a view to a user whose calls are held to the package's ACL. Gives the calls as they come.
 * @param {import('playwright-core').Page} page
 * @param {string} view
 * @param {{mayWrite?: boolean, replies?: Record<string, (args: any) => object>, config?: object}} [router]
 */
async function open(page, view, { mayWrite = true, replies = {}, config = {} } = {}) {
	const allowed = granted(mayWrite ? ['read', 'write'] : ['read']).flatMap((scopes) => scopes.ubus?.airpact ?? []);
	/** @type {string[]} */
	const calls = [];
	await page.setContent('<!DOCTYPE html><style>:root { color-scheme: light dark } table { table-layout: fixed; width: 100%; overflow-wrap: anywhere }</style>');
	await page.exposeFunction('readConfig', () => config);
	await page.exposeFunction('ubus', (/** @type {string} */ method, /** @type {object} */ args) => {
		assert.ok(allowed.includes(method), `the ACL refuses ${method}`);
		calls.push(method);
		return replies[method]?.(args) ?? answer(method);
	});
	await page.evaluate(showView, { view, sources, mayWrite });
	return calls;
}

/** @type {(page: import('playwright-core').Page, title: string) => import('playwright-core').Locator} */
const rows = (page, title) => page.locator('.cbi-section', { has: page.locator('h3', { hasText: title }) }).locator('tr:has(td)');
/** @type {(page: import('playwright-core').Page, name: string) => import('playwright-core').Locator} */
const button = (page, name) => page.getByRole('button', { name, exact: true });
/** @param {import('playwright-core').Page} page */
const poll = (page) => page.evaluate('poll()');

for (const [name, screen] of Object.entries({ light: {}, 'dark phone': { dark: true, width: 360 } })) {
	test(`the overview shows the site, and markup stays text: ${name}`, () => withPage(screen, async (page) => {
		await open(page, 'overview');
		await inspect(page, `luci-${name}`);
		const status = answer('status');
		assert.equal(await rows(page, 'Access points').count(), 3);
		assert.equal(await rows(page, 'Access points').locator('strong').textContent(), status.coordinator);
		const bars = await page.locator('.airpact-own title').allTextContents();
		assert.deepEqual(bars.sort(), answer('plan').site.map((/** @type {any} */ r) => `${r.channel}/${r.width}: ${r.ap}`).sort());
		assert.equal(await page.locator('.airpact-link, .airpact-clash').count(), 6, 'three pairs in each band');
		const humps = `${await page.locator('.airpact-neighbour title').allTextContents()}`;
		assert.ok(humps.includes(HOSTILE[0]) && humps.includes(HOSTILE[1]), humps);
		assert.ok((await rows(page, 'Access points').allTextContents()).some((row) => row.includes(HOSTILE[2])));
		assert.equal(await rows(page, 'Clients').count(), 3);
		assert.ok(`${await rows(page, 'Recent changes').first().textContent()}`.includes(status.changes[0].reasons[0]));
		assert.equal(await page.locator('img, script, [onload], [onerror]').count(), 0);
	}));
}

test('pause, resume and revert reach the daemon', () => withPage({}, async (page) => {
	let paused = false;
	/** @param {boolean} value */
	const set = (value) => () => ({ paused: (paused = value) });
	const status = () => ({ ...answer('status'), paused });
	const calls = await open(page, 'overview', { replies: { status, pause: set(true), resume: set(false), revert: set(true) } });
	await button(page, 'Pause').click();
	await button(page, 'Resume').click();
	await button(page, 'Pause').waitFor();
	for (const agreed of [false, true]) {
		await page.evaluate(`window.confirm = () => ${agreed}; null`);
		await button(page, 'Revert').click();
	}
	await button(page, 'Resume').waitFor();
	assert.deepEqual(calls.filter((call) => /pause|resume|revert/.test(call)), ['pause', 'resume', 'revert']);
}));

test('a read-only user gets no key and no control', () => withPage({}, async (page) => {
	for (const { uci, ubus } of granted(['read'])) {
		assert.equal(uci, undefined);
		assert.doesNotMatch(`${ubus?.airpact}`, /pause|resume|revert|init|join|\*/);
	}
	await open(page, 'overview', { mayWrite: false });
	assert.deepEqual(await page.locator('.btn').allTextContents(), ['Check']);
	assert.equal(await rows(page, 'Access points').count(), 3);
}));

test('the page says when the daemon is down, can still check it, and recovers', () => withPage({}, async (page) => {
	let isUp = false;
	const status = () => (isUp ? answer('status') : { error: 'the daemon is not running' });
	const doctor = () => ({ findings: [{ severity: 'problem', message: HOSTILE[0], remedy: 'Start it.' }], passed: [] });
	await open(page, 'overview', { replies: { status, doctor } });
	assert.equal(await page.locator('.alert-message').textContent(), 'the daemon is not running');
	await button(page, 'Check').click();
	assert.equal(await rows(page, 'Check').textContent(), `${HOSTILE[0]}Start it.`);
	isUp = true;
	await poll(page);
	assert.equal(await page.locator('.alert-message.warning').count(), 0);
	assert.ok(await rows(page, 'Access points').first().isVisible());
}));

test('a site is set up by making a key, or by pasting one', () => withPage({}, async (page) => {
	const config = { key: '' };
	/** @param {string} key */
	const adopt = (key) => ({ message: `Key ${(config.key = key).slice(0, 2)}.`, reloaded: true });
	const join = (/** @type {{key: string}} */ { key }) => (key.length < 64 ? { error: 'too short' } : adopt(key));
	await open(page, 'setup', { config, replies: { init: () => adopt(KEY), join } });
	await button(page, 'Create a key').click();
	assert.equal(await page.getByLabel('Site key').inputValue(), `airpact join ${KEY}`);
	for (const [pasted, outcome] of [['c3', 'too short'], ['c3'.repeat(32), 'Key c3.']]) {
		await page.getByLabel('Key to join with').fill(pasted);
		await button(page, 'Join').click();
		await page.getByText(outcome).waitFor();
	}
	assert.doesNotMatch(await page.content(), /c3c3/, 'the key is shown only when asked for');
}));

test('the form offers only options that the manual has, with its defaults', () => withPage({}, async (page) => {
	await open(page, 'settings');
	/** @type {{kind: string, name: string, default?: string}[]} */
	const options = await page.evaluate('options.map(({ kind, name, default: value }) => ({ kind, name, default: value }))');
	const manual = read(ROOT, 'docs/configuration.md').split('\n## ');
	assert.ok(options.length > 10);
	for (const { kind, name, default: value } of options) {
		const row = `\n| \`${name}\` | ${value === undefined ? '' : `\`${value}\` |`}`;
		assert.ok(manual.find((part) => part.startsWith(`\`config ${kind}\``))?.includes(row), `${kind}: ${row}`);
	}
}));
