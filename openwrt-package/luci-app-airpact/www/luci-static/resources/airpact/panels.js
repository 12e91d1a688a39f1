'use strict';
'require baseclass';
'require airpact.draw as draw';

// The parts of the overview, each made from the console's JSON. LuCI's own E() and tables take a
// string for markup, so all of this goes through draw.html(), which never does.

/**
 * @typedef {Tuning & {radio: string, band: string, tx_dbm: number}} OwnRadio
 * @typedef {OwnRadio & {state: string, clients: number, busy_percent: ?number}} RadioStatus
 * @typedef {{name: string, id: string, address: string, role: string, mode: string, version: string}} Peer
 * @typedef {{age: string, radio: string, from: string, to: string, cause: string, reasons: string[]}} Change
 * @typedef {Peer & {paused: boolean, has_key: boolean, aps: number, coordinator: ?string, peers: Peer[],
 *   radios: RadioStatus[], changes: Change[], notes: string[]}} Status
 * @typedef {{radios: (OwnRadio & {reasons: string[]})[]}} Why
 * @typedef {{mac: string, signal_dbm: ?number, traffic_kbps: number, demand_kbps: number,
 *   airtime_percent: number}} Client
 * @typedef {{radios: (OwnRadio & {clients: Client[]})[]}} Clients
 */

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
		html('td', { class: content instanceof Node ? 'td airpact-wide' : 'td', 'data-title': titles[column] }, [content]);
	return html('table', { class: 'table airpact-table' }, [
		html('tr', { class: 'tr table-titles' }, titles.map((title) => html('th', { class: 'th' }, [title]))),
		...rows.map((row, i) => html('tr', { class: `tr cbi-rowstyle-${1 + i % 2}` }, row.map(cell))),
	]);
}

/** @param {string[]} lines */
const paragraphs = (lines) => draw.html('div', {}, lines.map((line) => draw.html('div', {}, [line])));

/** @type {(value: ?number | undefined, unit: string) => string} */
const quantity = (value, unit) => (typeof value === 'number' ? `${value}\u00a0${unit}` : '\u2013');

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
	return `${mode} ${_('%d APs, coordinated by %s.').format(status.aps, status.coordinator)}`;
}

/** @param {Status} status */
function accessPoints(status) {
	const self = { ...status, address: _('this AP') };
	const rows = [self, ...status.peers].sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }))
		.map((ap) => [draw.printable(ap.name || ap.id), ap.address, ap.role, ap.mode, ap.version]);
	return section(_('Access points'), [table([_('Name'), _('Address'), _('Role'), _('Mode'), _('Version')], rows, '')]);
}

/** @type {(status: Status, why: Why) => HTMLElement} */
function radios(status, why) {
	const rows = status.radios.map((radio) => [
		radioName(radio),
		`${draw.tuningText(radio)}, ${quantity(radio.tx_dbm, 'dBm')}`,
		quantity(radio.busy_percent, '%'),
		radio.state,
		paragraphs(why.radios.find((other) => other.radio === radio.radio)?.reasons ?? []),
	]);
	const titles = [_('Radio'), _('Channel/MHz'), _('Busy'), _('State'), _('Why')];
	return section(_('Radios of this AP'), [table(titles, rows, _('No radio is up.'))]);
}

/** @param {Site} site */
function bands(site) {
	/** @param {number} pairs */
	const contention = (pairs) => _('Red joins radios that must take turns on the air. Such pairs: %d.').format(pairs);
	return draw.html('div', {}, draw.bandsOf(site).map((band) => section(_('%s GHz').format(band), [
		draw.html('div', { class: 'airpact-band' }, [
			draw.spectrum(site, band, [{ title: _('Our radios'), radios: site.radios }]),
			draw.hearing(band, [{ title: _('Who hears whom.'), radios: site.radios }], contention),
		]),
	])));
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
	]));
	const titles = [_('Client'), _('Radio'), _('Signal'), _('Traffic'), _('Demand'), _('Airtime')];
	return section(_('Clients of this AP'), [table(titles, rows, _('No client is attached.'))]);
}

/** @param {Status} status */
function changes(status) {
	const rows = status.changes.map((change) => [
		_('%s ago').format(change.age),
		change.radio,
		change.from,
		change.to,
		paragraphs(change.cause === 'failed' || change.reasons.length === 0 ? [change.cause] : change.reasons),
	]);
	const titles = [_('When'), _('Radio'), _('From'), _('To'), _('Why')];
	return section(_('Recent changes'), [table(titles, rows, _('Nothing has been changed.'))]);
}

const panelsModule = { accessPoints, bands, changes, clientList, radios, standing };

// @ts-expect-error A LuCI module is the body of a function.
return baseclass.extend(panelsModule);
