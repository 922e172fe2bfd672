/** Angular's build sets this to `false` in production, which drops what it guards. */
declare const ngDevMode: object | false | undefined;
