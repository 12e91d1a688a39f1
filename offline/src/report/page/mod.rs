//! A plan as one HTML page that needs nothing else. Its scripts draw it from the site file and the
//! plan file, which it carries.

use std::fmt;

use airpact_coordinator::site_file::Json;
use serde_json::json;

use super::{PlanFile, Planned, Table, UciCommands};

/// The page may run what it carries, and reach nothing.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";

/// A plan as HTML.
#[derive(Clone, Copy, Debug)]
pub struct Page<'a> {
    /// The site and its plan.
    pub planned: &'a Planned,
    /// What was assumed or passed over in reading the site.
    pub notes: &'a [String],
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let planned = self.planned;
        let data = format!(
            r#"{{"site": {}, "plan": {}, "summary": {}, "notes": {}, "commands": {}}}"#,
            Json(&planned.site),
            PlanFile(planned),
            json!(planned.summary()),
            json!(self.notes),
            json!(UciCommands(planned).to_string()),
        );
        write!(
            f,
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>Wi-Fi plan by airpact</title>
<style>
{draw_css}{report_css}</style>
</head>
<body>
<noscript><pre>{table}</pre></noscript>
<script id="data" type="application/json">{data}</script>
<script>
{report_js}
const draw = ((baseclass) => {{
{draw_js}}})({{ extend: (module) => module }});
showReport(draw, JSON.parse(document.getElementById('data').textContent));
</script>
</body>
</html>
"#,
            draw_css = include_str!("draw.css"),
            report_css = include_str!("report.css"),
            draw_js = include_str!("draw.js"),
            report_js = include_str!("report.js"),
            table = Table(planned).to_string().replace('&', "&amp;").replace('<', "&lt;"),
            // In JSON, `<` stands only in strings, where the escape means the same.
            data = data.replace('<', "\\u003c"),
        )
    }
}
