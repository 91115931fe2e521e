// MLflow applies a shared view only to an address without a search, and then adds one to it. So a
// reload, or going back, would lose the view. This starts such a page from the view's own address.
(() => {
  const KEPT = ["viewStateShareKey", "workflowType", "workspace", "compareRunsMode"];
  const path = () => location.hash.split("?")[0];
  let shown = null; // the path of the page that is open

  function arrive() {
    const query = new URLSearchParams(location.hash.slice(path().length));
    if (path() !== shown && query.get("viewStateShareKey") === "jrd") {
      const bare = new URLSearchParams([...query].filter(([key]) => KEPT.includes(key)));
      history.replaceState(history.state, "", `${path()}?${bare}`);
    }
    shown = path();
  }

  arrive();
  addEventListener("popstate", arrive);
  setInterval(() => (shown = path()), 100); // a link changes the address without an event
})();
