// As much of LuCI's API as the app uses, and the app's own modules under the names it gives them.

declare function _(text: string): string;

interface String {
	format(...values: unknown[]): string;
}

interface FormOption {
	section: FormSection;
	load(section: string): string | undefined;
	value(value: string, label: string): void;
}

interface FormSection {
	addremove: boolean;
	anonymous: boolean;
	formvalue(section: string, option: string): string | string[] | null;
	option(...args: unknown[]): FormOption;
	tab(name: string, title: string): void;
	taboption(tab: string, ...args: unknown[]): FormOption;
}

declare const form: {
	Map: new (config: string, title: string, help: string) => {
		section(kind: unknown, ...args: string[]): FormSection;
		render(): Promise<Node>;
	};
} & Record<'DynamicList' | 'Flag' | 'ListValue' | 'MultiValue' | 'NamedSection' | 'TypedSection' | 'Value', unknown>;

declare const L: {
	hasViewPermission(): boolean | null;
	resource(path: string): string;
	url(...parts: string[]): string;
};
declare const baseclass: { extend(members: object): unknown };
declare const view: typeof baseclass;
declare const poll: { add(refresh: () => Promise<void>): void };
declare const rpc: {
	declare(call: { object: string; method: string; params: string[]; reject: boolean }): (...args: string[]) => Promise<any>;
};
declare const uci: {
	add(config: string, kind: string): string;
	sections(config: string, kind: string): object[];
	get(config: string, section: string, option: string): string | null;
	load(config: string): Promise<unknown>;
	unload(config: string): void;
};
declare const ui: {
	addNotification(title: null, content: Node, kind: string): void;
	createHandlerFn(self: null, action: () => Promise<unknown>): EventListener;
};

declare const daemon: typeof daemonModule;
declare const panels: typeof panelsModule;
