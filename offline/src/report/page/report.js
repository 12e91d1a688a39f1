'use strict';

// Fills the report from the site and the plan that it carries.

/**
 * @typedef {{served: ?number, reserve_mbps: ?number, interference_dbm: ?number}} Forecast
 * @typedef {Tuning & {tx_dbm: number, before: Forecast, after: Forecast, reasons: string[]}} Assignment
 * @typedef {{radios: Assignment[], clients: {mac: string, radio: string}[]}} Plan
 * @typedef {{site: Site, plan: Plan, summary: string[], notes: string[], commands: string}} ReportData
 */

/**
 * @param {Draw} draw
 * @param {ReportData} report
 */
// eslint-disable-next-line no-unused-vars -- The page calls it.
function showReport(draw, { site, plan, summary, notes, commands }) {
	const { html } = draw;
	/** How many of the radios that one hears are listed. */
	const MAX_HEARD = 12;
	const MAX_OPEN_NOTES = 6;

	/** Our radios under the plan, with each level moved by its sender's change of power. */
	function planned() {
		const change = new Map(site.radios.map((radio, i) =>
			[`${radio.band} ${radio.bssid}`, plan.radios[i].tx_dbm - radio.tx_dbm]));
		return site.radios.map((radio, i) => ({
			...radio,
			...plan.radios[i],
			hears: radio.hears.map(({ bssid, signal_dbm: dbm }) =>
				({ bssid, signal_dbm: dbm + (change.get(`${radio.band} ${bssid}`) ?? 0) })),
		}));
	}
	const after = planned();
	const states = [{ title: 'Before', radios: site.radios }, { title: 'After', radios: after }];
	const senders = new Map([...site.foreign, ...site.radios].map((radio) => [`${radio.band} ${radio.bssid}`, radio]));
	const fastest = Math.max(1, ...plan.radios.flatMap((radio) => [radio.before.reserve_mbps ?? 0, radio.after.reserve_mbps ?? 0]));

	/** @param {number} pairs */
	const contention = (pairs) =>
		pairs === 0 ? 'no two take turns' : pairs === 1 ? '1 pair takes turns' : `${pairs} pairs take turns`;

	/** @param {string} band */
	function bandSection(band) {
		const maps = draw.hearing(band, states, contention);
		return html('section', {}, [
			html('h2', {}, [`${band} GHz`]),
			draw.spectrum(site, band, states),
			maps && html('h3', {}, ['Who hears whom']),
			maps,
		]);
	}

	/** @type {(forecast: Forecast, kind: string) => HTMLElement} */
	function gauge({ served, reserve_mbps: mbps, interference_dbm: dbm }, kind) {
		const share = mbps !== null ? mbps / fastest : dbm === null ? 0 : Math.min(1, Math.max(0, (dbm + 100) / 80));
		const servedText = served === null ? '' : `, ${Math.round(100 * served)} % served`;
		const text = mbps !== null ? `${mbps} Mbit/s${servedText}` : dbm === null ? 'none' : `${dbm.toFixed(1)} dBm`;
		return html('div', { class: `gauge ${kind}`, title: kind }, [
			html('span', { style: `width: ${(100 * share).toFixed(1)}%` }),
			html('small', {}, [text]),
		]);
	}

	/** @param {Radio} radio */
	function heard(radio) {
		const links = [...radio.hears].sort((a, b) => b.signal_dbm - a.signal_dbm);
		const items = links.slice(0, MAX_HEARD).map((link) => {
			const sender = senders.get(`${radio.band} ${link.bssid}`);
			const where = sender ? `, now on ${draw.tuningText(sender)}` : '';
			return html('li', {}, [html('bdi', {}, [sender ? draw.nameOf(sender) : link.bssid]), `: ${link.signal_dbm} dBm${where}`]);
		});
		if (links.length > MAX_HEARD) items.push(html('li', {}, [`and ${links.length - MAX_HEARD} fainter`]));
		const title = `Hears ${links.length} ${links.length === 1 ? 'radio' : 'radios'}`;
		return links.length === 0 ? null : html('details', {}, [html('summary', {}, [title]), html('ul', {}, items)]);
	}

	/** @type {(radio: Radio, index: number) => HTMLElement} */
	function radioRow(radio, index) {
		const { before, after: expected, reasons } = plan.radios[index];
		const [was, now] = [radio, after[index]].map((state) => `${draw.tuningText(state)} at ${state.tx_dbm} dBm`);
		const more = [...reasons.slice(1).map((reason) => html('p', {}, [reason])), heard(radio)];
		return html('tr', {}, [
			html('th', { scope: 'row' }, [html('bdi', {}, [draw.nameOf(radio)]), html('small', {}, [`${radio.band} GHz`])]),
			html('td', { class: 'setting' }, was === now ? [now] : [html('del', {}, [was]), html('ins', {}, [now])]),
			html('td', { class: 'gain' }, [gauge(before, 'before'), gauge(expected, 'after')]),
			html('td', { class: 'reasons' }, site.radios.length > 12
				? [html('details', {}, [html('summary', {}, [reasons[0]]), ...more])]
				: [html('p', {}, [reasons[0]]), ...more]),
		]);
	}

	const moves = plan.clients.length === 0 ? null : html('section', {}, [
		html('h2', {}, ['Clients to steer']),
		html('ul', {}, plan.clients.map(({ mac, radio }) => html('li', {}, [draw.printable(`${mac} to ${radio}`)]))),
	]);

	/** They qualify every picture, so they come first; many are folded away. */
	const assumptions = notes.length === 0 ? null : html('details', notes.length > MAX_OPEN_NOTES ? {} : { open: '' }, [
		html('summary', {}, [`Assumed or passed over (${notes.length})`]),
		html('ul', {}, notes.map((note) => html('li', {}, [draw.printable(note)]))),
	]);

	const gain = plan.radios.some((radio) => radio.after.reserve_mbps !== null) ? 'Expected speed' : 'Interference';
	document.body.append(html('main', {}, [
		html('h1', {}, ['Wi-Fi plan']),
		html('p', { class: 'summary' }, [summary.join(' ')]),
		html('p', { class: 'legend' }, [
			'Orange humps are neighbours, as high as they are loud. Blue bars are your radios, darker on their ' +
			'primary channel. On the maps, red joins radios that hear each other on the same frequencies, and so ' +
			'must take turns. All gains are a model\u2019s forecast, not a measurement.',
		]),
		assumptions,
		...draw.bandsOf(site).map(bandSection),
		html('section', {}, [
			html('h2', {}, ['Radios']),
			html('table', {}, [
				html('thead', {}, [html('tr', {}, ['Radio', 'Channel/MHz', gain, 'Why'].map((title) => html('th', {}, [title])))]),
				html('tbody', {}, site.radios.map(radioRow)),
			]),
		]),
		moves,
		html('section', {}, [
			html('h2', {}, ['Apply it by hand']),
			html('details', {}, [html('summary', {}, ['Commands for each AP']), html('pre', {}, [commands])]),
		]),
	]));
}
