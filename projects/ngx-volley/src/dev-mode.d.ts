/** Defined by `@angular/core`. A production build makes it `false`, which drops what it guards. */
declare const ngDevMode: object | false | null;
