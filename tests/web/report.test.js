// `airpact-offline report` in a browser.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { HOSTILE, HOUSE, ROOT, inspect, offline, withPage } from './browser.js';

/** A site file of 100 dual-band APs, 14 m apart on a grid, all on their default channels. */
function campus() {
	const places = Array.from({ length: 100 }, (_, i) => ({ x: 14 * (i % 20), y: 14 * Math.floor(i / 20) }));
	const bands = [
		{ band: '2.4', channel: 1, width: 20, channels: [1, 6, 11], widths: [20], loss: 40 },
		{ band: '5', channel: 36, width: 80, channels: [36, 40, 44, 48, 149, 153, 157, 161], widths: [20, 40, 80], loss: 47 },
	];
	/** @type {(ap: number, radio: number) => string} */
	const bssid = (ap, radio) => `02:00:00:${ap.toString(16).padStart(2, '0')}:0${radio}:10`;
	const radios = places.flatMap((here, ap) => bands.map(({ loss, ...band }, radio) => ({
		...band,
		id: `room${ap}/radio${radio}`,
		bssid: bssid(ap, radio),
		tx_dbm: 20,
		hears: places.map(({ x, y }, other) => ({
			bssid: bssid(other, radio),
			signal_dbm: 20 - loss - 40 * Math.log10(Math.hypot(x - here.x, y - here.y)),
		})).filter((link, other) => other !== ap && link.signal_dbm > -90),
	})));
	return JSON.stringify({ format: 1, radios });
}

for (const [name, screen] of Object.entries({ light: {}, dark: { dark: true }, phone: { width: 360 } })) {
	test(`three APs, ${name}`, () => withPage(screen, async (page) => {
		await page.setContent(offline(['report', ...HOUSE]));
		await inspect(page, `report-3-${name}`);
		/** @type {{radios: {id: string, channel: number, width: number, reasons: string[]}[]}} */
		const plan = JSON.parse(offline(['plan', '--json', ...HOUSE]));
		const bars = await page.locator('.airpact-own title').allTextContents();
		assert.equal(bars.length, 12);
		for (const { id, channel, width, reasons } of plan.radios) {
			assert.ok(bars.includes(`${channel}/${width}: ${id}`), id);
			assert.ok((await page.locator('tbody tr', { hasText: new RegExp(`^${id}`) }).innerText()).includes(reasons[0]));
		}
		assert.equal(await page.locator('.airpact-neighbour').count(), 6);
		assert.equal(await page.locator('figcaption').first().innerText(), 'Before 3 pairs take turns');
	}));
}

test('a bar covers the channels that its radio bonds', () => withPage({}, async (page) => {
	await page.setContent(offline(['report', ...HOUSE]));
	await inspect(page, 'report-3-light');
	const picture = page.locator('svg[aria-label="5 GHz"]');
	const bar = await picture.locator('.airpact-own rect').first().boundingBox();
	const covered = await picture.locator('> text.airpact-middle').evaluateAll((labels, box) => labels.filter((label) => {
		const { x, width } = label.getBoundingClientRect();
		return box && /^\d+$/.test(`${label.textContent}`) && x > box.x && x + width < box.x + box.width;
	}).map((label) => label.textContent), bar);
	assert.deepEqual(covered, ['36', '40', '44', '48']);
}));

test('what was assumed is said before the pictures', () => withPage({}, async (page) => {
	const scan = readFileSync(join(ROOT, HOUSE[1]), 'utf8').match(/^BSS .*\n(\t.*\n)+/gm)?.join('');
	await page.setContent(offline(['report', '-'], scan));
	await inspect(page, 'report-lone-scan');
	assert.match(await page.locator('main').innerText(), /one AP is assumed for each band seen[^]*\nBefore/);
}));

test('a hundred APs', () => withPage({}, async (page) => {
	await page.setContent(offline(['report', '-'], campus()));
	await inspect(page, 'report-100');
	assert.equal(await page.locator('tbody tr').count(), 200);
	assert.equal(await page.locator('.airpact-node').count(), 400);
}));

test('markup in names stays text', () => withPage({}, async (page) => {
	const log = readFileSync(join(ROOT, HOUSE[1]), 'utf8')
		.replaceAll('SSID: Number 12\n', `SSID: ${HOSTILE[0]}\n`).replaceAll('Caf\\xc3\\xa9 Central', HOSTILE[1]);
	const site = JSON.parse(offline(['import', '-'], log).replaceAll('"ap/radio0"', JSON.stringify(HOSTILE[2])));
	await page.setContent(offline(['report', '-'], JSON.stringify({ ...site, [HOSTILE[0]]: 'raises a warning' })));
	await inspect(page, 'report-hostile');
	const text = `${await page.locator('main').textContent()}`;
	for (const name of HOSTILE) assert.ok(text.includes(name), name);
	assert.equal(await page.locator('img, [onload], [onerror]').count(), 0);
	assert.equal(await page.locator('script').count(), 2);
}));
