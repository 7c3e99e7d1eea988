// Swaps the content rather than reloading, which would lose the place, and the page if the daemon is down.
async function refresh() {
  const began = performance.now();
  const offline = document.getElementById("offline");
  try {
    if (!document.hidden) {
      const reply = await fetch(".", { signal: AbortSignal.timeout(20000) });
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      const fresh = page.querySelector("main");
      if (!reply.ok || !fresh) throw new Error(reply.statusText);
      document.querySelector("main").replaceWith(fresh);
      offline.hidden = true;
    }
  } catch {
    offline.hidden = false;
  }
  // A large station takes longer to render, and is asked less often.
  setTimeout(refresh, Math.min(Math.max(3000, 10 * (performance.now() - began)), 30000));
}
setTimeout(refresh, 3000);
