import chromeLauncher from 'karma-chrome-launcher';
import firefoxLauncher from 'karma-firefox-launcher';
import karmaJasmine from 'karma-jasmine';
import { scriptedServer } from './projects/ngx-volley/test/scripted-server.js';
import { ADDRESS_BAR_POPUPS, chromiumFlags } from './tools/browser.js';
import { firefoxPrefs } from './tools/firefox-prefs.js';
import { WebKitLauncher } from './tools/webkit.js';

export default function (config) {
  config.set({
    frameworks: ['jasmine'],
    plugins: [
      karmaJasmine,
      chromeLauncher,
      firefoxLauncher,
      { 'launcher:WebKit': ['type', WebKitLauncher] },
      { 'middleware:scripted': ['factory', scriptedServer] },
    ],
    beforeMiddleware: ['scripted'],
    listenAddress: '127.0.0.1',
    hostname: 'localhost',
    reporters: ['dots'],
    client: { jasmine: { timeoutInterval: 30_000, failSpecWithNoExpectations: true } },
    browsers: ['Chromium'],
    customLaunchers: {
      Chromium: {
        base: 'ChromeHeadless',
        flags: [
          ...chromiumFlags,
          `--disable-features=${ADDRESS_BAR_POPUPS}`,
          '--remote-debugging-port=0',
        ],
      },
      QuietFirefox: { base: 'FirefoxHeadless', prefs: firefoxPrefs },
    },
    captureTimeout: 180_000,
    browserNoActivityTimeout: 180_000,
    pingTimeout: 60_000,
  });
}
