'use strict';
'require baseclass';
'require rpc';
'require ui';
'require airpact.draw as draw';

// The daemon's console, through its rpcd plug-in.

/**
 * The answer to a command. It rejects if the daemon is down or refuses.
 * @param {string} method
 * @param {Record<string, string>} [args]
 * @returns {Promise<any>}
 */
async function ask(method, args = {}) {
	const call = rpc.declare({ object: 'airpact', method, params: Object.keys(args), reject: true });
	const answer = await call(...Object.values(args));
	if (answer.error) throw new Error(answer.error);
	return answer;
}

/**
 * A button that is busy while `action` runs, and shows why if it fails.
 * @param {string} title
 * @param {'action' | 'neutral' | 'negative'} style
 * @param {() => Promise<unknown>} action
 */
function button(title, style, action) {
	const element = draw.html('button', { class: `btn cbi-button cbi-button-${style}` }, [title]);
	/** @param {Error} error */
	const complain = (error) => ui.addNotification(null, draw.html('p', {}, [error.message]), 'error');
	element.addEventListener('click', ui.createHandlerFn(null, () => action().catch(complain)));
	return element;
}

const daemonModule = { ask, button };

// @ts-expect-error A LuCI module is the body of a function.
return baseclass.extend(daemonModule);
