//! The HTML report in headless Chromium, driven by `browser.js`.

use crate::*;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --allow-file-access-from-files --virtual-time-budget=5000 --dump-dom";

#[test]
#[ignore = "needs Chromium"]
fn the_page_works_wide_and_narrow() {
    let mut report: Value = serde_json::from_str(reports::SAMPLE).unwrap();
    let node = |n: usize| {
        let edges = [2 * n + 1, 2 * n + 2]
            .map(|to| serde_json::json!({"kind": "step", "label": "r", "target": to}));
        serde_json::json!({"goal": "< long > ".repeat(30), "edges": if n < 127 { &edges[..] } else { &[] }})
    };
    report["claims"][1]["graph"] = (0..255).map(node).collect();
    let folder = Folder::new();
    folder
        .write("r.json", &report.to_string())
        .run("merge r.json --html r.html", 2);
    for width in [1200, 360] {
        // A frame can be narrower than Chromium's narrowest window.
        let frame = format!(
            "<iframe src=r.html width={width} height=3000></iframe><script>{}</script>",
            include_str!("browser.js")
        );
        folder.write("frame.html", &frame);
        let mut chromium = Command::new("chromium");
        chromium.args(FLAGS.split_whitespace()).arg(format!(
            "--user-data-dir={}",
            folder.path("profile").display()
        ));
        if Command::new("id").arg("-u").output().unwrap().stdout == b"0\n" {
            chromium.arg("--no-sandbox");
        }
        let page = Run::expect(chromium.arg(folder.path("frame.html")).output().unwrap(), 0).out;
        assert_has(&page, "<body>every check passed</body>");
    }
}
