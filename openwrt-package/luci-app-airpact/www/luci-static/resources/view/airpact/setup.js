'use strict';
'require view';
'require uci';
'require airpact.daemon as daemon';
'require airpact.draw as draw';

/** @type {(title: string, text: string, children: Child[]) => HTMLElement} */
const step = (title, text, children) => draw.html('div', { class: 'cbi-section' }, [
	draw.html('h3', {}, [title]),
	draw.html('div', { class: 'cbi-section-descr' }, [text]),
	draw.html('p', {}, children),
]);

/** @param {Record<string, string>} attributes */
const keyField = (attributes) => /** @type {HTMLInputElement} */ (draw.html('input', {
	type: 'text',
	class: 'cbi-input-text',
	autocomplete: 'off',
	spellcheck: 'false',
	style: 'display: block; width: 100%; max-width: 50em; margin-bottom: 0.5em; font-family: monospace',
	...attributes,
}));

/**
 * The key stays off the screen until it is asked for, unless it was only just made.
 * @type {(key: string, isNew: boolean) => HTMLElement}
 */
function sharing(key, isNew) {
	const line = keyField({ readonly: '', value: `airpact join ${key}`, 'aria-label': _('Site key') });
	line.addEventListener('focus', () => line.select());
	const reveal = daemon.button(_('Show the key'), 'neutral', async () => reveal.replaceWith(line));
	return step(
		_('Add another AP'),
		_('Paste this line into this page on each other AP, or into its shell. Whoever has it can set the radios of the whole site, so keep it secret.'),
		[isNew ? line : reveal]);
}

function renderSetup() {
	const page = draw.html('div', { class: 'cbi-map' });

	/** @type {(command: string, args?: Record<string, string>) => Promise<void>} */
	async function change(command, args) {
		const answer = await daemon.ask(command, args);
		uci.unload('airpact');
		await uci.load('airpact');
		const notRunning = answer.reloaded ? '' : ` ${_('The service is not running; start it under System, Startup.')}`;
		show(answer.message + notRunning, command === 'init');
	}

	/** @type {(news: string, isNew: boolean) => void} */
	function show(news, isNew) {
		const key = uci.get('airpact', 'main', 'key');
		const pasted = keyField({ placeholder: 'airpact join \u2026', 'aria-label': _('Key to join with') });
		const create = () => step(_('Start a site'), _('On the first AP, make a key. This AP then manages its radios.'),
			[daemon.button(_('Create a key'), 'action', () => change('init'))]);
		page.replaceChildren(
			draw.html('h2', {}, [_('Site key')]),
			news && draw.html('div', { class: 'alert-message success' }, [news]),
			key ? sharing(key, isNew) : create(),
			step(key ? _('Join another site') : _('Join a site'), _('Paste the key from an AP of that site. This AP then manages its radios.'),
				[pasted, daemon.button(_('Join'), 'action', () => change('join', { key: pasted.value }))]));
	}

	show('', false);
	return page;
}

// @ts-expect-error A LuCI module is the body of a function.
return view.extend({
	load: () => uci.load('airpact'),
	render: renderSetup,
	handleSave: null,
	handleSaveApply: null,
	handleReset: null,
});
