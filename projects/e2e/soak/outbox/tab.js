/** A real tab of the app. */
export class Tab {
  /** The user that this tab believes is logged in. */
  user;

  static async open(browser, origin) {
    const tab = new Tab();
    tab.page = await browser.newPage();
    await tab.page.goto(`${origin}/index.html`);
    await tab.#started();
    return tab;
  }

  until(condition, argument) {
    return this.page.waitForFunction(condition, argument, { polling: 10 });
  }

  /** Makes a write, and with `leaves` navigates in the same task. */
  async write(request, leaves = false) {
    const loaded = leaves && this.page.waitForEvent('load');
    await this.page.evaluate(
      ([request, leaves]) => {
        window.app.write(request);
        if (leaves) location.assign(`/after-${request.body.number}`);
      },
      [request, leaves],
    );
    if (leaves) await loaded.then(() => this.#started());
  }

  async reload() {
    await this.page.reload();
    await this.#started();
  }

  async logIn(user) {
    await this.page.evaluate((name) => window.app.logIn(name), user);
    // A user's next action comes after the page has been rendered.
    await this.page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 20)));
    this.user = user;
  }

  /** The outbox and the resource, at one instant. */
  look() {
    return this.page.evaluate(() => {
      const { outbox, notes } = window.app;
      const entries = outbox.entries().map(({ id, body, state, blockedBy, error }) => ({
        id,
        body,
        state,
        blockedBy,
        status: error?.status,
      }));
      return { entries, notes: notes.hasValue() ? notes.value() : undefined };
    });
  }

  /** Ends its process, so that no handler runs and no transaction is finished. */
  async kill() {
    const session = await this.page.context().newCDPSession(this.page);
    const crashed = this.page.waitForEvent('crash');
    session.send('Page.crash').catch(() => {});
    await crashed;
    await this.page.close();
  }

  async #started() {
    await this.until(
      () =>
        window.app?.outbox.ready() &&
        !Object.keys(localStorage).some((item) => item.includes(':stash:')),
    );
    this.user = await this.page.evaluate(() => window.app.user());
  }
}
