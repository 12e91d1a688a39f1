// As much of LuCI as the app needs to run in a browser: its module loader, and plain versions of
// the modules that the app requires. The router is the test, behind `ubus()`.

/**
 * Runs in the page, and shows one view.
 * @param {{view: string, sources: Record<string, string>, mayWrite: boolean}} setting
 */
export async function showView({ view, sources, mayWrite }) {
	const page = /** @type {any} */ (globalThis);
	page._ = (/** @type {string} */ text) => text;
	String.prototype.format = function (/** @type {unknown[]} */ ...values) {
		return this.replace(/%[sd]/g, () => `${values.shift()}`);
	};
	page.L = {
		hasViewPermission: () => mayWrite,
		resource: (/** @type {string} */ path) => `data:text/css,${encodeURIComponent(sources[path])}`,
		url: (/** @type {string[]} */ ...parts) => `#${parts.join('/')}`,
	};

	/** A section of a form, which only lists its options in `page.options`. */
	const section = (/** @type {string} */ kind) => {
		/** @type {(widget: unknown, name: string) => object} */
		const option = (_widget, name) => {
			const made = { kind, name, value() {} };
			(page.options ??= []).push(made);
			return made;
		};
		/** @type {(tab: string, widget: unknown, name: string) => object} */
		const taboption = (_tab, widget, name) => option(widget, name);
		return { option, taboption, tab() {} };
	};

	const extend = (/** @type {object} */ members) => members;
	/** @type {Record<string, string>} */
	let config = {};
	/** @type {Record<string, any>} */
	const modules = {
		baseclass: { extend },
		view: { extend },
		poll: { add: (/** @type {unknown} */ refresh) => (page.poll = refresh) },
		rpc: {
			/** @param {{method: string, params: string[]}} call */
			declare: ({ method, params }) => (/** @type {string[]} */ ...values) =>
				page.ubus(method, Object.fromEntries(params.map((name, i) => [name, values[i]]))),
		},
		uci: {
			load: async () => (config = await page.readConfig()),
			sections: () => [],
			add() {},
			unload: () => (config = {}),
			get: (/** @type {string[]} */ ...path) => config[path[2]],
		},
		ui: {
			addNotification: (/** @type {Node[]} */ ...[, content]) => document.body.prepend(content),
			createHandlerFn: (/** @type {unknown[]} */ ...[, action]) => action,
		},
		form: {
			NamedSection: 'named',
			Map: class {
				section = (/** @type {string[]} */ ...[how, first, second]) => section(how === 'named' ? second : first);
				render = () => document.createElement('form');
			},
		},
	};

	/** @type {(name: string) => any} */
	function load(name) {
		if (name in modules) return modules[name];
		const source = sources[`${name.replaceAll('.', '/')}.js`];
		const required = [...source.matchAll(/^'require (\S+)(?: as (\w+))?';$/gm)];
		const body = new Function(...required.map(([, path, alias]) => alias ?? path), source);
		return (modules[name] = body(...required.map(([, path]) => load(path))));
	}

	const shown = load(`view.airpact.${view}`);
	await shown.load?.();
	document.body.append(await shown.render());
}
