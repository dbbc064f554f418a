//! The few SVG elements that the diagram is made of. All text is escaped here.

use std::ops::Range;

use itertools::Itertools;

/// The advance of a monospace letter at the diagram's font size.
const LETTER: f64 = 6.65;

/// The picture has its own background, so it is readable whatever page it is put on.
const STYLE: &str = "\
text{font:11px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1f2328;white-space:pre}
path{fill:none;stroke-linejoin:round}
.mid{text-anchor:middle}.right{text-anchor:end}.bold{font-weight:bold}
.page{fill:#fff;stroke:#d1d9e0}.stopped{fill:#f1f3f5}.gap{fill:#fff}
text.dim{fill:#59636e}text.bad{fill:#c21b2a}text.cause{fill:#7d4e00}text.badge{fill:#fff}
.wave{stroke:#1f2328;stroke-width:1.2}.rule{stroke:#818b98}.grid{stroke:#e6eaef}
.float{stroke:#818b98;stroke-dasharray:3 3}.alarm{stroke:#cf222e;stroke-dasharray:4 3}
path.char{fill:#ddf0ff;stroke:#0969da}path.faulty{fill:#ffe5e3;stroke:#cf222e}
path.lost{stroke:#cf222e;stroke-dasharray:3 2}text.struck{text-decoration:line-through}
path.read{fill:#fff;stroke:#818b98}path.write{fill:#dafbe1;stroke:#1a7f37}
path.area{fill:#ddf0ff}.level{stroke:#0969da}.asserted{fill:#818b98;opacity:.18}
.pending{fill:#fff1b8}.marker{fill:#cf222e}
@media(prefers-color-scheme:dark){
text{fill:#e6edf3}.page{fill:#0d1117;stroke:#3d444d}.stopped{fill:#1b212a}.gap{fill:#0d1117}
text.dim{fill:#9da7b3}text.bad{fill:#ff8a82}text.cause{fill:#f2cc60}
.wave{stroke:#e6edf3}.grid{stroke:#262c36}.alarm,path.lost{stroke:#ff7b72}
path.char{fill:#112a46;stroke:#58a6ff}path.faulty{fill:#45161a;stroke:#ff7b72}
path.area{fill:#112a46}.level{stroke:#58a6ff}
path.read{fill:#0d1117}path.write{fill:#12301c;stroke:#3fb950}.pending{fill:#3b2e0a}}";

/// How wide `text` is drawn. Letters of the East Asian scripts take two places.
pub(super) fn width(text: &str) -> f64 {
    text.chars().map(|letter| if letter >= '\u{2E80}' { 2.0 * LETTER } else { LETTER }).sum()
}

#[derive(Default)]
pub(super) struct Canvas(String);

impl Canvas {
    pub fn text(&mut self, class: &str, x: f64, y: f64, text: &str) {
        let text = escaped(text);
        self.add(format!(r#"<text class="{class}" x="{x:.1}" y="{y}">{text}</text>"#));
    }

    pub fn rect(&mut self, class: &str, x: Range<f64>, y: Range<f64>) {
        let (width, height) = (x.end - x.start, y.end - y.start);
        self.add(format!(
            r#"<rect class="{class}" x="{:.1}" y="{}" width="{width:.1}" height="{height}"/>"#,
            x.start, y.start
        ));
    }

    pub fn line(&mut self, class: &str, points: &[(f64, f64)]) {
        if points.len() > 1 {
            self.add(format!(r#"<path class="{class}" d="{}"/>"#, path(points)));
        }
    }

    /// The pointed box that datasheets draw for a value on a bus, with a tooltip.
    pub fn capsule(&mut self, class: &str, x: Range<f64>, y: Range<f64>, tip: &str) {
        let point = ((x.end - x.start) / 2.0).min(3.0);
        let (left, right, middle) = (x.start + point, x.end - point, y.start.midpoint(y.end));
        let corners = [
            (x.start, middle),
            (left, y.start),
            (right, y.start),
            (x.end, middle),
            (right, y.end),
            (left, y.end),
        ];
        let (corners, tip) = (path(&corners), escaped(tip));
        self.add(format!(r#"<path class="{class}" d="{corners}Z"><title>{tip}</title></path>"#));
    }

    /// The numbered disc of a warning.
    pub fn badge(&mut self, x: f64, y: f64, label: &str) {
        self.add(format!(r#"<circle class="marker" cx="{x:.1}" cy="{y}" r="8"/>"#));
        self.text("badge mid bold", x, y + 4.0, label);
    }

    pub fn into_document(self, title: &str, width: f64, height: f64) -> String {
        let mut page = Self::default();
        page.add(format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img">"#
        ));
        page.add(format!("<title>{}</title>\n<style>\n{STYLE}\n</style>", escaped(title)));
        page.rect("page", 0.5..width - 0.5, 0.5..height - 0.5);
        page.0 + &self.0 + "</svg>\n"
    }

    fn add(&mut self, element: String) {
        self.0.extend([&element, "\n"]);
    }
}

/// The commands of a path through `points`.
fn path(points: &[(f64, f64)]) -> String {
    let mut last = None;
    let command = |&(x, y): &(f64, f64)| match last.replace((x, y)) {
        None => format!("M{x:.1} {y:.1}"),
        Some((_, last_y)) if last_y == y => format!("H{x:.1}"),
        Some((last_x, _)) if last_x == x => format!("V{y:.1}"),
        Some(_) => format!("L{x:.1} {y:.1}"),
    };
    points.iter().dedup().map(command).collect()
}

fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    // XML has no way to write these.
    text.replace(|letter| matches!(letter, '\0'..' ' | '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}")
}
