// The URL is the app's state. These functions keep the two in step, and hold the theme.
(() => {
  document.documentElement.lang = "en";
  const HEADER_PARAMS = ["market", "zone", "date", "period", "model"];
  const WHOLE_MARKET = "#all"; // The zone list's first option, which no zone can be called.
  // These shape the forecast, so they follow it from screen to screen.
  const FORECAST_PARAMS = ["set", "fit"];
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const screen = () => location.pathname.split("/").pop();
  // Servers and proxies refuse long addresses, but never see what follows the #. A long ladder goes
  // there, with a last word that shows whether the link was cut short on its way.
  const LONGEST_QUERY = 2000;
  const LAST_WORD = "&end";
  const address = (rebuild) => ({
    screen: screen(),
    search: `?${currentQuery()}`,
    rebuild,
  });

  function currentQuery() {
    const query = new URLSearchParams(location.search);
    const ticket = new URLSearchParams(location.hash.slice(1)).get("ticket");
    if (ticket !== null && location.hash.endsWith(LAST_WORD)) query.set("ticket", ticket);
    else if (ticket !== null) query.set("cut", "ticket");
    return query;
  }

  function spelled(query) {
    const text = (part) => part.toString().replace(/%3A/g, ":").replace(/%2C/g, ",");
    let fragment = "";
    query.delete("cut");
    if (query.has("ticket") && text(query).length > LONGEST_QUERY) {
      fragment = `#${text(new URLSearchParams({ ticket: query.get("ticket") }))}${LAST_WORD}`;
      query.delete("ticket");
    }
    return `${text(query) ? `?${text(query)}` : ""}${fragment}`;
  }

  function urlWith(changes, target) {
    const query = currentQuery();
    const newMarket = "market" in changes;
    // A screen's own parameters mean nothing to another screen, or in another market.
    const leaving = (target && target !== (screen() || "tomorrow")) || newMarket;
    for (const key of [...query.keys()]) {
      const shared = HEADER_PARAMS.includes(key) || (FORECAST_PARAMS.includes(key) && !newMarket);
      if (leaving && !shared) query.delete(key);
    }
    if (newMarket) query.delete("zone");
    // Typed covariates belong to one day and one zone.
    if ("date" in changes || "zone" in changes) query.delete("set");
    for (const [key, value] of Object.entries(changes)) {
      if (value === null || value === "") query.delete(key);
      else query.set(key, value);
    }
    return `./${target || screen()}${spelled(query)}`;
  }

  function go({ screen: target, changes = {}, rebuild = false }) {
    history.pushState(null, "", urlWith(changes, target));
    setProps("address", { data: address(rebuild) });
  }

  function remember(changes) {
    history.replaceState(null, "", urlWith(changes));
  }

  addEventListener("popstate", () => setProps("address", { data: address(true) }));
  addEventListener("click", (event) => {
    const link = event.target.closest("a[data-screen]");
    if (!link) return;
    link.href = urlWith({}, link.dataset.screen);
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go({ screen: link.dataset.screen });
  });
  // A menu closes on a choice, on a click elsewhere, and on Escape.
  function closeMenu(event) {
    const menu = document.querySelector(".menu[open]");
    if (!menu || (event.type === "click" && menu.firstChild.contains(event.target))) return;
    if (menu.contains(document.activeElement)) menu.firstChild.focus();
    menu.open = false;
  }
  addEventListener("click", closeMenu);
  addEventListener("keydown", (event) => event.key === "Escape" && closeMenu(event));
  // The free edition of AG Grid has no clipboard, so a pasted block goes to the server to be read.
  addEventListener("paste", (event) => {
    const target = event.target.closest?.("[data-paste]") ?? document.activeElement.closest("[data-paste]");
    const text = event.clipboardData.getData("text");
    if (!target || !/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    setProps(target.dataset.paste, { data: { text, at: Date.now() } });
  });

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.curvedesk = {
    address: () => address(true),
    go,
    remember,

    shown(view) {
      for (const link of document.querySelectorAll("nav a")) {
        if (link.dataset.screen !== view.screen) link.removeAttribute("aria-current");
        else {
          link.setAttribute("aria-current", "page");
          // On a phone the links scroll sideways.
          const nav = link.parentElement;
          nav.scrollLeft = link.offsetLeft - (nav.clientWidth - link.clientWidth) / 2;
          const place = view.zone ? `${view.market}, ${view.zone}` : view.market;
          document.title = `${link.textContent} · ${place} · Curvedesk`;
        }
      }
      // A copied link must name its market, even when that is only the default.
      const query = new URLSearchParams(location.search);
      if (!query.has("market")) {
        query.set("market", view.market);
        history.replaceState(null, "", `?${query}${location.hash}`);
      }
    },

    choose(market, zone, date, period, model, view) {
      if (!view) return;
      if (market && market !== view.market) go({ changes: { market, date: null, period: null } });
      else if (zone && zone !== (view.zone ?? WHOLE_MARKET))
        go({ changes: { zone: zone === WHOLE_MARKET ? null : zone } });
      else if (date && date !== view.date) go({ changes: { date } });
      else if (period && period !== String(view.period)) go({ changes: { period } });
      else if (model && model !== view.model.split(":")[0]) go({ changes: { model } });
    },

    step(_before, _after, view) {
      const day = new Date(view.date);
      const back = window.dash_clientside.callback_context.triggered_id === "day-before";
      day.setUTCDate(day.getUTCDate() + (back ? -1 : 1));
      go({ changes: { date: day.toISOString().split("T")[0] } });
    },

    theme(clicks) {
      const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
      const current = localStorage.getItem("curvedesk-theme") || system;
      if (!clicks) return current;
      const other = current === "dark" ? "light" : "dark";
      localStorage.setItem("curvedesk-theme", other);
      return other;
    },

    progress(status) {
      const [label, done, total] = status || ["Starting", 0, 0];
      const width = `${total ? (100 * done) / total : 0}%`;
      return [total ? `${label}: ${done} of ${total}` : label, { width }];
    },
  };

  window.dashAgGridFunctions = {
    ...window.dashAgGridFunctions,
    curvedeskNumber: (value, decimals) =>
      value === null || value === undefined
        ? "–"
        : value.toLocaleString("en-US", {
            minimumFractionDigits: decimals,
            maximumFractionDigits: decimals,
          }),
    // The ticket's fields follow the ladder's focus, whether the mouse or the keyboard moved it.
    curvedeskChooseStep: ({ api, rowIndex }) => {
      const step = rowIndex === null ? null : api.getDisplayedRowAtIndex(rowIndex)?.data;
      if (step && !step.chosen) setProps("ladder-focus", { data: { row: rowIndex, at: Date.now() } });
    },
    curvedeskTheme: (theme) =>
      theme.withParams({
        accentColor: "var(--accent)",
        backgroundColor: "var(--card)",
        borderColor: "var(--line)",
        browserColorScheme: "inherit",
        cellHorizontalPadding: 8,
        fontFamily: "var(--font)",
        fontSize: 13,
        foregroundColor: "var(--ink)",
        headerFontSize: 12,
        headerHeight: 32,
        headerTextColor: "var(--soft)",
        spacing: 4,
        wrapperBorderRadius: 6,
      }),
  };
})();
