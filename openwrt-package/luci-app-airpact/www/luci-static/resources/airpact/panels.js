'use strict';
'require baseclass';
'require airpact.draw as draw';

// The parts of the overview, each made from the console's JSON. LuCI's own E() and tables take a
// string for markup, so all of this goes through draw.html(), which never does.

/**
 * @typedef {Tuning & {radio: string, band: string, tx_dbm: number}} OwnRadio
 * @typedef {OwnRadio & {state: string, clients: number, busy_percent: ?number}} RadioStatus
 * @typedef {{name: string, id: string, address: string, role: string, mode: string, version: string}} Peer
 * @typedef {{age: string, radio: string, from: string, to: string, succeeded: boolean, cause: string,
 *   reasons: string[]}} Change
 * @typedef {Peer & {paused: boolean, has_key: boolean, aps: number, coordinator: ?string, peers: Peer[],
 *   radios: RadioStatus[], changes: Change[], notes: string[]}} Status
 * @typedef {{radios: (OwnRadio & {reasons: string[]})[]}} Why
 * @typedef {{mac: string, signal_dbm: ?number, traffic_kbps: number, demand_kbps: number,
 *   airtime_percent: number, decision?: string, last_attempt?: ?string}} Client
 * @typedef {{radios: (OwnRadio & {clients: Client[]})[]}} Clients
 * @typedef {OwnRadio & {ap: string, ap_id: string, bssid: string, other_bssids: string[], clients: number,
 *   planned: ?string, hears: Link[]}} SiteRadio
 * @typedef {{site: SiteRadio[], outlook: string[]}} SitePlan
 * @typedef {{radios: (OwnRadio & {neighbours: (Tuning & Link & {ssid: string, peer: ?string})[]})[]}} Neighbours
 * @typedef {{radios: (OwnRadio & {channels: {channel: number, allowed: boolean}[]})[]}} Channels
 * @typedef {{findings: {severity: string, message: string, remedy: string}[], passed: string[]}} Diagnosis
 * @typedef {{plan: SitePlan, neighbours: Neighbours, channels: Channels}} Surroundings
 */

const UNKNOWN = '\u2013';

/** @param {string} text */
const description = (text) => draw.html('div', { class: 'cbi-section-descr' }, [text]);

/** @type {(title: string, children: Child[]) => HTMLElement} */
const section = (title, children) =>
	draw.html('div', { class: 'cbi-section' }, [draw.html('h3', {}, [title]), ...children]);

/**
 * A table in LuCI's style. On a phone, the theme shows each cell under its `data-title`.
 * @type {(titles: string[], rows: Child[][], empty: string) => HTMLElement}
 */
function table(titles, rows, empty) {
	const { html } = draw;
	if (rows.length === 0) return html('p', {}, [html('em', {}, [empty])]);
	/** @type {(content: Child, column: number) => HTMLElement} */
	const cell = (content, column) =>
		html('td', { class: content instanceof HTMLDivElement ? 'td airpact-wide' : 'td', 'data-title': titles[column] }, [content]);
	return html('table', { class: 'table airpact-table' }, [
		html('tr', { class: 'tr table-titles' }, titles.map((title) => html('th', { class: 'th' }, [title]))),
		...rows.map((row, i) => html('tr', { class: `tr cbi-rowstyle-${1 + i % 2}` }, row.map(cell))),
	]);
}

/** @type {(lines: string[], attributes?: Record<string, string>) => HTMLElement} */
const paragraphs = (lines, attributes = {}) =>
	draw.html('div', attributes, lines.map((line) => draw.html('div', {}, [draw.printable(line)])));

/**
 * The verdict, and then what backs it up.
 * @param {string[]} sentences
 */
const reasons = (sentences) => paragraphs(sentences, { class: 'airpact-reasons' });

/** @type {(value: ?number | undefined, unit: string) => string} */
const quantity = (value, unit) => (typeof value === 'number' ? `${value}\u00a0${unit}` : UNKNOWN);

/** @param {number} kbps */
const rate = (kbps) => (kbps < 1000 ? quantity(kbps, 'kbit/s') : quantity(Math.round(kbps / 100) / 10, 'Mbit/s'));

/** @param {OwnRadio} radio */
const radioName = (radio) => `${radio.radio} (${radio.band}\u00a0GHz)`;

/** @param {Status} status */
function standing(status) {
	const mode = status.paused ? _('Paused.') : status.mode === 'manage' ? _('Managing.') : _('Observing only.');
	if (status.role === 'alone')
		return `${mode} ${status.has_key ? _('No other AP has answered.') : _('No site key is set, so this AP stands alone.')}`;
	if (!status.coordinator) return `${mode} ${_('%d APs are electing a coordinator.').format(status.aps)}`;
	return `${mode} ${_('%d APs, coordinated by %s.').format(status.aps, draw.printable(status.coordinator))}`;
}

/** @param {SiteRadio} radio */
function settingText(radio) {
	const now = `${radio.band}\u00a0GHz: ${draw.tuningText(radio)} at ${quantity(radio.tx_dbm, 'dBm')}`;
	return radio.planned ? `${now} \u2192 ${radio.planned}` : now;
}

