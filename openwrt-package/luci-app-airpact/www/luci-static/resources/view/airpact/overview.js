'use strict';
'require view';
'require poll';
'require airpact.daemon as daemon';
'require airpact.draw as draw';
'require airpact.panels as panels';

/** The site file is the router's largest answer, so it is fetched this rarely unless a radio moves. */
const SITE_EVERY_MS = 30000;

/**
 * A place on the page that is redrawn only when its facts change, so that a selection or a
 * tooltip outlives a poll.
 */
function slot() {
	const element = draw.html('div');
	let shown = '';
	/** @type {(facts: unknown, make: () => Child[]) => void} */
	const show = (facts, make) => {
		if (JSON.stringify(facts) === shown) return;
		shown = JSON.stringify(facts);
		element.replaceChildren(...make().filter((child) => child !== null));
	};
	return { element, show };
}

/** @type {(kind: string, text: string) => HTMLElement} */
const message = (kind, text) => draw.html('div', { class: `alert-message ${kind}` }, [text]);

/** @type {(status: Status, refresh: () => Promise<void>) => Child[]} */
function controls(status, refresh) {
	if (!L.hasViewPermission()) return [];
	/** @param {string} command */
	const run = (command) => () => daemon.ask(command).then(refresh);
	if (status.mode !== 'manage') {
		const href = L.url('admin/network/airpact', status.has_key ? 'settings' : 'setup');
		return [draw.html('a', { class: 'btn cbi-button cbi-button-action', href }, [_('Start managing\u2026')])];
	}
	const revert = async () => {
		if (confirm(_('Put the radios of this AP back on your own settings, and pause?'))) await run('revert')();
	};
	return [
		status.paused ? daemon.button(_('Resume'), 'action', run('resume')) : daemon.button(_('Pause'), 'neutral', run('pause')),
		daemon.button(_('Revert'), 'negative', revert),
	];
}

async function renderOverview() {
	const [head, aps, radios, bands, clients, changes] = Array.from({ length: 6 }, slot);
	const body = draw.html('div', {}, [aps, radios, bands, clients, changes].map(({ element }) => element));
	let drawn = { at: 0, settings: '' };

	/** @param {Status} status */
	async function refreshBands(status) {
		const settings = status.aps + status.radios.map((radio) => `${draw.tuningText(radio)} ${radio.tx_dbm}`).join();
		if (settings === drawn.settings && Date.now() - drawn.at < SITE_EVERY_MS) return;
		drawn = { at: Date.now(), settings };
		await daemon.ask('export').then(
			(site) => bands.show(site, () => [panels.bands(site)]),
			(error) => bands.show(error.message, () => [message('warning', _('No pictures: %s').format(error.message))]));
	}

	async function refresh() {
		/** @type {[Status, Why, Clients]} */
		let answers;
		try {
			answers = await Promise.all([daemon.ask('status'), daemon.ask('why'), daemon.ask('clients')]);
		} catch (error) {
			const text = error instanceof Error ? error.message : `${error}`;
			head.show(text, () => [message('warning', `airpact: ${text}`)]);
			body.hidden = true;
			return;
		}
		const [status, why, attached] = answers, standing = panels.standing(status);
		body.hidden = false;
		head.show([standing, status.notes, status.has_key], () => [
			draw.html('div', { class: 'airpact-bar' }, [draw.html('strong', {}, [standing]), ...controls(status, refresh)]),
			...status.notes.map((note) => message('notice', note)),
		]);
		aps.show([status.role, status.mode, status.name, status.peers], () => [panels.accessPoints(status)]);
		radios.show([status.radios, why], () => [panels.radios(status, why)]);
		clients.show(attached, () => [panels.clientList(attached)]);
		changes.show(status.changes.map((change) => [change.age, change.to]), () => [panels.changes(status)]);
		await refreshBands(status);
	}

	await refresh();
	poll.add(refresh);
	const style = draw.html('link', { rel: 'stylesheet', href: L.resource('airpact/overview.css') });
	return draw.html('div', { class: 'cbi-map' }, [style, draw.html('h2', {}, ['airpact']), head.element, body]);
}

// @ts-expect-error A LuCI module is the body of a function.
return view.extend({ render: renderOverview, handleSave: null, handleSaveApply: null, handleReset: null });
