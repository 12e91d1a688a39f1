'use strict';
'require view';
'require poll';
'require airpact.daemon as daemon';
'require airpact.draw as draw';
'require airpact.panels as panels';

/** The largest answers are fetched this rarely, unless something has changed. */
const SURROUNDINGS_EVERY_MS = 30000;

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

/** @param {unknown} error */
const textOf = (error) => (error instanceof Error ? error.message : `${error}`);

/** @returns {Promise<Surroundings>} */
async function askSurroundings() {
	const [plan, neighbours, channels] = await Promise.all(['plan', 'neighbours', 'channels'].map((name) => daemon.ask(name)));
	return { plan, neighbours, channels };
}

async function renderOverview() {
	const [head, check, aps, bands, radios, changes, clients] = Array.from({ length: 7 }, slot);
	const body = draw.html('div', {}, [aps, bands, radios, changes, clients].map(({ element }) => element));
	/** @type {{at: number, state: string, plan: ?SitePlan}} */
	const last = { at: 0, state: '', plan: null };

	const checkButton = daemon.button(_('Check'), 'neutral', async () => {
		const diagnosis = await daemon.ask('doctor');
		check.show(diagnosis, () => [panels.findings(diagnosis)]);
	});
	/** @type {(text: string, buttons: Child[]) => HTMLElement} */
	const bar = (text, buttons) => draw.html('div', { class: 'airpact-bar' }, [draw.html('strong', {}, [text]), checkButton, ...buttons]);

	/** @param {Status} status */
	async function refreshSurroundings(status) {
		const state = status.aps + status.radios.map((radio) => `${draw.tuningText(radio)} ${radio.tx_dbm} ${radio.state}`).join();
		if (state === last.state && Date.now() - last.at < SURROUNDINGS_EVERY_MS) return;
		Object.assign(last, { at: Date.now(), state, plan: null });
		try {
			const surroundings = await askSurroundings();
			last.plan = surroundings.plan;
			bands.show(last.at, () => panels.bands(status.id, surroundings));
		} catch (error) {
			bands.show(textOf(error), () => [message('warning', _('No pictures: %s').format(textOf(error)))]);
		}
	}

	async function refresh() {
		/** @type {[Status, Why, Clients]} */
		let answers;
		try {
			answers = await Promise.all([daemon.ask('status'), daemon.ask('why'), daemon.ask('clients')]);
		} catch (error) {
			head.show(textOf(error), () => [bar(_('airpact does not answer.'), []), message('warning', textOf(error))]);
			body.hidden = true;
			return;
		}
		const [status, why, attached] = answers, standing = panels.standing(status);
		await refreshSurroundings(status);
		body.hidden = false;
		head.show([standing, status.notes, status.has_key], () => [
			bar(standing, controls(status, refresh)),
			...status.notes.map((note) => message('notice', note)),
		]);
		const members = [status, ...status.peers].map(({ name, role, mode, address }) => [name, role, mode, address]);
		aps.show([members, last.at], () => [panels.accessPoints(status, last.plan)]);
		radios.show([status.radios, why], () => [panels.radios(status, why)]);
		changes.show(status.changes.map((change) => [change.age, change.to]), () => [panels.changes(status)]);
		clients.show(attached, () => [panels.clientList(attached)]);
	}

	await refresh();
	poll.add(refresh);
	const style = draw.html('link', { rel: 'stylesheet', href: L.resource('airpact/overview.css') });
	return draw.html('div', { class: 'cbi-map' }, [style, draw.html('h2', {}, ['airpact']), head.element, check.element, body]);
}

// @ts-expect-error A LuCI module is the body of a function.
return view.extend({ render: renderOverview, handleSave: null, handleSaveApply: null, handleReset: null });