/** @type {(status: Status, plan: ?SitePlan) => HTMLElement} */
function accessPoints(status, plan) {
	/** @param {Peer} ap */
	const row = (ap) => {
		const radios = plan?.site.filter((radio) => radio.ap_id === ap.id) ?? [];
		const name = draw.printable(ap.name || ap.id);
		return [
			ap.role === 'coordinator' ? draw.html('strong', {}, [name]) : name,
			ap.address,
			ap.mode === 'manage' ? ap.role : _('%s, observing').format(ap.role),
			ap.version,
			radios.length === 0 ? UNKNOWN : `${radios.reduce((sum, radio) => sum + radio.clients, 0)}`,
			paragraphs(radios.length === 0 ? [UNKNOWN] : radios.map(settingText)),
		];
	};
	const aps = [{ ...status, address: _('this AP') }, ...status.peers]
		.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
	const titles = [_('Name'), _('Address'), _('Role'), _('Version'), _('Clients'), _('Radios (channel/MHz)')];
	const knows = new Set(plan?.site.map((radio) => radio.ap_id)).size;
	const isPartial = plan && status.role === 'member' && status.coordinator && knows < status.aps;
	return section(_('Access points'), [
		plan && plan.outlook.length > 0 ? description(plan.outlook.join(' ')) : null,
		isPartial ? description(_('This AP knows the radios of the APs near it. The page of %s has them all.').format(draw.printable(`${status.coordinator}`))) : null,
		table(titles, aps.map(row), ''),
	]);
}

/** @type {(status: Status, why: Why) => HTMLElement} */
function radios(status, why) {
	const rows = status.radios.map((radio) => [
		radioName(radio),
		`${draw.tuningText(radio)} at ${quantity(radio.tx_dbm, 'dBm')}`,
		quantity(radio.busy_percent, '%'),
		radio.state,
		reasons(why.radios.find((other) => other.radio === radio.radio)?.reasons ?? []),
	]);
	const titles = [_('Radio'), _('Channel/MHz'), _('Busy'), _('State'), _('Why')];
	return section(_('Radios of this AP'), [table(titles, rows, _('No radio is up.'))]);
}

/**
 * What the pictures need: the site's radios, and the other networks as this AP hears them.
 * @type {(ownId: string, surroundings: Surroundings) => Site}
 */
function siteOf(ownId, { plan, neighbours, channels }) {
	const firstBssid = new Map(plan.site.flatMap(({ band, bssid, other_bssids: others }) =>
		[bssid, ...others].map((any) => [`${band} ${any}`, bssid])));
	const foreign = neighbours.radios.flatMap(({ band, radio, neighbours: heard }) => heard
		.filter(({ bssid }) => !firstBssid.has(`${band} ${bssid}`))
		.map((bss) => ({ ...bss, band, ssid: bss.peer ?? bss.ssid, listener: radio })));
	const radios = plan.site.map((radio) => {
		const own = radio.ap_id === ownId ? radio.radio : null;
		const peers = radio.hears.map((link) => ({ ...link, bssid: firstBssid.get(`${radio.band} ${link.bssid}`) ?? '' }));
		const usable = channels.radios.find((other) => other.radio === own)?.channels.filter(({ allowed }) => allowed);
		return {
			...radio,
			id: radio.ap,
			channels: usable?.map(({ channel }) => channel) ?? [],
			hears: [...peers, ...foreign.filter(({ listener }) => listener === own)],
		};
	});
	return { radios, foreign };
}

/** @type {(ownId: string, surroundings: Surroundings) => HTMLElement[]} */
function bands(ownId, surroundings) {
	const site = siteOf(ownId, surroundings);
	/** @param {number} pairs */
	const contention = (pairs) =>
		(pairs === 0 ? _('(no two take turns)') : _('(red: they take turns on the air)'));
	return draw.bandsOf(site).map((band) => section(_('%s GHz').format(band), [
		draw.html('div', { class: 'airpact-band' }, [
			draw.html('figure', {}, [
				draw.html('figcaption', {}, [draw.html('strong', {}, [_('Other networks')]), ` ${_('(as this AP hears them)')}`]),
				draw.spectrum(site, band, [{ title: _('Our APs'), radios: site.radios }]),
			]),
			draw.hearing(band, [{ title: _('Who hears whom'), radios: site.radios }], contention),
		]),
	]));
}

/** @param {Clients} clients */
function clientList(clients) {
	const rows = clients.radios.flatMap((radio) => radio.clients.map((client) => [
		client.mac,
		radioName(radio),
		quantity(client.signal_dbm, 'dBm'),
		rate(client.traffic_kbps),
		rate(client.demand_kbps),
		quantity(client.airtime_percent, '%'),
		client.decision ? reasons([client.decision, client.last_attempt ?? '']) : UNKNOWN,
	]));
	const titles = [_('Client'), _('Radio'), _('Signal'), _('Traffic'), _('Demand'), _('Airtime'), _('Steering')];
	return section(_('Clients of this AP'), [table(titles, rows, _('No client is attached.'))]);
}

/** @param {Status} status */
function changes(status) {
	const rows = status.changes.map((change) => [
		_('%s ago').format(change.age),
		change.radio,
		change.from,
		change.to,
		reasons(change.succeeded && change.reasons.length > 0 ? change.reasons : [change.cause]),
	]);
	const titles = [_('When'), _('Radio'), _('From'), _('To'), _('Why')];
	return section(_('Recent changes'), [table(titles, rows, _('Nothing has been changed.'))]);
}

/** @param {Diagnosis} diagnosis */
function findings(diagnosis) {
	const rows = diagnosis.findings.map(({ severity, message, remedy }) =>
		[severity === 'problem' ? draw.html('strong', {}, [message]) : message, paragraphs([remedy])]);
	return section(_('Check'), [table([_('Finding'), _('Remedy')], rows, _('All %d checks passed.').format(diagnosis.passed.length))]);
}

const panelsModule = { accessPoints, bands, changes, clientList, findings, radios, standing };

// @ts-expect-error A LuCI module is the body of a function.
return baseclass.extend(panelsModule);
