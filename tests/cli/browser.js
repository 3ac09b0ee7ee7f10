// Uses the report in the frame as a reader would, and replaces the body with the outcome.

async function check(page, view) {
  const all = (selector) => [...page.querySelectorAll(selector)];
  const names = () => all(".statement").filter((row) => row.offsetHeight > 0).map((row) => row.querySelector("b").textContent).join();
  const pause = () => new Promise((resume) => setTimeout(resume, 100));
  const same = (actual, expected) => {
    if (actual !== expected) throw new Error(`${actual} is not ${expected}`);
  };
  const choose = (id, value) => {
    page.getElementById(id).value = value;
    ["input", "change"].forEach((name) => page.getElementById(id).dispatchEvent(new Event(name)));
  };

  same(names(), "<script>,closed-form,mutex,total,off-by-one");
  choose("sort", "time");
  same(names(), "closed-form,<script>,mutex,total,off-by-one");
  choose("filter", "GAUSS");
  same(names(), "closed-form,off-by-one");
  choose("verdict", "refuted");
  same(names(), "off-by-one");
  all(".changes a")[0].click();
  await pause();
  same(page.getElementById("shown").textContent, "5 of 5 shown");

  all("#s0 summary, #s1 summary").forEach((summary) => summary.click());
  await pause();
  same(all("#s0 path").map((path) => path.getAttribute("class")).join(), "step,memo,step,claim");
  same(all("#s0 svg")[0].textContent.includes("document.title = 'run'"), true);
  const goals = () => all("#s1 circle").length;
  const folded = goals();
  same(folded < 40, true);
  all("#s1 .folded")[0].dispatchEvent(new Event("click"));
  same(goals() > folded, true);
  all("#s1 button")[0].click();
  same(goals(), 255);

  same(page.title, "reachproof: 2 of 5 statements need attention");
  same(page.documentElement.scrollWidth <= view.innerWidth, true);
  same(all(".body").every((body) => body.scrollWidth <= body.clientWidth), true);
  same(view.performance.getEntriesByType("resource").length, 0);
}

onload = () =>
  check(frames[0].document, frames[0]).then(() => "every check passed", (error) => error.stack)
    .then((outcome) => (document.body.textContent = outcome));
